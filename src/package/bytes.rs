//! Little-endian numbers at offsets that may lie outside the data.

pub(super) trait LittleEndian {
    fn array_at<const N: usize>(&self, at: usize) -> Option<[u8; N]>;

    fn u16_at(&self, at: usize) -> Option<u16> {
        self.array_at(at).map(u16::from_le_bytes)
    }

    fn u32_at(&self, at: usize) -> Option<u32> {
        self.array_at(at).map(u32::from_le_bytes)
    }

    fn u64_at(&self, at: usize) -> Option<u64> {
        self.array_at(at).map(u64::from_le_bytes)
    }

    /// A 16-bit offset, size or count.
    fn short_at(&self, at: usize) -> Option<usize> {
        self.u16_at(at).map(usize::from)
    }

    /// A 32-bit offset, size or count.
    fn long_at(&self, at: usize) -> Option<usize> {
        self.u32_at(at)?.try_into().ok()
    }
}

impl LittleEndian for [u8] {
    fn array_at<const N: usize>(&self, at: usize) -> Option<[u8; N]> {
        self.get(at..)?.first_chunk().copied()
    }
}
