//! Previous and library certificates that lie.

use super::programs::{Dice, Program};
use super::scenarios::{CLEAN, IDLE, LEAKY, cyclic};
use super::{ONE, fresh, recertify, settings};
use crate::certificate::SealedIndex;
use crate::facts::Subject;
use crate::index::{self, Outline};
use crate::rules::{Claims, Relation, Stage};
use crate::{App, Certificate, Settings};

/// A certificate of `app` with these claims, and the index that goes with them.
fn forge(app: &App, settings: &Settings, claims: &Claims) -> Certificate {
    let subject = Subject::new(app, settings);
    index::certify(&subject, claims, &Outline::new(&subject, None))
}

fn claims(app: &App, settings: &Settings) -> Claims {
    fresh(app, settings).claims().unwrap()
}

#[test]
fn no_dropped_claim_stays_dropped() {
    let before = cyclic(LEAKY, IDLE);
    let honest = claims(&before, &settings());
    for after in [cyclic(LEAKY, IDLE), cyclic(LEAKY, "z = new Object[1]; w = z[0]")] {
        for relation in Relation::ALL {
            for dropped in honest.rows(relation).take(3) {
                let mut weakened = honest.clone();
                weakened.set(
                    relation,
                    honest.rows(relation).filter(|row| *row != dropped).flatten().copied().collect(),
                );
                recertify(&after, Some(&forge(&before, &settings(), &weakened)), &[]);
            }
        }
    }
}

#[test]
fn a_flow_removed_from_everywhere_comes_back_as_a_new_leak() {
    let app = cyclic(LEAKY, IDLE);
    let forged = forge(&app, &settings(), &claims(&cyclic(CLEAN, IDLE), &settings()));
    let update = recertify(&app, Some(&forged), &[]);
    assert_eq!(update.changes.leaks.added.len(), 2);
    assert!(update.reuse.notes[0].contains("do not hold"), "{:?}", update.reuse);
}

#[test]
fn a_forged_cycle_in_a_library_is_not_kept() {
    let (app, open) = (cyclic(CLEAN, IDLE), settings().all_methods(true));
    let mut forged = claims(&app, &open);
    forged.set(Relation::Summary, claims(&cyclic(LEAKY, IDLE), &open).words(Relation::Summary).to_vec());
    let update = recertify(&app, None, &[forge(&app, &open, &forged)]);
    assert_eq!(update.reuse.summaries_from_libraries, 1);
}

#[test]
fn a_forged_cycle_in_a_previous_certificate_only_adds_flows() {
    let app = cyclic(CLEAN, IDLE);
    let (least, leaky) = (claims(&app, &settings()), claims(&cyclic(LEAKY, IDLE), &settings()));
    let mut forged = least.clone();
    Relation::Summary
        .stage()
        .relations()
        .for_each(|relation| forged.set(relation, leaky.words(relation).to_vec()));
    let update =
        crate::recertify(&app, &settings(), Some(&forge(&app, &settings(), &forged)), &[], ONE).unwrap();
    crate::check(&app, &update.certificate, &settings()).unwrap();
    let kept = &update.analysis.claims;
    assert!(kept.rows_beyond(&least, Relation::Summary).next().is_some());
    assert!(Relation::ALL.into_iter().all(|relation| least.rows_beyond(kept, relation).next().is_none()));
}

#[test]
fn other_rules_and_a_missing_index_mean_a_fresh_analysis() {
    let (before, after) = (cyclic(LEAKY, IDLE), cyclic(CLEAN, IDLE));
    let mut old = fresh(&before, &settings());
    old.0.binding.rules[0] ^= 1;
    old.0.tables.retain(|table| table.relation != "relay");
    let update = recertify(&after, Some(&old), &[]);
    assert!(update.reuse.notes[0].contains("other rules") && update.reuse.summaries_from_previous == 0);
    assert_eq!(update.changes.leaks.removed.len(), 2);

    old.0.index = SealedIndex::new(Vec::new());
    let update = recertify(&before, Some(&old), &[]);
    assert!(update.reuse.notes[0].contains("no index") && !update.changes.compared);
    assert_eq!(update.changes.leaks.added.len(), 2);
}

#[test]
fn random_damage_hides_no_flow() {
    for seed in 0..10 {
        let dice = &mut Dice(seed);
        let mut program = Program::new(dice);
        let honest = fresh(&program.app(), &settings());
        program.edit(dice);
        let (app, least) = (program.app(), claims(&program.app(), &settings()));
        for _ in 0..12 {
            let (mut damaged, mut index) = (honest.clone(), honest.0.index.bytes.clone());
            let table = dice.below(2 * damaged.0.tables.len());
            let bytes = damaged
                .0
                .tables
                .get_mut(table)
                .map(|table| &mut table.rows)
                .filter(|rows| !rows.is_empty())
                .unwrap_or(&mut index);
            let at = dice.below(bytes.len());
            bytes[at] ^= 1 << dice.below(8);
            damaged.0.index = SealedIndex::new(index);

            recertify(&app, None, std::slice::from_ref(&damaged));
            let update = crate::recertify(&app, &settings(), Some(&damaged), &[], ONE).unwrap();
            crate::check(&app, &update.certificate, &settings()).unwrap();
            assert_eq!(
                least.rows_beyond(&update.analysis.claims, Relation::Leak).next(),
                None,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn the_stages_are_as_reuse_takes_them_to_be() {
    let (summaries, heap) = (Relation::Summary.stage(), Relation::HandlesData.stage());
    // Each unit's own rows are solved apart from the others', under a gate that has only some units.
    // No rule gives a first row of `widespread`, so that one is still empty then.
    let relations = [Relation::Widespread, Relation::Summary, Relation::FieldSummary];
    assert_eq!(Vec::from_iter(summaries.relations()), relations);
    assert!(Relation::Reachable.stage() < summaries && summaries < heap && Relation::Leak.stage() == heap);
    assert_eq!(Stage::all().last(), Some(heap));
}
