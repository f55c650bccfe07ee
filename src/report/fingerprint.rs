//! Names for leaks that stay the same when lines move.

use std::collections::{BTreeMap, BTreeSet};

use sha2::{Digest, Sha256};

use super::model::Leak;

/// A different fingerprint for each leak, in the same order.
///
/// Leaks with the same labels, APIs and methods are told apart by the rank of their lines among each
/// other, and those on the same lines by their order.
pub(super) fn fingerprints(leaks: &[&Leak]) -> Vec<String> {
    let mut alike = BTreeMap::<_, Vec<_>>::new();
    for (index, Leak { source, sink, .. }) in leaks.iter().enumerate() {
        let names = [&source.label, &source.api, &source.method, &sink.label, &sink.api, &sink.method];
        alike.entry(names).or_default().push(([source.line, sink.line], index));
    }
    let mut fingerprints = vec![String::new(); leaks.len()];
    for (names, mut sites) in alike {
        let mut named = Sha256::new();
        for name in names {
            named.update((name.len() as u64).to_le_bytes());
            named.update(name);
        }
        sites.sort_unstable();
        let distinct_lines = [0, 1]
            .map(|end| Vec::from_iter(sites.iter().map(|(lines, _)| lines[end]).collect::<BTreeSet<_>>()));
        for twins in sites.chunk_by(|a, b| a.0 == b.0) {
            for (twin, (lines, index)) in twins.iter().enumerate() {
                let rank = |end: usize| distinct_lines[end].partition_point(|line| *line < lines[end]);
                let mut hash = named.clone();
                for number in [rank(0), rank(1), twin] {
                    hash.update((number as u64).to_le_bytes());
                }
                fingerprints[*index] =
                    hash.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect();
            }
        }
    }
    fingerprints
}
