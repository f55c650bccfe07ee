//! The analyser, the naive evaluator, the checker, the export and the report agree on random programs.

use std::num::NonZeroUsize;

use super::{Mode, certified_leaks, generator, seeds};
use crate::dataflow::tests::{assert_same, solve_naively};
use crate::{Certificate, HopKind, Leak};

/// Each seed in one of the modes.
fn cases(usual_count: u64) -> impl Iterator<Item = (String, Mode, String)> {
    seeds(usual_count).map(|seed| {
        let mode = Mode::ALL[seed as usize % Mode::ALL.len()];
        (format!("seed {seed}, {mode:?}"), mode, generator::program(seed))
    })
}

#[test]
fn the_analyser_equals_the_naive_evaluator() {
    let mut leaks = 0;
    for (case, mode, program) in cases(3) {
        let analysis = mode.analyze(&program);
        assert_same(&analysis.claims, &solve_naively(&*analysis.subject), &case);
        leaks += analysis.claims.all_leak().len();
    }
    assert!(leaks > 0);
}

#[test]
fn a_certificate_is_accepted_and_has_the_same_bytes_however_it_is_made() {
    for (case, mode, program) in cases(9) {
        let analysis = mode.analyze(&program);
        let (app, bytes) = (super::app(&program).unwrap(), analysis.certificate().to_bytes());
        let certificate = Certificate::from_bytes(&bytes).unwrap();
        assert_eq!(crate::check(&app, &certificate, &mode.settings()), Ok(analysis.verdict()), "{case}");
        let by_two = crate::analyze(&app, &mode.settings(), NonZeroUsize::new(2).unwrap()).unwrap();
        assert!(by_two.certificate().to_bytes() == bytes, "{case}: two workers differ");
        let imported = Certificate::import(&app, &certificate.export(&app).unwrap()).unwrap();
        assert!(imported.to_bytes() == bytes, "{case}: the export loses something");
    }
}

/// Gives the number of returns to a call that the trace made.
fn follow_trace(leak: &Leak) -> Result<usize, &'static str> {
    let [first, .., last] = &leak.trace[..] else { return Err("it has no two ends") };
    for (hop, kind, end) in [(first, HopKind::Source, &leak.source), (last, HopKind::Sink, &leak.sink)] {
        if (hop.kind, &hop.method, hop.line) != (kind, &end.method, end.line) {
            return Err("it does not run from the source to the sink");
        }
    }
    let (mut calls, mut matched) = (Vec::new(), 0);
    for (at, [before, hop]) in (1..).zip(leak.trace.array_windows()) {
        let is_return = matches!(hop.kind, HopKind::Return | HopKind::Throw);
        let running = if before.kind == HopKind::Call { before.via.as_ref() } else { Some(&before.method) };
        if (if is_return { hop.via.as_ref() } else { Some(&hop.method) }) != running {
            if !matches!(hop.kind, HopKind::Field | HopKind::Library) && before.kind != HopKind::Library {
                return Err("it changes methods without a call, a return or the heap");
            }
            // What a cell or the platform keeps can be read under any caller.
            calls.clear();
        }
        if hop.kind == HopKind::Call {
            calls.push((at, hop));
        } else if let Some((called_at, call)) = calls.pop_if(|_| is_return) {
            // A cell that one method both writes and reads also ends what is known of the callers.
            let passes_heap = leak.trace[called_at..=at].iter().any(|hop| hop.kind == HopKind::Field);
            if (&call.method, call.line, &call.via) == (&hop.method, hop.line, &hop.via) {
                matched += 1;
            } else if passes_heap {
                calls.clear();
            } else {
                return Err("it returns to another call than it came from");
            }
        }
    }
    Ok(matched)
}

#[test]
fn every_leak_has_a_trace_from_its_source_to_its_sink_with_matched_calls() {
    let (mut matched, mut faults) = (0, Vec::new());
    for (case, mode, program) in cases(21) {
        let analysis = mode.analyze(&program);
        let leaks = analysis.report().leaks;
        let reported = leaks.iter().map(|leak| (leak.source.line.unwrap(), leak.sink.line.unwrap()));
        assert_eq!(certified_leaks(&analysis), reported.collect(), "{case}");
        for leak in &leaks {
            match follow_trace(leak) {
                Ok(count) => matched += count,
                Err(fault) => faults.push((leak.trace.len(), format!("{case}: {fault}\n{}", spell(leak)))),
            }
        }
    }
    faults.sort();
    let shortest: Vec<_> = faults.iter().take(8).map(|(_, fault)| &**fault).collect();
    assert!(faults.is_empty(), "{} traces are wrong:\n{}", faults.len(), shortest.join("\n"));
    assert!(matched >= 20, "only {matched} traces go through a call");
}

fn spell(leak: &Leak) -> String {
    let hops = leak.trace.iter();
    hops.map(|hop| format!("  {:?} in {}, line {:?}, via {:?}\n", hop.kind, hop.method, hop.line, hop.via))
        .collect()
}
