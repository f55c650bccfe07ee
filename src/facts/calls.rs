//! Calls: their targets in the app, and the shared nodes that virtual calls go through.

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::api::Api;
use super::emitter::{Emitter, NOTHING, Nature};
use super::library::Bindings;
use super::places::CallSlots;
use super::receivers::ClassOrigin;
use super::{Subject, UnitKind};
use crate::ir::{Access, CallKind, MethodRef, MethodRefId, Selector, TypeId};
use crate::models::Role;
use crate::program::{ClassId, Implementation, MethodId, Targets};
use crate::rules::Way;
use crate::rules::domain::{Call, Class, Port, Var};

/// What is known about one method reference.
pub(super) struct Callee {
    /// What a static or direct call runs.
    pub exact: Implementation,
    is_in_policy: bool,
    /// The role of a method that the app defines or overrides.
    app_role: Option<Role>,
    api: OnceLock<Box<Api>>,
    dispatch: OnceLock<Box<Dispatch>>,
}

pub(super) struct Dispatch {
    pub targets: Targets,
    route: Route,
    /// The app's implementations are reached as callbacks of the receiver.
    is_left: bool,
    /// The call also leaves its arguments on the receiver.
    slots: Option<CallSlots>,
    /// The entries of the policy that name one of the targets rather than the reference.
    target_apis: Vec<Api>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Route {
    /// No call of the app's code is named.
    Nowhere,
    Direct(MethodId),
    ByReceiver,
}

impl Callee {
    pub fn api(&self, subject: &Subject, called: MethodRefId) -> &Api {
        self.api.get_or_init(|| Box::new(subject.api_of(subject.program().names().method(called))))
    }

    pub fn dispatch(&self, subject: &Subject, called: MethodRefId) -> &Dispatch {
        self.dispatch.get_or_init(|| {
            Box::new(subject.plan_dispatch(subject.program().names().method(called), self.is_in_policy))
        })
    }

    /// The one method that the call runs, if it can run nothing else.
    pub fn only_target(&self, subject: &Subject, kind: CallKind, called: MethodRefId) -> Option<MethodId> {
        match kind {
            CallKind::Static | CallKind::Direct => self.exact.app.filter(|_| !self.exact.outside),
            CallKind::Virtual => match self.dispatch(subject, called) {
                Dispatch {
                    route: Route::Direct(method),
                    slots: None,
                    targets: Targets { outside: false, .. },
                    ..
                } => Some(*method),
                _ => None,
            },
            CallKind::Super => None,
        }
    }
}

impl Subject {
    pub(super) fn callee(&self, id: MethodRefId) -> &Callee {
        self.callees.get(id.index(), || {
            let (program, called) = (self.program(), self.program().names().method(id));
            let name = program.names().name(called.selector.name);
            let app = match program.app_class(called.class) {
                Some(class) if name == "<init>" => program.declared_method(class, called.selector),
                _ => program.resolve_method(called.class, called.selector),
            };
            let is_shadowed =
                |method| program.platform_class(program.class(program.method_owner(method)).name).is_some();
            Box::new(Callee {
                exact: Implementation { app, outside: app.is_none_or(is_shadowed) },
                is_in_policy: self.policy_mentions(name),
                app_role: app
                    .filter(|_| self.settings.models.calls.names_exactly(name))
                    .and_then(|_| self.with_member(called, |member| self.settings.models.call(member)?.role)),
                api: OnceLock::new(),
                dispatch: OnceLock::new(),
            })
        })
    }

    pub(super) fn call_slots(&self, selector: Selector) -> CallSlots {
        let names = self.program().names();
        CallSlots::new(names.name(selector.name), names.proto(selector.proto).parameters.len())
    }

    fn plan_dispatch(&self, called: MethodRef, is_in_policy: bool) -> Dispatch {
        let program = self.program();
        let mut targets = program.targets(called);
        let own = program.resolve_method(called.class, called.selector);
        let is_left = !targets.methods.is_empty() && self.is_left_to_callbacks(called);
        if is_left {
            // An object that the platform hands out cannot be followed back to where it was made.
            let is_objects_own = program.may_declare_outside(program.object_type(), called.selector);
            targets.by_class.retain(|&(class, _)| {
                !is_objects_own
                    && (self.traits(program.platform_base(program.class(class).name)).ambient
                        || program.class(class).access.has(Access::ENUM))
            });
        }
        let route = match targets.methods[..] {
            _ if is_left && targets.by_class.is_empty() => Route::Nowhere,
            [] => Route::Nowhere,
            [only] if own == Some(only) && !is_left => Route::Direct(only),
            _ => Route::ByReceiver,
        };
        let is_interface = || match program.app_class(called.class) {
            Some(class) => program.class(class).access.has(Access::INTERFACE),
            None => program.platform_class(called.class).is_none_or(|class| class.is_interface()),
        };
        let has_slots = is_left && self.platform_callers(called.class, called.selector).through_slots
            || self.components.has_dynamic_lambdas && is_interface();
        let named = targets.methods.iter().filter(|&&method| is_in_policy && Some(method) != own);
        let own_api = is_in_policy.then(|| self.api_of(called));
        let target_apis = named
            .map(|&method| self.api_of(program.names().method(program.method(method).method)))
            .filter_map(|mut api| {
                api.sources.retain(|source| {
                    own_api.iter().all(|own| !own.sources.contains(source)) && api.may_return_app_object
                });
                api.sinks.retain(|sink| own_api.iter().all(|own| !own.sinks.contains(sink)));
                (!api.sources.is_empty() || !api.sinks.is_empty()).then_some(api)
            });
        Dispatch {
            route,
            is_left,
            slots: has_slots.then(|| self.call_slots(called.selector)),
            target_apis: target_apis.collect(),
            targets,
        }
    }
}

impl Emitter<'_> {
    pub(super) fn call(&mut self, kind: CallKind, id: MethodRefId, call: Bindings) {
        let (subject, program) = (self.subject, self.subject.program());
        let (callee, called) = (subject.callee(id), program.names().method(id));
        let allocated = call
            .receiver
            .and_then(|receiver| self.value(receiver))
            .and_then(|(view, value)| view.ssa.allocated_type(value));
        let allocated =
            allocated.filter(|&ty| kind == CallKind::Virtual && program.is_subtype(ty, called.class));
        let exact_api = allocated
            .filter(|&ty| ty != called.class && callee.is_in_policy)
            .map(|class| subject.api_of(MethodRef { class, ..called }));
        let policy_api = exact_api.as_ref().or_else(|| callee.is_in_policy.then(|| callee.api(subject, id)));
        let mut inner = call;
        if let Some(api) = policy_api {
            self.policy_sites(api, &call);
            inner.result = call.result.filter(|_| !api.sanitizes);
        }
        if callee.app_role == Some(Role::ResumesCoroutine) {
            inner.arguments = &[NOTHING];
        }
        if callee.app_role == Some(Role::Serializes) && !call.arguments.is_empty() {
            let api = callee.api(subject, id);
            self.modelling(&api.signature, |emitter| {
                let mut arguments = SmallVec::<[Var; 4]>::from(call.arguments);
                arguments[0] = emitter.serialized(arguments[0]);
                let effects = api.effects.as_deref().unwrap_or_default();
                emitter.apply_effects(effects, &Bindings { arguments: &arguments, ..inner }, false);
            });
        }
        if callee.app_role == Some(Role::FindsView) {
            // Support libraries override this, and the id is no constant by the time they pass it on.
            self.library_call(callee.api(subject, id), &inner);
        }
        let known = match (kind, allocated) {
            (CallKind::Static | CallKind::Direct, _) => callee.exact,
            (CallKind::Super, _) => self.super_target(called),
            (CallKind::Virtual, Some(ty)) => match program.app_class(ty) {
                Some(class) => program.dispatch(called, class),
                None => Implementation { app: None, outside: true },
            },
            (CallKind::Virtual, None) => return self.virtual_call(id, &inner),
        };
        if let Some(method) = known.app {
            self.call_method(method, &inner, !known.outside);
        }
        if known.outside {
            self.library_call(callee.api(subject, id), &inner);
        }
    }

    /// `invoke-super` starts at the caller's superclass, unless it names an interface.
    fn super_target(&self, called: MethodRef) -> Implementation {
        let program = self.subject.program();
        let caller = self.view.map(|view| program.class(program.method_owner(view.method)));
        let parent = caller
            .and_then(|class| class.superclass)
            .filter(|&parent| program.superclasses(parent).any(|ty| ty == called.class));
        let parent =
            parent.or(caller.filter(|class| class.name == called.class).and_then(|class| class.superclass));
        program.implementation(parent.unwrap_or(called.class), called.selector)
    }

    fn virtual_call(&mut self, id: MethodRefId, call: &Bindings) {
        if !self.call_given_function(self.subject.program().names().method(id), call) {
            self.dispatch_call(id, call);
        }
    }

    pub(super) fn dispatch_call(&mut self, id: MethodRefId, call: &Bindings) {
        let subject = self.subject;
        let (callee, called) = (subject.callee(id), subject.program().names().method(id));
        let dispatch = callee.dispatch(subject, id);
        let receiver = call.receiver.unwrap_or(NOTHING);
        let is_whole_call = !dispatch.targets.outside && dispatch.slots.is_none();
        match dispatch.route {
            Route::Nowhere => {}
            Route::Direct(method) => self.call_method(method, call, is_whole_call),
            Route::ByReceiver => {
                let site = self.bind(call, called.selector, is_whole_call, true);
                self.facts.virtual_call(site, subject.unit(UnitKind::Dispatch(id)), receiver);
                self.want_class(receiver);
            }
        }
        dispatch.target_apis.iter().for_each(|api| self.policy_sites(api, call));
        if let Some(slots) = dispatch.slots.filter(|_| self.is_mutable(receiver)) {
            self.call_through_slots(slots, receiver, call);
        }
        if dispatch.targets.methods.is_empty()
            && subject.program().app_class(called.class).is_some()
            && self.is_mutable(receiver)
        {
            // No class implements it, so the receiver may be a proxy, whose handler takes every call alike.
            call.arguments
                .iter()
                .for_each(|&argument| self.set(receiver, super::places::PROXY_INPUT, argument));
            self.take(call.result.unwrap_or(NOTHING), receiver, crate::rules::domain::Place::ELEMENT);
        }
        if dispatch.is_left && self.is_mutable(receiver) && dispatch.slots.is_some() {
            self.take(call.result.unwrap_or(NOTHING), receiver, crate::rules::domain::Place::ELEMENT);
        }
        if (dispatch.is_left || dispatch.slots.is_some())
            && self.is_mutable(receiver)
            && called.class != subject.program().object_type()
        {
            self.join_callbacks_of(receiver, super::places::CALLBACK_THROWN);
        }
        if dispatch.is_left && self.is_mutable(receiver) && called.class == subject.program().object_type() {
            self.join_callbacks_of(receiver, super::places::OBJECT_METHOD_THROWN);
        }
        if dispatch.targets.outside {
            self.library_call(callee.api(subject, id), call);
        }
    }

    pub(super) fn call_through_slots(&mut self, slots: CallSlots, receiver: Var, call: &Bindings) {
        for (index, &argument) in call.arguments.iter().enumerate() {
            self.set(receiver, slots.argument(index), argument);
            self.pass_on(argument, None);
        }
        self.get(call.result.unwrap_or(NOTHING), receiver, slots.result());
    }

    /// `is_whole_call` says that nothing else gives the result.
    pub(super) fn call_method(&mut self, method: MethodId, call: &Bindings, is_whole_call: bool) {
        let (subject, program) = (self.subject, self.subject.program());
        if program.is_static(method) != call.receiver.is_none() {
            return;
        }
        let site = self.bind(call, program.selector(method), is_whole_call, false);
        self.facts.direct_call(site, subject.method_unit(method));
        match call.receiver {
            Some(receiver) => {
                self.pass_class(site, 0, receiver, program.class(program.method_owner(method)).name)
            }
            None => {
                self.initialize(program.method_owner(method));
                self.lend_appendables(method, call);
            }
        }
        self.specialise_reflection(method, call);
    }

    fn pass_class(&mut self, site: Call, position: usize, argument: Var, ty: TypeId) {
        if self.subject.follows_parameter_classes(ty) {
            self.facts.typed_argument(site, Port::parameter(position), argument);
            self.want_class(argument);
        }
    }

    /// Binds the variables of a call to the callee's ports.
    fn bind(&mut self, call: &Bindings, selector: Selector, is_whole_call: bool, is_virtual: bool) -> Call {
        let site = self.new_call();
        let proto = self.subject.program().names().proto(selector.proto);
        for (position, operand) in call.operands().enumerate() {
            if self.carries_data(operand) {
                self.facts.actual(site, Port::parameter(position), operand, Way::Forward);
            }
        }
        let first = usize::from(call.receiver.is_some());
        for (index, (&argument, &ty)) in call.arguments.iter().zip(&proto.parameters).enumerate() {
            self.pass_class(site, first + index, argument, ty);
            self.serve_function(argument, ty);
            self.pass_on(argument, Some(ty));
        }
        if let Some(result) = call.result.filter(|&result| self.carries_data(result)) {
            self.facts.actual(site, Port::RESULT, result, Way::Backward);
            if !is_whole_call && self.subject.is_function_type(proto.result) {
                // The function that the callee returns goes on as an object of any class.
                let returned = self.typed(proto.result);
                self.set_class_origin(returned, ClassOrigin::Result(site));
                self.pass_on(returned, None);
            }
            if is_whole_call && self.subject.follows_classes(proto.result) {
                self.set_class_origin(result, ClassOrigin::Result(site));
            }
        }
        if self.carries_data(self.thrown) {
            self.facts.actual(site, Port::THROWN, self.thrown, Way::Backward);
        }
        if let Some(mut control) = self.control {
            if let Some(receiver) = call.receiver.filter(|_| is_virtual) {
                // Which method runs depends on which object receives the call.
                let outer = std::mem::replace(&mut control, self.variable(Nature::Immutable, None));
                self.derive(control, outer);
                self.measure(control, receiver);
            }
            self.facts.actual(site, Port::CONTROL, control, Way::Forward);
        }
        site
    }

    /// The first use of a class runs its static initializer, and those above it.
    pub(super) fn initialize(&mut self, class: ClassId) {
        for &initializer in &self.subject.class_info(class).initializers {
            let (program, unit) = (self.subject.program(), self.subject.method_unit(initializer));
            self.facts.starts(unit);
            // Whether it runs can be the secret, and a `try` here catches what it throws, unless the running
            // method shows that it has run.
            let owner = |method| program.class(program.method_owner(method)).name;
            if let Some(view) = self.view.filter(|_| self.control.is_some() || self.is_in_try())
                && !program.superclasses(owner(view.method)).any(|ty| ty == owner(initializer))
            {
                let site = self.new_call();
                self.facts.direct_call(site, unit);
                if let Some(control) = self.control {
                    self.facts.actual(site, Port::CONTROL, control, Way::Forward);
                }
                if self.is_in_try() {
                    self.facts.actual(site, Port::THROWN, self.thrown, Way::Backward);
                }
            }
        }
    }

    /// A node calls the method of each instantiated class with its own arguments.
    pub(super) fn dispatch_unit(&mut self, id: MethodRefId) {
        let (subject, program) = (self.subject, self.subject.program());
        let called = program.names().method(id);
        let proto = program.names().proto(called.selector.proto);
        self.open_ports();
        let receiver = self.temporary();
        self.facts.formal(Port::RECEIVER, receiver, Way::Forward);
        let arguments: SmallVec<[Var; 8]> = proto.parameters.iter().map(|&ty| self.typed(ty)).collect();
        for (index, (&argument, &ty)) in arguments.iter().zip(&proto.parameters).enumerate() {
            self.parameter(1 + index, argument, ty);
        }
        let result = self.typed_result(proto.result);
        if let Some(result) = result {
            self.facts.formal(Port::RESULT, result, Way::Backward);
            self.returns_class(result, proto.result);
        }
        let site = self.bind(
            &Bindings { receiver: Some(receiver), arguments: &arguments, result },
            called.selector,
            true,
            false,
        );
        for &(class, method) in &subject.callee(id).dispatch(subject, id).targets.by_class {
            // Reflection can make an object without a trace, so the declared class always counts.
            if program.class(class).name == called.class {
                self.facts.direct_call(site, subject.method_unit(method));
            }
            self.facts.candidate(site, Class(class.0), subject.method_unit(method));
        }
    }
}
