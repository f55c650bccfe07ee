//! An app's classes as they were defined, before linking.

use std::io;

use super::body::{Body, Const, DebugInfo, Stmt};
use super::dalvik::{self, DexFiles};
use super::names::{FieldRefId, MethodRefId, Names, Proto, TypeId};
use super::text::{self, Printer};
use crate::error::{Error, Result};
use crate::package::DexFile;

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

impl MethodDef {
    pub fn proto<'a>(&self, names: &'a Names) -> &'a Proto {
        names.proto(names.method(self.method).selector.proto)
    }
}

/// Where a body is kept until it is lifted.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BodyRef {
    pub(super) file: u32,
    /// In a DEX file, or among the bodies of a text.
    pub(super) offset: u32,
}

pub(super) enum Bodies {
    Dex(DexFiles),
    Text(Vec<(Body, DebugInfo)>),
}

/// All the code of an app. Bodies stay encoded until they are asked for.
pub(crate) struct Code {
    pub names: Names,
    /// Every definition in loading order, duplicates included.
    pub classes: Vec<ClassDef>,
    /// For each definition from a DEX file, the part of the app that it is in.
    pub(super) class_parts: Vec<usize>,
    /// The optional DEX files that are malformed, each with the fault. Later files of their parts are left out too.
    pub unloaded: Vec<(String, Error)>,
    pub(super) bodies: Bodies,
}

impl Code {
    /// Reads DEX files, given in the order Android loads them.
    pub fn from_dex(files: Vec<DexFile>) -> Result<Self> {
        dalvik::load(files)
    }

    /// Reads the text form.
    pub fn from_text(source: &str) -> Result<Self> {
        text::parse(source)
    }

    /// The bytes of the DEX files, if the code came from any.
    pub fn dex_files(&self) -> &[Vec<u8>] {
        if let Bodies::Dex(files) = &self.bodies { files.bytes() } else { &[] }
    }

    /// Which of those holds the class, unless it has no code.
    pub fn dex_file_of(&self, class: &ClassDef) -> Option<usize> {
        let Bodies::Dex(files) = &self.bodies else { return None };
        class.methods.iter().find_map(|method| method.body).map(|body| files.file_of(body))
    }

    /// Shows every string constant of a modest length. A DEX file keeps its names among them.
    pub fn for_each_short_string(&self, mut visit: impl FnMut(&str)) {
        match &self.bodies {
            Bodies::Dex(files) => files.for_each_short_string(visit),
            Bodies::Text(bodies) => {
                for (body, _) in bodies {
                    for stmt in &body.stmts {
                        if let Stmt::Const { value: Const::String(text), .. } = stmt {
                            visit(&body.text[text.range()]);
                        }
                    }
                }
                for field in self.classes.iter().flat_map(|class| &class.fields) {
                    if let Some(Initial::String(text)) = &field.initial {
                        visit(text);
                    }
                }
            }
        }
    }

    /// Prints the text form, in many small writes.
    pub fn write_text(&self, out: &mut impl io::Write) -> io::Result<()> {
        self.classes.iter().try_for_each(|class| Printer(&self.names).class(self, class, out))
    }

    /// Refills `body` with the statements of `method`. What cannot be decoded becomes `Stmt::Invalid`.
    /// A method with no body leaves it empty.
    pub fn lift(&self, method: &MethodDef, body: &mut Body) {
        match (method.body, &self.bodies) {
            (None, _) => body.clear(),
            (Some(at), Bodies::Dex(files)) => files.lift(&self.names, method, at, body),
            (Some(at), Bodies::Text(bodies)) => body.clone_from(&bodies[at.offset as usize].0),
        }
    }

    pub fn debug_info(&self, method: &MethodDef) -> DebugInfo {
        match (method.body, &self.bodies) {
            (None, _) => {
                let parameter_names = vec![None; method.proto(&self.names).parameters.len()];
                DebugInfo { parameter_names, ..DebugInfo::default() }
            }
            (Some(at), Bodies::Dex(files)) => files.debug_info(&self.names, method, at),
            (Some(at), Bodies::Text(bodies)) => bodies[at.offset as usize].1.clone(),
        }
    }
}
