//! An app's classes as they were defined, before linking.

use super::body::{Body, DebugInfo};
use super::names::{FieldRefId, MethodRefId, Names, TypeId};
use crate::error::Result;

/// Access flags, with the bits of the DEX format.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Access(pub u32);

impl Access {
    pub const PUBLIC: Self = Self(0x1);
    pub const PRIVATE: Self = Self(0x2);
    pub const PROTECTED: Self = Self(0x4);
    pub const STATIC: Self = Self(0x8);
    pub const FINAL: Self = Self(0x10);
    pub const TRANSIENT: Self = Self(0x80);
    pub const NATIVE: Self = Self(0x100);
    pub const INTERFACE: Self = Self(0x200);
    pub const ABSTRACT: Self = Self(0x400);
    pub const SYNTHETIC: Self = Self(0x1000);
    pub const ENUM: Self = Self(0x4000);

    pub fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }
}

#[derive(Debug, Clone)]
pub(crate) struct ClassDef {
    pub name: TypeId,
    pub access: Access,
    pub superclass: Option<TypeId>,
    pub interfaces: Vec<TypeId>,
    pub source_file: Option<Box<str>>,
    pub fields: Vec<FieldDef>,
    pub methods: Vec<MethodDef>,
}

#[derive(Debug, Clone)]
pub(crate) struct FieldDef {
    pub field: FieldRefId,
    pub access: Access,
    /// What a static field holds before its class is initialised, if not zero.
    pub initial: Option<Initial>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Initial {
    Number(i64),
    String(Box<str>),
    Class(TypeId),
}

#[derive(Debug, Clone)]
pub(crate) struct MethodDef {
    pub method: MethodRefId,
    pub access: Access,
    /// The types of the method's own annotations that are visible at run time.
    pub annotations: Box<[TypeId]>,
    /// `None` for an abstract or native method.
    pub body: Option<BodyRef>,
}

/// Where a body is kept until it is lifted.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BodyRef {
    file: u32,
    offset: u32,
}

/// All the code of an app. Bodies stay encoded until they are asked for.
pub(crate) struct Code {
    pub names: Names,
    /// Every definition in loading order, duplicates included.
    pub classes: Vec<ClassDef>,
}

impl Code {
    /// Reads named DEX files, given in the order Android loads them.
    pub fn from_dex(_files: Vec<(String, Vec<u8>)>) -> Result<Self> {
        unimplemented!()
    }

    /// Reads the text form.
    pub fn from_text(_text: &str) -> Result<Self> {
        unimplemented!()
    }

    /// Refills `body` with the statements of `method`. What cannot be decoded becomes `Stmt::Invalid`.
    pub fn lift(&self, _method: &MethodDef, _body: &mut Body) {
        unimplemented!()
    }

    pub fn debug_info(&self, _method: &MethodDef) -> DebugInfo {
        unimplemented!()
    }
}
