//! One worker's part in solving a stage: it evaluates its units as what they want arrives.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::agenda::{Agenda, Round};
use super::lifter::{AnyWorld, Lifter};
use super::paused::Paused;
use super::replica::{Replica, Slot};
use super::workers::owner;
use crate::rules::domain::Unit;
use crate::rules::{Arrivals, Claim, Claims, Evaluator, Given, Key, Relation, Stage, UnitFacts};

/// A worker sends its claims round the loop after deriving about this many rows, so that the units after them
/// in the sweep see them.
const ROWS_PER_TURN: usize = 4096;
const LIFTS_PER_TURN: usize = 16;

/// Ends a stage early, once some of its relations together have more than so many rows.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub(crate) relations: &'static [Relation],
    pub(crate) rows: usize,
}

impl Limit {
    pub(super) const NONE: Self = Self { relations: &[], rows: usize::MAX };
}

/// What the workers of one stage share.
#[derive(Clone)]
pub(super) struct Problem {
    pub(super) stage: Stage,
    pub(super) world: Arc<dyn AnyWorld>,
    /// Each unit's facts, from when it is first evaluated.
    pub(super) facts: Arc<[OnceLock<UnitFacts>]>,
    /// The claims of the earlier stages.
    pub(super) finished: Arc<Claims>,
    pub(super) limit: Limit,
}

pub(super) struct Solver {
    problem: Problem,
    index: usize,
    peers: usize,
    /// The workers of this process, which share the facts.
    siblings: Range<usize>,
    /// Their units that have passed the gate. Lifting is most of the work, and an idle worker helps with it.
    of_siblings: Vec<Unit>,
    lifter: Lifter,
    /// For the units that are evaluated from the start.
    evaluator: Evaluator,
    paused: Paused,
    arrivals: Arrivals,
    pub(super) replica: Replica,
    pub(super) agenda: Agenda,
    /// The slots that each unit is known to want, in order.
    wants: Vec<Box<[Slot]>>,
    lookups: RefCell<Lookups>,
}

/// The keys of this stage that one evaluation looked up.
#[derive(Default)]
struct Lookups {
    slots: Vec<Slot>,
    without_slot: Vec<Key>,
}

impl Solver {
    pub(super) fn new(problem: Problem, index: usize, peers: usize, in_process: usize) -> Self {
        let first_sibling = index / in_process * in_process;
        let unit_count = problem.world.unit_count();
        let mut agenda = Agenda::new(unit_count);
        let running = problem.finished.running_units(unit_count);
        running.into_iter().filter(|&unit| owner(unit, peers) == index).for_each(|unit| agenda.admit(unit));
        let mut seeds = problem.finished.iter_stage(problem.stage).collect();
        let mut solver = Self {
            lifter: problem.world.clone().lifter(),
            problem,
            index,
            peers,
            siblings: first_sibling..first_sibling + in_process,
            of_siblings: Vec::new(),
            evaluator: Evaluator::default(),
            paused: Paused::new(peers),
            arrivals: Arrivals::default(),
            replica: Replica::new(unit_count),
            agenda,
            wants: vec![Box::default(); unit_count as usize],
            lookups: RefCell::default(),
        };
        solver.receive(&mut seeds);
        solver
    }

    pub(super) fn receive(&mut self, claims: &mut Vec<Claim>) {
        claims.sort_unstable();
        claims.dedup();
        self.replica.add(claims);
        for claim in claims.drain(..).filter(|claim| Some(claim.relation) == Relation::GATE) {
            let unit = Unit(claim.row()[0]);
            match owner(unit, self.peers) {
                owner if owner == self.index => self.agenda.admit(unit),
                owner if self.siblings.contains(&owner) => self.of_siblings.push(unit),
                _ => {}
            }
        }
    }

    /// Evaluates some units, and says whether to come back even if nothing arrives.
    pub(super) fn take_turn(&mut self, now: Round, mut send: impl FnMut(Claim)) -> bool {
        let Limit { relations, rows } = self.problem.limit;
        if relations.iter().map(|&relation| self.replica.row_count(relation)).sum::<usize>() > rows {
            self.agenda.abandon();
            return false;
        }
        self.replica.tell(false, |unit, growth| self.agenda.wake(unit, growth, now));
        if self.agenda.peek().is_none() {
            self.replica.tell(true, |unit, growth| self.agenda.wake(unit, growth, now));
        }
        let mut row_count = 0;
        while row_count < ROWS_PER_TURN
            && let Some(unit) = self.agenda.peek()
        {
            row_count += 1 + self.evaluate(unit, now, &mut send);
        }
        row_count > 0 || self.lift_for_siblings()
    }

    /// Lifts a few units that another worker has yet to reach, and says whether there were any.
    fn lift_for_siblings(&mut self) -> bool {
        let (facts, lifter) = (&self.problem.facts, &mut self.lifter);
        let waiting = std::iter::from_fn(|| self.of_siblings.pop());
        let unlifted =
            waiting.filter(|unit| facts.get(unit.0 as usize).is_some_and(|facts| facts.get().is_none()));
        unlifted.take(LIFTS_PER_TURN).map(|unit| facts[unit.0 as usize].get_or_init(|| lifter(unit))).count()
            > 0
    }

    /// Solves the stage alone, in the same order on every run.
    pub(super) fn run_alone(&mut self) {
        let (mut now, mut claims) = (0, Vec::new());
        loop {
            let has_more = self.take_turn(now, |claim| claims.push(claim));
            self.receive(&mut claims);
            if !has_more {
                let Some(due) = self.agenda.next_due() else { return };
                self.agenda.release();
                now = due;
            }
        }
    }

    /// Runs or resumes the stage's rules in a unit, and sends what is news. Gives the number of rows it added.
    fn evaluate(&mut self, unit: Unit, now: Round, send: &mut impl FnMut(Claim)) -> usize {
        let Problem { stage, world, facts, finished, .. } = &self.problem;
        let answers = Answers { stage: *stage, finished, replica: &self.replica, lookups: &self.lookups };
        let (evaluated_at, last_row_count) = self.agenda.last_evaluation(unit);
        let resumed = self.paused.take(unit);
        let is_resumed = resumed.is_some();
        let mut own = resumed.or_else(|| Paused::is_worthwhile(last_row_count).then(Box::default));
        let evaluator = own.as_deref_mut().unwrap_or(&mut self.evaluator);

        let mut sent = [0; Relation::ALL.len()];
        if is_resumed {
            sent = Relation::ALL.map(|relation| evaluator.derived_rows(relation).len());
            self.replica.list_arrivals(&self.wants[unit.0 as usize], evaluated_at, &mut self.arrivals);
            evaluator.resume_stage(*stage, unit, &**world, &answers, &self.arrivals);
        } else {
            evaluator.load(facts[unit.0 as usize].get_or_init(|| (self.lifter)(unit)));
            evaluator.run_stage(*stage, unit, &**world, &answers);
        }
        for relation in stage.relations() {
            let rows = evaluator.derived_rows(relation).skip(sent[relation as usize]);
            rows.filter(|row| !self.replica.contains(relation, row))
                .for_each(|row| send(Claim::new(relation, row)));
        }

        let row_count = evaluator.row_count();
        self.agenda.evaluated(unit, self.replica.clock(), row_count, now);
        if let Some(evaluator) = own {
            self.paused.keep(unit, evaluator);
        }
        self.record_wants(unit);
        row_count - if is_resumed { last_row_count } else { 0 }
    }

    fn record_wants(&mut self, unit: Unit) {
        let Lookups { slots, without_slot } = self.lookups.get_mut();
        let known = &mut self.wants[unit.0 as usize];
        slots.retain(|slot| known.binary_search(slot).is_err());
        slots.extend(without_slot.drain(..).map(|key| self.replica.find_or_add(key)));
        if slots.is_empty() {
            return;
        }
        slots.sort_unstable();
        slots.dedup();
        slots.iter().for_each(|&slot| self.replica.add_want(slot, unit));
        slots.extend_from_slice(known);
        slots.sort_unstable();
        *known = slots[..].into();
        slots.clear();
    }
}

/// Answers lookups from the finished stages or from the replica, and notes the latter.
struct Answers<'a> {
    stage: Stage,
    finished: &'a Claims,
    replica: &'a Replica,
    lookups: &'a RefCell<Lookups>,
}

impl Given for Answers<'_> {
    fn lookup(&self, key: Key) -> &[u32] {
        if key.relation.stage() < self.stage {
            return self.finished.lookup(key);
        }
        let mut lookups = self.lookups.borrow_mut();
        let Some(slot) = self.replica.find(key) else {
            lookups.without_slot.push(key);
            return &[];
        };
        lookups.slots.push(slot);
        self.replica.rows(slot)
    }
}
