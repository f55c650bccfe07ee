//! The tables and indexes that the evaluator reuses from unit to unit.
//!
//! Most hold a handful of rows, and those are scanned. Clearing keeps the memory and touches none of it, so a
//! large unit costs the next ones nothing.

/// Up to this many rows, a scan is quicker than building a hash table.
pub(super) const FEW_ROWS: usize = 8;

const VACANT: u32 = u32::MAX;

/// Each word has a multiplier of its own, so that the products do not wait for one another.
#[inline]
fn bucket<const N: usize>(key: [u32; N], bucket_count: usize) -> usize {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let (mut hash, mut multiplier) = (0u64, GOLDEN);
    for word in key {
        hash = hash.wrapping_add(u64::from(word).wrapping_mul(multiplier));
        multiplier = multiplier.wrapping_mul(GOLDEN);
    }
    if N > 1 {
        hash = (hash ^ (hash >> 32)).wrapping_mul(GOLDEN);
    }
    (((hash >> 32) * bucket_count as u64) >> 32) as usize
}

#[inline]
fn project<const N: usize, const K: usize>(row: &[u32; N], columns: [usize; K]) -> [u32; K] {
    let mut key = [0; K];
    for at in 0..K {
        key[at] = row[columns[at]];
    }
    key
}

/// Empties `buckets`, with room for the rows to double or more.
fn reset(buckets: &mut Vec<u32>, row_count: usize) {
    buckets.clear();
    buckets.resize((row_count * 4).next_power_of_two(), VACANT);
}

/// Rows in the order they were added. A table is filled either by `insert` or by `push`.
#[derive(Default)]
pub(super) struct Table<const N: usize> {
    rows: Vec<[u32; N]>,
    /// Row numbers, by open addressing. Empty while there are few rows.
    slots: Vec<u32>,
}

impl<const N: usize> Table<N> {
    #[inline]
    pub(super) fn rows(&self) -> &[[u32; N]] {
        &self.rows
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.rows.clear();
        self.slots.clear();
    }

    /// Adds a row without looking for it first.
    #[inline]
    pub(super) fn push(&mut self, row: [u32; N]) {
        self.rows.push(row);
    }

    /// Adds a row unless it is there.
    pub(super) fn insert(&mut self, row: [u32; N]) {
        let Some(slot) = self.vacancy(row) else { return };
        if let Some(slot) = self.slots.get_mut(slot) {
            *slot = self.rows.len() as u32;
        }
        self.rows.push(row);
        if self.rows.len() > FEW_ROWS.max(self.slots.len() / 2) {
            self.rehash();
        }
    }

    pub(super) fn contains(&self, row: [u32; N]) -> bool {
        self.vacancy(row).is_none()
    }

    /// The slot where the row belongs, unless the table has it.
    #[inline]
    fn vacancy(&self, row: [u32; N]) -> Option<usize> {
        if self.slots.is_empty() {
            return (!self.rows.contains(&row)).then_some(0);
        }
        let mut slot = bucket(row, self.slots.len());
        loop {
            match self.slots[slot] {
                VACANT => return Some(slot),
                number if self.rows[number as usize] == row => return None,
                _ => slot = (slot + 1) & (self.slots.len() - 1),
            }
        }
    }

    #[cold]
    fn rehash(&mut self) {
        reset(&mut self.slots, self.rows.len());
        for (number, &row) in (0..).zip(&self.rows) {
            let mut slot = bucket(row, self.slots.len());
            while self.slots[slot] != VACANT {
                slot = (slot + 1) & (self.slots.len() - 1);
            }
            self.slots[slot] = number;
        }
    }
}

/// Chains together the rows that may agree on some columns. The caller compares each row that it is led to.
#[derive(Default)]
pub(super) struct Index {
    /// The newest row of each bucket. Empty while there are few rows, which then form one chain.
    newest: Vec<u32>,
    /// For each row indexed so far, the row before it in its bucket.
    older: Vec<u32>,
}

impl Index {
    /// Ends a chain.
    pub(super) const END: u32 = VACANT;

    #[inline]
    pub(super) fn clear(&mut self) {
        self.newest.clear();
        self.older.clear();
    }

    /// Indexes the rows added since the last call. It may rebuild the chains, so none may be in use.
    #[inline]
    pub(super) fn catch_up<const N: usize, const K: usize>(
        &mut self,
        rows: &[[u32; N]],
        columns: [usize; K],
    ) {
        if rows.len() > FEW_ROWS && rows.len() > self.older.len() {
            self.extend(rows, columns);
        }
    }

    #[inline(never)]
    fn extend<const N: usize, const K: usize>(&mut self, rows: &[[u32; N]], columns: [usize; K]) {
        if rows.len() > self.newest.len() / 2 {
            reset(&mut self.newest, rows.len());
            self.older.clear();
        }
        for row in &rows[self.older.len()..] {
            let bucket = bucket(project(row, columns), self.newest.len());
            self.older.push(std::mem::replace(&mut self.newest[bucket], self.older.len() as u32));
        }
    }

    #[inline]
    pub(super) fn first<const K: usize>(&self, key: [u32; K], row_count: usize) -> u32 {
        match self.newest.len() {
            0 => (row_count as u32).wrapping_sub(1),
            bucket_count => self.newest[bucket(key, bucket_count)],
        }
    }

    #[inline]
    pub(super) fn next(&self, row: u32) -> u32 {
        self.older.get(row as usize).copied().unwrap_or(row.wrapping_sub(1))
    }

    #[inline]
    pub(super) fn contains<const N: usize, const K: usize>(
        &self,
        rows: &[[u32; N]],
        columns: [usize; K],
        key: [u32; K],
    ) -> bool {
        let mut at = self.first(key, rows.len());
        while at != Self::END && project(&rows[at as usize], columns) != key {
            at = self.next(at);
        }
        at != Self::END
    }
}

/// The rows that have `value` in a column by which they are sorted.
#[inline]
pub(super) fn narrow<const N: usize>(rows: &[[u32; N]], column: usize, value: u32) -> &[[u32; N]] {
    let rest = &rows[rows.partition_point(|row| row[column] < value)..];
    &rest[..rest.partition_point(|row| row[column] == value)]
}
