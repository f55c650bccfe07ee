//! The platform calling back into an object.
//!
//! Each allocation calls one synthetic unit for its class. That unit calls every callback with the
//! arguments that were left on the object, and leaves the results there.

use smallvec::SmallVec;

use super::classes::Callers;
use super::emitter::{Emitter, NOTHING, Nature};
use super::library::Bindings;
use super::places::{CALLBACK_CONTROL, CALLBACK_INPUT, CALLBACK_THROWN};
use super::receivers::ClassOrigin;
use super::{Subject, UnitKind};
use crate::ir::{MethodRef, Selector, TypeId};
use crate::models::{Access, Effect, Key, Model, Operand, Role, Trait};
use crate::program::{ClassId, MethodId};
use crate::rules::Way;
use crate::rules::domain::{Class, Place, Port, Var};

/// The second parameter of a class's unit.
const INBOX: Port = Port::new(crate::rules::domain::PortKind::Parameter(1));

/// How a callback gets its arguments and gives its result.
#[derive(Debug, Clone, Copy)]
pub(super) struct Callback {
    pub selector: Selector,
    pub slots: super::places::CallSlots,
    pub callers: Callers,
}

impl Subject {
    /// The methods of `class` that run without a call naming them.
    pub(super) fn callbacks_of(&self, class: ClassId) -> Vec<(MethodId, Callers)> {
        let program = self.program();
        let ty = program.class(class).name;
        let selectors = self.class_info(class).callbacks.iter().copied();
        let mut callbacks: Vec<_> = selectors
            .filter_map(|(selector, callers)| Some((program.implementation(ty, selector).app?, callers)))
            .collect();
        let by_name = Callers { platform: true, keeps_result: true, ..Callers::default() };
        callbacks.extend(self.named_callbacks(class).map(|method| (method, by_name)));
        callbacks.sort_by_key(|&(method, callers)| (method, !callers.platform, !callers.through_slots));
        callbacks.dedup_by(|later, earlier| *later == *earlier);
        callbacks
    }

    /// Methods that the platform finds by reflection: click handlers, annotated methods, and hooks.
    fn named_callbacks(&self, class: ClassId) -> impl Iterator<Item = MethodId> {
        let program = self.program();
        let ty = program.class(class).name;
        let traits = self.traits(ty);
        let is_named = move |&method: &MethodId| {
            let annotations = &program.method(method).annotations;
            annotations
                .iter()
                .any(|&ty| self.settings.models.is(Trait::EntryPoint, &[program.names().descriptor(ty)]))
                || traits.stateless && self.is_click_handler(method)
                || traits.serializable && self.is_serialization_hook(method)
        };
        program
            .superclasses(ty)
            .map_while(|ty| program.app_class(ty))
            .flat_map(|class| program.methods_of(class))
            .filter(is_named)
    }

    /// The method as a member of each class that runs it. A subclass can make it a callback by adding the interface.
    pub(super) fn inherited_as(&self, method: MethodId) -> impl Iterator<Item = MethodRef> {
        let program = self.program();
        let MethodRef { class, selector } = program.names().method(program.method(method).method);
        let heirs = program.subclasses(class).iter().map(|&class| program.class(class).name);
        heirs
            .filter(move |&class| program.resolve_method(class, selector) == Some(method))
            .map(move |class| MethodRef { class, selector })
    }

    /// Classes that inherit a method share its place.
    pub(super) fn text_place(&self, ty: TypeId, selector: Selector) -> Place {
        let program = self.program();
        let owner = program
            .implementation(ty, selector)
            .app
            .map_or(ty, |method| program.class(program.method_owner(method)).name);
        super::places::text_of(program.names().descriptor(owner))
    }

    fn is_serialization_hook(&self, method: MethodId) -> bool {
        let names = self.program().names();
        let called = names.method(self.program().method(method).method);
        let is_hook = |member: &crate::policy::Member| {
            self.settings
                .models
                .callback(&crate::policy::Member { owners: &["Ljava/io/Serializable;"], ..*member })
                .is_some()
        };
        self.settings.models.callbacks.names_exactly(names.name(called.selector.name))
            && self.with_member(called, is_hook)
    }

    fn is_click_handler(&self, method: MethodId) -> bool {
        self.program().proto(method).parameters.len() == 1
            && self.resources().click_handlers.contains(self.program().method_name(method))
    }

    pub(super) fn has_callbacks(&self, class: ClassId) -> bool {
        *self.class_info(class).has_callbacks.get_or_init(|| {
            !self.callbacks_of(class).is_empty() || self.serialized_fields(class).next().is_some()
        })
    }
}

impl Emitter<'_> {
    /// `object` is a new instance of `ty`, not yet constructed.
    pub(super) fn allocate(&mut self, object: Var, ty: TypeId) {
        let Some(class) = self.subject.program().app_class(ty) else { return };
        if !self.subject.is_lambda(ty) || self.value(object).is_none_or(|(view, _)| view.ssa.is_coarse) {
            self.facts.allocates(Class(class.0));
        }
        self.initialize(class);
        self.set_class_origin(object, ClassOrigin::New(class));
        if self.subject.has_callbacks(class) {
            let site = self.new_call();
            self.facts.direct_call(site, self.subject.unit(UnitKind::Callbacks(class)));
            self.facts.actual(site, Port::RECEIVER, object, Way::Forward);
            let inbox = self.inbox_of(object);
            self.facts.actual(site, INBOX, inbox, Way::Forward);
            if let Some(control) = self.control {
                self.facts.actual(site, Port::CONTROL, control, Way::Forward);
            }
        }
    }

    pub(super) fn callbacks_unit(&mut self, class: ClassId) {
        let (subject, program) = (self.subject, self.subject.program());
        let ty = program.class(class).name;
        self.class = Some(class);
        self.open_ports();
        let object = self.typed(ty);
        self.facts.formal(Port::RECEIVER, object, Way::Forward);
        self.set_class_origin(object, ClassOrigin::New(class));
        let inbox = self.restricted(Class::INBOX);
        self.facts.formal(INBOX, inbox, Way::Forward);
        self.show_serialized_fields(object, class);
        self.serve_calls_on(inbox, |emitter| {
            for (method, callers) in subject.callbacks_of(class) {
                let selector = program.selector(method);
                let callback = Callback { selector, slots: subject.call_slots(selector), callers };
                emitter.run_callback(object, inbox, ty, callback, |emitter, call| {
                    let receiver = call.receiver.filter(|_| !program.is_static(method));
                    emitter.call_method(method, &Bindings { receiver, ..*call }, false);
                    if let (true, Some(&view)) = (subject.is_click_handler(method), call.arguments.first()) {
                        let views = emitter.channel_object(super::library::VIEWS);
                        emitter.take(view, views, Place::ELEMENT);
                    }
                });
            }
        });
    }

    /// Lets serialization see the fields that do not travel with the object everywhere.
    fn show_serialized_fields(&mut self, object: Var, class: ClassId) {
        let (subject, control) = (self.subject, self.control.take());
        let bytes = self.variable(Nature::Immutable, None);
        for field in subject.serialized_fields(class) {
            let value = self.typed(subject.program().field_type(field));
            self.get(value, object, super::places::field(field));
            self.reveal(bytes, value);
            self.set(object, super::places::SERIALIZED, bytes);
        }
        self.control = control;
    }

    /// The current statement throws whatever a callback of `object` throws.
    pub(super) fn rethrow_from(&mut self, object: Var) {
        self.get(self.thrown, object, CALLBACK_THROWN);
    }

    /// The current statement runs a callback of `object` under its conditions, and throws what that leaves in `thrown`.
    pub(super) fn join_callbacks_of(&mut self, object: Var, thrown: Place) {
        self.get(self.thrown, object, thrown);
        if self.control.is_some() {
            self.set(object, CALLBACK_CONTROL, NOTHING);
        }
    }

    /// A variable on which the calls of `object` arrive.
    pub(super) fn inbox_of(&mut self, object: Var) -> Var {
        let inbox = self.restricted(Class::INBOX);
        self.link(inbox, object);
        self.facts.serves(inbox, object);
        inbox
    }

    /// Runs `emit` with the exceptions and conditions of whoever calls an object through its slots.
    pub(super) fn serve_calls_on(&mut self, inbox: Var, emit: impl FnOnce(&mut Self)) {
        let (outer_thrown, outer_control) = (self.thrown, self.control);
        self.thrown = self.temporary();
        self.control = None;
        self.set(inbox, CALLBACK_THROWN, self.thrown);
        if let Some(outer) = outer_control {
            let control = self.variable(Nature::Immutable, None);
            self.derive(control, outer);
            self.get(control, inbox, CALLBACK_CONTROL);
            self.control = Some(control);
        }
        emit(self);
        (self.thrown, self.control) = (outer_thrown, outer_control);
    }

    /// Makes the arguments of one callback of `object`, an instance of `ty`, and has `invoke` use them.
    pub(super) fn run_callback(
        &mut self,
        object: Var,
        inbox: Var,
        ty: TypeId,
        callback: Callback,
        invoke: impl FnOnce(&mut Self, &Bindings),
    ) {
        let (subject, Callback { selector, slots, callers }) = (self.subject, callback);
        let proto = subject.program().names().proto(selector.proto);
        let arguments: SmallVec<[Var; 8]> = proto.parameters.iter().map(|&ty| self.typed(ty)).collect();
        let call = Bindings {
            receiver: Some(object),
            arguments: &arguments,
            result: self.typed_result(proto.result),
        };
        for (index, &argument) in arguments.iter().enumerate() {
            if callers.through_slots {
                self.get(argument, inbox, slots.argument(index));
            }
            if callers.platform && !callers.is_lifecycle {
                // What a listener writes into its argument does not come back to its other callbacks.
                let input = if callers.writes_back { argument } else { self.restricted(Class::KEPT) };
                self.get(input, inbox, CALLBACK_INPUT);
                self.assign(argument, input);
            }
            if callers.with_contents {
                self.take(argument, object, Place::ELEMENT);
                self.get(argument, inbox, super::places::PROXY_INPUT);
            }
            if callers.platform && !callers.is_followed {
                self.expose(argument, Way::Backward);
            }
        }
        let outer = self.thrown;
        self.thrown = self.temporary();
        invoke(self, &call);
        if callers.is_followed || callers.through_slots {
            self.assign(outer, self.thrown);
        }
        let result = call.result.unwrap_or(NOTHING);
        self.pass_on(result, None);
        // The result carries its own conditions. Those of the call would mark the object for no reason.
        let control = self.control.take();
        if callers.through_slots && !callers.keeps_result {
            self.set(inbox, slots.result(), result);
        }
        if subject.program().may_declare_outside(subject.program().object_type(), selector) {
            self.set(inbox, super::places::OBJECT_METHOD_THROWN, self.thrown);
        }
        let member = MethodRef { class: ty, selector };
        let model = callers
            .platform
            .then(|| subject.with_member(member, |member| subject.settings.models.callback(member)))
            .flatten();
        let is_filed = |effect: &Effect| {
            effect.from.operand == Operand::Result
                && effect.to.operand == Operand::This
                && matches!(effect.to.access, Access::Element(Key::Name(_)))
        };
        // A model that keeps the result under a name says who can read it.
        if callers.keeps_result
            && !model.iter().flat_map(|model| model.effects.iter().flatten()).any(is_filed)
        {
            self.hold(
                object,
                if self.is_mutable(result) { Place::ELEMENT } else { subject.text_place(ty, selector) },
                result,
            );
        }
        if let Some(model) = model {
            self.callback_model(member, model, &call);
        }
        (self.control, self.thrown) = (control, outer);
    }

    fn callback_model(&mut self, callback: MethodRef, model: &Model, call: &Bindings) {
        let subject = self.subject;
        let signature =
            self.lifted.notes.as_ref().map(|_| subject.program().names().method_signature(callback));
        self.modelling(&signature.unwrap_or_default(), |emitter| {
            emitter.apply_effects(model.effects.as_deref().unwrap_or_default(), call, false);
            if model.role == Some(Role::ReceivesIntent) {
                emitter.deliver_intents(callback, call);
            }
        });
    }
}
