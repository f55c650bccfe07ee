//! Follows a value back to where it is made: through merges, fields, helpers and their arguments.

use std::cell::{Cell, OnceCell, RefCell};

use super::api::Api;
use super::{Subject, places};
use crate::ir::{Access, CallKind, Initial, Stmt, StmtId};
use crate::program::{FieldId, MethodId};
use crate::rules::domain::Place;
use crate::ssa::{Definition, Known, Ssa, ValueId};

/// Steps for one question. Running out leaves the answer open, which is always safe.
const BUDGET: u32 = 400;
const MAX_DEPTH: u32 = 48;
const MAX_ITEMS: usize = 64;

/// How sure it is that a [`Guess`] lists everything.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Coverage {
    Complete,
    /// Unless code in another class assigns a field on the way.
    Likely,
    Open,
}

/// What a value can be.
#[derive(Debug, Clone)]
pub(super) struct Guess<T> {
    pub items: Vec<T>,
    pub coverage: Coverage,
}

impl<T: PartialEq> Guess<T> {
    pub const NONE: Self = Self { items: Vec::new(), coverage: Coverage::Complete };
    pub const OPEN: Self = Self { items: Vec::new(), coverage: Coverage::Open };

    pub fn of(items: impl IntoIterator<Item = T>) -> Self {
        Self::NONE.or(Self { items: items.into_iter().take(MAX_ITEMS + 1).collect(), ..Self::NONE })
    }

    pub fn one(item: T) -> Self {
        Self { items: vec![item], ..Self::NONE }
    }

    pub fn is_complete(&self) -> bool {
        self.coverage == Coverage::Complete
    }

    /// The one thing that the value certainly is.
    pub fn only(mut self) -> Option<T> {
        (self.is_complete() && self.items.len() == 1).then(|| self.items.remove(0))
    }

    #[must_use]
    pub fn or(mut self, other: Self) -> Self {
        self.coverage = self.coverage.max(other.coverage);
        for item in other.items {
            if self.items.len() == MAX_ITEMS {
                self.coverage = Coverage::Open;
            } else if !self.items.contains(&item) {
                self.items.push(item);
            }
        }
        self
    }

    pub fn and_then<U: PartialEq>(self, next: impl FnMut(T) -> Guess<U>) -> Guess<U> {
        self.items.into_iter().map(next).fold(Guess { coverage: self.coverage, ..Guess::NONE }, Guess::or)
    }

    pub fn map<U: PartialEq>(self, mut change: impl FnMut(T) -> U) -> Guess<U> {
        self.and_then(|item| Guess::one(change(item)))
    }
}

/// Where a value is made.
#[derive(Debug, Clone, Copy)]
pub(super) enum Origin<'a> {
    Stmt(StmtId),
    /// The initial value of a static field.
    Initial(&'a Initial),
}

type Leaf<'f, T> = &'f dyn Fn(&View, Origin) -> Guess<T>;

/// A method's code, with the arguments of the call that led here.
pub(super) struct View<'a> {
    pub subject: &'a Subject,
    pub method: MethodId,
    pub ssa: &'a Ssa,
    caller: Option<(&'a View<'a>, &'a [ValueId])>,
    consulted: &'a RefCell<Vec<MethodId>>,
    /// The steps left, in the low half, and the depth of the search, in the high half.
    budget: &'a Cell<u32>,
    /// Pairs of a value and a statement that reads it, sorted.
    uses: OnceCell<Vec<(ValueId, StmtId)>>,
}

impl<'a> View<'a> {
    pub fn new(
        subject: &'a Subject,
        method: MethodId,
        ssa: &'a Ssa,
        consulted: &'a RefCell<Vec<MethodId>>,
        budget: &'a Cell<u32>,
    ) -> Self {
        Self { subject, method, ssa, caller: None, consulted, budget, uses: OnceCell::new() }
    }

    /// Runs one step of a search, or gives `None` if the search has gone on for too long.
    pub fn step<T>(&self, search: impl FnOnce() -> T) -> Option<T> {
        const LEVEL: u32 = 1 << 16;
        let state = if self.budget.get() < LEVEL { BUDGET } else { self.budget.get() };
        if state % LEVEL == 0 || state / LEVEL >= MAX_DEPTH {
            return None;
        }
        self.budget.set(state + LEVEL - 1);
        let answer = search();
        self.budget.set(self.budget.get() - LEVEL);
        Some(answer)
    }

    pub fn consult(&self, method: MethodId) {
        self.consulted.borrow_mut().push(method);
    }

    /// Looks into another method. With `arguments`, its parameters are these values of this one.
    pub fn inside<T>(
        &self,
        method: MethodId,
        arguments: Option<&[ValueId]>,
        look: impl FnOnce(&View) -> T,
    ) -> Option<T> {
        self.consult(method);
        let ssa = self.subject.peek(method)?;
        let caller = arguments.map(|arguments| (self, arguments));
        self.step(|| {
            look(&View { caller, ..View::new(self.subject, method, &ssa, self.consulted, self.budget) })
        })
    }

    pub fn uses(&self, value: ValueId) -> impl Iterator<Item = StmtId> + Clone {
        let uses = self.uses.get_or_init(|| {
            let reads = self.ssa.order.iter().filter(|&&at| !matches!(self.ssa.stmt(at), Stmt::Move { .. }));
            let mut uses: Vec<_> =
                reads.flat_map(|&at| self.ssa.operands(at).iter().map(move |&value| (value, at))).collect();
            uses.sort_unstable();
            uses.dedup();
            uses
        });
        uses[uses.partition_point(|pair| pair.0 < value)..]
            .iter()
            .take_while(move |pair| pair.0 == value)
            .map(|pair| pair.1)
    }

    /// Whether the value may also be read as part of a merge, where [`Self::uses`] does not see it.
    pub fn is_merged(&self, value: ValueId) -> bool {
        let ssa = self.ssa;
        ssa.is_coarse
            || ssa
                .merges_in_use()
                .iter()
                .any(|&(_, block, register)| ssa.merged(block, register).any(|other| other == value))
    }

    /// The app's method that a statement calls, if there is exactly one.
    pub fn app_target(&self, at: StmtId) -> Option<MethodId> {
        let Stmt::Call { kind, method, .. } = *self.ssa.stmt(at) else { return None };
        self.subject.callee(method).only_target(self.subject, kind, method)
    }

    /// The platform's method that a statement calls, with the receiver, if any, and the arguments.
    pub fn library_call(&self, at: StmtId) -> Option<(&'a Api, Option<ValueId>, &'a [ValueId])> {
        let Stmt::Call { kind, method, .. } = *self.ssa.stmt(at) else { return None };
        let (callee, operands) = (self.subject.callee(method), self.ssa.operands(at));
        let (receiver, arguments) = operands.split_at_checked(usize::from(kind != CallKind::Static))?;
        callee.exact.outside.then(|| (callee.api(self.subject, method), receiver.first().copied(), arguments))
    }

    /// Asks `leaf` about each place where the value can be made.
    pub fn origins<T: PartialEq>(&self, value: ValueId, leaf: Leaf<T>) -> Guess<T> {
        self.follow(value, leaf, &mut Vec::new())
    }

    fn follow<T: PartialEq>(&self, value: ValueId, leaf: Leaf<T>, merges: &mut Vec<ValueId>) -> Guess<T> {
        let ssa = self.ssa;
        let search = || match ssa.value(value).definition {
            Definition::Merge(..) if merges.contains(&value) => Guess::NONE,
            Definition::Merge(block, register) => {
                merges.push(value);
                let set = ssa.merged(block, register).filter(|&value| value != ValueId::UNSET);
                set.map(|value| self.follow(value, leaf, merges)).fold(Guess::NONE, Guess::or)
            }
            Definition::Parameter(position) => match self.caller {
                Some((caller, arguments)) if (position as usize) < arguments.len() => {
                    caller.origins(arguments[position as usize], leaf)
                }
                _ => Guess::OPEN,
            },
            Definition::Stmt(at) => match (*ssa.stmt(at), self.app_target(at)) {
                (Stmt::Cast { .. }, _) => self.follow(ssa.operands(at)[0], leaf, merges),
                (Stmt::GetField { object, field, .. }, _) => {
                    match self.subject.program().resolve_field(field, object.is_none()) {
                        Some(field) => {
                            let own = ssa
                                .operands(at)
                                .first()
                                .and_then(|&object| self.constructed_with(object, field, leaf));
                            own.unwrap_or_else(|| self.stored_in(field, leaf))
                        }
                        None => leaf(self, Origin::Stmt(at)),
                    }
                }
                (_, Some(target)) => self
                    .inside(target, Some(ssa.operands(at)), |callee| callee.returned(leaf))
                    .unwrap_or(Guess::OPEN),
                _ => leaf(self, Origin::Stmt(at)),
            },
            Definition::Constant | Definition::Register => Guess::OPEN,
        };
        self.step(search).unwrap_or(Guess::OPEN)
    }

    /// Each `return` with its value.
    pub fn returns(&self) -> impl Iterator<Item = (StmtId, ValueId)> {
        let returns =
            self.ssa.order.iter().filter(|&&at| matches!(self.ssa.stmt(at), Stmt::Return { from: Some(_) }));
        returns.map(|&at| (at, self.ssa.operands(at)[0]))
    }

    fn returned<T: PartialEq>(&self, leaf: Leaf<T>) -> Guess<T> {
        self.returns().map(|(_, value)| self.origins(value, leaf)).fold(Guess::NONE, Guess::or)
    }

    /// A final field of an object whose constructor call can be found, such as an enum constant.
    fn constructed_with<T: PartialEq>(
        &self,
        object: ValueId,
        field: FieldId,
        leaf: Leaf<T>,
    ) -> Option<Guess<T>> {
        let program = self.subject.program();
        let is_constant = |at| matches!(self.ssa.stmt(at), Stmt::GetField { object: None, .. });
        if !program.field(field).access.has(Access::FINAL)
            || !self.ssa.defining(object).is_some_and(is_constant)
        {
            return None;
        }
        let found = self.origins(object, &|view, origin| {
            let Origin::Stmt(made) = origin else { return Guess::OPEN };
            let calls = view.ssa.result(made).into_iter().flat_map(|object| view.uses(object));
            let mut constructors =
                calls.filter_map(|at| Some((at, view.app_target(at)?))).filter(|&(at, method)| {
                    view.ssa.operands(at).first().copied() == view.ssa.result(made)
                        && self.subject.storing_methods(field).any(|storing| storing == method)
                });
            let stored = constructors.next().and_then(|(at, method)| {
                view.inside(method, Some(view.ssa.operands(at)), |inner| inner.stores(field, leaf))
            });
            stored.unwrap_or(Guess::OPEN)
        });
        found.is_complete().then_some(found)
    }

    /// What this method stores in a field.
    fn stores<T: PartialEq>(&self, field: FieldId, leaf: Leaf<T>) -> Guess<T> {
        let program = self.subject.program();
        let is_store = |&&at: &&StmtId| matches!(*self.ssa.stmt(at), Stmt::PutField { object, field: named, .. } if program.resolve_field(named, object.is_none()) == Some(field));
        let stored = self.ssa.order.iter().filter(is_store).filter_map(|&at| self.ssa.operands(at).last());
        stored.map(|&value| self.origins(value, leaf)).fold(Guess::NONE, Guess::or)
    }

    fn stored_in<T: PartialEq>(&self, field: FieldId, leaf: Leaf<T>) -> Guess<T> {
        let program = self.subject.program();
        let def = program.field(field);
        program.methods_of(program.field_owner(field)).for_each(|method| self.consult(method));
        let mut guess =
            def.initial.as_ref().map_or(Guess::NONE, |initial| leaf(self, Origin::Initial(initial)));
        let mut is_stored = def.initial.is_some();
        let stores_in = |view: &View| view.stores(field, leaf);
        for method in self.subject.storing_methods(field) {
            is_stored = true;
            guess = guess.or(self.inside(method, None, stores_in).unwrap_or(Guess::OPEN));
        }
        let is_closed = def.access.has(Access::PRIVATE) || def.access.has(Access::FINAL);
        if !is_closed && program.method_owner(self.method) != program.field_owner(field) {
            guess = guess.or(self.step(|| stores_in(self)).unwrap_or(Guess::OPEN));
        }
        let coverage = match (is_stored, is_closed) {
            (false, _) => Coverage::Open,
            (true, false) => Coverage::Likely,
            (true, true) => Coverage::Complete,
        };
        guess.or(Guess { coverage, ..Guess::NONE })
    }

    pub fn known_at(&self, at: StmtId) -> Known {
        self.ssa.result(at).map_or(Known::Nothing, |value| self.ssa.value(value).known)
    }

    pub fn numbers(&self, value: ValueId) -> Guess<i32> {
        if let Some(number) = self.ssa.value(value).known.number() {
            return Guess::one(number);
        }
        self.origins(value, &|view, origin| match origin {
            Origin::Initial(&Initial::Number(number)) => Guess::one(number as i32),
            Origin::Stmt(at) => view.known_at(at).number().map_or(Guess::OPEN, Guess::one),
            Origin::Initial(_) => Guess::OPEN,
        })
    }

    /// The place that a constant names as a key. Keys and resource ids are often read from final fields.
    pub fn key(&self, value: ValueId) -> Option<Place> {
        let program = self.subject.program();
        match self.ssa.value(value).known {
            Known::String(text) => return Some(places::text_key(&self.ssa.body.text[text.range()])),
            Known::Range(low, high) if low == high => return Some(places::number_key(low)),
            _ => {}
        }
        let Stmt::GetField { object, field, .. } = *self.ssa.stmt(self.ssa.defining(value)?) else {
            return None;
        };
        let field = program.resolve_field(field, object.is_none())?;
        let def = program.field(field);
        match program.names().descriptor(program.field_type(field)) {
            _ if !def.access.has(Access::FINAL) => None,
            "I" if object.is_none() => self.numbers(value).only().map(places::number_key),
            "Ljava/lang/String;" => self.strings(value).only().map(|text| places::text_key(&text)),
            _ => None,
        }
    }
}
