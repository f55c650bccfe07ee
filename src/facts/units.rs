//! How units are numbered and named.

use super::Subject;
use crate::ir::MethodRefId;
use crate::program::{ClassId, MethodId};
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

impl Subject {
    pub fn unit(&self, kind: UnitKind) -> Unit {
        let (methods, classes) = (self.program().method_count() as u32, self.program().class_count() as u32);
        Unit(match kind {
            UnitKind::Root => 0,
            UnitKind::Method(method) => 1 + method.0,
            UnitKind::Callbacks(class) => 1 + methods + class.0,
            UnitKind::Dispatch(called) => 1 + methods + classes + called.0,
        })
    }

    pub fn method_unit(&self, method: MethodId) -> Unit {
        self.unit(UnitKind::Method(method))
    }

    pub(super) fn end_of_units(&self) -> Unit {
        self.unit(UnitKind::Dispatch(MethodRefId(self.program().names().method_count() as u32)))
    }

    /// `None` for a number beyond the last unit.
    pub fn unit_kind(&self, unit: Unit) -> Option<UnitKind> {
        let past = |first: UnitKind| unit.0.checked_sub(self.unit(first).0);
        let dispatch = past(UnitKind::Dispatch(MethodRefId(0))).map(|called| UnitKind::Dispatch(MethodRefId(called)));
        let kind = dispatch
            .or_else(|| past(UnitKind::Callbacks(ClassId(0))).map(|class| UnitKind::Callbacks(ClassId(class))))
            .or_else(|| past(UnitKind::Method(MethodId(0))).map(|method| UnitKind::Method(MethodId(method))));
        (unit < self.end_of_units()).then_some(kind.unwrap_or(UnitKind::Root))
    }

    pub fn unit_method(&self, unit: Unit) -> Option<MethodId> {
        if let UnitKind::Method(method) = self.unit_kind(unit)? { Some(method) } else { None }
    }

    /// A method's signature, or a name for a synthetic unit.
    pub fn unit_name(&self, unit: Unit) -> String {
        let (program, names) = (self.program(), self.program().names());
        match self.unit_kind(unit) {
            Some(UnitKind::Root) => "entry points".to_owned(),
            Some(UnitKind::Method(method)) => program.method_signature(method),
            Some(UnitKind::Callbacks(class)) => format!("callbacks of {}", names.java_type(program.class(class).name)),
            Some(UnitKind::Dispatch(called)) => format!("dispatch of {}", names.method_signature(names.method(called))),
            None => format!("unit {}", unit.0),
        }
    }
}
