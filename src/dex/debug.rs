//! Parameter names and line numbers. Methods can share this data, so what is read of it is bounded by
//! the method's own size; what is malformed or past the bound is left out.

use super::code::CodeItem;
use super::cursor::Cursor;
use super::file::Dex;

const MOST_PARAMETERS: u32 = 255;
const STEPS_PER_UNIT: u64 = 16;
const SPARE_STEPS: u64 = 1024;
const FIRST_SPECIAL: u8 = 0x0a;
const LINE_BASE: i32 = -4;
const LINE_RANGE: u8 = 15;

/// Yields `(address, line)` in ascending order of address.
pub(crate) struct Positions<'a> {
    cursor: Cursor<'a>,
    address: u32,
    line: u32,
    steps_left: u64,
}

impl<'a> Dex<'a> {
    /// Passes each parameter's name, a string index, to `parameter`, and gives the positions.
    pub fn debug(self, code: &CodeItem, mut parameter: impl FnMut(Option<u32>)) -> Option<Positions<'a>> {
        let mut cursor = self.cursor(code.debug).filter(|_| code.debug != 0)?;
        let line = cursor.uleb()?;
        for _ in 0..cursor.uleb().filter(|&count| count <= MOST_PARAMETERS)? {
            parameter(cursor.uleb()?.checked_sub(1));
        }
        let steps_left = u64::from(code.units.len()) * STEPS_PER_UNIT + SPARE_STEPS;
        Some(Positions { cursor, address: 0, line, steps_left })
    }
}

impl Iterator for Positions<'_> {
    type Item = (u32, u32);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            self.steps_left = self.steps_left.checked_sub(1)?;
            match self.cursor.u8()? {
                0x00 => self.steps_left = 0,
                0x01 => self.address = self.address.saturating_add(self.cursor.uleb()?),
                0x02 => self.line = self.line.wrapping_add_signed(self.cursor.sleb()?),
                // Local variables, prologues and file names.
                step @ 0x03..FIRST_SPECIAL => {
                    for _ in 0..[3, 4, 1, 1, 0, 0, 1][usize::from(step - 0x03)] {
                        self.cursor.uleb()?;
                    }
                }
                special => {
                    let advance = special - FIRST_SPECIAL;
                    self.address = self.address.saturating_add((advance / LINE_RANGE).into());
                    self.line = self.line.wrapping_add_signed(LINE_BASE + i32::from(advance % LINE_RANGE));
                    return Some((self.address, self.line));
                }
            }
        }
    }
}
