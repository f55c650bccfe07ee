//! Giving up on a source only adds leaks, and every path to a certificate gives up on the same ones.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use super::{Mode, app, certified_leaks, generator, seeds};
use crate::{Analysis, Leak, Watch};

const TWO: NonZeroUsize = NonZeroUsize::new(2).unwrap();

fn widespread_count(analysis: &Analysis) -> usize {
    analysis.claims.all_widespread().len()
}

#[test]
fn a_low_limit_loses_no_leak_and_its_certificate_holds() {
    let (mut traced, mut assumed, mut followed) = (0, 0, 0);
    for seed in seeds(6) {
        let program = generator::program(seed);
        let (app, exact) = (app(&program).unwrap(), Mode::Manifest.analyze(&program));
        let real = certified_leaks(&exact);
        assert_eq!(widespread_count(&exact), 0, "seed {seed}");
        for limit in [0, exact.claims.all_enters().len()] {
            let (case, settings) =
                (format!("seed {seed}, limit {limit}"), Mode::Manifest.settings().spread_limit(limit));
            let analysis = crate::analyze(&app, &settings, NonZeroUsize::MIN).unwrap();
            assert!(certified_leaks(&analysis).is_superset(&real), "{case}");
            let certificate = analysis.certificate();
            assert_eq!(
                crate::check(&app, &certificate, &Mode::Manifest.settings()),
                Ok(analysis.verdict()),
                "{case}"
            );
            let by_two = crate::analyze(&app, &settings, TWO).unwrap();
            let report = analysis.report();
            assert!(by_two.certificate() == certificate && by_two.report() == report, "{case}");

            let pair = |leak: &Leak| (leak.source.line.unwrap(), leak.sink.line.unwrap());
            let (unsure, sure): (Vec<_>, Vec<_>) = report.leaks.iter().partition(|leak| leak.is_assumed());
            assert!(sure.iter().all(|leak| real.contains(&pair(leak))), "{case}: a trace for no flow");
            let given_up: BTreeSet<_> = unsure.iter().map(|leak| &leak.source).collect();
            assumed += unsure.len();
            traced += sure.iter().filter(|leak| given_up.contains(&leak.source)).count();
            followed += sure.iter().filter(|leak| !given_up.contains(&leak.source)).count();
        }
    }
    assert!(
        assumed > 0 && traced > 0 && followed > 0,
        "{assumed} assumed, {traced} traced, {followed} followed"
    );
}

#[test]
fn updates_cross_the_limit_in_both_directions() {
    let app = app(&generator::program(1)).unwrap();
    let settings = |limit| Mode::Manifest.settings().spread_limit(limit);
    let mut watch = Watch::new(&app, &settings(usize::MAX), TWO).unwrap();
    let mut previous = watch.certificate().clone();
    for (limit, is_beyond) in [(0, true), (0, true), (usize::MAX, false), (usize::MAX, false), (1, true)] {
        let fresh = crate::analyze(&app, &settings(limit), TWO).unwrap();
        assert_eq!(widespread_count(&fresh) > 0, is_beyond);
        let cold = crate::recertify(&app, &settings(limit), Some(&previous), &[], TWO).unwrap();
        watch.update(&app, &settings(limit)).unwrap();
        previous = fresh.certificate();
        assert!(cold.certificate == previous && watch.certificate() == &previous, "limit {limit}");
        assert!(cold.analysis.report() == fresh.report() && watch.analysis().report() == fresh.report());
    }
    let started_beyond = Watch::new(&app, &settings(1), TWO).unwrap();
    assert!(started_beyond.certificate() == &previous);
}
