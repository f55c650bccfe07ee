//! Junk, code that fails verification, handlers and lines.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::opcodes::example;
use super::writer::{CLASS, INT_ARRAY, INT_OF_INT, LONG_OF_INT_LONG_INT, Method, TEXT, VOID, Writer};
use super::{lifted, load};
use crate::ir::Reg;
use crate::ir::invariants::bodies;

#[test]
fn unreachable_junk_hides_nothing() {
    for junk in [
        &[0x003e][..],
        // The start of a five-unit instruction, which would swallow the code after it.
        &[0x0018],
        &[0x0300, 2, 0xffff, 0xffff],
        &[0x0100, 100],
        &[0x0028],
    ] {
        let units = [&[0x28 | (junk.len() as u16 + 1) << 8], junk, &[0x001a, TEXT, 0x0011], junk].concat();
        assert_eq!(lifted(Method::of(&units)), "goto L1; L1: v0 = \"text\"; return v0");
    }
}

#[test]
fn what_the_verifier_rejects_is_invalid_in_its_place() {
    for (fault, units) in [
        ("register", &[0x0002, 300][..]),
        ("string", &[0x001a, 99]),
        ("type", &[0x001c, 99]),
        ("field", &[0x0060, 99]),
        ("method", &[0x0071, 99, 0]),
        ("prototype", &[0x10fa, VOID, 0, 99]),
        ("call site", &[0x00fc, 99, 0]),
        ("handle", &[0x00fe, 99]),
        ("too few arguments", &[0x0071, INT_OF_INT, 0]),
        ("too many arguments", &[0x2071, INT_OF_INT, 0]),
        ("too many beside a pair", &[0x0577, LONG_OF_INT_LONG_INT, 0]),
        ("no receiver", &[0x006e, VOID, 0]),
        ("six arguments", &[0x6024, INT_ARRAY, 0]),
        ("broken pair", &[0x4071, LONG_OF_INT_LONG_INT, 0x4310]),
        ("range past the registers", &[0x0274, INT_OF_INT, 299]),
        ("stray move-result", &[0x000a]),
        ("instance of an array", &[0x0022, INT_ARRAY]),
        ("array of a class type", &[0x0023, CLASS]),
        ("no array data", &[0x0026, 0, 0]),
    ] {
        let text = lifted(Method::of(&[&[0x1012], units, &[0x000e]].concat()));
        assert_eq!(text, "v0 = 1; invalid; return", "{fault}");
    }
}

#[test]
fn control_that_leaves_the_instructions_ends_in_invalid() {
    for (units, expected) in [
        (&[][..], "invalid"),
        (&[0x0000], "invalid"),
        (&[0x1012], "v0 = 1; invalid"),
        (&[0x0014, 1], "invalid"),
        (&[0x1012, 0x0100, 0, 0, 0], "v0 = 1; invalid"),
        (&[0xff28], "goto L1; L1: invalid"),
        (&[0x002b, 3, 0, 0x0200, 0], "invalid"),
        (&[0x002b, 3, 0, 0x0100, 9, 0, 0], "invalid"),
        // Into the literal of a constant, and into a move-result.
        (&[0x0038, 3, 0x0013, 0x000e, 0x000e], "if v0 == 0 goto L3; v0 = 14; return; L3: invalid"),
        (&[0x1071, INT_OF_INT, 0, 0x000a, 0xff28], "v0 = static <T: int g(int)>(v0); goto L2; L2: invalid"),
        // The call still runs and can throw.
        (&[0x0071, VOID, 0, 0x000a, 0x000e], "static <T: void g()>(); invalid; return"),
    ] {
        assert_eq!(lifted(Method::of(units)), expected);
    }
}

#[test]
fn parameters_take_the_last_registers() {
    let method = Method { index: LONG_OF_INT_LONG_INT, registers: 6, ins: 4, ..Method::of(&[0x0310]) };
    assert_eq!(
        bodies(&load(&Writer::with(method.clone()).bytes()).unwrap())[0].parameters,
        [2, 3, 5].map(Reg)
    );
    assert_eq!(lifted(Method { ins: 3, ..method.clone() }), "invalid");
    assert_eq!(lifted(Method { registers: 3, ..method }), "invalid");
}

#[test]
fn tries_cover_statements_and_reach_their_handlers() {
    let units = [0x0000, 0x1071, INT_OF_INT, 0, 0x000a, 0x000f, 0x010d, 0x0127, 0x003e];
    // One list catches T at 6 and all else at 7. The other leads to the junk.
    let handlers = vec![2, 0x7f, 0, 6, 7, 0, 8];
    let with = |tries: &[_]| {
        lifted(Method { tries: tries.to_vec(), handlers: handlers.clone(), ..Method::of(&units) })
    };
    assert_eq!(
        with(&[(0, 4, 1), (8, 1, 5)]),
        "L0: v0 = static <T: int g(int)>(v0); L1: return v0; L2: v1 = catch; L3: throw v1; \
         try L0 to L1 catch T goto L2 catch * goto L3"
    );
    assert_eq!(with(&[(0, 4, 1), (3, 1, 1)]), "invalid", "overlapping tries");
    assert_eq!(with(&[(0, 4, 2)]), "invalid", "an offset that is not a list");
}

#[test]
fn lines_and_parameter_names_follow_the_debug_program() {
    // From line 10, with one name: a local, line 10 at 1, line -3 and address +1, a position, the end.
    let debug = vec![10, 1, TEXT as u8 + 1, 3, 0, 0, 0, 0x1d, 2, 0x7d, 1, 1, 0x0e, 0, 0x1e];
    let method = Method { index: INT_OF_INT, ins: 1, debug, ..Method::of(&[0x12, 0x12, 0x12, 0x0f]) };
    let code = load(&Writer::with(method).bytes()).unwrap();
    let info = code.debug_info(&code.classes[0].methods[0]);
    assert_eq!(info.lines, [None, Some(10), Some(7), Some(7)]);
    assert_eq!(info.parameter_names, [Some("text".to_owned())]);
}

/// Mostly whole instructions, with short jumps that land anywhere, and some noise.
fn units() -> impl Strategy<Value = Vec<u16>> {
    let piece = prop_oneof![
        4 => (0..=0xffu16).prop_map(example).prop_map(|(units, _)| units[..units.len() - 1].to_vec()),
        2 => (-12..12i16).prop_map(|offset| vec![0x0038, offset.cast_unsigned()]),
        1 => any::<u16>().prop_map(|unit| vec![unit]),
    ];
    prop::collection::vec(piece, 0..12).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(1000) })]

    #[test]
    fn any_code_gives_a_sound_body(
        units in units(),
        registers in prop_oneof![0..12u16, Just(300)],
        (start, length, handler) in (0..20u32, 0..20u16, 0..30u8),
    ) {
        // Lifting for a test checks the invariants and the round trip.
        lifted(Method { registers, units, tries: vec![(start, length, 1)], handlers: vec![1, 0, handler], ..Method::default() });
    }
}
