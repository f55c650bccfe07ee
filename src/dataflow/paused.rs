//! The evaluators of large units, kept between evaluations so that the next costs only what is new.

use rustc_hash::FxHashMap;

use crate::rules::Evaluator;
use crate::rules::domain::Unit;

/// A smaller unit is quicker to evaluate again than to keep. Tests lower it, to pause their tiny units.
const FEWEST_ROWS: usize = if cfg!(test) { 16 } else { 512 };
/// The rows that all workers together keep, at roughly 80 bytes each.
const MOST_ROWS: usize = if cfg!(test) { 1 << 12 } else { 1 << 23 };

pub(super) struct Paused {
    /// Each with the number of evaluators that were kept before it.
    evaluators: FxHashMap<Unit, (u64, Box<Evaluator>)>,
    kept_count: u64,
    row_count: usize,
    most_rows: usize,
}

impl Paused {
    pub(super) fn new(workers: usize) -> Self {
        Self { evaluators: FxHashMap::default(), kept_count: 0, row_count: 0, most_rows: MOST_ROWS / workers }
    }

    pub(super) fn is_worthwhile(row_count: usize) -> bool {
        row_count >= FEWEST_ROWS
    }

    pub(super) fn take(&mut self, unit: Unit) -> Option<Box<Evaluator>> {
        let (_, evaluator) = self.evaluators.remove(&unit)?;
        self.row_count -= evaluator.row_count();
        Some(evaluator)
    }

    /// Keeps the evaluator. If that takes too much memory, it drops those that have rested longest.
    pub(super) fn keep(&mut self, unit: Unit, evaluator: Box<Evaluator>) {
        self.row_count += evaluator.row_count();
        self.evaluators.insert(unit, (self.kept_count, evaluator));
        self.kept_count += 1;
        if self.row_count > self.most_rows {
            let mut by_age: Vec<_> = self.evaluators.iter().map(|(&unit, &(age, _))| (age, unit)).collect();
            by_age.sort_unstable();
            for (_, unit) in by_age {
                if self.row_count > self.most_rows / 8 * 7 {
                    self.take(unit);
                }
            }
        }
    }
}
