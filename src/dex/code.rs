//! A method's code item and its table of exception handlers.

use std::ops::Range;

use super::cursor::{Cursor, half, word};
use super::file::Dex;
use super::instruction::Units;

#[derive(Debug, Clone)]
pub(crate) struct CodeItem<'a> {
    pub registers: u32,
    /// How many of the last registers hold the arguments.
    pub ins: u32,
    /// The offset of the debug information, or zero.
    pub debug: u32,
    pub units: Units<'a>,
    try_count: u32,
    after_units: Cursor<'a>,
}

impl<'a> Dex<'a> {
    pub fn code(self, offset: u32) -> Option<CodeItem<'a>> {
        let mut cursor = self.cursor(offset)?;
        let [registers, ins, _outs, try_count] =
            [cursor.u16()?, cursor.u16()?, cursor.u16()?, cursor.u16()?].map(u32::from);
        let (debug, length) = (cursor.u32()?, cursor.u32()?);
        let units = Units(cursor.records(length)?);
        Some(CodeItem { registers, ins, debug, units, try_count, after_units: cursor })
    }
}

#[derive(Debug, Clone)]
pub(crate) struct TryItem {
    pub addresses: Range<u32>,
    /// An index into [`CatchTable::lists`].
    pub list: usize,
}

#[derive(Debug, Clone)]
pub(crate) struct CatchList {
    offset: usize,
    /// A range of [`CatchTable::catches`].
    pub catches: Range<usize>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Catch {
    /// `None` catches everything.
    pub ty: Option<u32>,
    pub address: u32,
}

/// A buffer for one method's handlers. Tries share lists, so its size is linear in the bytes read.
#[derive(Debug, Default)]
pub(crate) struct CatchTable {
    /// Ascending and disjoint.
    pub tries: Vec<TryItem>,
    pub lists: Vec<CatchList>,
    pub catches: Vec<Catch>,
}

impl CatchTable {
    /// Refills the table. Gives `None` for one that Android rejects.
    pub fn read(&mut self, code: &CodeItem) -> Option<()> {
        self.tries.clear();
        self.lists.clear();
        self.catches.clear();
        if code.try_count == 0 {
            return Some(());
        }
        let mut cursor = code.after_units.clone();
        cursor.take(code.units.len() as usize % 2 * 2)?;
        let tries = cursor.records::<8>(code.try_count)?;
        self.read_lists(cursor)?;
        let mut end = 0;
        for item in tries {
            let start = Some(word(item, 0)).filter(|&start| start >= end)?;
            end = start.checked_add(half(item, 4))?;
            let list = self.lists.binary_search_by_key(&(half(item, 6) as usize), |list| list.offset).ok()?;
            self.tries.push(TryItem { addresses: start..end, list });
        }
        Some(())
    }

    fn read_lists(&mut self, mut cursor: Cursor) -> Option<()> {
        let length = cursor.rest().len();
        for _ in 0..cursor.uleb()? {
            let (offset, first) = (length - cursor.rest().len(), self.catches.len());
            let size = cursor.sleb()?;
            for _ in 0..size.unsigned_abs() {
                self.catches.push(Catch { ty: Some(cursor.uleb()?), address: cursor.uleb()? });
            }
            if size <= 0 {
                self.catches.push(Catch { ty: None, address: cursor.uleb()? });
            }
            self.lists.push(CatchList { offset, catches: first..self.catches.len() });
        }
        Some(())
    }

    /// The list of the try that covers an address.
    #[inline]
    pub fn list_at(&self, address: u32) -> Option<usize> {
        let item = self.tries.get(self.tries.partition_point(|item| item.addresses.end <= address))?;
        item.addresses.contains(&address).then_some(item.list)
    }

    pub fn catches(&self, list: usize) -> &[Catch] {
        &self.catches[self.lists[list].catches.clone()]
    }
}
