//! The checker's pass over one stage, which notes what each unit gives instead of stopping at a fault.

use std::cell::Cell;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::dataflow::Stages;
use crate::facts::{Scratch, Subject};
use crate::rules::domain::Unit;
use crate::rules::{Claim, Claims, Evaluator, Given, Key, Stage, World};

/// An app whose call graph is solved.
pub(super) struct Scene<'a> {
    pub subject: &'a Subject,
    pub stages: &'a Stages,
    /// In order.
    pub running: Vec<Unit>,
}

/// One evaluation of one unit.
pub(super) struct Visit {
    /// Sorted and distinct.
    pub derived: Vec<Claim>,
    pub callees: Vec<Unit>,
    /// It looked up one of the changed keys.
    pub reads_change: bool,
    pub fingerprint: u64,
}

struct Noting<'a> {
    claims: &'a Claims,
    changed: &'a FxHashSet<Key>,
    reads_change: Cell<bool>,
}

impl Given for Noting<'_> {
    fn lookup(&self, key: Key) -> &[u32] {
        self.reads_change.update(|before| before || self.changed.contains(&key));
        self.claims.lookup(key)
    }
}

impl<'a> Scene<'a> {
    pub fn new(subject: &'a Subject, stages: &'a Stages, claims: &Claims) -> Self {
        Self { subject, stages, running: claims.running_units(subject.unit_count()) }
    }

    /// Evaluates each running unit once against `claims`.
    pub fn survey(&self, stage: Stage, claims: &Claims, changed: &FxHashSet<Key>) -> Vec<Visit> {
        let visit = |(evaluator, scratch, facts): &mut (Evaluator, Scratch, _), &unit: &Unit| {
            match self.stages.facts(unit) {
                Some(frozen) => evaluator.load(frozen),
                None => evaluator.lift(self.subject, unit, scratch),
            }
            let given = Noting { claims, changed, reads_change: Cell::new(false) };
            evaluator.run_stage(stage, unit, self.subject, &given);
            let rows = |relation| evaluator.derived_rows(relation).map(move |row| Claim::new(relation, row));
            let mut derived: Vec<_> = stage.relations().flat_map(rows).collect();
            derived.sort_unstable();
            derived.dedup();
            Visit {
                derived,
                callees: evaluator.calls().map(|(_, target)| target).collect(),
                reads_change: given.reads_change.get(),
                fingerprint: self.subject.identity().fingerprint(unit, scratch, facts),
            }
        };
        self.running.par_iter().with_min_len(256).map_init(Default::default, visit).collect()
    }
}

/// Replaces the relations of one stage.
pub(super) fn set_stage<'a>(claims: &mut Claims, stage: Stage, rows: impl Iterator<Item = &'a Claim>) {
    let mut words = crate::rules::Relation::ALL.map(|_| Vec::new());
    rows.for_each(|claim| words[claim.relation as usize].extend_from_slice(claim.row()));
    stage
        .relations()
        .for_each(|relation| claims.set(relation, std::mem::take(&mut words[relation as usize])));
}
