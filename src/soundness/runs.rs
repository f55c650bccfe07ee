//! Every flow that a run shows is in the certificate.

use std::collections::{BTreeMap, BTreeSet};

use super::interpreter::{Inputs, Pair, Via, run};
use super::shrink::shrink;
use super::{Mode, certified_leaks, generator, seeds};
use crate::ir::Code;

/// Shrinking takes a while, so the misses after these are only counted.
const MISSES_SHOWN: usize = 12;

type Flows = BTreeMap<Pair, BTreeSet<Via>>;

/// The flows of tainted values, under either input.
fn explicit_flows(program: &str) -> Result<Flows, String> {
    let code = Code::from_text(program).map_err(|error| error.to_string())?;
    let mut flows = run(&code, Inputs { public: 0, varied_source: None })?.flows;
    flows.extend(run(&code, Inputs { public: 1, varied_source: None })?.flows);
    Ok(flows)
}

/// The pairs where another secret changes what the sink gets, and neither run ends in a crash.
fn interferences(program: &str, only_source: Option<u32>) -> Result<BTreeSet<Pair>, String> {
    let code = Code::from_text(program).map_err(|error| error.to_string())?;
    let usual = run(&code, Inputs { public: 1, varied_source: None })?;
    let mut pairs = BTreeSet::new();
    for &source in usual.sources.iter().filter(|&&source| only_source.is_none_or(|only| only == source)) {
        let varied = run(&code, Inputs { public: 1, varied_source: Some(source) })?;
        if usual.is_complete && varied.is_complete {
            let sinks = usual.outputs.keys().chain(varied.outputs.keys());
            let differing = sinks.filter(|sink| usual.outputs.get(sink) != varied.outputs.get(sink));
            pairs.extend(differing.map(|&sink| (source, sink)));
        }
    }
    Ok(pairs)
}

#[derive(Default)]
struct Misses(Vec<(u64, Mode)>);

impl Misses {
    /// Prints a small program for the first of the `observed` pairs that is no leak.
    fn compare(
        &mut self,
        (seed, mode, program): (u64, Mode, &str),
        observed: impl IntoIterator<Item = Pair>,
        is_observed: impl Fn(&str, Pair) -> bool,
    ) {
        let leaks = certified_leaks(&mode.analyze(program));
        let Some(pair) = observed.into_iter().find(|pair| !leaks.contains(pair)) else { return };
        self.0.push((seed, mode));
        if self.0.len() > MISSES_SHOWN {
            return;
        }
        let small = shrink(program, |text| {
            is_observed(text, pair) && !certified_leaks(&mode.analyze(text)).contains(&pair)
        });
        let lines = (1..).zip(small.lines()).filter(|(_, line)| !line.is_empty());
        let mark = |(number, line)| format!("{line}{}\n", if number == pair.1 { " // leak" } else { "" });
        println!("// Seed {seed}, {mode:?}\n{}", lines.map(mark).collect::<String>());
    }

    #[track_caller]
    fn assert_none(self) {
        assert!(self.0.is_empty(), "{} analyses miss a flow: {:?}", self.0.len(), self.0);
    }
}

#[test]
fn every_flow_of_a_run_is_a_leak() {
    let (mut misses, mut total, mut counts) = (Misses::default(), 0, BTreeMap::<Via, usize>::new());
    for seed in seeds(130) {
        let program = generator::program(seed);
        let flows =
            explicit_flows(&program).unwrap_or_else(|error| panic!("seed {seed}: {error}\n{program}"));
        total += flows.len();
        flows.values().flatten().for_each(|&via| *counts.entry(via).or_default() += 1);
        for mode in [Mode::Manifest, Mode::AllMethods] {
            let is_observed =
                |text: &str, pair| explicit_flows(text).is_ok_and(|flows| flows.contains_key(&pair));
            misses.compare((seed, mode, &program), flows.keys().copied(), is_observed);
            if misses.0.last() == Some(&(seed, mode)) {
                break;
            }
        }
    }
    println!("{total} flows: {counts:?}");
    misses.assert_none();
    assert_eq!(counts.len(), Via::COUNT, "some kind of flow never happens");
    assert!(counts.values().all(|&count| count >= 5), "some kind of flow is rare");
}

#[test]
fn a_sink_that_a_secret_changes_is_an_implicit_leak() {
    let (mut misses, mut total, mut implicit) = (Misses::default(), 0, 0);
    for seed in seeds(70) {
        let program = generator::program(seed);
        let (pairs, explicit) = (interferences(&program, None).unwrap(), explicit_flows(&program).unwrap());
        total += pairs.len();
        implicit += pairs.iter().filter(|pair| !explicit.contains_key(pair)).count();
        let is_observed = |text: &str, pair: Pair| {
            interferences(text, Some(pair.0)).is_ok_and(|pairs| pairs.contains(&pair))
        };
        misses.compare((seed, Mode::Implicit, &program), pairs, is_observed);
    }
    println!("{total} flows, {implicit} of them with no tainted value");
    misses.assert_none();
    assert!(implicit >= 5, "flows by control alone are rare");
}
