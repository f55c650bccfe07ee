//! The constants that initialise static fields and describe call sites.

use super::cursor::Cursor;
use super::file::Dex;

/// Everything but a number is an index into one of the file's tables.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Value {
    /// By its bits, as a `const` instruction would load it. `null` is zero.
    Number(i64),
    Proto(u32),
    Handle(u32),
    String(u32),
    Type(u32),
}

impl Dex<'_> {
    /// An array of values; offset zero stands for none. The kinds that only annotations may hold read as
    /// `None`, so nothing nests.
    pub fn values(self, offset: u32) -> Option<impl ExactSizeIterator<Item = Option<Value>>> {
        let mut cursor = self.cursor(offset)?;
        let count = if offset == 0 { 0 } else { cursor.uleb()? };
        (count as usize <= cursor.rest().len()).then(|| (0..count).map(move |_| value(&mut cursor)))
    }
}

fn value(cursor: &mut Cursor) -> Option<Value> {
    let tag = cursor.u8()?;
    let (kind, argument) = (tag & 0x1f, tag >> 5);
    match kind {
        0x1e => return Some(Value::Number(0)),
        0x1f => return Some(Value::Number(argument.into())),
        _ => {}
    }
    let bytes = cursor.take(usize::from(argument) + 1)?;
    let unsigned = bytes.iter().rfold(0u64, |sum, &byte| sum << 8 | u64::from(byte));
    let unused = 64 - 8 * bytes.len();
    // A floating-point number leaves out its low bytes, and an integer its high ones.
    let left_aligned = (unsigned << unused) as i64;
    let index = u32::try_from(unsigned).ok();
    Some(match kind {
        0x00 | 0x02 | 0x04 | 0x06 => Value::Number(left_aligned >> unused),
        0x03 => Value::Number(unsigned as i64),
        0x10 => Value::Number(left_aligned >> 32),
        0x11 => Value::Number(left_aligned),
        0x15 => Value::Proto(index?),
        0x16 => Value::Handle(index?),
        0x17 => Value::String(index?),
        0x18 => Value::Type(index?),
        _ => return None,
    })
}
