//! SHA-256 digests of code by its content. They do not depend on how a file numbers its names, on which
//! file holds a class, or on the ids of this [`Code`], so they compare across apps and runs.

use std::sync::OnceLock;

use sha2::{Digest as _, Sha256};

use super::code::Bodies;
use super::text::Printer;
use super::{Access, Code, FieldRefId, Handle, MethodDef, MethodRefId, NameId, Names, ProtoId, TypeId};

pub(crate) type Digest = [u8; 32];

/// Whether lines and parameter names count as part of a body.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum WithDebugInfo {
    No,
    Yes,
}

/// The digests of the names that a [`Code`] had when this was made, each computed when it is first read.
pub(crate) struct Digests<'a> {
    code: &'a Code,
    types: Vec<OnceLock<Digest>>,
    protos: Vec<OnceLock<Digest>>,
    fields: Vec<OnceLock<Digest>>,
    methods: Vec<OnceLock<Digest>>,
}

impl<'a> Digests<'a> {
    pub fn new(code: &'a Code) -> Self {
        let names = &code.names;
        let counts = [names.type_count(), names.proto_count(), names.field_count(), names.method_count()];
        let [types, protos, fields, methods] = counts.map(|count| vec![OnceLock::new(); count]);
        Self { code, types, protos, fields, methods }
    }

    pub fn ty(&self, ty: TypeId) -> &Digest {
        self.types[ty.index()].get_or_init(|| Sha256::digest(self.code.names.descriptor(ty)).into())
    }

    pub fn proto(&self, proto: ProtoId) -> &Digest {
        self.protos[proto.index()].get_or_init(|| {
            let proto = self.code.names.proto(proto);
            let types = std::iter::once(&proto.result).chain(&proto.parameters);
            types.fold(Sha256::new(), |hasher, &ty| hasher.chain_update(self.ty(ty))).finalize().into()
        })
    }

    fn member(&self, class: TypeId, signature: &Digest, name: NameId) -> Digest {
        let hasher = Sha256::new().chain_update(self.ty(class)).chain_update(signature);
        hasher.chain_update(self.code.names.name(name)).finalize().into()
    }

    pub fn field(&self, field: FieldRefId) -> &Digest {
        self.fields[field.index()].get_or_init(|| {
            let field = self.code.names.field(field);
            self.member(field.class, self.ty(field.ty), field.name)
        })
    }

    /// Of the class, name and prototype.
    pub fn method(&self, method: MethodRefId) -> &Digest {
        self.methods[method.index()].get_or_init(|| {
            let method = self.code.names.method(method);
            self.member(method.class, self.proto(method.selector.proto), method.selector.name)
        })
    }

    /// Two methods with the same digest lift to the same [`Body`](super::Body), up to the numbering of
    /// names. The method's own class and name are left out.
    pub fn body(&self, method: &MethodDef, debug: WithDebugInfo) -> Digest {
        let names = &self.code.names;
        let mut record = Record { digests: self, bytes: Vec::with_capacity(1024) };
        record.raw(self.proto(names.method(method.method).selector.proto));
        record.raw(&[method.access.has(Access::STATIC).into(), debug as u8]);
        match (method.body, &self.code.bodies) {
            (None, _) => record.raw(b"N"),
            (Some(at), Bodies::Dex(files)) => {
                record.raw(b"D");
                files.record(at, debug, &mut record);
            }
            (Some(at), Bodies::Text(bodies)) => {
                let (body, info) = &bodies[at.offset as usize];
                record.raw(b"T");
                let mut lines = &[][..];
                if debug == WithDebugInfo::Yes {
                    lines = &info.lines;
                    record.parameter_names(&info.parameter_names);
                }
                Printer(names).body(body, lines, &mut record.bytes).expect("writing to memory cannot fail");
            }
        }
        Sha256::digest(record.bytes).into()
    }
}

/// The bytes to be hashed. Whatever varies in length or can be absent says so first.
pub(super) struct Record<'a> {
    pub digests: &'a Digests<'a>,
    bytes: Vec<u8>,
}

impl<'a> Record<'a> {
    pub fn names(&self) -> &'a Names {
        &self.digests.code.names
    }

    #[inline]
    pub fn raw(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    #[inline]
    pub fn number(&mut self, number: u32) {
        self.raw(&number.to_le_bytes());
    }

    pub fn text(&mut self, text: &[u8]) {
        self.number(text.len() as u32);
        self.raw(text);
    }

    #[inline]
    pub fn optional<T>(&mut self, value: Option<T>, write: impl FnOnce(&mut Self, T)) {
        self.bytes.push(value.is_some().into());
        if let Some(value) = value {
            write(self, value);
        }
    }

    pub fn list<T>(&mut self, items: impl ExactSizeIterator<Item = T>, mut write: impl FnMut(&mut Self, T)) {
        self.number(items.len() as u32);
        items.for_each(|item| write(self, item));
    }

    #[inline]
    pub fn digest(&mut self, digest: Option<&Digest>) {
        self.optional(digest, |record, digest| record.raw(digest));
    }

    pub fn handle(&mut self, handle: Handle) {
        let (kind, digest) = match handle {
            Handle::Invoke(kind, method) => ([0, kind as u8], self.digests.method(method)),
            Handle::Construct(method) => ([1, 0], self.digests.method(method)),
            Handle::Get { field, is_static } => ([2, is_static.into()], self.digests.field(field)),
            Handle::Put { field, is_static } => ([3, is_static.into()], self.digests.field(field)),
        };
        self.raw(&kind);
        self.raw(digest);
    }

    pub fn parameter_names(&mut self, names: &[Option<String>]) {
        self.list(names.iter(), |record, name| {
            record.optional(name.as_deref().map(str::as_bytes), Self::text)
        });
    }
}
