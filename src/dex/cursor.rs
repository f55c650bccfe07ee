//! Little-endian and LEB128 numbers.

#[derive(Debug, Clone)]
pub(super) struct Cursor<'a> {
    rest: &'a [u8],
}

impl<'a> Cursor<'a> {
    #[inline]
    pub fn at(bytes: &'a [u8], offset: usize) -> Option<Self> {
        bytes.get(offset..).map(|rest| Self { rest })
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    #[inline]
    pub fn take(&mut self, length: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..length)
    }

    /// `count` records of `N` bytes each.
    #[inline]
    pub fn records<const N: usize>(&mut self, count: u32) -> Option<&'a [[u8; N]]> {
        Some(self.take((count as usize).checked_mul(N)?)?.as_chunks().0)
    }

    #[inline]
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (first, rest) = self.rest.split_first_chunk()?;
        self.rest = rest;
        Some(*first)
    }

    #[inline]
    pub fn u8(&mut self) -> Option<u8> {
        self.array().map(u8::from_le_bytes)
    }

    #[inline]
    pub fn u16(&mut self) -> Option<u16> {
        self.array().map(u16::from_le_bytes)
    }

    #[inline]
    pub fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    /// The value and how many bits spelt it. As on a device, a fifth byte always ends the number.
    fn leb(&mut self) -> Option<(u32, u32)> {
        let (mut value, mut bits) = (0, 0);
        loop {
            let byte = self.u8()?;
            value |= u32::from(byte & 0x7f) << bits;
            bits += 7;
            if byte < 0x80 || bits == 35 {
                return Some((value, bits));
            }
        }
    }

    #[inline]
    pub fn uleb(&mut self) -> Option<u32> {
        self.leb().map(|(value, _)| value)
    }

    pub fn sleb(&mut self) -> Option<i32> {
        let (value, bits) = self.leb()?;
        let unused = 32u32.saturating_sub(bits);
        Some((value << unused) as i32 >> unused)
    }
}

/// The 16-bit number at byte `at` of a record.
#[inline]
pub(super) fn half<const N: usize>(record: &[u8; N], at: usize) -> u32 {
    u16::from_le_bytes([record[at], record[at + 1]]).into()
}

/// The 32-bit number at byte `at` of a record.
#[inline]
pub(super) fn word<const N: usize>(record: &[u8; N], at: usize) -> u32 {
    half(record, at) | half(record, at + 2) << 16
}
