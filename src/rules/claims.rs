//! A set of claims in its one canonical form.

use std::ops::Range;
use std::slice::ChunksExact;

use super::domain::Unit;
use super::evaluator::Given;
use super::generated::Relation;
use super::relation::{Claim, Key};
use crate::error::{Result, fail};

/// The rows of every relation, sorted and distinct.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Claims([Sorted; Relation::ALL.len()]);

impl Default for Claims {
    fn default() -> Self {
        Self(Relation::ALL.map(|relation| Sorted::new(Vec::new(), relation.width())))
    }
}

impl Claims {
    /// Takes each relation's rows end to end, in any order. Only an enum's values are checked.
    pub(crate) fn from_words(mut words_of: impl FnMut(Relation) -> Result<Vec<u32>>) -> Result<Self> {
        let mut claims = Self::default();
        for relation in Relation::ALL {
            let (name, width, words) = (relation.name(), relation.width(), words_of(relation)?);
            if words.len() % width != 0 {
                fail!("a row of `{name}` does not have {width} columns");
            }
            for (at, (column, column_type)) in relation.columns().iter().enumerate() {
                let (count, mut values) =
                    (column_type.variants().len(), words.iter().skip(at).step_by(width));
                if count > 0
                    && let Some(value) = values.find(|&&value| value as usize >= count)
                {
                    fail!("`{name}` has {value} as its `{column}`, which must be below {count}");
                }
            }
            claims.set(relation, words);
        }
        Ok(claims)
    }

    /// Replaces a relation's rows by ones that the rules derived.
    pub(crate) fn set(&mut self, relation: Relation, words: Vec<u32>) {
        self.0[relation as usize] = Sorted::new(words, relation.width());
    }

    pub(crate) fn rows(&self, relation: Relation) -> ChunksExact<'_, u32> {
        self.0[relation as usize].words.chunks_exact(relation.width())
    }

    /// The rows of a relation, end to end.
    pub(crate) fn words(&self, relation: Relation) -> &[u32] {
        &self.0[relation as usize].words
    }

    #[cfg(test)]
    pub(crate) fn iter(&self) -> impl Iterator<Item = Claim> {
        Relation::ALL
            .into_iter()
            .flat_map(|relation| self.rows(relation).map(move |row| Claim::new(relation, row)))
    }

    pub(crate) fn iter_stage(&self, stage: super::Stage) -> impl Iterator<Item = Claim> {
        stage.relations().flat_map(|relation| self.rows(relation).map(move |row| Claim::new(relation, row)))
    }

    /// The rows of a relation that `other` lacks.
    pub(crate) fn rows_beyond<'a>(
        &'a self,
        other: &'a Self,
        relation: Relation,
    ) -> impl Iterator<Item = &'a [u32]> {
        let mut others = other.rows(relation).peekable();
        self.rows(relation).filter(move |row| {
            while others.next_if(|other| other < row).is_some() {}
            others.peek() != Some(row)
        })
    }

    /// The rows whose first columns are `prefix`, end to end.
    #[inline]
    pub(crate) fn starting_with(&self, relation: Relation, prefix: &[u32]) -> &[u32] {
        let sorted = &self.0[relation as usize];
        let found = sorted.find(prefix);
        &sorted.words[found.start * sorted.width..found.end * sorted.width]
    }

    /// Where the row stands in [`Self::rows`].
    pub(super) fn position(&self, relation: Relation, row: &[u32]) -> Option<usize> {
        let sorted = &self.0[relation as usize];
        search_rows(&sorted.words, sorted.bucket(row[0]), row).ok()
    }

    /// The units that pass the gate, in order.
    pub(crate) fn running_units(&self, unit_count: u32) -> Vec<Unit> {
        let Some(gate) = Relation::GATE else { return (0..unit_count).map(Unit).collect() };
        let others = self.rows(gate).map(|row| row[0]).filter(|&unit| unit != 0);
        [0].into_iter().chain(others).take_while(|&unit| unit < unit_count).map(Unit).collect()
    }
}

impl Given for Claims {
    fn lookup(&self, key: Key) -> &[u32] {
        self.starting_with(key.relation, key.columns())
    }
}

/// Whether sorted `words` hold the row.
pub(crate) fn has_row(words: &[u32], row: &[u32]) -> bool {
    search_rows(words, 0..words.len() / row.len(), row).is_ok()
}

/// Finds `row` among some rows of sorted `words`, or else the place where it belongs.
#[inline]
pub(crate) fn search_rows(
    words: &[u32],
    among: Range<usize>,
    row: &[u32],
) -> std::result::Result<usize, usize> {
    let Range { start: mut low, end: mut high } = among;
    while low < high {
        let middle = low.midpoint(high);
        match words[middle * row.len()..].iter().zip(row).find(|(word, wanted)| word != wanted) {
            Some((word, wanted)) if word < wanted => low = middle + 1,
            Some(_) => high = middle,
            None => return Ok(middle),
        }
    }
    Err(low)
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Sorted {
    width: usize,
    words: Vec<u32>,
    /// The rows whose first column shifted right by `shift` is `n` are `starts[n]..starts[n + 1]`.
    starts: Vec<u32>,
    /// Zero for dense ids such as units. Otherwise it keeps `starts` in proportion to the rows.
    shift: u32,
}

impl Sorted {
    /// So many buckets are allowed however few the rows are.
    const FREE_BUCKETS: usize = 1 << 17;

    fn new(mut words: Vec<u32>, width: usize) -> Self {
        const SORTS: [fn(&mut Vec<u32>); 8] =
            [sort::<1>, sort::<2>, sort::<3>, sort::<4>, sort::<5>, sort::<6>, sort::<7>, sort::<8>];
        SORTS[width - 1](&mut words);
        let largest = words.rchunks(width).next().map_or(0, |row| row[0] as usize);
        let most_buckets = Self::FREE_BUCKETS.max(4 * words.len() / width);
        let shift = usize::BITS - (largest / most_buckets).leading_zeros();
        let mut starts = vec![0; (largest >> shift) + 2];
        for row in words.chunks_exact(width) {
            starts[(row[0] >> shift) as usize + 1] += 1;
        }
        for bucket in 1..starts.len() {
            starts[bucket] += starts[bucket - 1];
        }
        Self { width, words, starts, shift }
    }

    #[inline]
    fn bucket(&self, first_column: u32) -> Range<usize> {
        match self.starts.get((first_column >> self.shift) as usize..) {
            Some(&[start, end, ..]) => start as usize..end as usize,
            _ => 0..0,
        }
    }

    #[inline]
    fn find(&self, prefix: &[u32]) -> Range<usize> {
        let mut found = self.bucket(prefix[0]);
        for (column, &value) in prefix.iter().enumerate().skip(usize::from(self.shift == 0)) {
            found.start = self.first_failing(found.clone(), column, |other| other < value);
            found.end = self.first_failing(found.clone(), column, |other| other == value);
        }
        found
    }

    #[inline]
    fn first_failing(&self, among: Range<usize>, column: usize, test: impl Fn(u32) -> bool) -> usize {
        let Range { start: mut low, end: mut high } = among;
        while low < high {
            let middle = low.midpoint(high);
            if test(self.words[middle * self.width + column]) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }
}

/// Sorts rows of `N` words and drops repeats. It takes linear time on rows that are in order.
fn sort<const N: usize>(words: &mut Vec<u32>) {
    let rows = words.as_chunks_mut::<N>().0;
    rows.sort_unstable();
    let mut kept = rows.len().min(1);
    for at in 1..rows.len() {
        if rows[at] != rows[kept - 1] {
            rows[kept] = rows[at];
            kept += 1;
        }
    }
    words.truncate(kept * N);
}
