//! Seeded chains of random edits, through the cold path, the live path and libraries.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use super::programs::{Dice, Program};
use super::{ONE, fresh};
use crate::Watch;

const EDITS: usize = 14;

/// `FLOWCERT_CHAINS` asks for a longer search.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("FLOWCERT_CHAINS").map_or(16, |count| count.parse().unwrap())
}

#[test]
fn every_path_gives_the_bytes_of_a_fresh_analysis() {
    let mut seen = BTreeSet::new();
    for seed in seeds() {
        let (dice, workers) = (&mut Dice(seed), NonZeroUsize::new(1 + seed as usize % 2).unwrap());
        let mut program = Program::new(dice);
        let mut watch = Watch::new(&program.app(), program.settings(), workers).unwrap();
        let mut previous = fresh(&program.app(), program.settings());
        let library = [fresh(&program.app(), &program.settings().clone().all_methods(true))];
        assert!(watch.certificate() == &previous, "seed {seed}");
        for step in 0..EDITS {
            let kinds: Vec<_> = (0..1 + step % 3 / 2).map(|_| program.edit(dice)).collect();
            let (app, settings) = (program.app(), program.settings());
            let place = format!("seed {seed}, step {step}, {kinds:?}:\n{}", program.text());
            let expected = fresh(&app, settings);

            let libraries = &library[..step % 2];
            let cold = crate::recertify(&app, settings, Some(&previous), libraries, workers).unwrap();
            assert!(cold.certificate.to_bytes() == expected.to_bytes(), "cold, {:?}, {place}", cold.reuse);
            assert!(
                cold.reuse.notes.iter().all(|note| note.contains("another policy")),
                "{:?}, {place}",
                cold.reuse
            );

            let changes = watch.update(&app, settings).unwrap();
            assert!(watch.certificate().to_bytes() == expected.to_bytes(), "live, {place}");
            assert!(!watch.effort().restarted, "{place}");
            assert_eq!(changes, cold.changes, "{place}");

            let (analysis, from_library) =
                crate::analyze_with_libraries(&app, settings, &library, ONE).unwrap();
            assert!(analysis.certificate() == expected, "library, {place}");

            let (reuse, leaks) = (&cold.reuse, cold.analysis.claims.all_leak().len());
            let before = previous.claims().unwrap().all_leak().len();
            assert_eq!(before + changes.leaks.added.len(), leaks + changes.leaks.removed.len(), "{place}");
            let events = [
                ("everything kept", reuse.call_graph),
                ("heap kept", !reuse.call_graph && reuse.heap && leaks > 0),
                (
                    "some summaries kept",
                    (1..reuse.reachable_methods).contains(&reuse.summaries_from_previous),
                ),
                ("library reused", from_library.summaries_from_libraries > 0),
                ("leak added", !changes.leaks.added.is_empty()),
                ("leak removed", !changes.leaks.removed.is_empty()),
                ("few lifted", watch.effort().compared_units < reuse.reachable_methods),
            ];
            seen.extend(
                events.into_iter().filter(|(_, happened)| *happened).map(|(event, _)| event).chain(kinds),
            );
            previous = cold.certificate;
        }
    }
    assert_eq!(seen.len(), 7 + 10, "the chains met only {seen:?}");
}
