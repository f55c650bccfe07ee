//! Turns the data of a ZIP entry into its contents.

use zlib_rs::{Inflate, InflateFlush, Status};

use super::limits::{self, Budget};
use super::source::Source;
use crate::error::{Result, fail};

const STORED: u16 = 0;
const DEFLATED: u16 = 8;
/// Deflate spends at least two bits on 258 bytes.
const BEST_RATIO: u64 = 1032;

/// An entry's data, with the method its directory record names.
pub(super) struct Packed {
    /// From the start of the data to the central directory.
    onwards: Source,
    method: u16,
    packed_size: u64,
    size: u64,
}

/// One way to read an entry.
pub(super) struct Reading {
    data: Source,
    is_deflated: bool,
    pub size: u64,
}

impl Packed {
    pub fn new(onwards: Source, method: u16, packed_size: u64, size: u64) -> Result<Self> {
        if packed_size > onwards.size() || (method == STORED && size > onwards.size()) {
            fail!("its data runs into the ZIP directory");
        }
        Ok(Self { onwards, method, packed_size, size })
    }

    /// How the runtime reads code: it knows two methods only.
    pub fn as_code(&self) -> Result<Reading> {
        match self.method {
            STORED | DEFLATED => self.reading(self.method == DEFLATED),
            method => fail!("its compression method {method} is unknown"),
        }
    }

    /// How the asset manager may read it. An unknown method means stored to new devices and deflated to old ones.
    pub fn as_asset(&self) -> impl Iterator<Item = Reading> {
        [(false, DEFLATED), (true, STORED)]
            .into_iter()
            .filter(|&(_, unless)| self.method != unless)
            .filter_map(|(is_deflated, _)| self.reading(is_deflated).ok())
    }

    fn reading(&self, is_deflated: bool) -> Result<Reading> {
        let data = self.onwards.slice(0, if is_deflated { self.packed_size } else { self.size })?;
        Ok(Reading { data, is_deflated, size: self.size })
    }
}

impl Reading {
    /// The first `size` bytes, or all if there are fewer. Like Android, it does not check the CRC.
    pub fn head(&self, size: u64, unpacked: &Budget) -> Result<Vec<u8>> {
        let size = size.min(self.size);
        if self.is_deflated && size / BEST_RATIO > self.data.size() {
            fail!("{} deflated bytes cannot hold the {} it declares", self.data.size(), self.size);
        }
        limits::FILE.check(size)?;
        unpacked.spend(size as usize)?;
        if self.is_deflated { self.inflate(size as usize, unpacked) } else { self.data.head(size) }
    }

    pub fn all(&self, unpacked: &Budget) -> Result<Vec<u8>> {
        self.head(self.size, unpacked)
    }

    /// The contents as a file of their own. Stored data stays where it is.
    pub fn into_source(self, unpacked: &Budget) -> Result<Source> {
        Ok(if self.is_deflated { Source::from_bytes(self.all(unpacked)?) } else { self.data })
    }

    fn inflate(&self, size: usize, unpacked: &Budget) -> Result<Vec<u8>> {
        let mut inflater = Inflate::new(false, 15);
        // One spare byte shows a stream that is longer than declared.
        let mut contents = vec![0; size + 1];
        let block_size = (size as u64).clamp(512, 256 << 10);
        loop {
            let (read, written) = (inflater.total_in(), inflater.total_out() as usize);
            let block = self.data.read(read, block_size.min(self.data.size() - read))?;
            let status = inflater.decompress(&block, &mut contents[written..], InflateFlush::NoFlush);
            let total = inflater.total_out() as usize;
            // Input that yields nothing costs time too, and many entries can share it.
            unpacked.spend(((inflater.total_in() - read) as usize).saturating_sub(total - written))?;
            let has_ended = status == Ok(Status::StreamEnd);
            let is_done = if size as u64 == self.size { has_ended && total == size } else { total >= size };
            if is_done {
                contents.truncate(size);
                return Ok(contents);
            }
            if has_ended || total > size {
                fail!("it does not inflate to the {} bytes it declares", self.size);
            }
            if status.is_err() || (inflater.total_in(), total) == (read, written) {
                fail!("its deflated data is damaged: {}", inflater.error_message().unwrap_or("cut short"));
            }
        }
    }
}
