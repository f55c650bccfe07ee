//! Facts about the classes of values, for the values on which a call target can depend.

use super::emitter::{Emitter, var};
use crate::ir::{Stmt, TypeId};
use crate::program::{ClassId, FieldId};
use crate::rules::domain::{Call, Class, Port, Var};
use crate::ssa::Definition;

/// What says which classes a variable can have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ClassOrigin {
    /// Its declared type, or the values that it is a cast or merge of.
    Declared,
    New(ClassId),
    Parameter(Port),
    Field(FieldId),
    Result(Call),
    /// The facts for it are written.
    Done,
}

impl Emitter<'_> {
    pub(super) fn set_class_origin(&mut self, var: Var, origin: ClassOrigin) {
        self.lifted.vars[var.0 as usize].class = origin;
    }

    pub(super) fn want_class(&mut self, var: Var) {
        self.lifted.wants_class.push(var);
    }

    /// Declares a parameter of the unit.
    pub(super) fn parameter(&mut self, position: usize, var: Var, ty: TypeId) {
        let port = Port::parameter(position);
        self.lifted.vars[var.0 as usize].is_parameter = true;
        self.facts.formal(port, var, crate::rules::Way::Forward);
        if self.subject.follows_parameter_classes(ty) {
            self.set_class_origin(var, ClassOrigin::Parameter(port));
        }
    }

    /// Declares that the unit returns `var` through a result of type `ty`.
    pub(super) fn returns_class(&mut self, var: Var, ty: TypeId) {
        self.pass_on(var, Some(ty));
        if self.subject.follows_classes(ty) {
            self.facts.typed_result(var);
            self.want_class(var);
        }
    }

    /// Runs last, when every variable has its origin.
    pub(super) fn emit_receiver_classes(&mut self) {
        while let Some(wanted) = self.lifted.wants_class.pop() {
            let info = self.info(wanted);
            self.set_class_origin(wanted, ClassOrigin::Done);
            match info.class {
                ClassOrigin::Done => {}
                _ if !self.carries_data(wanted) => {}
                ClassOrigin::New(class) => self.facts.instance(wanted, Class(class.0)),
                ClassOrigin::Parameter(port) => self.facts.typed_parameter(port, wanted),
                ClassOrigin::Field(field) => self.facts.typed_load(wanted, super::places::field(field)),
                ClassOrigin::Result(call) => self.facts.typed_outcome(call, wanted),
                ClassOrigin::Declared => match info.ty.and_then(|ty| self.subject.only_class(ty)) {
                    Some(class) => self.facts.instance(wanted, Class(class.0)),
                    None if self.want_classes_behind(wanted) => {}
                    None => self.facts.instance(wanted, Class::ANY),
                },
            }
        }
    }

    /// False unless the variable is a cast or merge of others.
    fn want_classes_behind(&mut self, wanted: Var) -> bool {
        let Some((view, value)) = self.value(wanted) else { return false };
        match view.ssa.value(value).definition {
            Definition::Merge(block, register) => {
                self.lifted.wants_class.extend(view.ssa.merged(block, register).map(var))
            }
            Definition::Stmt(at) if matches!(view.ssa.stmt(at), Stmt::Cast { .. }) => {
                self.want_class(var(view.ssa.operands(at)[0]))
            }
            _ => return false,
        }
        true
    }
}
