//! SHA-256 digests of code by its content. They do not depend on how a file numbers its names, on which
//! file holds a class, or on the ids of this [`Code`], so they compare across apps and runs.

use rayon::prelude::*;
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

/// The digest of every name that a [`Code`] had when this was made.
pub(crate) struct Digests<'a> {
    code: &'a Code,
    types: Vec<Digest>,
    protos: Vec<Digest>,
    fields: Vec<Digest>,
    methods: Vec<Digest>,
}

fn table(count: usize, feed: impl Fn(u32, &mut Sha256) + Sync) -> Vec<Digest> {
    let digest = |index| {
        let mut hasher = Sha256::new();
        feed(index, &mut hasher);
        hasher.finalize().into()
    };
    (0..count as u32).into_par_iter().with_min_len(1024).map(digest).collect()
}

impl<'a> Digests<'a> {
    pub fn new(code: &'a Code) -> Self {
        let names = &code.names;
        let types = table(names.type_count(), |ty, hasher| hasher.update(names.descriptor(TypeId(ty))));
        let protos = table(names.proto_count(), |proto, hasher| {
            let proto = names.proto(ProtoId(proto));
            [proto.result].iter().chain(&proto.parameters).for_each(|ty| hasher.update(types[ty.index()]));
        });
        let member = |hasher: &mut Sha256, class: TypeId, signature: &Digest, name: NameId| {
            hasher.update(types[class.index()]);
            hasher.update(signature);
            hasher.update(names.name(name));
        };
        let fields = table(names.field_count(), |field, hasher| {
            let field = names.field(FieldRefId(field));
            member(hasher, field.class, &types[field.ty.index()], field.name);
        });
        let methods = table(names.method_count(), |method, hasher| {
            let method = names.method(MethodRefId(method));
            member(hasher, method.class, &protos[method.selector.proto.index()], method.selector.name);
        });
        Self { code, types, protos, fields, methods }
    }

    pub fn ty(&self, ty: TypeId) -> &Digest {
        &self.types[ty.index()]
    }

    pub fn proto(&self, proto: ProtoId) -> &Digest {
        &self.protos[proto.index()]
    }

    pub fn field(&self, field: FieldRefId) -> &Digest {
        &self.fields[field.index()]
    }

    /// Of the class, name and prototype.
    pub fn method(&self, method: MethodRefId) -> &Digest {
        &self.methods[method.index()]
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
