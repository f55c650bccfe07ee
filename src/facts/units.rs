//! How units are numbered and named.

use super::Subject;
use crate::ir::MethodRefId;
use crate::program::{ClassId, MethodId, Program};
use crate::rules::domain::Unit;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum UnitKind {
    /// Android starting the app.
    Root,
    Method(MethodId),
    /// The platform calling back into one object of a class.
    Callbacks(ClassId),
    /// A virtual call on a receiver of unknown class. Every call of one reference shares it.
    Dispatch(MethodRefId),
}

impl UnitKind {
    pub fn number(self, program: &Program) -> Unit {
        let (methods, classes) = (program.method_count() as u32, program.class_count() as u32);
        Unit(match self {
            Self::Root => 0,
            Self::Method(method) => 1 + method.0,
            Self::Callbacks(class) => 1 + methods + class.0,
            Self::Dispatch(called) => 1 + methods + classes + called.0,
        })
    }

    /// `None` for a number beyond the last unit.
    pub fn of(program: &Program, unit: Unit) -> Option<Self> {
        let past = |first: Self| unit.0.checked_sub(first.number(program).0);
        let kind = (past(Self::Dispatch(MethodRefId(0))).map(|called| Self::Dispatch(MethodRefId(called))))
            .or_else(|| past(Self::Callbacks(ClassId(0))).map(|class| Self::Callbacks(ClassId(class))))
            .or_else(|| past(Self::Method(MethodId(0))).map(|method| Self::Method(MethodId(method))));
        (unit.0 < unit_count(program)).then_some(kind.unwrap_or(Self::Root))
    }
}

pub(crate) fn unit_count(program: &Program) -> u32 {
    UnitKind::Dispatch(MethodRefId(program.names().method_count() as u32)).number(program).0
}

/// A method's signature, or a name for a synthetic unit.
pub(crate) fn unit_name(program: &Program, unit: Unit) -> Option<String> {
    let names = program.names();
    Some(match UnitKind::of(program, unit)? {
        UnitKind::Root => "entry points".to_owned(),
        UnitKind::Method(method) => program.method_signature(method),
        UnitKind::Callbacks(class) => format!("callbacks of {}", names.java_type(program.class(class).name)),
        UnitKind::Dispatch(called) => format!("dispatch of {}", names.method_signature(names.method(called))),
    })
}

impl Subject {
    pub fn unit(&self, kind: UnitKind) -> Unit {
        kind.number(self.program())
    }

    pub fn method_unit(&self, method: MethodId) -> Unit {
        self.unit(UnitKind::Method(method))
    }

    pub fn unit_kind(&self, unit: Unit) -> Option<UnitKind> {
        UnitKind::of(self.program(), unit)
    }

    pub fn unit_method(&self, unit: Unit) -> Option<MethodId> {
        if let UnitKind::Method(method) = self.unit_kind(unit)? { Some(method) } else { None }
    }
}
