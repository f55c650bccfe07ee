//! All the claims under one key, as a single value that the units which want it share.

use std::cmp::Ordering;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::rules::{Claim, Relation, has_row};

/// Rows in order, end to end.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<u32>", into = "Vec<u32>")]
pub(super) struct Rows(Arc<[u32]>);

impl Rows {
    pub(super) fn words(&self) -> &[u32] {
        &self.0
    }
}

impl From<Vec<u32>> for Rows {
    fn from(words: Vec<u32>) -> Self {
        Self(words.into())
    }
}

impl From<Rows> for Vec<u32> {
    fn from(rows: Rows) -> Self {
        rows.0.to_vec()
    }
}

impl Ord for Rows {
    /// Arrangements compare these often, and two versions are nearly always one copy or differ in length.
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) {
            return Ordering::Equal;
        }
        self.0.len().cmp(&other.0.len()).then_with(|| self.0.cmp(&other.0))
    }
}

impl PartialOrd for Rows {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The rows of `words` that `others` lacks.
pub(super) fn difference(relation: Relation, words: &[u32], others: &[u32]) -> impl Iterator<Item = Claim> {
    let rows = words.chunks_exact(relation.width());
    rows.filter(|row| !has_row(others, row)).map(move |row| Claim::new(relation, row))
}
