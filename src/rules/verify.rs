//! The checker's pass: the rules, once in each unit, must derive exactly what is claimed.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use rayon::prelude::*;

use super::claims::Claims;
use super::domain::Unit;
use super::evaluator::World;
use super::generated::{Evaluator, Relation};

/// How many units a thread takes at a time.
const BATCH: usize = 64;

/// Why the claims are not a fixpoint of the rules.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mismatch {
    /// The unit derives a row that is not claimed.
    Missing { unit: Unit, relation: Relation, row: Vec<u32> },
    /// No unit derives this claimed row.
    Unfounded { relation: Relation, row: Vec<u32> },
}

/// Accepts any fixpoint of the rules. Of several mismatches it reports the least, whatever the threads do.
pub(crate) fn verify<W: World>(world: &W, claims: &Claims) -> Result<(), Mismatch> {
    verify_with(world, claims, |_, _, _| {})
}

/// Like [`verify`], and shows `observe` each unit just after its run. A missing row ends the pass early.
pub(crate) fn verify_with<W: World>(
    world: &W,
    claims: &Claims,
    observe: impl Fn(Unit, &mut W::Scratch, &Evaluator) + Sync,
) -> Result<(), Mismatch> {
    let units = claims.running_units(world.unit_count());
    let tally = Tally::new(claims);
    // Batches are handed out in order and always finished, so every unit before a mismatch is visited.
    let next = AtomicUsize::new(0);
    let visit_batches = |_| {
        let mut evaluator = Evaluator::default();
        let mut scratch = W::Scratch::default();
        while let Some(batch) = units.chunks(BATCH).nth(next.fetch_add(1, Relaxed)) {
            for &unit in batch {
                evaluator.lift(world, unit, &mut scratch);
                evaluator.run(unit, world, claims);
                observe(unit, &mut scratch, &evaluator);
                if let Some(missing) = tally.record(unit, &evaluator) {
                    next.store(units.len(), Relaxed);
                    return Some(missing);
                }
            }
        }
        None
    };
    let missing = (0..rayon::current_num_threads()).into_par_iter().filter_map(visit_batches).min();
    missing.or_else(|| tally.first_unfounded()).map_or(Ok(()), Err)
}

/// Which claimed rows some unit has derived.
struct Tally<'a> {
    claims: &'a Claims,
    derived: [Vec<AtomicBool>; Relation::ALL.len()],
}

impl<'a> Tally<'a> {
    fn new(claims: &'a Claims) -> Self {
        let unseen = |relation| claims.rows(relation).map(|_| AtomicBool::new(false)).collect();
        Self { claims, derived: Relation::ALL.map(unseen) }
    }

    /// Marks what the unit derived, and gives the least row that is not claimed.
    fn record(&self, unit: Unit, evaluator: &Evaluator) -> Option<Mismatch> {
        Relation::ALL.into_iter().find_map(|relation| {
            let unclaimed = evaluator.derived_rows(relation).filter(|row| {
                let Some(position) = self.claims.position(relation, row) else { return true };
                let derived = &self.derived[relation as usize][position];
                // Reading first keeps a row that many units derive from bouncing between cores.
                if !derived.load(Relaxed) {
                    derived.store(true, Relaxed);
                }
                false
            });
            unclaimed.min().map(|row| Mismatch::Missing { unit, relation, row: row.to_vec() })
        })
    }

    fn first_unfounded(&self) -> Option<Mismatch> {
        Relation::ALL.into_iter().find_map(|relation| {
            let mut rows = self.claims.rows(relation).zip(&self.derived[relation as usize]);
            let (row, _) = rows.find(|(_, derived)| !derived.load(Relaxed))?;
            Some(Mismatch::Unfounded { relation, row: row.to_vec() })
        })
    }
}
