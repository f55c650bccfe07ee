//! Functions passed as arguments.
//!
//! A helper such as `map` is given a different function at every call. Naming them all as targets
//! inside the helper would pass each caller's data to every other caller's function. So the helper
//! leaves the arguments on its parameter, and the caller that supplied the function makes the call.

use super::Subject;
use super::callbacks::Callback;
use super::classes::Callers;
use super::emitter::{Emitter, NOTHING};
use super::library::Bindings;
use crate::ir::{Access, MethodRef, TypeId};
use crate::program::MethodId;
use crate::rules::domain::Var;
use crate::ssa::{Definition, ValueId};

/// A default argument merges a parameter with a constant a few times at most.
const MERGE_DEPTH: u32 = 3;

impl Subject {
    /// The one method of a function type, unless it takes a function itself.
    fn function_method(&self, ty: TypeId) -> Option<MethodId> {
        let program = self.program();
        let class = program.app_class(ty).filter(|_| self.is_function_type(ty))?;
        let method =
            program.methods_of(class).find(|&method| program.method(method).access.has(Access::ABSTRACT))?;
        (!program.proto(method).parameters.iter().any(|&ty| self.is_function_type(ty))).then_some(method)
    }

    /// A class that is nothing but one function. A call can reach it only where its class is
    /// followed, unless some value loses it.
    pub(super) fn is_lambda(&self, ty: TypeId) -> bool {
        let program = self.program();
        // Such as Kotlin's `Function`, which every function type extends.
        let is_marker = |ty| {
            program.platform_class(ty).is_none()
                && program.app_class(ty).is_some_and(|class| {
                    program.class(class).access.has(Access::INTERFACE)
                        && program.methods_of(class).next().is_none()
                })
        };
        let mut above = program
            .supertypes(ty)
            .iter()
            .skip(1)
            .filter(|&&ty| ty != program.object_type() && !is_marker(ty));
        self.only_class(ty).is_some()
            && above.next().is_some_and(|&function| self.is_function_type(function))
            && above.next().is_none()
    }
}

impl Emitter<'_> {
    /// `var` is about to be known by `declared`, or by no type that is followed.
    pub(super) fn pass_on(&mut self, var: Var, declared: Option<TypeId>) {
        if self.may_be_lambda(var, MERGE_DEPTH)
            && !declared.is_some_and(|ty| self.subject.is_function_type(ty) || self.subject.is_lambda(ty))
        {
            self.facts.loses_class(var);
            self.want_class(var);
        }
    }

    fn may_be_lambda(&self, var: Var, depth: u32) -> bool {
        match (
            self.info(var).ty,
            self.value(var).map(|(view, value)| (view, view.ssa.value(value).definition)),
        ) {
            _ if !self.is_mutable(var) => false,
            (Some(ty), _) => self.subject.traits(ty).is_function,
            (None, Some((view, Definition::Merge(block, register)))) => {
                depth == 0
                    || view
                        .ssa
                        .merged(block, register)
                        .any(|other| self.may_be_lambda(Var(other.0), depth - 1))
            }
            (None, _) => false,
        }
    }

    /// Whether `function` is what this unit's caller passed for a parameter of type `ty`.
    fn is_given(&self, function: Var, ty: TypeId) -> bool {
        match self.value(function) {
            Some((_, value)) => self.is_given_value(value, ty, MERGE_DEPTH),
            None => self.info(function).is_parameter && self.info(function).ty == Some(ty),
        }
    }

    fn is_given_value(&self, value: ValueId, ty: TypeId, depth: u32) -> bool {
        let Some(view) = self.view else { return false };
        match view.ssa.value(value).definition {
            _ if view.ssa.value(value).known.is_constant() => true,
            Definition::Parameter(position) => {
                (position > 0 || self.subject.program().is_static(view.method))
                    && view.declared_type(value) == Some(ty)
            }
            Definition::Merge(block, register) if depth > 0 => {
                view.ssa.merged(block, register).all(|other| self.is_given_value(other, ty, depth - 1))
            }
            _ => false,
        }
    }

    /// Leaves a call of a function to the caller that passed it. False if this is no such call.
    pub(super) fn call_given_function(&mut self, called: MethodRef, call: &Bindings) -> bool {
        let (subject, function) = (self.subject, call.receiver.unwrap_or(NOTHING));
        let is_the_method = |method| subject.program().selector(method) == called.selector;
        if !subject.function_method(called.class).is_some_and(is_the_method)
            || !self.is_given(function, called.class)
        {
            return false;
        }
        self.call_through_slots(subject.call_slots(called.selector).fleeting(), function, call);
        self.join_callbacks_of(function, super::places::CALLBACK_THROWN);
        true
    }

    /// Makes the calls that a callee leaves on an argument of type `ty`.
    pub(super) fn serve_function(&mut self, function: Var, ty: TypeId) {
        let (subject, program) = (self.subject, self.subject.program());
        let Some(method) = subject.function_method(ty) else { return };
        if !self.is_mutable(function) || self.is_given(function, ty) {
            return;
        }
        let inbox = self.inbox_of(function);
        let selector = program.selector(method);
        let callback = Callback {
            selector,
            slots: subject.call_slots(selector).fleeting(),
            callers: Callers { through_slots: true, ..Callers::default() },
        };
        self.serve_calls_on(inbox, |emitter| {
            emitter.run_callback(function, inbox, ty, callback, |emitter, call| {
                emitter.dispatch_call(program.method(method).method, call);
            });
        });
    }
}
