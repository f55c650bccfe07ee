//! Calls between methods, seen through the synthetic units that stand between them.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::facts::{Scratch, Subject};
use crate::rules::domain::Unit;
use crate::rules::{Claims, Evaluator, Relation, World};

pub(super) struct CallGraph<'a> {
    subject: &'a Subject,
    targets: FxHashMap<Unit, Vec<Unit>>,
}

impl<'a> CallGraph<'a> {
    /// Has the edges of the synthetic units, and if asked those of the methods.
    pub fn new(subject: &'a Subject, claims: &Claims, with_methods: bool) -> Self {
        let targets_of = |(evaluator, scratch): &mut (Evaluator, Scratch), unit: Unit| {
            evaluator.lift(subject, unit, scratch);
            evaluator.run_stage(Relation::Reachable.stage(), unit, subject, claims);
            (unit, evaluator.derived_rows(Relation::Reachable).map(|row| Unit(row[0])).collect())
        };
        let mut units = claims.running_units(subject.unit_count());
        units.retain(|&unit| with_methods || subject.unit_method(unit).is_none());
        let targets =
            units.into_par_iter().with_min_len(256).map_init(Default::default, targets_of).collect();
        Self { subject, targets }
    }

    /// The methods that `unit` makes run with no other method in between.
    pub fn callees(&self, unit: Unit) -> Vec<Unit> {
        let (mut methods, mut seen, mut waiting) = (Vec::new(), FxHashSet::default(), vec![unit]);
        while let Some(next) = waiting.pop() {
            for &target in
                self.targets.get(&next).into_iter().flatten().filter(|&&target| seen.insert(target))
            {
                if self.subject.unit_method(target).is_some() { &mut methods } else { &mut waiting }
                    .push(target);
            }
        }
        methods
    }
}
