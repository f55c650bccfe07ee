//! The order of a report: leaks in groups by their two labels, the most direct first.

use std::borrow::Borrow;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::model::{Caveat, HopKind, Leak, Report};

impl Report {
    /// Puts leaks with the same source label and sink label together, the most direct first, and the
    /// groups in the order of their first leaks, then of size. Caveats go by kind, then by place.
    ///
    /// The result does not depend on the order before.
    pub fn sort(&mut self) {
        self.leaks = grouped(self.leaks.drain(..)).into_iter().flatten().collect();
        self.caveats.sort_unstable();
    }

    /// The groups of [`Report::sort`]. None is empty.
    pub(super) fn leak_groups(&self) -> Vec<Vec<&Leak>> {
        grouped(&self.leaks)
    }

    pub(super) fn caveats_by_kind(&self) -> BTreeMap<&str, Vec<&Caveat>> {
        let mut kinds = BTreeMap::<_, Vec<_>>::new();
        for caveat in &self.caveats {
            kinds.entry(caveat.kind.as_str()).or_default().push(caveat);
        }
        kinds.values_mut().for_each(|caveats| caveats.sort_unstable());
        kinds
    }
}

fn grouped<L: Borrow<Leak>>(leaks: impl IntoIterator<Item = L>) -> Vec<Vec<L>> {
    let mut by_labels = BTreeMap::<_, Vec<_>>::new();
    for leak in leaks {
        let found: &Leak = leak.borrow();
        let labels = (found.source.label.clone(), found.sink.label.clone());
        by_labels.entry(labels).or_default().push((distance(found), leak));
    }
    let mut groups: Vec<_> = by_labels.into_values().collect();
    for group in &mut groups {
        group.sort_unstable_by(|a, b| (a.0, a.1.borrow()).cmp(&(b.0, b.1.borrow())));
    }
    groups.sort_by_key(|group| (group[0].0, Reverse(group.len())));
    groups.into_iter().map(|group| group.into_iter().map(|(_, leak)| leak).collect()).collect()
}

/// Fields and branches weigh more than calls because that is where the analysis approximates.
fn distance(leak: &Leak) -> usize {
    let weights = leak.trace.iter().map(|hop| match hop.kind {
        HopKind::Assumed => usize::MAX,
        HopKind::Control => 5,
        HopKind::Field => 3,
        _ => 1,
    });
    weights.reduce(usize::saturating_add).unwrap_or(usize::MAX)
}
