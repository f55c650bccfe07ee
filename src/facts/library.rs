//! Calls into code that is not available: the models, and the paper's two rules where there is none.

use smallvec::SmallVec;

use super::api::Api;
use super::emitter::{Emitter, NOTHING, Nature};
use super::places::{self, CALLBACK_INPUT};
use crate::models::{Access, Effect, How, Key, Operand, Role, Term};
use crate::rules::Way;
use crate::rules::domain::{Place, Var};

/// What is taken from a channel is a copy, unless the name of the channel ends like this.
pub(super) const VIEWS: &str = "views";

/// The variables that take part in a call.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bindings<'v> {
    pub receiver: Option<Var>,
    pub arguments: &'v [Var],
    pub result: Option<Var>,
}

impl<'v> Bindings<'v> {
    pub fn split(has_receiver: bool, operands: &'v [Var], result: Option<Var>) -> Self {
        match operands.split_first().filter(|_| has_receiver) {
            Some((&receiver, arguments)) => Self { receiver: Some(receiver), arguments, result },
            None => Self { receiver: None, arguments: operands, result },
        }
    }

    pub fn operands(&self) -> impl Iterator<Item = Var> + use<'v> {
        self.receiver.into_iter().chain(self.arguments.iter().copied())
    }

    pub fn argument(&self, index: Option<usize>) -> Option<Var> {
        self.arguments.get(index?).copied()
    }
}

/// The variables that a model's effects share.
struct Scope<'e, 'v> {
    call: &'e Bindings<'v>,
    named: SmallVec<[(&'e Operand, Var); 2]>,
}

impl Emitter<'_> {
    /// Runs `emit` with notes crediting its facts to a library method.
    pub(super) fn modelling(&mut self, signature: &str, emit: impl FnOnce(&mut Self)) {
        let model = self.lifted.notes.is_some().then(|| signature.to_owned());
        let outer = std::mem::replace(&mut self.model, model);
        emit(self);
        self.model = outer;
    }

    pub(super) fn library_call(&mut self, api: &Api, call: &Bindings) {
        call.arguments.iter().for_each(|&argument| self.pass_on(argument, None));
        self.modelling(&api.signature, |emitter| {
            match &api.effects {
                _ if api.role == Some(Role::FindsView) => emitter.find_view(call),
                Some(effects) => emitter.apply_effects(effects, call, api.is_constructor()),
                None => emitter.default_model(api, call),
            }
            if let (Some(effects), true) = (&api.effects, api.owner.ambient) {
                emitter.expose_unmentioned(effects, api, call);
            }
            if let Some(role) = api.role {
                emitter.intent_role(role, api, call);
                emitter.reflection_role(role, api, call);
            }
            for (&argument, parameter) in call.arguments.iter().zip(&api.parameters) {
                // An executor, a handler or a view runs its callback later, on another stack.
                if parameter.is_callback
                    && !parameter.is_ambient
                    && !api.defers_callbacks
                    && emitter.is_mutable(argument)
                {
                    emitter.rethrow_from(argument);
                } else if parameter.is_any_object && emitter.is_mutable(argument) {
                    emitter.join_callbacks_of(argument, places::OBJECT_METHOD_THROWN);
                }
            }
            if emitter.control.is_some() {
                emitter.library_conditions(api, call);
            }
            // Any argument can decide whether library code throws, but only a `try` here is taken to notice.
            if emitter.control.is_some() && emitter.is_in_try() {
                call.operands().for_each(|operand| emitter.measure(emitter.thrown, operand));
            }
        });
    }

    /// Two lookups of one constant id in one class give the same view. With a computed id it would be every view at once.
    fn find_view(&mut self, call: &Bindings) {
        let view = call.result.unwrap_or(NOTHING);
        let id = call.arguments.first().map_or(Place::ELEMENT, |&id| self.key(id));
        if id != Place::ELEMENT && self.carries_data(view) {
            let (cell, all) = (
                self.channel(&format!("a view of {}#{:x}", self.neighbourhood(), id.0)),
                self.channel_object(VIEWS),
            );
            self.get_static(view, cell);
            let copy = self.copy_of(view);
            self.hold(all, id, copy);
        }
    }

    /// The framework may keep, or give back, an object that its model says nothing about.
    fn expose_unmentioned(&mut self, effects: &[Effect], api: &Api, call: &Bindings) {
        let is_mentioned = |operands: &[Operand]| {
            effects.iter().any(|effect| {
                [&effect.to, &effect.from]
                    .iter()
                    .any(|term| term.access != Access::Callback && operands.contains(&term.operand))
            })
        };
        if !is_mentioned(&[Operand::Result]) {
            self.expose(call.result.unwrap_or(NOTHING), Way::Backward);
        }
        for (index, (&argument, parameter)) in call.arguments.iter().zip(&api.parameters).enumerate() {
            if !parameter.is_stateless && !is_mentioned(&[Operand::Argument(index as u8), Operand::Arguments])
            {
                self.expose(argument, Way::Forward);
            }
        }
    }

    pub(super) fn is_in_try(&self) -> bool {
        self.view.zip(self.at).is_some_and(|(view, at)| view.ssa.body.try_at(at).is_some())
    }

    /// The result depends on the receiver and the arguments, and the receiver on the arguments.
    pub(super) fn default_model(&mut self, api: &Api, call: &Bindings) {
        let receiver = call.receiver.filter(|_| !api.owner.stateless);
        if let Some(object) = receiver.filter(|_| api.owner.ambient)
            && self.access_property(object, api, call)
        {
            return;
        }
        let keeper = receiver.filter(|&receiver| self.is_mutable(receiver));
        let result = call.result.unwrap_or(NOTHING);
        let arguments = call
            .arguments
            .iter()
            .copied()
            .zip(&api.parameters)
            .filter(|(_, parameter)| !parameter.is_stateless);
        if let Some(receiver) = receiver {
            self.derive(result, receiver);
            self.write(receiver, NOTHING);
        }
        if let Some(keeper) = keeper.filter(|_| self.is_mutable(result)) {
            self.take(result, keeper, Place::ELEMENT);
            if api.may_return_receiver {
                self.assign(result, keeper);
            }
        }
        self.expose(result, Way::Backward);
        for (argument, parameter) in arguments.clone() {
            self.derive(result, argument);
            if parameter.may_be_result && self.is_mutable(result) {
                self.assign(result, argument);
            }
            match (keeper, receiver) {
                (Some(keeper), _) => {
                    self.write(keeper, argument);
                    if self.is_mutable(argument) {
                        let argument = if api.owner.collection { argument } else { self.kept(argument) };
                        self.hold(keeper, Place::ELEMENT, argument);
                    }
                }
                (None, Some(receiver)) if api.is_constructor() => self.derive(receiver, argument),
                _ => self.expose(argument, Way::Forward),
            }
            if parameter.is_callback && self.is_mutable(argument) {
                let input = self.temporary();
                if let Some(receiver) = receiver {
                    self.take(input, receiver, Place::ELEMENT);
                }
                let others = arguments
                    .clone()
                    .filter(|&(other, parameter)| other != argument && !parameter.is_callback);
                others.for_each(|(other, _)| self.duplicate(input, other));
                self.set(argument, CALLBACK_INPUT, input);
            }
        }
    }

    /// The framework's objects have many unrelated properties, and `getX` gives what `setX` was given.
    fn access_property(&mut self, object: Var, api: &Api, call: &Bindings) -> bool {
        let property = |prefixes: &[&str]| {
            prefixes
                .iter()
                .find_map(|prefix| api.name.strip_prefix(prefix))
                .filter(|name| name.starts_with(char::is_uppercase))
                .map(places::text_key)
        };
        let is_simple = !api.parameters.iter().any(|parameter| parameter.is_callback);
        match (property(&["set"]), property(&["get", "is"]), call.result) {
            (Some(key), _, result) if is_simple => {
                for &argument in call.arguments {
                    let argument = self.kept(argument);
                    self.hold(object, key, argument);
                }
                self.assign(result.filter(|_| api.may_return_receiver).unwrap_or(NOTHING), object);
            }
            (_, Some(key), Some(result)) if call.arguments.is_empty() => {
                self.take(result, object, key);
                self.expose(result, Way::Backward);
            }
            _ => return false,
        }
        true
    }

    pub(super) fn apply_effects(&mut self, effects: &[Effect], call: &Bindings, is_constructor: bool) {
        // The app may ignore a result through which the model passes data on.
        let is_read = effects.iter().any(|effect| effect.from.operand == Operand::Result);
        let call = &Bindings { result: call.result.or_else(|| is_read.then(|| self.temporary())), ..*call };
        let mut scope = Scope { call, named: SmallVec::new() };
        for effect in effects {
            for to in self.operand(&effect.to.operand, &mut scope) {
                for from in self.operand(&effect.from.operand, &mut scope) {
                    if !self.carries_data(to) || !(self.carries_data(from) || self.control.is_some()) {
                        continue;
                    }
                    let is_new = match effect.to.operand {
                        Operand::Result | Operand::Thrown | Operand::Temporary(_) => true,
                        _ => is_constructor && effect.to.operand == Operand::This && !self.is_mutable(to),
                    };
                    self.apply_effect(effect, to, is_new, from, call);
                }
            }
        }
    }

    fn operand<'e>(&mut self, operand: &'e Operand, scope: &mut Scope<'e, '_>) -> SmallVec<[Var; 4]> {
        let call = scope.call;
        let one = match operand {
            Operand::Arguments => return call.arguments.into(),
            Operand::This => call.receiver,
            Operand::Argument(index) => call.argument(Some(usize::from(*index))),
            Operand::Last => call.arguments.last().copied(),
            Operand::Result => call.result,
            Operand::Thrown => Some(self.thrown),
            Operand::Channel(_) | Operand::Temporary(_) => {
                scope.named.iter().find(|(other, _)| *other == operand).map(|&(_, var)| var).or_else(|| {
                    let var = if let Operand::Channel(name) = operand {
                        self.model_channel(name, call)
                    } else {
                        self.temporary()
                    };
                    scope.named.push((operand, var));
                    Some(var)
                })
            }
        };
        one.into_iter().collect()
    }

    fn model_channel(&mut self, name: &str, call: &Bindings) -> Var {
        if name == super::files::CHANNEL {
            return self.file_object(call);
        }
        self.channel_object(&self.channel_name(name))
    }

    /// `None` if the key is an argument that this overload lacks.
    fn element_key(&self, key: &Key, call: &Bindings) -> Option<Place> {
        Some(match key {
            Key::Any => Place::ELEMENT,
            Key::Argument(index) => self.key(call.argument(Some(usize::from(*index)))?),
            Key::Name(name) => places::text_key(name),
        })
    }

    /// `is_new` says that the call defines `to`, so that it has no aliases to tell.
    fn apply_effect(
        &mut self,
        effect: &Effect,
        to: Var,
        is_new: bool,
        from: Var,
        call: &Bindings,
    ) -> Option<()> {
        let is_whole = effect.to.access == Access::Whole;
        let part = match &effect.from {
            Term { access: Access::Whole, operand: Operand::Channel(name) } if effect.how != How::Same => {
                let (all, cell) = (self.copy_of(from), self.unkeyed_cell(name));
                self.get_static(all, cell);
                all
            }
            Term { access: Access::Whole, .. } => from,
            Term { access, .. } => {
                let key = if let Access::Element(key) = access {
                    self.element_key(key, call)?
                } else {
                    Place::ELEMENT
                };
                let is_copy =
                    matches!(&effect.from.operand, Operand::Channel(name) if !name.ends_with(VIEWS));
                if let Operand::Channel(name) = &effect.from.operand
                    && is_copy
                {
                    let part = self.temporary();
                    self.take(part, from, key);
                    let cell = self.unkeyed_cell(name);
                    self.get_static(part, cell);
                    let copy = self.kept(part);
                    return self.deliver(effect, to, is_new, copy, call);
                }
                if is_whole && effect.how == How::Same && effect.to.operand != Operand::Thrown {
                    self.take(to, from, key);
                    return Some(());
                }
                let part = self.temporary();
                self.take(part, from, key);
                part
            }
        };
        self.deliver(effect, to, is_new, part, call)
    }

    /// What is put into a channel under no key has a cell of its own, where it keeps its shape.
    fn unkeyed_cell(&mut self, channel: &str) -> Place {
        let name = self.channel_name(channel);
        self.channel(&format!("{name} (objects)"))
    }

    fn deliver(&mut self, effect: &Effect, to: Var, is_new: bool, part: Var, call: &Bindings) -> Option<()> {
        let is_whole = effect.to.access == Access::Whole;
        let value = match effect.how {
            // A channel is shared by the whole app. If writes came back through it, everything
            // that was ever put there would be an alias of everything else.
            How::Same if matches!(effect.to.operand, Operand::Channel(_)) => self.kept(part),
            How::Same if [&effect.to, &effect.from].iter().any(|term| term.operand == Operand::Thrown) => {
                self.copy_of(part)
            }
            How::Same => part,
            How::Merge => {
                self.pour(to, part);
                return Some(());
            }
            How::Derive if is_whole && !is_new => part,
            how => {
                let nature = if how == How::Decode { Nature::Mutable } else { Nature::Immutable };
                let value = if is_whole && is_new { to } else { self.variable(nature, None) };
                match how {
                    How::Size => self.measure(value, part),
                    How::Fields => self.reveal(value, part),
                    How::Decode => self.decode(value, part),
                    _ => self.derive(value, part),
                }
                value
            }
        };
        match &effect.to.access {
            Access::Whole if effect.how == How::Same => self.assign(to, value),
            Access::Whole if is_new => {}
            Access::Whole => self.write(to, value),
            // Something immutable that is built around a value depends on it.
            Access::Element(_) if is_new && !self.is_mutable(to) => self.derive(to, value),
            Access::Element(Key::Any)
                if let Operand::Channel(name) = &effect.to.operand
                    && !name.ends_with(VIEWS) =>
            {
                let cell = self.unkeyed_cell(name);
                self.set_static(cell, value);
            }
            Access::Element(key) => {
                let is_collection = call.receiver.is_none()
                    || self.info(to).ty.is_none_or(|ty| {
                        self.subject.traits(ty).collection
                            || self.subject.program().names().descriptor(ty).starts_with('[')
                    });
                let value = if is_collection { value } else { self.kept(value) };
                self.hold(to, self.element_key(key, call)?, value);
            }
            Access::Callback if self.is_mutable(to) => self.set(to, CALLBACK_INPUT, value),
            Access::Callback => {}
        }
        Some(())
    }
}
