//! Sorted rows as differences in variable-length integers.
//!
//! A row starts with one number that says which column is the first to differ from the row before,
//! and by how much. So rows that are repeated or out of order cannot be written at all. Each later
//! column is the signed difference from the last value of its kind in that column.

use super::{Column, MAX_COLUMNS, MAX_WORDS};
use crate::error::{Result, fail};

/// The last value of each kind in one column. Ports and places have their kind in the low two bits.
struct Recent {
    kind_bits: u32,
    values: [u32; 4],
}

impl Recent {
    fn of(columns: &[Column]) -> Vec<Self> {
        let kind_bits = |column: &Column| if matches!(&*column.ty, "Port" | "Place") { 2 } else { 0 };
        columns.iter().map(|column| Self { kind_bits: kind_bits(column), values: [0; 4] }).collect()
    }

    fn kind(&self, value: u64) -> usize {
        (value & ((1 << self.kind_bits) - 1)) as usize
    }

    fn remember(&mut self, value: u32) {
        self.values[self.kind(value.into())] = value >> self.kind_bits;
    }

    fn pack(&self, value: u32) -> u64 {
        let kind = self.kind(value.into());
        let difference = i64::from(value >> self.kind_bits) - i64::from(self.values[kind]);
        ((difference << 1 ^ difference >> 63) as u64) << self.kind_bits | kind as u64
    }

    fn unpack(&self, packed: u64) -> Option<u32> {
        let (kind, folded) = (self.kind(packed), packed >> self.kind_bits);
        let difference = (folded >> 1) as i64 ^ -((folded & 1) as i64);
        u32::try_from((i64::from(self.values[kind]) + difference) << self.kind_bits | kind as i64).ok()
    }
}

fn put(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Takes only the shortest form of a number of up to 42 bits.
fn take(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..42).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return (byte != 0 || shift == 0).then_some(number);
        }
    }
    None
}

/// `words` holds rows that are sorted and distinct.
pub(super) fn encode(columns: &[Column], words: &[u32]) -> Vec<u8> {
    let (width, mut recent) = (columns.len(), Recent::of(columns));
    let mut bytes = Vec::with_capacity(words.len());
    let mut before: Option<&[u32]> = None;
    for row in words.chunks_exact(width) {
        let first = before.and_then(|before| (0..width).find(|&at| row[at] != before[at])).unwrap_or(0);
        let step = row[first] - before.map_or(0, |before| before[first] + 1);
        put(&mut bytes, u64::from(step) * width as u64 + first as u64);
        for at in first + 1..width {
            put(&mut bytes, recent[at].pack(row[at]));
        }
        (first..width).for_each(|at| recent[at].remember(row[at]));
        before = Some(row);
    }
    bytes
}

pub(super) fn decode(columns: &[Column], mut bytes: &[u8]) -> Result<Vec<u32>> {
    let width = columns.len();
    if !(1..=MAX_COLUMNS).contains(&width) {
        fail!("it has {width} columns");
    }
    let (mut recent, mut row, mut words) = (Recent::of(columns), vec![0; width], Vec::new());
    while !bytes.is_empty() {
        if next_row(&mut bytes, &mut row, &mut recent, words.is_empty()).is_none() {
            fail!("row {} is damaged", words.len() / width + 1);
        }
        if words.len() >= MAX_WORDS {
            fail!("it has more than {} rows", MAX_WORDS / width);
        }
        words.extend_from_slice(&row);
    }
    Ok(words)
}

fn next_row(bytes: &mut &[u8], row: &mut [u32], recent: &mut [Recent], is_first: bool) -> Option<()> {
    let (head, width) = (take(bytes)?, row.len());
    let (step, first) = (u32::try_from(head / width as u64).ok()?, (head % width as u64) as usize);
    row[first] = if is_first {
        Some(step).filter(|_| first == 0)?
    } else {
        row[first].checked_add(step)?.checked_add(1)?
    };
    for at in first + 1..width {
        row[at] = recent[at].unpack(take(bytes)?)?;
    }
    (first..width).for_each(|at| recent[at].remember(row[at]));
    Some(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn columns() -> Vec<Column> {
        ["Unit", "Port", "Event"].map(|ty| Column { name: String::new(), ty: ty.to_owned() }).into()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn rows_come_back(rows in prop::collection::btree_set(prop::array::uniform3(prop_oneof![0u32..6, any::<u32>(), Just(u32::MAX)]), 0..40)) {
            let words: Vec<u32> = rows.into_iter().flatten().collect();
            prop_assert_eq!(decode(&columns(), &encode(&columns(), &words)).unwrap(), words);
        }

        #[test]
        fn whatever_decodes_is_sorted_and_canonical(bytes in prop::collection::vec(prop_oneof![4 => 0u8..9, 1 => any::<u8>()], 0..12)) {
            if let Ok(words) = decode(&columns(), &bytes) {
                prop_assert!(words.chunks(3).is_sorted_by(|a, b| a < b));
                prop_assert_eq!(encode(&columns(), &words), bytes);
            }
        }
    }
}
