//! Interned names, shared by all the DEX files of an app. Ids are dense and mean nothing across apps.

use std::hash::Hash;

use indexmap::IndexSet;

/// Declares a dense `u32` id.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub(crate) u32);

        impl $name {
            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use id;

id!(/** A type descriptor such as `Ljava/lang/String;`, `[I` or `V`. */ TypeId);
id!(/** The simple name of a field or method. */ NameId);
id!(/** Parameter and result types. */ ProtoId);
id!(/** A [`FieldRef`]. */ FieldRefId);
id!(/** A [`MethodRef`]. */ MethodRefId);

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Proto {
    pub result: TypeId,
    /// Without the receiver.
    pub parameters: Box<[TypeId]>,
}

/// A field as code names it, before linking.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct FieldRef {
    pub class: TypeId,
    pub name: NameId,
    pub ty: TypeId,
}

/// What a method overrides by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Selector {
    pub name: NameId,
    pub proto: ProtoId,
}

/// A method as code names it, before linking.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct MethodRef {
    pub class: TypeId,
    pub selector: Selector,
}

/// Seeded at random, so that an app cannot pick names that collide. Ids follow the order of insertion.
type Pool<T> = IndexSet<T, foldhash::fast::RandomState>;

#[derive(Debug, Default)]
pub(crate) struct Names {
    types: Pool<Box<str>>,
    names: Pool<Box<str>>,
    protos: Pool<Proto>,
    fields: Pool<FieldRef>,
    methods: Pool<MethodRef>,
}

fn intern_text(pool: &mut Pool<Box<str>>, text: &str) -> u32 {
    pool.get_index_of(text).unwrap_or_else(|| pool.insert_full(text.into()).0) as u32
}

fn intern<T: Hash + Eq>(pool: &mut Pool<T>, value: T) -> u32 {
    pool.insert_full(value).0 as u32
}

impl Names {
    /// Makes room for this many more types, prototypes, fields and methods.
    pub fn reserve(&mut self, [types, protos, fields, methods]: [usize; 4]) {
        self.types.reserve(types);
        self.names.reserve((fields + methods) / 2);
        self.protos.reserve(protos);
        self.fields.reserve(fields);
        self.methods.reserve(methods);
    }

    pub fn intern_type(&mut self, descriptor: &str) -> TypeId {
        TypeId(intern_text(&mut self.types, descriptor))
    }

    pub fn intern_name(&mut self, name: &str) -> NameId {
        NameId(intern_text(&mut self.names, name))
    }

    pub fn intern_proto(&mut self, proto: Proto) -> ProtoId {
        ProtoId(intern(&mut self.protos, proto))
    }

    pub fn intern_field(&mut self, field: FieldRef) -> FieldRefId {
        FieldRefId(intern(&mut self.fields, field))
    }

    pub fn intern_method(&mut self, method: MethodRef) -> MethodRefId {
        MethodRefId(intern(&mut self.methods, method))
    }

    pub fn find_type(&self, descriptor: &str) -> Option<TypeId> {
        self.types.get_index_of(descriptor).map(|index| TypeId(index as u32))
    }

    pub fn find_name(&self, name: &str) -> Option<NameId> {
        self.names.get_index_of(name).map(|index| NameId(index as u32))
    }

    pub fn descriptor(&self, ty: TypeId) -> &str {
        &self.types[ty.index()]
    }

    /// Whether a type is `long` or `double`.
    pub fn is_wide(&self, ty: TypeId) -> bool {
        matches!(self.descriptor(ty), "J" | "D")
    }

    pub fn name(&self, name: NameId) -> &str {
        &self.names[name.index()]
    }

    pub fn proto(&self, proto: ProtoId) -> &Proto {
        &self.protos[proto.index()]
    }

    pub fn field(&self, field: FieldRefId) -> FieldRef {
        self.fields[field.index()]
    }

    pub fn method(&self, method: MethodRefId) -> MethodRef {
        self.methods[method.index()]
    }

    pub fn type_count(&self) -> usize {
        self.types.len()
    }

    pub fn proto_count(&self) -> usize {
        self.protos.len()
    }

    pub fn name_count(&self) -> usize {
        self.names.len()
    }

    pub fn field_count(&self) -> usize {
        self.fields.len()
    }

    pub fn method_count(&self) -> usize {
        self.methods.len()
    }

    /// `<pkg.Class: type name(type,type)>`, the spelling of reports and policies.
    pub fn method_signature(&self, method: MethodRef) -> String {
        let proto = self.proto(method.selector.proto);
        let parameters: Vec<_> = proto.parameters.iter().map(|&ty| self.java_type(ty)).collect();
        format!(
            "<{}: {} {}({})>",
            self.java_type(method.class),
            self.java_type(proto.result),
            self.name(method.selector.name),
            parameters.join(",")
        )
    }

    /// `<pkg.Class: type name>`.
    pub fn field_signature(&self, field: FieldRef) -> String {
        format!("<{}: {} {}>", self.java_type(field.class), self.java_type(field.ty), self.name(field.name))
    }

    pub fn java_type(&self, ty: TypeId) -> String {
        java_type(self.descriptor(ty))
    }
}

const PRIMITIVES: [(&str, &str); 9] = [
    ("V", "void"),
    ("Z", "boolean"),
    ("B", "byte"),
    ("S", "short"),
    ("C", "char"),
    ("I", "int"),
    ("J", "long"),
    ("F", "float"),
    ("D", "double"),
];

/// Whether `text` has the form of a type descriptor, as every type of an app does.
pub(crate) fn is_descriptor(text: &str) -> bool {
    const MOST_DIMENSIONS: usize = 255;
    let element = text.trim_start_matches('[');
    let is_element = match element.strip_prefix('L').and_then(|rest| rest.strip_suffix(';')) {
        Some(class) => !class.is_empty() && !class.bytes().any(|byte| matches!(byte, b'.' | b';' | b'[')),
        None => PRIMITIVES.iter().any(|(code, _)| *code == element),
    };
    is_element && text.len() - element.len() <= MOST_DIMENSIONS
}

/// `[Ljava/lang/String;` as `java.lang.String[]`.
pub(crate) fn java_type(descriptor: &str) -> String {
    let element = descriptor.trim_start_matches('[');
    let name = match element.strip_prefix('L').and_then(|rest| rest.strip_suffix(';')) {
        Some(class) => class.replace('/', "."),
        None => {
            PRIMITIVES.iter().find(|(code, _)| *code == element).map_or(element, |(_, name)| name).to_owned()
        }
    };
    name + &"[]".repeat(descriptor.len() - element.len())
}

/// `java.lang.String[]` as `[Ljava/lang/String;`.
pub(crate) fn descriptor(java_type: &str) -> String {
    let element = java_type.trim_end_matches("[]");
    let dimensions = "[".repeat((java_type.len() - element.len()) / 2);
    match PRIMITIVES.iter().find(|(_, name)| *name == element) {
        Some((code, _)) => dimensions + code,
        None => format!("{dimensions}L{};", element.replace('.', "/")),
    }
}
