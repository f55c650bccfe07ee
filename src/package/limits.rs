//! Bounds on what a package may cost to read. `docs/input.md` lists them.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Result, fail};

const MIB: u64 = 1 << 20;

pub(super) const ENTRIES: Limit = Limit { most: 1_000_000, of: "entries in one archive" };
pub(super) const DIRECTORY: Limit = Limit { most: 256 * MIB, of: "bytes in a ZIP directory" };
pub(super) const SPLITS: Limit = Limit { most: 1_000, of: "splits or modules" };
pub(super) const FILE: Limit = Limit { most: 1024 * MIB, of: "bytes in one unpacked file" };
pub(super) const TABLE: Limit = Limit { most: 128 * MIB, of: "bytes in a resource table" };
pub(super) const XML: Limit = Limit { most: 32 * MIB, of: "bytes in a compiled XML file" };
pub(super) const UNPACKED: Limit = Limit { most: 2048 * MIB, of: "bytes unpacked from one app" };
pub(super) const RESOLVED: Limit = Limit { most: 256 * MIB, of: "bytes of names and resolved references" };
pub(super) const NONE: Limit = Limit { most: u64::MAX, of: "bytes" };

/// What one value costs, apart from its text.
pub(super) const VALUE_COST: usize = 16;

#[derive(Debug, Clone, Copy)]
pub(super) struct Limit {
    pub most: u64,
    of: &'static str,
}

impl Limit {
    /// Strings and entries can overlap or be shared, so a small file can decode to a huge one.
    pub fn decoded_from_xml(file: &[u8]) -> Self {
        Self { most: (32 * file.len() as u64).min(256 * MIB), of: "bytes decoded from this XML file" }
    }

    /// Leaves room for a long string that every language shares.
    pub fn decoded_from_table(file: &[u8]) -> Self {
        Self { most: 32 * MIB + 4 * file.len() as u64, of: "bytes decoded from this resource table" }
    }

    pub fn check(self, amount: u64) -> Result<()> {
        if amount > self.most {
            fail!("over the limit of {} {}", self.most, self.of);
        }
        Ok(())
    }
}

/// A limit on a running total, which threads may share.
pub(super) struct Budget {
    limit: Limit,
    spent: AtomicU64,
}

impl Budget {
    pub fn new(limit: Limit) -> Self {
        Self { limit, spent: AtomicU64::new(0) }
    }

    pub fn spend(&self, amount: usize) -> Result<()> {
        let amount = amount as u64;
        self.limit.check(self.spent.fetch_add(amount, Ordering::Relaxed).saturating_add(amount))
    }

    /// Fails if the budget has ever run out. Call it after putting up with errors from code that spends.
    pub fn check(&self) -> Result<()> {
        self.spend(0)
    }
}
