//! The one-shot run: a dataflow for each stage, whose collections only grow.
//!
//! The stage's claims are the variable of an iterative scope, with presence as their difference. They are
//! broadcast, and each worker joins them with the wants of its own units. So a lookup is answered at once
//! from the worker's replica, and no unit holds a copy of its answers.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use differential_dataflow::difference::Present;
use differential_dataflow::operators::iterate::VecVariable;
use differential_dataflow::{AsCollection, VecCollection};
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::Operator;
use timely::dataflow::operators::vec::Broadcast;
use timely::order::Product;

use super::agenda::{Agenda, Round};
use super::lifter::{AnyWorld, Lifter};
use super::replica::{Replica, Slot};
use super::stages::Stages;
use super::workers::{self, owner};
use crate::error::Result;
use crate::rules::domain::Unit;
use crate::rules::{Claim, Claims, Evaluator, Given, Key, Relation, Stage, UnitFacts, World};

type Time = Product<(), Round>;
type ClaimCollection<'scope> = VecCollection<'scope, Time, Claim, Present>;

/// A worker sends its claims round the loop after evaluating about this many rows, so that the units
/// after them in the sweep see them.
const ROWS_PER_TURN: usize = 16_384;

/// The least claims that the rules allow. They are the same for any number of workers.
pub(crate) fn solve<W: World + Send + 'static>(world: Arc<W>, workers: usize) -> Result<Claims> {
    Stages::new(world, workers).solve(Stage::all(), Claims::default())
}

/// Extends `given` by the stages in turn. Its rows in one of those stages are where that stage starts.
pub(super) fn solve_any(
    world: Arc<dyn AnyWorld>,
    workers: usize,
    facts: &Arc<[OnceLock<crate::rules::UnitFacts>]>,
    stages: &[Stage],
    given: Claims,
) -> Result<Claims> {
    let mut claims = Arc::new(given);
    for &stage in stages {
        let problem = Problem { stage, world: world.clone(), facts: facts.clone(), finished: claims.clone() };
        let shares = workers::run(workers, move |worker, alarm| {
            let (index, peers) = (worker.index(), worker.peers());
            let solver = Rc::new(RefCell::new(Solver::new(problem.clone(), index, peers)));
            let seeds = problem.finished.iter_stage(stage);
            solver.borrow_mut().receive(&mut seeds.collect());
            worker.dataflow::<(), _, _>(|scope| {
                scope.iterative::<Round, _, _>(|inner| {
                    let (variable, claims) = VecVariable::new(inner, Product::new((), 1));
                    variable.set(derive(claims, solver.clone()));
                });
            });
            alarm.step_until(worker, |worker| !worker.has_dataflows());
            // Every replica ends up whole, so the workers share out the relations to be listed.
            let replica = &solver.borrow().replica;
            let share = stage.relations().skip(index).step_by(peers);
            share.map(|relation| (relation, replica.words_of(relation))).collect::<Vec<_>>()
        })?;
        for (relation, words) in shares.into_iter().flatten() {
            Arc::make_mut(&mut claims).set(relation, words);
        }
    }
    Ok(Arc::unwrap_or_clone(claims))
}

/// The claims that follow from `claims` and are not yet among them.
fn derive(claims: ClaimCollection<'_>, solver: Rc<RefCell<Solver>>) -> ClaimCollection<'_> {
    let scope = claims.scope();
    let derived = claims.inner.broadcast().unary_frontier(Pipeline, "Units", |start, operator| {
        let activator = scope.activator_for(operator.address);
        // Held while a unit is on the agenda, at the earliest round in which one can be evaluated.
        let mut held = Some(start);
        let mut arrived = Vec::new();
        move |(input, frontier), output| {
            let solver = &mut *solver.borrow_mut();
            // A claim is never withdrawn, so it is used as soon as it arrives, whatever its round.
            input.for_each(|message, updates: &mut Vec<(Claim, Time, Present)>| {
                arrived.extend(updates.drain(..).map(|(claim, _, _)| claim));
                let earliest = held
                    .take()
                    .into_iter()
                    .chain(message.retain_stamp(0).iter().cloned())
                    .min_by_key(|held| held.inner);
                held = earliest;
            });
            let Some(capability) = &mut held else { return };
            solver.receive(&mut arrived);
            if solver.agenda.next_due().is_some_and(|due| !frontier.less_equal(&Product::new((), due))) {
                solver.agenda.release();
            }
            let now = *capability.time();
            let mut session = output.session(&*capability);
            let has_more = solver.take_turn(now.inner, |claim| session.give((claim, now, Present)));
            drop(session);
            match solver.agenda.next_due() {
                _ if has_more => activator.activate(),
                Some(due) => capability.downgrade(&Product::new((), due.max(now.inner))),
                None => held = None,
            }
        }
    });
    derived.as_collection()
}

/// What the workers of one stage share.
#[derive(Clone)]
struct Problem {
    stage: Stage,
    world: Arc<dyn AnyWorld>,
    /// Each unit's facts, from when it is first evaluated.
    facts: Arc<[OnceLock<UnitFacts>]>,
    /// The claims of the earlier stages.
    finished: Arc<Claims>,
}

/// One worker's part in solving a stage.
struct Solver {
    problem: Problem,
    index: usize,
    peers: usize,
    lifter: Lifter,
    evaluator: Evaluator,
    replica: Replica,
    agenda: Agenda,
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
    fn new(problem: Problem, index: usize, peers: usize) -> Self {
        let unit_count = problem.world.unit_count();
        let mut agenda = Agenda::new(unit_count);
        let running = problem.finished.running_units(unit_count);
        running.into_iter().filter(|&unit| owner(unit, peers) == index).for_each(|unit| agenda.admit(unit));
        Self {
            lifter: problem.world.clone().lifter(),
            problem,
            index,
            peers,
            evaluator: Evaluator::default(),
            replica: Replica::new(unit_count),
            agenda,
            wants: vec![Box::default(); unit_count as usize],
            lookups: RefCell::default(),
        }
    }

    fn receive(&mut self, claims: &mut Vec<Claim>) {
        claims.sort_unstable();
        claims.dedup();
        self.replica.add(claims);
        for claim in claims.drain(..).filter(|claim| Some(claim.relation) == Relation::GATE) {
            let unit = Unit(claim.row()[0]);
            if owner(unit, self.peers) == self.index {
                self.agenda.admit(unit);
            }
        }
    }

    /// Evaluates some units, and says whether to come back even if nothing arrives.
    fn take_turn(&mut self, now: Round, mut send: impl FnMut(Claim)) -> bool {
        if self.agenda.is_between_sweeps() {
            self.replica.tell(|unit, clock| self.agenda.wake(unit, clock, now));
            self.agenda.start_sweep();
        }
        let mut row_count = 0;
        while row_count < ROWS_PER_TURN
            && let Some(unit) = self.agenda.pop()
        {
            row_count += 1 + self.evaluate(unit);
            for relation in self.problem.stage.relations() {
                let fresh =
                    self.evaluator.derived_rows(relation).filter(|row| !self.replica.contains(relation, row));
                fresh.for_each(|row| send(Claim::new(relation, row)));
            }
        }
        row_count > 0
    }

    /// Runs the stage's rules in a unit, and gives the number of rows that it held.
    fn evaluate(&mut self, unit: Unit) -> usize {
        let Problem { stage, world, facts, finished } = &self.problem;
        self.evaluator.load(facts[unit.0 as usize].get_or_init(|| (self.lifter)(unit)));
        let answers = Answers { stage: *stage, finished, replica: &self.replica, lookups: &self.lookups };
        self.evaluator.run_stage(*stage, unit, &**world, &answers);
        let row_count = self.evaluator.row_count();
        self.agenda.evaluated(unit, self.replica.clock(), row_count);
        self.record_wants(unit);
        row_count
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
