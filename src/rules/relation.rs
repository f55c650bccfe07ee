//! The relations of claims, described so that code can handle their rows without knowing them by name.

use serde::{Deserialize, Serialize};

use super::evaluator::Stage;
use super::generated::{ColumnType, GATE, Relation, SCHEMAS, VARIANTS, WIDEST_ROW};

pub(super) struct Schema {
    pub(super) name: &'static str,
    pub(super) key_width: usize,
    pub(super) stage: u32,
    pub(super) columns: &'static [(&'static str, ColumnType)],
}

impl Relation {
    /// The relation that says which units run, besides unit 0. With no gate, all do.
    pub(crate) const GATE: Option<Self> = GATE;

    pub(crate) fn name(self) -> &'static str {
        SCHEMAS[self as usize].name
    }

    pub(crate) fn columns(self) -> &'static [(&'static str, ColumnType)] {
        SCHEMAS[self as usize].columns
    }

    pub(crate) fn width(self) -> usize {
        self.columns().len()
    }

    /// How many columns stand before the `|`.
    pub(crate) fn key_width(self) -> usize {
        SCHEMAS[self as usize].key_width
    }

    pub(crate) fn stage(self) -> Stage {
        Stage(SCHEMAS[self as usize].stage)
    }
}

impl ColumnType {
    /// An enum's constants in the order of their numbers. Other types have none.
    pub(crate) fn variants(self) -> &'static [&'static str] {
        VARIANTS[self as usize]
    }
}

/// What a rule looks claims up by. Values beyond the relation's key are zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Key {
    pub(crate) relation: Relation,
    pub(crate) values: [u32; 3],
}

impl Key {
    /// The key of a row. A relation whose key is too wide to look up has its first columns in its place.
    #[inline]
    pub(crate) fn of(relation: Relation, row: &[u32]) -> Self {
        let width = relation.key_width();
        let value = |at: usize| if at < width { row[at] } else { 0 };
        Self { relation, values: [value(0), value(1), value(2)] }
    }

    pub(crate) fn columns(&self) -> &[u32] {
        &self.values[..self.relation.key_width().min(self.values.len())]
    }
}

/// One row of one relation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Claim {
    pub(crate) relation: Relation,
    values: [u32; WIDEST_ROW],
}

impl Claim {
    #[inline]
    pub(crate) fn new(relation: Relation, row: &[u32]) -> Self {
        let mut values = [0; WIDEST_ROW];
        values[..row.len()].copy_from_slice(row);
        Self { relation, values }
    }

    pub(crate) fn row(&self) -> &[u32] {
        &self.values[..self.relation.width()]
    }

    pub(crate) fn key(&self) -> Key {
        Key::of(self.relation, &self.values)
    }
}
