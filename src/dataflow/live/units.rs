//! One worker's units: their cached facts, and their evaluation against the answers they have.

use std::cell::RefCell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::Finished;
use super::readers::Readers;
use super::rows::Rows;
use crate::dataflow::lifter::{AnyWorld, Lifter};
use crate::rules::domain::Unit;
use crate::rules::{Claim, Evaluator, Given, Key, Relation, Stage, UnitFacts};

/// An order to bring one stage up to date.
#[derive(Clone)]
pub(super) struct Step {
    pub(super) stage: Stage,
    pub(super) world: Arc<dyn AnyWorld>,
    pub(super) changed: Arc<[Unit]>,
    /// The keys of the earlier stages whose rows this update has changed.
    pub(super) changed_keys: Arc<[Key]>,
    pub(super) fuel: Fuel,
}

/// How many more rows the evaluations of a step may hold, on all workers together.
#[derive(Clone, Default)]
pub(super) struct Fuel(Arc<AtomicUsize>);

impl Fuel {
    pub(super) fn new(rows: usize) -> Self {
        Self(Arc::new(rows.into()))
    }

    pub(super) fn is_spent(&self) -> bool {
        self.0.load(Relaxed) == 0
    }

    fn burn(&self, rows: usize) {
        self.0.update(Relaxed, Relaxed, |left| left.saturating_sub(rows));
    }
}

/// What a unit's evaluation depends on.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Input {
    /// Stands for the unit's facts and what it reads of earlier stages. Its multiplicity is their version.
    Version,
    Answer(Key, Rows),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Output {
    Want(Key),
    Claim(Claim),
}

pub(super) struct Units {
    world: Option<(Arc<dyn AnyWorld>, Lifter)>,
    finished: Finished,
    facts: FxHashMap<Unit, UnitFacts>,
    /// By stage.
    readers: Vec<Readers>,
    evaluator: Evaluator,
    lookups: RefCell<Lookups>,
    fuel: Fuel,
}

/// The keys that one evaluation looked up.
#[derive(Default)]
struct Lookups {
    wanted: Vec<Key>,
    finished: Vec<Key>,
}

impl Units {
    pub(super) fn new(finished: Finished) -> Self {
        Self {
            world: None,
            finished,
            facts: FxHashMap::default(),
            readers: Stage::all().map(|_| Readers::default()).collect(),
            evaluator: Evaluator::default(),
            lookups: RefCell::default(),
            fuel: Fuel::default(),
        }
    }

    /// Gives the units that need a new version. Every worker knows the changed ones, and the first gives them.
    pub(super) fn begin(&mut self, step: &Step, is_first_worker: bool) -> FxHashSet<Unit> {
        self.fuel = step.fuel.clone();
        if step.stage.number() == 0 {
            self.world = Some((step.world.clone(), step.world.clone().lifter()));
            for unit in step.changed.iter() {
                self.facts.remove(unit);
            }
        }
        let readers = &mut self.readers[step.stage.number()];
        let mut stale: FxHashSet<Unit> =
            step.changed_keys.iter().flat_map(|key| readers.of(key)).copied().collect();
        stale.extend(step.changed.iter());
        readers.forget(&stale);
        if !is_first_worker {
            for unit in step.changed.iter() {
                stale.remove(unit);
            }
        }
        stale
    }

    /// What the unit wants and claims, given its inputs in order. A want with no answer yet has no rows.
    pub(super) fn evaluate(
        &mut self,
        stage: Stage,
        unit: Unit,
        inputs: &[(&Input, isize)],
        outputs: &mut Vec<(Output, isize)>,
    ) {
        let Some((world, lifter)) = self.world.as_mut().filter(|(world, _)| unit.0 < world.unit_count())
        else {
            return;
        };
        let finished = self.finished.read().unwrap_or_else(PoisonError::into_inner);
        let answers = Answers { stage, finished: &finished, inputs, lookups: &self.lookups };
        let is_barred = |gate| unit.0 != 0 && answers.lookup(Key::of(gate, &[unit.0])).is_empty();
        if !self.fuel.is_spent() && !Relation::GATE.is_some_and(is_barred) {
            self.evaluator.load(self.facts.entry(unit).or_insert_with(|| lifter(unit)));
            self.evaluator.run_stage(stage, unit, &**world, &answers);
            self.fuel.burn(self.evaluator.row_count() - self.evaluator.fact_count());
            for relation in stage.relations() {
                let claims = self.evaluator.derived_rows(relation).map(|row| Claim::new(relation, row));
                outputs.extend(claims.map(|claim| (Output::Claim(claim), 1)));
            }
        }
        let lookups = self.lookups.get_mut();
        self.readers[stage.number()].record(unit, &mut lookups.finished);
        outputs.extend(lookups.wanted.drain(..).map(|key| (Output::Want(key), 1)));
        outputs.sort_unstable();
        outputs.dedup();
    }
}

struct Answers<'a> {
    stage: Stage,
    finished: &'a FxHashMap<Key, Rows>,
    inputs: &'a [(&'a Input, isize)],
    lookups: &'a RefCell<Lookups>,
}

impl Given for Answers<'_> {
    fn lookup(&self, key: Key) -> &[u32] {
        let mut lookups = self.lookups.borrow_mut();
        if key.relation.stage() < self.stage {
            lookups.finished.push(key);
            return self.finished.get(&key).map_or(&[], Rows::words);
        }
        lookups.wanted.push(key);
        let is_before =
            |(input, _): &(&Input, isize)| !matches!(input, Input::Answer(other, _) if *other >= key);
        match self.inputs.get(self.inputs.partition_point(is_before)) {
            Some((Input::Answer(found, rows), _)) if *found == key => rows.words(),
            _ => &[],
        }
    }
}
