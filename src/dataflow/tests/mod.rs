//! Every evaluator against the naive one, on random facts. Nothing here knows a relation by name.

mod naive;
pub(crate) mod random;

use std::collections::BTreeSet;
use std::sync::Arc;

use self::naive::{Database, Naive};
use self::random::{PROGRAM, Random, RandomWorld};
use super::live::Changes;
use super::{Live, Stages};
use crate::error::Result;
use crate::rules::by_name::{Named, fact_rows};
use crate::rules::domain::Unit;
use crate::rules::{Claim, Claims, Facts, Mismatch, Relation, Stage, World, verify};

pub(crate) fn solve<W: World + Send + 'static>(world: Arc<W>, workers: usize) -> Result<Claims> {
    Stages::new(world, workers).solve(Stage::all(), Claims::default())
}

/// Seeds, each with the most rows of an input and a world. Some are dense enough to need hash tables.
fn worlds(count: u64) -> impl Iterator<Item = (u64, usize, RandomWorld)> {
    (0..count).map(|seed| {
        let (spread, density) = [(2, 1), (3, 1), (4, 2), (40, 12)][seed as usize % 4];
        (seed, density, RandomWorld::new(seed, spread, density))
    })
}

fn to_claims(database: &Database) -> Claims {
    let rows =
        |name| PROGRAM.relations.iter().zip(database).find(|(relation, _)| relation.name == name).unwrap().1;
    Claims::from_words(|relation| Ok(rows(relation.name()).iter().flatten().copied().collect())).unwrap()
}

/// The least claims of any world, by the naive evaluator.
pub(crate) fn solve_naively<W: World>(world: &W) -> Claims {
    let lift = |unit| {
        let mut facts = Facts::default();
        world.facts(Unit(unit), &mut W::Scratch::default(), &mut facts);
        PROGRAM
            .relations
            .iter()
            .map(|relation| BTreeSet::from_iter(fact_rows(&facts, &relation.name)))
            .collect()
    };
    let units: Vec<_> = (0..world.unit_count()).map(lift).collect();
    to_claims(&Naive::new(&PROGRAM, &units, &Named(world)).solve())
}

pub(crate) fn from_set(claims: &BTreeSet<Claim>) -> Claims {
    let rows = |relation| claims.iter().filter(move |claim| claim.relation == relation);
    Claims::from_words(|relation| Ok(rows(relation).flat_map(Claim::row).copied().collect())).unwrap()
}

#[track_caller]
pub(crate) fn assert_same(found: &Claims, expected: &Claims, case: &str) {
    let (found_set, expected_set): (BTreeSet<_>, BTreeSet<_>) =
        (found.iter().collect(), expected.iter().collect());
    let extra: Vec<_> = found_set.difference(&expected_set).take(3).collect();
    let missing: Vec<_> = expected_set.difference(&found_set).take(3).collect();
    assert!(found == expected, "{case}: extra {extra:?}, missing {missing:?}");
}

#[test]
fn solve_equals_the_naive_evaluator() {
    let mut derived = BTreeSet::new();
    for (seed, _, world) in worlds(12) {
        let expected = to_claims(&Naive::new(&PROGRAM, &world.units, &world).solve());
        derived.extend(expected.iter().map(|claim| claim.relation));
        for workers in 1..=3 {
            assert_same(
                &solve(world.shared(), workers).unwrap(),
                &expected,
                &format!("seed {seed}, {workers} workers"),
            );
        }
    }
    let untested: Vec<_> = Relation::ALL.iter().filter(|relation| !derived.contains(relation)).collect();
    assert!(untested.len() <= Relation::ALL.len() / 4, "no world derives {untested:?}");
}

#[test]
fn live_equals_a_fresh_run_after_every_edit() {
    let mut removed = 0;
    for (seed, density, mut world) in worlds(12) {
        let mut random = Random(!seed);
        let mut live = Live::new(world.shared(), 1 + seed as usize % 3, usize::MAX).unwrap();
        let mut before: BTreeSet<_> = live.claims().iter().collect();
        for edit in 0..6 {
            let changed = world.edit(density, &mut random);
            let changes = live.update(world.shared(), &changed).unwrap();
            let expected = solve(world.shared(), 1).unwrap();
            assert_same(&live.claims(), &expected, &format!("seed {seed}, edit {edit}"));
            let after: BTreeSet<_> = expected.iter().collect();
            let only_in = |a: &BTreeSet<Claim>, b| a.difference(b).copied().collect();
            assert_eq!(
                changes,
                Changes { added: only_in(&after, &before), removed: only_in(&before, &after) }
            );
            removed += changes.removed.len();
            before = after;
        }
    }
    assert!(removed > 0, "no edit retracted anything");
}

#[test]
fn verify_accepts_the_fixpoint_and_rejects_a_dropped_row() {
    for (seed, _, world) in worlds(12) {
        let (world, mut random) = (world.shared(), Random(seed));
        let claims = solve(world.clone(), 1).unwrap();
        assert_eq!(verify(&*world, &claims), Ok(()), "seed {seed}");
        let all: BTreeSet<_> = claims.iter().collect();
        for relation in Relation::ALL.into_iter().filter(|&relation| claims.rows(relation).len() > 0) {
            let row = claims.rows(relation).nth(random.below(claims.rows(relation).len())).unwrap();
            let mut weakened = all.clone();
            weakened.remove(&Claim::new(relation, row));
            let verdict = verify(&*world, &from_set(&weakened));
            assert!(
                matches!(verdict, Err(Mismatch::Missing { .. })),
                "seed {seed}, {relation:?} {row:?}: {verdict:?}"
            );
        }
    }
}

#[test]
fn verify_rejects_a_row_that_nothing_derives() {
    let world = RandomWorld::new(0, 2, 1).shared();
    let claims: BTreeSet<_> = solve(world.clone(), 1).unwrap().iter().collect();
    // No fact holds so large an id, so no rule reads a row whose key is made of it.
    let foreign =
        |&(_, column): &(_, crate::rules::ColumnType)| if column.variants().is_empty() { 1 << 31 } else { 0 };
    for relation in Relation::ALL.into_iter().filter(|relation| foreign(&relation.columns()[0]) > 0) {
        let row: Vec<u32> = relation.columns().iter().map(foreign).collect();
        let mut padded = claims.clone();
        padded.insert(Claim::new(relation, &row));
        assert_eq!(verify(&*world, &from_set(&padded)), Err(Mismatch::Unfounded { relation, row }));
    }
}
