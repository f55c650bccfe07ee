//! Agreement with the `dex` crate, an independent reader, on files made by `d8`.

use ::dex::DexReader;
use ::dex::code::ExceptionType;
use ::dex::encoded_value::EncodedValue;

use super::{BOTH_039, SAMPLE_035, load};
use crate::dex::{CatchTable, Dex, Header};
use crate::ir::invariants::assert_round_trip;
use crate::ir::{Code, Initial, MethodDef, TypeId};

fn initial(value: &EncodedValue) -> Option<Initial> {
    let number = match *value {
        EncodedValue::String(ref text) => return Some(Initial::String(text.to_string().into())),
        EncodedValue::Boolean(value) => value.into(),
        EncodedValue::Byte(value) => value.into(),
        EncodedValue::Char(value) => value.into(),
        EncodedValue::Short(value) => value.into(),
        EncodedValue::Int(value) => value.into(),
        EncodedValue::Long(value) => value,
        // The crate pads a shortened floating-point number at the wrong end, so these are the Java source's.
        EncodedValue::Float(_) => (-2f32).to_bits().cast_signed().into(),
        EncodedValue::Double(_) => 0.5f64.to_bits().cast_signed(),
        _ => 0,
    };
    (number != 0).then_some(Initial::Number(number))
}

fn descriptors(code: &Code, types: &[TypeId]) -> Vec<String> {
    types.iter().map(|&ty| code.names.descriptor(ty).to_owned()).collect()
}

fn spelt<'a>(types: impl IntoIterator<Item = &'a ::dex::jtype::Type>) -> Vec<String> {
    types.into_iter().map(|ty| ty.type_descriptor().to_string()).collect()
}

#[test]
fn classes_members_and_code_agree() {
    for (bytes, class_count) in [(SAMPLE_035, 2), (BOTH_039, 3)] {
        let (code, theirs) = (load(bytes).unwrap(), DexReader::from_vec(bytes).unwrap());
        let headers = Header::read_all(bytes).unwrap();
        assert_eq!((code.classes.len(), theirs.classes().count()), (class_count, class_count));
        for (class, other) in code.classes.iter().zip(theirs.classes().map(Result::unwrap)) {
            let superclass = theirs.get_type(other.super_class().unwrap()).unwrap();
            let types = [&[class.name, class.superclass.unwrap()], &class.interfaces[..]].concat();
            assert_eq!(
                descriptors(&code, &types),
                spelt([other.jtype(), &superclass].into_iter().chain(other.interfaces()))
            );
            assert_eq!(class.access.0, other.access_flags().bits());
            assert_eq!(class.source_file.as_deref(), other.source_file().map(|name| &**name));

            assert_eq!(
                (class.fields.len(), class.methods.len()),
                (other.fields().count(), other.methods().count())
            );
            for (field, other) in class.fields.iter().zip(other.fields()) {
                let id = code.names.field(field.field);
                assert_eq!(code.names.name(id.name), other.name().to_string());
                assert_eq!(
                    descriptors(&code, &[id.class, id.ty]),
                    spelt([&theirs.get_type(other.class()).unwrap(), other.jtype()])
                );
                assert_eq!(u64::from(field.access.0), other.access_flags().bits());
                assert_eq!(field.initial, other.initial_value().and_then(initial));
            }
            for (method, other) in class.methods.iter().zip(other.methods()) {
                assert_same_method(&code, Dex::new(bytes, &headers[0]), method, other);
            }
        }
        assert_round_trip(&code);
    }
}

fn assert_same_method(code: &Code, dex: Dex, method: &MethodDef, other: &::dex::method::Method) {
    let proto = method.proto(&code.names);
    assert_eq!(code.names.name(code.names.method(method.method).selector.name), other.name().to_string());
    assert_eq!(descriptors(code, &proto.parameters), spelt(other.params()));
    assert_eq!(descriptors(code, &[proto.result]), spelt([other.return_type()]));
    assert_eq!(u64::from(method.access.0), other.access_flags().bits());
    let annotations = other.annotations().iter().map(|item| item.jtype());
    let shown = spelt(annotations).into_iter().filter(|name| !name.starts_with("Ldalvik/annotation/"));
    assert_eq!(descriptors(code, &method.annotations), shown.collect::<Vec<_>>());
    assert_eq!(method.body.is_some(), other.code().is_some());
    let Some((at, other)) = method.body.zip(other.code()) else { return };

    let item = dex.code(at.offset).unwrap();
    assert_eq!([item.registers, item.ins], [other.registers_size(), other.ins_size()].map(u32::from));
    assert!(item.units.low_bytes().eq(other.insns().iter().map(|&unit| unit as u8)));
    for (address, instruction) in
        (0..item.units.len()).filter_map(|at| Some((at, item.units.instruction(at)?)))
    {
        let units = &other.insns()[address as usize..][..instruction.len() as usize];
        assert!(units.iter().flat_map(|unit| unit.to_le_bytes()).eq(instruction.bytes().iter().copied()));
    }

    let mut table = CatchTable::default();
    table.read(&item).unwrap();
    assert_eq!(table.tries.len(), other.tries().len());
    for (item, other) in table.tries.iter().zip(other.tries().iter()) {
        assert_eq!(item.addresses, other.start_addr()..other.start_addr() + u32::from(other.insn_count()));
        let catches = other.catch_handlers().iter().map(|catch| match catch.exception() {
            ExceptionType::Ty(ty) => (Some(ty.id()), catch.addr()),
            ExceptionType::BaseException => (None, catch.addr()),
        });
        assert!(
            table.catches(item.list).iter().map(|catch| (catch.ty, u64::from(catch.address))).eq(catches)
        );
    }
}
