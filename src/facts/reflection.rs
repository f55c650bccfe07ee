//! Reflection. What can be named is called; what cannot is a caveat.

use super::api::{Api, ParameterKind};
use super::constants::{Guess, View};
use super::emitter::{Emitter, NOTHING};
use super::library::Bindings;
use super::members::{Member, Use};
use super::sites::CaveatKind;
use crate::ir::{Access, Stmt, StmtId, TypeId};
use crate::models::Role;
use crate::program::MethodId;
use crate::rules::Way;
use crate::rules::domain::{Place, Var};
use crate::ssa::{Known, ValueId};

/// How many helpers deep a constant name is followed to its lookup.
const HELPER_DEPTH: u32 = 3;
/// Finding the methods of a helper is limited to this many calls at each level.
const HELPER_WIDTH: usize = 16;

pub(super) fn is_lookup(role: Role) -> bool {
    matches!(role, Role::ClassForName | Role::GetMethod | Role::GetField | Role::FindHandle)
}

pub(super) fn is_reflection(role: Role) -> bool {
    is_lookup(role)
        || is_use(Some(role))
        || matches!(role, Role::GetConstructor | Role::ListMembers | Role::FieldUpdater)
}

fn is_use(role: Option<Role>) -> bool {
    matches!(role, Some(Role::InvokeMethod | Role::ReadField | Role::WriteField | Role::NewInstance))
}

impl View<'_> {
    /// What the statement finds, if it is reflection: members, or the constructors that it runs.
    fn reflected(&self, at: StmtId) -> Option<Guess<Member>> {
        let (api, receiver, arguments) = self.library_call(at)?;
        match api.role? {
            Role::NewInstance if arguments.is_empty() => Some(self.constructors(api, receiver?)),
            _ => self.looked_up(api, receiver, arguments),
        }
    }

    /// The name under which callers hand a helper the members that they name.
    fn lookup_channel(&self, at: StmtId) -> String {
        format!("lookup {} in {}", at.0, self.subject.program().method_signature(self.method))
    }

    fn reaches_lookup(&self, method: MethodId, depth: u32) -> bool {
        self.consult(method);
        let lookups = self.subject.lookups(method);
        lookups.has_own
            || depth > 1
                && lookups
                    .callees
                    .iter()
                    .take(HELPER_WIDTH)
                    .any(|&callee| self.reaches_lookup(callee, depth - 1))
    }

    /// The lookups inside `method` that are open by themselves, with what these arguments make them find.
    fn lookups_given(
        &self,
        method: MethodId,
        arguments: &[ValueId],
        depth: u32,
        found: &mut Vec<(String, Vec<Member>)>,
    ) {
        if !self.reaches_lookup(method, depth) {
            return;
        }
        self.inside(method, Some(arguments), |helper| {
            for &at in &helper.ssa.order {
                if let Some(callee) = helper.app_target(at).filter(|_| depth > 1) {
                    helper.lookups_given(callee, helper.ssa.operands(at), depth - 1, found);
                } else if let Some(given) = helper.reflected(at).filter(|given| !given.items.is_empty()) {
                    let alone = self
                        .inside(method, None, |alone| alone.reflected(at))
                        .flatten()
                        .unwrap_or(Guess::OPEN);
                    let added = given.items.into_iter().filter(|member| !alone.items.contains(member));
                    found.push((helper.lookup_channel(at), added.collect()));
                }
            }
        });
    }

    /// Whether a lookup's result is only used where [`View::members`] can see it.
    fn stays_local(&self, value: ValueId) -> bool {
        let is_local = |at| {
            self.library_call(at).is_some_and(|(api, receiver, arguments)| {
                receiver == Some(value)
                    && !arguments.contains(&value)
                    && (is_use(api.role) || self.ssa.result(at).is_none())
            })
        };
        self.uses(value).all(|at| is_local(at) || matches!(self.ssa.stmt(at), Stmt::If { .. }))
            && !self.is_merged(value)
    }
}

impl Emitter<'_> {
    pub(super) fn reflection_role(&mut self, role: Role, api: &Api, call: &Bindings) {
        let result = call.result.unwrap_or(NOTHING);
        let first = call.arguments.first().copied().unwrap_or(NOTHING);
        let last = call.arguments.last().copied().unwrap_or(NOTHING);
        match role {
            Role::LoadsCode => self.caveat(CaveatKind::DynamicLoading, Some(&api.signature)),
            Role::LoadsNative => self.caveat(CaveatKind::Native, Some(&api.signature)),
            Role::ClassForName => self.load_class(api, call),
            Role::GetMethod
            | Role::GetConstructor
            | Role::GetField
            | Role::ListMembers
            | Role::FindHandle
            | Role::FieldUpdater => {
                self.look_up(api, result);
            }
            Role::NewInstance if call.receiver.is_none() => self.create_named(api, call),
            Role::InvokeMethod if api.parameters.len() == 1 => {
                // A handle takes its target among the arguments.
                let target = self.temporary();
                self.take(target, first, Place::ELEMENT);
                let arguments = self.pack(&[target]);
                self.reflect(call, Use { target, arguments, result });
            }
            Role::NewInstance => {
                self.new_instance(api, call, Use { target: NOTHING, arguments: last, result })
            }
            Role::InvokeMethod => self.reflect(call, Use { target: first, arguments: last, result }),
            Role::ReadField => self.reflect(call, Use { target: first, arguments: NOTHING, result }),
            Role::WriteField => {
                let arguments = self.pack(&[last]);
                if api.parameters.last().is_some_and(|parameter| parameter.is_callback) {
                    // An update by a function stores what the function gives.
                    self.assign(arguments, last);
                }
                self.reflect(call, Use { target: first, arguments, result });
            }
            Role::Proxy => self.caveat(CaveatKind::Reflection, Some(&api.signature)),
            _ => {}
        }
    }

    /// What the current statement finds.
    fn reflected_here(&self) -> Guess<Member> {
        self.view.zip(self.at).and_then(|(view, at)| view.reflected(at)).unwrap_or(Guess::OPEN)
    }

    fn load_class(&mut self, api: &Api, call: &Bindings) {
        let name = call.argument(api.position(ParameterKind::String)).and_then(|name| self.value(name));
        let names = name.map_or(Guess::OPEN, |(view, name)| view.strings(name));
        if !names.is_complete() {
            // Any class's static initializer may run.
            self.caveat(CaveatKind::Reflection, Some(&api.signature));
        }
        for name in &names.items {
            if let Some(class) = self.subject.program().class_named(&crate::ir::descriptor(name)) {
                self.initialize(class);
            }
        }
    }

    fn look_up(&mut self, api: &Api, result: Var) {
        let found = self.reflected_here();
        let object = if api.role == Some(Role::ListMembers) { self.temporary() } else { result };
        if object != result {
            self.hold(result, Place::ELEMENT, object);
        }
        let is_local =
            found.is_complete() && self.value(object).is_some_and(|(view, value)| view.stays_local(value));
        if !is_local && self.carries_data(object) {
            self.define_members(object, &found.items);
        }
        if !found.is_complete() {
            self.caveat(CaveatKind::Reflection, Some(&api.signature));
        }
        self.receive_lookups(object);
    }

    /// Callers that pass constant names to this method define what they find; see `specialise_reflection`.
    fn receive_lookups(&mut self, object: Var) {
        if let Some((view, at)) = self
            .view
            .zip(self.at)
            .filter(|(view, _)| self.subject.takes_names(self.subject.program().selector(view.method).proto))
        {
            let cell = self.channel(&view.lookup_channel(at));
            self.get_static(object, cell);
        }
    }

    /// A call of a helper with constant names stands for the reflection that the helper does with them.
    pub(super) fn specialise_reflection(&mut self, method: MethodId, call: &Bindings) {
        let is_name = |&argument: &Var| matches!(self.known(argument), Known::String(_));
        let Some((view, at)) = self.view.zip(self.at).filter(|_| call.arguments.iter().any(is_name)) else {
            return;
        };
        let mut found = Vec::new();
        if view.app_target(at) == Some(method) {
            view.lookups_given(method, view.ssa.operands(at), HELPER_DEPTH, &mut found);
        }
        for (name, members) in found.into_iter().filter(|(_, members)| !members.is_empty()) {
            let (object, cell) = (self.temporary(), self.channel(&name));
            self.define_members(object, &members);
            self.set_static(cell, object);
        }
    }

    fn reflect(&mut self, call: &Bindings, used: Use) {
        let object = call.receiver.unwrap_or(NOTHING);
        let found = self.value(object).map_or(Guess::OPEN, |(view, value)| view.members(value));
        if found.is_complete() {
            return found.items.iter().for_each(|member| self.use_member(member, used));
        }
        self.use_unknown_member(object, used);
        // The lookup has a caveat if it could find anything else. The paper's rule stands in for that.
        for operand in [used.target, used.arguments] {
            self.derive(used.result, operand);
            self.expose(operand, Way::Forward);
        }
        self.expose(used.result, Way::Backward);
    }

    fn new_instance(&mut self, api: &Api, call: &Bindings, used: Use) {
        let is_complete = if call.arguments.is_empty() {
            let found = self.reflected_here();
            found.items.iter().for_each(|member| self.use_member(member, used));
            if !found.is_complete() {
                let constructor = self.temporary();
                self.receive_lookups(constructor);
                self.use_unknown_member(constructor, used);
                self.caveat(CaveatKind::Reflection, Some(&api.signature));
            }
            found.is_complete()
        } else {
            self.reflect(call, used);
            call.receiver
                .and_then(|receiver| self.value(receiver))
                .is_some_and(|(view, value)| view.members(value).is_complete())
        };
        if !is_complete {
            self.create_what_is_cast(used.result);
        }
    }

    /// A static factory makes an instance of the class that a string names, or of every class of a given type.
    fn create_named(&mut self, api: &Api, call: &Bindings) {
        let (subject, program) = (self.subject, self.subject.program());
        let argument = |kind| call.argument(api.position(kind)).and_then(|argument| self.value(argument));
        let below = |ty: String| {
            let ty = program.names().find_type(&ty);
            let classes = ty.into_iter().flat_map(|ty| program.subclasses(ty)).copied();
            let concrete = classes.filter(|&class| program.is_concrete(class));
            Guess::of(concrete.map(|class| program.names().descriptor(program.class(class).name).to_owned()))
        };
        let classes = match (argument(ParameterKind::String), argument(ParameterKind::Class)) {
            (Some((view, name)), _) => view.strings(name).map(|name| crate::ir::descriptor(&name)),
            (_, Some((view, ty))) => view.classes(ty).and_then(below),
            _ => Guess::OPEN,
        };
        let result = call.result.unwrap_or_else(|| self.temporary());
        let is_one = api.position(ParameterKind::String).is_some();
        let made = if is_one { result } else { self.temporary() };
        for constructor in classes.items.iter().flat_map(|class| subject.plain_constructors(class).items) {
            self.use_member(&constructor, Use { target: NOTHING, arguments: NOTHING, result: made });
        }
        if !is_one {
            self.hold(result, Place::ELEMENT, made);
        }
        if !classes.is_complete() {
            self.caveat(CaveatKind::Reflection, Some(&api.signature));
        }
    }

    /// An object of unknown class that is cast to a type of the app can be any class of that type.
    fn create_what_is_cast(&mut self, object: Var) {
        let Some((view, value)) = self.value(object) else { return };
        let program = self.subject.program();
        for at in view.uses(value) {
            let Stmt::Cast { ty, .. } = *view.ssa.stmt(at) else { continue };
            if program.app_class(ty).is_some() {
                program.subclasses(ty).iter().for_each(|&class| _ = self.create_outside(class));
            }
        }
    }

    /// A class that is handed to other code is often instantiated by it.
    pub(super) fn class_literal(&mut self, view: &View, at: StmtId, ty: TypeId) {
        let program = self.subject.program();
        let (Some(class), Some(value)) = (program.app_class(ty), view.ssa.result(at)) else { return };
        // `EnumSet.allOf` and `getEnumConstants` make the constants.
        if program.class(class).access.has(Access::ENUM) {
            return self.initialize(class);
        }
        let is_harmless = |at| match view.library_call(at) {
            Some((api, receiver, _)) => receiver == Some(value) || api.role.is_some(),
            None => matches!(view.ssa.stmt(at), Stmt::If { .. } | Stmt::Monitor { .. }),
        };
        let is_handed_on = !view.uses(value).all(is_harmless) || view.uses(value).next().is_none();
        if is_handed_on && !self.subject.traits(ty).stateless {
            let outer = self.control.take();
            self.create_outside(class);
            self.control = outer;
        }
    }
}
