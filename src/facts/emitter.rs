//! Writes one unit's facts, leaving out those that cannot carry data.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::constants::View;
use super::receivers::ClassOrigin;
use super::sites::Site;
use super::{Subject, places};
use crate::ir::{StmtId, TypeId};
use crate::program::{ClassId, MethodId};
use crate::rules::domain::{Call, Class, Place, Port, Var};
use crate::rules::{Facts, Way};
use crate::ssa::{Known, ValueId};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Nature {
    /// The same on every run.
    Constant,
    Immutable,
    Mutable,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct VarInfo {
    pub nature: Nature,
    pub ty: Option<TypeId>,
    pub class: ClassOrigin,
    pub is_parameter: bool,
}

/// What lifting a unit leaves besides its facts.
#[derive(Default)]
pub(crate) struct Lifted {
    /// By event.
    pub sites: Vec<Site>,
    /// The other methods whose bodies the facts depend on.
    pub consulted: RefCell<Vec<MethodId>>,
    /// Set this to have the origin of each fact recorded.
    pub notes: Option<Notes>,
    pub(super) vars: Vec<VarInfo>,
    pub(super) wants_class: Vec<Var>,
}

/// Where facts came from, for traces.
#[derive(Default)]
pub(crate) struct Notes {
    /// By the target and origin of a fact.
    pub links: FxHashMap<(Var, Var), Reason>,
    /// By the variable and the field or cell that it is read from or stored in.
    pub accesses: FxHashMap<(Var, Place), Reason>,
    /// The field between an object and a value, by both in either order.
    pub fields: FxHashMap<(Var, Var), Place>,
    /// By call.
    pub calls: Vec<Reason>,
    pub channels: FxHashMap<Place, String>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Reason {
    pub at: Option<StmtId>,
    /// The library method whose model gave the fact.
    pub model: Option<String>,
    /// The fact stands for control dependence.
    pub is_control: bool,
}

impl Lifted {
    pub(super) fn clear(&mut self) {
        self.sites.clear();
        self.consulted.get_mut().clear();
        self.vars.clear();
        self.wants_class.clear();
        if let Some(notes) = &mut self.notes {
            *notes = Notes::default();
        }
    }
}

/// A method's values are its first variables, under the same numbers.
pub(super) fn var(value: ValueId) -> Var {
    Var(value.0)
}

/// Stands for anything that carries no data.
pub(super) const NOTHING: Var = Var(ValueId::UNSET.0);

pub(super) struct Emitter<'a> {
    pub subject: &'a Subject,
    /// The method's code. Synthetic units have none.
    pub view: Option<&'a View<'a>>,
    pub lifted: &'a mut Lifted,
    pub facts: &'a mut Facts,
    /// The class that the unit belongs to.
    pub class: Option<ClassId>,
    pub at: Option<StmtId>,
    /// Where an exception goes from the current statement.
    pub thrown: Var,
    /// The conditions under which the current statement runs, if implicit flows are followed.
    pub control: Option<Var>,
    /// The library method being modelled, if notes are kept.
    pub model: Option<String>,
    pub is_control: bool,
    calls: u32,
}

impl<'a> Emitter<'a> {
    pub fn new(
        subject: &'a Subject,
        view: Option<&'a View<'a>>,
        lifted: &'a mut Lifted,
        facts: &'a mut Facts,
    ) -> Self {
        let mut emitter = Self {
            subject,
            view,
            lifted,
            facts,
            class: view.map(|view| subject.program().method_owner(view.method)),
            at: None,
            thrown: NOTHING,
            control: None,
            model: None,
            is_control: false,
            calls: 0,
        };
        emitter.variable(Nature::Constant, None);
        emitter
    }

    pub fn variable(&mut self, nature: Nature, ty: Option<TypeId>) -> Var {
        let var = Var(self.lifted.vars.len() as u32);
        self.lifted.vars.push(VarInfo { nature, ty, class: ClassOrigin::Declared, is_parameter: false });
        if nature == Nature::Mutable {
            self.facts.object(var, ty.map_or(Class::ANY, |ty| self.subject.traits(ty).bound));
        }
        var
    }

    pub fn temporary(&mut self) -> Var {
        self.variable(Nature::Mutable, None)
    }

    /// A temporary that only some states can reach.
    pub fn restricted(&mut self, bound: Class) -> Var {
        let var = self.variable(Nature::Immutable, None);
        self.lifted.vars[var.0 as usize].nature = Nature::Mutable;
        self.facts.object(var, bound);
        var
    }

    pub fn nature_of(&self, ty: TypeId) -> Nature {
        if self.subject.traits(ty).immutable { Nature::Immutable } else { Nature::Mutable }
    }

    pub fn typed(&mut self, ty: TypeId) -> Var {
        self.variable(self.nature_of(ty), Some(ty))
    }

    /// A variable for a result of this type, unless it is `void`.
    pub fn typed_result(&mut self, ty: TypeId) -> Option<Var> {
        (self.subject.program().names().descriptor(ty) != "V").then(|| self.typed(ty))
    }

    pub fn info(&self, var: Var) -> VarInfo {
        self.lifted.vars[var.0 as usize]
    }

    pub fn carries_data(&self, var: Var) -> bool {
        self.info(var).nature != Nature::Constant
    }

    pub fn is_mutable(&self, var: Var) -> bool {
        self.info(var).nature == Nature::Mutable
    }

    /// The method's value behind a variable, unless it is a temporary.
    pub fn value(&self, var: Var) -> Option<(&'a View<'a>, ValueId)> {
        self.view.filter(|view| (var.0 as usize) < view.ssa.values.len()).map(|view| (view, ValueId(var.0)))
    }

    /// The place that a variable names when it is used as a key or index.
    pub fn key(&self, var: Var) -> Place {
        self.value(var).and_then(|(view, value)| view.key(value)).unwrap_or(Place::ELEMENT)
    }

    pub fn known(&self, var: Var) -> Known {
        self.value(var).map_or(Known::Nothing, |(view, value)| view.ssa.value(value).known)
    }

    /// Opens the ports that every unit has.
    pub fn open_ports(&mut self) {
        self.thrown = self.temporary();
        self.facts.formal(Port::THROWN, self.thrown, Way::Backward);
        if self.subject.settings.implicit {
            let control = self.variable(Nature::Immutable, None);
            self.facts.formal(Port::CONTROL, control, Way::Forward);
            self.control = Some(control);
        }
    }

    fn reason(&self, from: Var) -> Reason {
        Reason {
            at: self.at,
            model: self.model.clone(),
            is_control: self.is_control || Some(from) == self.control,
        }
    }

    /// Whether data can move between the two. If so, the caller emits the fact.
    pub fn link(&mut self, to: Var, from: Var) -> bool {
        let carries = self.carries_data(to) && self.carries_data(from);
        if carries && self.lifted.notes.is_some() {
            let reason = self.reason(from);
            self.lifted
                .notes
                .iter_mut()
                .for_each(|notes| _ = notes.links.entry((to, from)).or_insert(reason.clone()));
        }
        carries
    }

    fn access(&mut self, var: Var, place: Place) -> bool {
        if self.lifted.notes.is_some() {
            let reason = self.reason(var);
            self.lifted
                .notes
                .iter_mut()
                .for_each(|notes| _ = notes.accesses.entry((var, place)).or_insert(reason.clone()));
        }
        self.carries_data(var)
    }

    fn note_field(&mut self, object: Var, field: Place, value: Var) {
        self.link(object, value);
        if let (Some(notes), Some(_)) = (&mut self.lifted.notes, self.subject.field_at(field)) {
            notes.fields.extend([((object, value), field), ((value, object), field)]);
        }
    }

    pub fn new_call(&mut self) -> Call {
        if self.lifted.notes.is_some() {
            let reason = self.reason(NOTHING);
            self.lifted.notes.iter_mut().for_each(|notes| notes.calls.push(reason.clone()));
        }
        self.calls += 1;
        Call(self.calls - 1)
    }

    /// Traces leave out what follows a `#` in the name.
    pub fn channel(&mut self, name: &str) -> Place {
        let place = places::channel(name);
        if let Some(notes) = &mut self.lifted.notes {
            notes.channels.insert(place, name.rsplit_once('#').map_or(name, |(shown, _)| shown).to_owned());
        }
        place
    }

    /// A side effect depends on the value, and on the conditions under which it happens.
    fn with_control(&self, from: Var) -> impl Iterator<Item = Var> + use<> {
        std::iter::once(from).chain(self.control)
    }

    pub fn assign(&mut self, to: Var, from: Var) {
        if to != from && self.link(to, from) {
            self.facts.assign(to, from);
        }
    }

    pub fn duplicate(&mut self, to: Var, from: Var) {
        if self.link(to, from) {
            self.facts.duplicate(to, from);
        }
    }

    /// A variable for a copy of `original`.
    pub fn copy_of(&mut self, original: Var) -> Var {
        if !self.is_mutable(original) {
            return original;
        }
        let copy = self.restricted(Class::COPY);
        self.duplicate(copy, original);
        copy
    }

    /// A variable for `original` as something other than a collection keeps it. A write to one of the
    /// many things that such an object gives out is not a write to everything that it was given.
    pub fn kept(&mut self, original: Var) -> Var {
        if !self.is_mutable(original) {
            return original;
        }
        let kept = self.restricted(Class::KEPT);
        self.assign(kept, original);
        kept
    }

    pub fn derive(&mut self, to: Var, from: Var) {
        if self.link(to, from) {
            self.facts.derive(to, from);
        }
    }

    pub fn measure(&mut self, to: Var, from: Var) {
        if self.link(to, from) {
            self.facts.measure(to, from);
        }
    }

    pub fn reveal(&mut self, to: Var, from: Var) {
        if self.link(to, from) {
            self.facts.reveal(to, from);
        }
    }

    pub fn decode(&mut self, to: Var, from: Var) {
        if self.link(to, from) {
            self.facts.decode(to, from);
        }
    }

    pub fn write(&mut self, object: Var, from: Var) {
        for from in self.with_control(from) {
            if self.is_mutable(object) && self.link(object, from) {
                self.facts.write(object, from);
            }
        }
    }

    pub fn pour(&mut self, container: Var, from: Var) {
        self.write(container, NOTHING);
        if self.is_mutable(container) && self.link(container, from) {
            self.facts.pour(container, from);
        }
    }

    pub fn hold(&mut self, container: Var, key: Place, from: Var) {
        for from in self.with_control(from) {
            if self.is_mutable(container) && self.link(container, from) {
                self.facts.hold(container, key, from);
            }
        }
    }

    pub fn take(&mut self, to: Var, container: Var, key: Place) {
        if self.link(to, container) {
            self.facts.take(to, container, key);
        }
    }

    pub fn set(&mut self, object: Var, field: Place, from: Var) {
        for from in self.with_control(from) {
            if self.access(from, field) {
                self.note_field(object, field, from);
                self.facts.set(object, field, from);
            }
        }
    }

    pub fn get(&mut self, to: Var, object: Var, field: Place) {
        if self.access(to, field) {
            self.note_field(object, field, to);
            self.facts.get(to, object, field);
        }
    }

    pub fn set_static(&mut self, cell: Place, from: Var) {
        for from in self.with_control(from) {
            if self.access(from, cell) {
                self.facts.set_static(cell, from);
            }
        }
    }

    pub fn get_static(&mut self, to: Var, cell: Place) {
        if self.access(to, cell) {
            self.facts.get_static(to, cell);
        }
    }

    /// A variable for the object that a channel stands for.
    pub fn channel_object(&mut self, name: &str) -> Var {
        let (object, place) = (self.temporary(), self.channel(name));
        self.get_static(object, place);
        object
    }

    pub fn expose(&mut self, var: Var, way: Way) {
        if self.is_mutable(var) {
            self.facts.exposed(var, way);
        }
    }
}
