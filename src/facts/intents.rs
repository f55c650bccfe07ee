//! Intents: which components can receive one, and whether it may leave the app.

use super::Subject;
use super::api::{Api, ParameterKind};
use super::constants::{Guess, View};
use super::emitter::{Emitter, NOTHING};
use super::library::Bindings;
use crate::ir::{MethodRef, Stmt, StmtId, TypeId, descriptor};
use crate::models::Role;
use crate::package::ComponentKind;
use crate::program::ClassId;
use crate::rules::domain::{Place, Var};
use crate::ssa::{Definition, ValueId};

/// Read where the receiving component is not known, so every intent of its kind is sent here too.
fn any_inbox(kind: ComponentKind) -> String {
    format!("intents sent to any component: {kind:?}")
}

/// Read by every receiver that the manifest does not declare, and by those that it does.
const BROADCASTS: &str = "broadcasts";

/// Where an intent is addressed.
#[derive(Debug, Clone)]
pub(super) struct Address {
    /// It certainly names this app's package.
    pub is_own: bool,
    /// It certainly names one of these classes, if the guess is complete.
    classes: Guess<String>,
    actions: Guess<String>,
}

impl Address {
    const ANYWHERE: Self = Self { is_own: false, classes: Guess::OPEN, actions: Guess::OPEN };
    const NOWHERE: Self = Self { is_own: true, classes: Guess::NONE, actions: Guess::NONE };

    fn or(self, other: Self) -> Self {
        Self {
            is_own: self.is_own && other.is_own,
            classes: self.classes.or(other.classes),
            actions: self.actions.or(other.actions),
        }
    }
}

/// What one call sets on an intent.
#[derive(Default)]
struct Naming {
    is_own: Option<bool>,
    classes: Option<Guess<String>>,
    actions: Option<Guess<String>>,
}

impl View<'_> {
    /// Where the intent `value` is addressed when the statement `at` runs.
    fn address(&self, value: ValueId, at: StmtId) -> Address {
        let search = || {
            let aliases = self.aliases(value);
            let mut address = match self.ssa.value(aliases[0]).definition {
                _ if self.ssa.value(aliases[0]).known.is_constant() => return Some(Address::NOWHERE),
                Definition::Merge(block, register) => {
                    let each =
                        self.ssa.taken_ends(block, register).map(|(value, end)| self.address(value, end));
                    each.reduce(Address::or)?
                }
                Definition::Stmt(made) => match self.app_target(made) {
                    Some(helper) => self.inside(helper, Some(self.ssa.operands(made)), |helper| {
                        helper.returns().map(|(at, value)| helper.address(value, at)).reduce(Address::or)
                    })??,
                    None => Address::ANYWHERE,
                },
                _ => Address::ANYWHERE,
            };
            let possible = [aliases.clone(), self.merges_of(&aliases)].concat();
            let mut steps: Vec<_> =
                possible.iter().flat_map(|&alias| self.uses(alias)).filter(|&step| step != at).collect();
            steps.sort_unstable();
            for step in steps {
                let naming = self.naming_at(step, &possible)?;
                let is_certain = self.ssa.operands(step).first().is_some_and(|value| aliases.contains(value));
                // What runs on only some paths, or out of order, adds to what was there.
                let replaces = is_certain && self.ssa.dominates(step, at) && !address.is_own;
                let merged = |old: Guess<String>, new: Option<Guess<String>>| match new {
                    Some(new) if replaces && old.items.is_empty() => new,
                    Some(new) => old.or(new),
                    None => old,
                };
                address = Address {
                    is_own: naming
                        .is_own
                        .map_or(address.is_own, |is_own| is_own && (replaces || address.is_own)),
                    classes: merged(address.classes, naming.classes),
                    actions: merged(address.actions, naming.actions),
                };
                if naming.is_own == Some(false) {
                    return Some(Address { is_own: false, classes: Guess::OPEN, ..address });
                }
            }
            Some(address)
        };
        self.step(search).flatten().unwrap_or(Address::ANYWHERE)
    }

    /// The values that name the same object on some paths only.
    fn merges_of(&self, aliases: &[ValueId]) -> Vec<ValueId> {
        let merges = self.ssa.merges_in_use().into_iter().filter(|&(_, block, register)| {
            self.ssa.merged(block, register).any(|value| aliases.contains(&value))
        });
        merges.flat_map(|(value, ..)| self.aliases(value)).collect()
    }

    /// `None` if the statement lets other code change where the intent goes.
    fn naming_at(&self, at: StmtId, aliases: &[ValueId]) -> Option<Naming> {
        if let Some((api, receiver, arguments)) = self.library_call(at) {
            if receiver.is_some_and(|receiver| aliases.contains(&receiver)) {
                return Some(self.naming(api, arguments));
            }
            return (!api.owner.collection).then(Naming::default);
        }
        let operands = self.ssa.operands(at);
        let is_unchanged = match (self.ssa.stmt(at), self.app_target(at)) {
            (Stmt::If { .. } | Stmt::Cast { .. } | Stmt::InstanceOf { .. } | Stmt::Return { .. }, _) => true,
            (_, Some(callee)) => (0..operands.len())
                .filter(|&position| aliases.contains(&operands[position]))
                .all(|position| {
                    self.inside(callee, None, |callee| {
                        callee.leaves_address_alone(callee.ssa.parameter(position))
                    }) == Some(true)
                }),
            // An override of a sending method, such as `startActivity`, sends it too.
            (&Stmt::Call { method, .. }, None) => {
                self.subject.callee(method).api(self.subject, method).role.and_then(receiving_kind).is_some()
            }
            _ => false,
        };
        is_unchanged.then(Naming::default)
    }

    fn leaves_address_alone(&self, intent: ValueId) -> bool {
        let aliases = self.aliases(intent);
        let is_harmless = |at| {
            self.naming_at(at, &aliases).is_some_and(|naming| {
                naming.is_own.is_none() && naming.classes.is_none() && naming.actions.is_none()
            })
        };
        aliases.iter().all(|&alias| self.uses(alias).all(is_harmless))
    }

    fn naming(&self, api: &Api, arguments: &[ValueId]) -> Naming {
        let of_kind = |kind| {
            arguments
                .iter()
                .zip(&api.parameters)
                .filter(move |(_, parameter)| parameter.kind == kind)
                .map(|(&value, _)| value)
        };
        let is_own_package = |value| {
            let packages = self.strings(value);
            packages.is_complete()
                && !packages.items.is_empty()
                && packages
                    .items
                    .iter()
                    .all(|name| self.subject.manifest().is_some_and(|manifest| manifest.package == *name))
        };
        let strings: Vec<_> = of_kind(ParameterKind::String).collect();
        match (api.role, of_kind(ParameterKind::ComponentName).next()) {
            (Some(Role::NamesAction), _) => {
                // With a selector or a null action, the data or the category decides.
                let actions = strings.first().map(|&action| self.strings(action));
                let actions = actions.filter(|actions| !actions.items.is_empty()).unwrap_or(Guess::OPEN);
                Naming { actions: Some(actions), ..Naming::default() }
            }
            (Some(Role::NamesPackage), _) => Naming {
                is_own: Some(strings.first().copied().is_some_and(is_own_package)),
                ..Naming::default()
            },
            (Some(Role::NamesComponent), Some(component)) => self.component_name(component),
            (Some(Role::NamesComponent), None) => {
                let by_name = || strings.last().map(|&name| self.strings(name).map(|name| descriptor(&name)));
                let classes =
                    of_kind(ParameterKind::Class).next().map(|class| self.classes(class)).or_else(by_name);
                let is_own = of_kind(ParameterKind::Context).next().is_some()
                    || strings.len() == 2 && is_own_package(strings[0]);
                Naming { is_own: Some(is_own), classes: Some(classes.unwrap_or(Guess::OPEN)), actions: None }
            }
            _ => Naming::default(),
        }
    }

    fn component_name(&self, value: ValueId) -> Naming {
        let named = self.origins(value, &|view, origin| {
            let super::constants::Origin::Stmt(at) = origin else { return Guess::OPEN };
            let calls = view
                .ssa
                .result(at)
                .into_iter()
                .flat_map(|object| view.uses(object))
                .filter_map(|at| view.library_call(at));
            let Some((api, _, arguments)) = calls
                .into_iter()
                .find(|(api, ..)| api.is_constructor())
                .filter(|_| matches!(view.ssa.stmt(at), Stmt::New { .. }))
            else {
                return Guess::OPEN;
            };
            match view.naming(api, arguments) {
                Naming { is_own: Some(true), classes: Some(classes), .. } if classes.is_complete() => {
                    classes.map(Some)
                }
                Naming { is_own: Some(true), .. } => Guess::one(None),
                _ => Guess::OPEN,
            }
        });
        Naming {
            is_own: Some(named.is_complete()),
            classes: Some(named.and_then(|class| class.map_or(Guess::OPEN, Guess::one))),
            actions: None,
        }
    }
}

fn receiving_kind(role: Role) -> Option<ComponentKind> {
    match role {
        Role::SendToActivity => Some(ComponentKind::Activity),
        Role::SendToService => Some(ComponentKind::Service),
        Role::SendToReceiver => Some(ComponentKind::Receiver),
        _ => None,
    }
}

impl Subject {
    fn inbox(&self, class: ClassId) -> String {
        format!("intents sent to {}", self.program().names().java_type(self.program().class(class).name))
    }

    /// The inboxes that an intent with this address can reach.
    fn inboxes(&self, address: &Address, kind: ComponentKind) -> Vec<String> {
        let program = self.program();
        let is_explicit = address.classes.is_complete();
        let is_reached = |class: ClassId, component: &crate::package::Component| {
            let is_named = |name: &str| address.classes.items.contains(&descriptor(name));
            let has_action = || address.actions.items.iter().any(|action| component.actions.contains(action));
            is_named(&component.class)
                || component.alias.as_deref().is_some_and(is_named)
                || !is_explicit
                    && (!address.actions.is_complete() || address.is_own || has_action())
                    && program.is_concrete(class)
        };
        let declared = self
            .components
            .enabled
            .iter()
            .filter(|(class, component)| component.kind == kind && is_reached(*class, component));
        let mut inboxes: Vec<_> = if address.classes.items.is_empty() && !address.actions.is_complete() {
            vec![format!("intents sent to any {kind:?}")]
        } else {
            declared.map(|(class, _)| self.inbox(*class)).collect()
        };
        if kind == ComponentKind::Receiver && !is_explicit {
            inboxes.push(BROADCASTS.to_owned());
        }
        // With no manifest any class may be a component, but an action of the platform is meant for other apps.
        let is_for_others = address.actions.is_complete()
            && address.actions.items.iter().all(|action| action.starts_with("android."));
        if !inboxes.is_empty() || self.open_world && (is_explicit || !is_for_others) {
            inboxes.push(any_inbox(kind));
        }
        inboxes
    }

    /// The inboxes that an instance of `ty` reads.
    fn own_inboxes(&self, ty: TypeId, is_exact: bool) -> Vec<String> {
        let program = self.program();
        let is_instance = |class| {
            if is_exact {
                program.class(class).name == ty
            } else {
                program.is_subtype(program.class(class).name, ty)
            }
        };
        let mut inboxes = Vec::new();
        for (class, component) in self.components.enabled.iter().filter(|(class, _)| is_instance(*class)) {
            inboxes.extend([self.inbox(*class), format!("intents sent to any {:?}", component.kind)]);
        }
        if program.app_class(ty).is_none() || inboxes.is_empty() && self.open_world {
            let is_service = program.owners(ty).contains(&"Landroid/app/Service;");
            return vec![any_inbox(
                match (is_service, self.traits(ty).stateless || ty == program.object_type()) {
                    (true, _) => ComponentKind::Service,
                    (false, true) => ComponentKind::Activity,
                    (false, false) => ComponentKind::Receiver,
                },
            )];
        }
        // Any receiver can also be registered at run time.
        if !self.traits(ty).stateless {
            inboxes.push(BROADCASTS.to_owned());
        }
        inboxes.sort_unstable();
        inboxes.dedup();
        inboxes
    }
}

impl Emitter<'_> {
    pub(super) fn address_of(&self, intent: Var) -> Address {
        self.value(intent)
            .zip(self.at)
            .map_or(Address::ANYWHERE, |((view, value), at)| view.address(value, at))
    }

    pub(super) fn intent_role(&mut self, role: Role, api: &Api, call: &Bindings) {
        if role == Role::ReceivedIntent {
            let ty = call
                .receiver
                .and_then(|receiver| self.info(receiver).ty)
                .unwrap_or(self.subject.program().object_type());
            self.receive(call.result.unwrap_or(NOTHING), &self.subject.own_inboxes(ty, false));
        }
        let Some(kind) = receiving_kind(role) else { return };
        let single = call.argument(api.position(ParameterKind::Intent));
        let address = single.map_or(Address::ANYWHERE, |intent| self.address_of(intent));
        // The receiver gets a copy, so what it adds does not come back.
        let sent = self.temporary();
        match (single, call.argument(api.position(ParameterKind::Intents))) {
            (Some(intent), _) => self.duplicate(sent, intent),
            (None, Some(intents)) => self.take(sent, intents, Place::ELEMENT),
            // Called by reflection, where the types of parameters are unknown.
            (None, None) => call.arguments.iter().for_each(|&argument| self.duplicate(sent, argument)),
        }
        for inbox in self.subject.inboxes(&address, kind) {
            let cell = self.channel(&inbox);
            self.set_static(cell, sent);
        }
    }

    /// Passes the intents sent to a component to one of its callbacks.
    pub(super) fn deliver_intents(&mut self, callback: MethodRef, call: &Bindings) {
        let names = self.subject.program().names();
        let mut types = names.proto(callback.selector.proto).parameters.iter();
        if let Some(intent) = call
            .argument(types.position(|&ty| ParameterKind::of(names.descriptor(ty)) == ParameterKind::Intent))
        {
            self.receive(intent, &self.subject.own_inboxes(callback.class, true));
        }
    }

    fn receive(&mut self, intent: Var, inboxes: &[String]) {
        for inbox in inboxes {
            let (cell, is_shared) =
                (self.channel(inbox), inbox == BROADCASTS || inbox.starts_with("intents sent to any"));
            // What a component adds to its own intent, it can read again. Others never see it.
            let received = if is_shared { self.temporary() } else { intent };
            self.get_static(received, cell);
            if is_shared {
                self.duplicate(intent, received);
            }
        }
    }
}
