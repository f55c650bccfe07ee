//! The engine, built around `specimen/`, so that its tests cover the whole language whatever `rules/` uses.

#![cfg(feature = "analyser")]
#![allow(dead_code, unused_imports, reason = "these tests use only part of the library's modules")]

#[path = "../../src/dataflow/mod.rs"]
mod dataflow;
#[path = "../../src/datalog/mod.rs"]
mod datalog;
#[path = "../../build/digest.rs"]
mod digest;
#[path = "../../src/error.rs"]
mod error;
mod rules;

use std::sync::{Arc, Mutex};

use dataflow::Live;
use dataflow::tests::solve;
use rules::by_name::{Call, Calling};
use rules::domain::{Node, Tag, Unit};
use rules::{Claims, Evaluator, Facts, Mismatch, Relation, World, verify, verify_with};

const NODE: Node = Node(0);
const TAG: Tag = Tag(5);

/// Units `0..length` call one another in a ring. Unit `length` is never called, and lifting it panics.
struct Ring {
    length: u32,
    source: Option<Unit>,
    calls_the_last: bool,
}

fn ring(length: u32, source: Option<Unit>) -> Arc<Calling<Ring>> {
    Arc::new(Calling(Ring { length, source, calls_the_last: false }))
}

impl Call for Ring {
    fn call(&self, _: &str, _: &[u32]) -> Option<u32> {
        None
    }
}

impl World for Calling<Ring> {
    type Scratch = Option<Unit>;

    fn unit_count(&self) -> u32 {
        self.0.length + 1
    }

    fn facts(&self, unit: Unit, lifted: &mut Option<Unit>, facts: &mut Facts) {
        let Ring { length, source, calls_the_last } = self.0;
        assert!(unit.0 < length, "lifted the last unit");
        *lifted = Some(unit);
        facts.calls(Unit((unit.0 + 1) % (length + u32::from(calls_the_last))), NODE);
        if source == Some(unit) {
            facts.start(NODE, TAG);
        }
    }
}

#[test]
fn removing_a_source_retracts_its_flow_round_a_cycle() {
    let source = Unit(40);
    let mut live = Live::new(ring(70, Some(source)), 2, usize::MAX).unwrap();
    assert_eq!(live.claims().flows(source).collect::<Vec<_>>(), [(NODE, TAG)]);
    let changes = live.update(ring(70, None), &[source]).unwrap();
    assert_eq!(changes.removed.iter().filter(|claim| claim.relation == Relation::Flows).count(), 70);
    assert_eq!(live.claims().all_flows().len(), 0);
}

#[test]
fn verify_shows_each_running_unit_once() {
    let world = ring(70, Some(Unit(3)));
    let claims = solve(world.clone(), 2).unwrap();
    assert!(claims.reachable(Unit(69)) && !claims.reachable(Unit(70)));
    let seen = Mutex::new(Vec::new());
    let verdict = verify_with(&*world, &claims, |unit, lifted, evaluator| {
        assert_eq!(*lifted, Some(unit));
        assert_eq!(evaluator.holds().collect::<Vec<_>>(), [(NODE, TAG)]);
        seen.lock().unwrap().push(unit.0);
    });
    assert_eq!(verdict, Ok(()));
    let mut seen = seen.into_inner().unwrap();
    seen.sort_unstable();
    assert_eq!(seen, Vec::from_iter(0..70));
}

#[test]
fn verify_reports_the_first_missing_row_before_any_unfounded_one() {
    let world = ring(200, Some(Unit(3)));
    let mut claims = solve(world.clone(), 1).unwrap();
    let kept = claims.rows(Relation::Flows).filter(|row| ![64, 65, 130].contains(&row[0]));
    claims.set(Relation::Flows, kept.flatten().copied().collect());
    let first = Mismatch::Missing { unit: Unit(63), relation: Relation::Flows, row: vec![64, NODE.0, TAG.0] };
    assert_eq!(verify(&*world, &claims), Err(first));
}

#[test]
#[should_panic = "lifted the last unit"]
fn a_panic_in_one_worker_ends_solve() {
    let _ = solve(Arc::new(Calling(Ring { length: 40, source: None, calls_the_last: true })), 2);
}

#[test]
#[should_panic = "lifted the last unit"]
fn a_panic_in_one_worker_ends_live() {
    let _ =
        Live::new(Arc::new(Calling(Ring { length: 40, source: None, calls_the_last: true })), 2, usize::MAX);
}

#[test]
fn stages_split_at_recursion_and_negation() {
    use Relation::*;
    let stages: Vec<Vec<_>> = rules::Stage::all().map(|stage| stage.relations().collect()).collect();
    assert_eq!(stages, [vec![Reachable, Tagged], vec![Flows, Colours, Lone, Shown], vec![Clean], vec![Wide]]);
}

#[test]
fn the_digest_follows_meaning_and_not_layout() {
    let digest = |rules: &str| {
        let text = format!(".input a(x: Unit, y: Unit) .claim b(x: Unit) {rules}");
        digest::digest(&datalog::compile(&[datalog::Source { name: String::new(), text }]).unwrap())
    };
    let original = digest("b(X) :- a(X, Y). b(X) :- here(X).");
    assert_eq!(original, digest("// Why.\nb(Me) :- here(Me).\nb(To) :-\n a(To, From)."));
    assert_ne!(original, digest("b(Y) :- a(X, Y). b(X) :- here(X)."));
    assert_ne!(original, digest("b(X) :- a(X, Y). b(X) :- here(X). .gate b"));
}

#[test]
fn frozen_facts_ignore_order_and_repeats() {
    let frozen = |nodes: &[u32]| {
        let mut facts = Facts::default();
        nodes.iter().for_each(|&node| facts.edge(Node(node), NODE));
        facts.freeze()
    };
    assert_eq!(frozen(&[2, 1, 2]), frozen(&[1, 2]));
    assert_ne!(frozen(&[1]), frozen(&[1, 2]));
    let mut evaluator = Evaluator::default();
    evaluator.load(&frozen(&[2, 1, 2]));
    assert_eq!(evaluator.edge().collect::<Vec<_>>(), [(Node(1), NODE), (Node(2), NODE)]);
}

#[test]
fn claims_take_any_ids_but_only_real_enum_values() {
    let colours = |words: &[u32]| {
        Claims::from_words(|relation| {
            Ok(if relation == Relation::Colours { words.to_vec() } else { Vec::new() })
        })
    };
    let claims = colours(&[u32::MAX, 0, 2, 1, 0, 1, 0, 0, 0, 1, 0, 1, 1, 1, 0]).unwrap();
    assert_eq!(claims.all_colours().len(), 4);
    for (unit, colour) in [(u32::MAX, Some(2)), (1, Some(1)), (0, Some(0)), (2, None)] {
        let found: Vec<_> = claims.colours(Unit(unit), NODE).map(|colour| colour as u32).collect();
        assert_eq!(found, Vec::from_iter(colour));
    }
    assert_eq!(
        colours(&[0, 0, 3]).unwrap_err().to_string(),
        "`colours` has 3 as its `colour`, which must be below 3"
    );
    assert_eq!(colours(&[0, 0]).unwrap_err().to_string(), "a row of `colours` does not have 3 columns");
}
