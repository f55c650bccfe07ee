//! Rows, and the strings that their values stand for.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// The one type of row, so that the dataflow's operators are compiled once.
/// A value is a number, or an index into [`Symbols`].
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "Vec<u32>", into = "Vec<u32>")]
pub(super) struct Row(pub SmallVec<[u32; 5]>);

impl FromIterator<u32> for Row {
    fn from_iter<I: IntoIterator<Item = u32>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}

impl From<Vec<u32>> for Row {
    fn from(values: Vec<u32>) -> Self {
        Self::from_iter(values)
    }
}

impl From<Row> for Vec<u32> {
    fn from(row: Row) -> Self {
        row.0.into_vec()
    }
}

/// The rows of a finished relation, without repeats.
pub(super) type Table = Arc<[Row]>;

#[derive(Clone, Default)]
pub(super) struct Symbols(IndexSet<Box<str>, foldhash::fast::RandomState>);

impl Symbols {
    pub fn intern(&mut self, text: &str) -> u32 {
        self.0.get_index_of(text).unwrap_or_else(|| self.0.insert_full(text.into()).0) as u32
    }

    pub fn text(&self, value: u32) -> &str {
        &self.0[value as usize]
    }
}

/// The given relations that have been computed so far, by name.
#[derive(Default)]
pub(super) struct Store {
    pub symbols: Arc<Symbols>,
    pub tables: FxHashMap<String, Table>,
}

impl Store {
    pub fn intern(&mut self, text: &str) -> u32 {
        Arc::make_mut(&mut self.symbols).intern(text)
    }

    pub fn insert(&mut self, name: &str, mut rows: Vec<Row>) {
        rows.sort_unstable();
        rows.dedup();
        self.tables.insert(name.to_owned(), rows.into());
    }
}
