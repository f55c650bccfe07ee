//! Running the rules in one unit, and what they need from outside it.

use std::ops::Range;
use std::slice::ChunksExact;

use rustc_hash::FxHashMap;

use super::domain::Unit;
use super::facts::UnitFacts;
use super::generated::{Evaluator, Facts, Functions, Relation, STAGE_COUNT};
use super::relation::Key;

/// An app as the rules see it.
pub(crate) trait World: Functions + Sync {
    /// Memory that one thread reuses from unit to unit.
    type Scratch: Default;

    fn unit_count(&self) -> u32;

    /// Adds the unit's facts to `facts`, which is empty. Only units that pass the gate are asked.
    fn facts(&self, unit: Unit, scratch: &mut Self::Scratch, facts: &mut Facts);
}

/// The claims that a run reads.
pub(crate) trait Given {
    /// The whole rows that have this key, sorted and end to end.
    fn lookup(&self, key: Key) -> &[u32];
}

/// The claims that a unit has looked up and that have gained rows since, with only those rows.
#[derive(Default)]
pub(crate) struct Arrivals {
    keys: FxHashMap<Key, Range<usize>>,
    words: Vec<u32>,
    relations: Vec<Relation>,
}

impl Arrivals {
    pub(crate) fn clear(&mut self) {
        self.keys.clear();
        self.words.clear();
        self.relations.clear();
    }

    /// Adds all the new rows of one key, in order.
    pub(crate) fn add<'a>(&mut self, key: Key, rows: impl Iterator<Item = &'a [u32]>) {
        let start = self.words.len();
        rows.for_each(|row| self.words.extend_from_slice(row));
        self.keys.insert(key, start..self.words.len());
        if !self.has(key.relation) {
            self.relations.push(key.relation);
        }
    }

    pub(super) fn has(&self, relation: Relation) -> bool {
        self.relations.contains(&relation)
    }
}

impl Given for Arrivals {
    fn lookup(&self, key: Key) -> &[u32] {
        self.keys.get(&key).map_or(&[], |found| &self.words[found.clone()])
    }
}

/// A group of relations that are solved together, once the stages before it are finished.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stage(pub(super) u32);

impl Stage {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        (0..STAGE_COUNT).map(Self)
    }

    pub(crate) fn number(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn relations(self) -> impl Iterator<Item = Relation> {
        Relation::ALL.into_iter().filter(move |relation| relation.stage() == self)
    }
}

/// What the generated rules read besides the unit's own rows.
pub(super) struct Context<'a> {
    pub(super) unit: u32,
    /// The set of stages whose rules run.
    pub(super) stages: u64,
    pub(super) functions: &'a dyn Functions,
    pub(super) given: &'a dyn Given,
}

impl Evaluator {
    /// Takes the facts for the next runs from the world.
    pub(crate) fn lift<W: World>(&mut self, world: &W, unit: Unit, scratch: &mut W::Scratch) {
        self.facts.clear();
        world.facts(unit, scratch, &mut self.facts);
        self.facts.drop_repeats();
    }

    /// Takes the facts for the next runs from a frozen copy.
    pub(crate) fn load(&mut self, frozen: &UnitFacts) {
        self.facts.clear();
        self.facts.thaw(frozen);
    }

    /// Applies every rule. Afterwards each relation's view gives its rows, of which a few may be repeated.
    pub(crate) fn run(&mut self, unit: Unit, functions: &dyn Functions, given: &dyn Given) {
        self.run_in(&Context { unit: unit.0, stages: u64::MAX, functions, given });
    }

    /// Applies only the rules that the claims of one stage need.
    pub(crate) fn run_stage(
        &mut self,
        stage: Stage,
        unit: Unit,
        functions: &dyn Functions,
        given: &dyn Given,
    ) {
        self.run_in(&Context { unit: unit.0, stages: 1 << stage.0, functions, given });
    }

    /// Goes on from this evaluator's last run of the same stage and unit, at the cost of what is new.
    ///
    /// `given` includes the arrivals. The rows derived now come after those derived before.
    pub(crate) fn resume_stage(
        &mut self,
        stage: Stage,
        unit: Unit,
        functions: &dyn Functions,
        given: &dyn Given,
        arrivals: &Arrivals,
    ) {
        self.resume_rules(&Context { unit: unit.0, stages: 1 << stage.0, functions, given }, arrivals);
    }

    fn run_in(&mut self, context: &Context<'_>) {
        self.clear_tables();
        self.apply_rules(context);
    }

    /// The rows that the last run derived, in no order and possibly repeated.
    pub(crate) fn derived_rows(&self, relation: Relation) -> ChunksExact<'_, u32> {
        self.derived_words(relation).chunks_exact(relation.width())
    }
}
