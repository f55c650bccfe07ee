//! A unit's facts in the compact form in which they are kept.

use std::cell::RefCell;

use super::generated::Facts;
use super::table::FEW_ROWS;

/// The facts of one unit. Equal sets of facts are equal values.
///
/// Each input that has rows is its number, its row count, and its rows in order.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct UnitFacts(Box<[u32]>);

impl Facts {
    /// A compact copy. It leaves the facts sorted.
    pub(crate) fn freeze(&mut self) -> UnitFacts {
        thread_local!(static WORDS: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) });
        WORDS.with_borrow_mut(|words| {
            words.clear();
            self.pack_into(words);
            UnitFacts(words[..].into())
        })
    }

    /// Adds frozen facts to these.
    pub(crate) fn thaw(&mut self, frozen: &UnitFacts) {
        let mut words = &frozen.0[..];
        while let Some(&input) = words.split_off_first() {
            self.unpack_input(input, &mut words);
        }
    }
}

fn normalise<const N: usize>(rows: &mut Vec<[u32; N]>) {
    rows.sort_unstable();
    rows.dedup();
}

/// A repeated fact only repeats work, which matters only if there are many.
#[inline]
pub(super) fn drop_repeats<const N: usize>(rows: &mut Vec<[u32; N]>) {
    if rows.len() > 2 * FEW_ROWS {
        normalise(rows);
    }
}

pub(super) fn pack<const N: usize>(input: u32, rows: &mut Vec<[u32; N]>, words: &mut Vec<u32>) {
    if !rows.is_empty() {
        normalise(rows);
        words.extend([input, rows.len() as u32]);
        words.extend_from_slice(rows.as_flattened());
    }
}

pub(super) fn unpack<const N: usize>(words: &mut &[u32], rows: &mut Vec<[u32; N]>) {
    let (start, count) = (rows.len(), words[0] as usize);
    let (packed, rest) = words[1..].split_at(count * N);
    rows.resize(start + count, [0; N]);
    rows[start..].as_flattened_mut().copy_from_slice(packed);
    *words = rest;
}
