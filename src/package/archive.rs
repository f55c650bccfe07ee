//! Finds entries in a ZIP file the way Android's `libziparchive` does.

use super::bytes::LittleEndian;
use super::limits;
use super::source::Source;
use super::unpack::Packed;
use crate::error::{Result, fail};
use crate::text::printable;

pub(super) const LOCAL_SIGNATURE: &[u8] = b"PK\x03\x04";
const CENTRAL_SIGNATURE: &[u8] = b"PK\x01\x02";
const END_SIGNATURE: &[u8] = b"PK\x05\x06";
const END64_SIGNATURE: &[u8] = b"PK\x06\x06";
const LOCATOR_SIGNATURE: &[u8] = b"PK\x06\x07";
const LOCAL_SIZE: usize = 30;
const CENTRAL_SIZE: usize = 46;
const END_SIZE: usize = 22;
const END64_SIZE: u64 = 56;
const LOCATOR_SIZE: u64 = 20;
const HAS_DATA_DESCRIPTOR: u16 = 1 << 3;
/// A 32-bit field with this value stands for one in a ZIP64 record.
const IN_ZIP64: u32 = u32::MAX;

pub(super) struct Archive {
    /// Everything before the central directory. No entry may reach beyond it.
    data: Source,
    /// Sorted by name.
    entries: Vec<Entry>,
    pub warnings: Vec<String>,
}

/// A record of the central directory.
pub(super) struct Entry {
    pub name: Vec<u8>,
    method: u16,
    crc: u32,
    /// Missing if the entry's ZIP64 field is.
    extent: Option<Extent>,
}

#[derive(Clone, Copy)]
struct Extent {
    size: u64,
    packed_size: u64,
    offset: u64,
}

#[derive(Clone, Copy)]
struct Directory {
    count: u64,
    size: u64,
    offset: u64,
}

impl Entry {
    /// The name, fit for a message.
    pub fn shown(&self) -> String {
        printable(&String::from_utf8_lossy(&self.name)).into_owned()
    }
}

impl Archive {
    pub fn open(source: &Source) -> Result<Self> {
        let mut warnings = Vec::new();
        let directory = find_directory(source, &mut warnings)?;
        limits::ENTRIES.check(directory.count)?;
        limits::DIRECTORY.check(directory.size)?;
        let records = source.read(directory.offset, directory.size)?;
        let mut rest = records.as_slice();
        let mut entries = Vec::new();
        for number in 0..directory.count {
            let Some(entry) = take_entry(&mut rest) else {
                fail!("record {number} of the ZIP directory is not where the end record says");
            };
            entries.push(entry);
        }
        entries.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        if let Some([twice, _]) = entries.array_windows().find(|[a, b]| a.name == b.name) {
            fail!("two entries are named {}, which Android refuses", twice.shown());
        }
        if let Some(odd) = entries.iter().find(|e| e.name.contains(&0) || str::from_utf8(&e.name).is_err()) {
            warnings.push(format!("the entry name {} is not plain UTF-8", odd.shown()));
        }
        if !entries.is_empty() && source.head(4)? != LOCAL_SIGNATURE {
            warnings.push("data stands in front of the archive, which only old devices accept".into());
        }
        Ok(Self { data: source.slice(0, directory.offset)?, entries, warnings })
    }

    /// The entries whose names start with `prefix`, sorted by name.
    pub fn under(&self, prefix: &[u8]) -> &[Entry] {
        let rest = &self.entries[self.entries.partition_point(|entry| entry.name.as_slice() < prefix)..];
        &rest[..rest.partition_point(|entry| entry.name.starts_with(prefix))]
    }

    pub fn entry(&self, name: &[u8]) -> Option<&Entry> {
        self.under(name).first().filter(|entry| entry.name == name)
    }

    /// Finds an entry's data. Android takes an entry for which this fails to be absent.
    ///
    /// Like Android, it ignores the encryption bit, the local header's method and unknown extra fields.
    pub fn locate(&self, entry: &Entry) -> Result<Packed> {
        let Some(extent) = entry.extent else { fail!("its ZIP64 field is missing or malformed") };
        let header = self.data.read(extent.offset, (LOCAL_SIZE + entry.name.len()) as u64)?;
        let short = |at| header.u16_at(at).unwrap_or_default();
        let long = |at| header.u32_at(at).unwrap_or_default();
        if !header.starts_with(LOCAL_SIGNATURE) {
            fail!("it has no local header");
        }
        if usize::from(short(26)) != entry.name.len() || header[LOCAL_SIZE..] != entry.name {
            fail!("its local header has another name");
        }
        let (extra_at, extra_size) = (extent.offset + header.len() as u64, u64::from(short(28)));
        if short(6) & HAS_DATA_DESCRIPTOR == 0 {
            let sizes = [long(22), long(18), 0];
            let extra =
                if sizes.contains(&IN_ZIP64) { self.data.read(extra_at, extra_size)? } else { vec![] };
            let local = widen(sizes, &extra).map(|local| (local.size, local.packed_size, long(14)));
            if local != Some((extent.size, extent.packed_size, entry.crc)) {
                fail!("its local header has another size or checksum");
            }
        }
        let start = extra_at + extra_size;
        let onwards = self.data.slice(start, self.data.size().saturating_sub(start))?;
        Packed::new(onwards, entry.method, extent.packed_size, extent.size)
    }
}

/// Offsets count from the start of the file. Other readers shift them to fit data in front; Android never does.
fn find_directory(source: &Source, warnings: &mut Vec<String>) -> Result<Directory> {
    let tail_at = source.size().saturating_sub(END_SIZE as u64 + u64::from(u16::MAX));
    let tail = source.read(tail_at, source.size() - tail_at)?;
    let Some(found) = tail.windows(END_SIZE).rposition(|record| record.starts_with(END_SIGNATURE)) else {
        fail!("it has no ZIP end record, or is cut short");
    };
    let (end, end_at) = (&tail[found..], tail_at + found as u64);
    let short = |at| end.u16_at(at).unwrap_or_default();
    let long = |at| end.u32_at(at).unwrap_or_default();
    if END_SIZE + usize::from(short(20)) != end.len() {
        warnings.push("the archive's comment does not end where the file does".into());
    }
    let mut directory = Directory { count: short(10).into(), size: long(12).into(), offset: long(16).into() };
    let needs_zip64 = [long(12), long(16)].contains(&IN_ZIP64);
    if (needs_zip64 || [short(8), short(10), short(20)].contains(&u16::MAX))
        && let Some(wide) = zip64_directory(source, end_at)
    {
        if !needs_zip64 && (wide.offset != directory.offset || wide.count < directory.count) {
            fail!("the ZIP and ZIP64 end records name different directories, so devices see different apps");
        }
        directory = wide;
    }
    if directory.offset.checked_add(directory.size).is_none_or(|after| after > end_at) {
        fail!("the ZIP directory lies outside the archive");
    }
    Ok(directory)
}

fn zip64_directory(source: &Source, end_at: u64) -> Option<Directory> {
    let locator = source.read(end_at.checked_sub(LOCATOR_SIZE)?, LOCATOR_SIZE).ok()?;
    let record = source.read(locator.u64_at(8)?, END64_SIZE).ok()?;
    (locator.starts_with(LOCATOR_SIGNATURE) && record.starts_with(END64_SIGNATURE)).then_some(Directory {
        count: record.u64_at(32)?,
        size: record.u64_at(40)?,
        offset: record.u64_at(48)?,
    })
}

fn take_entry(records: &mut &[u8]) -> Option<Entry> {
    let header = records.split_off(..CENTRAL_SIZE).filter(|header| header.starts_with(CENTRAL_SIGNATURE))?;
    let name = records.split_off(..header.short_at(28)?)?;
    let extra = records.split_off(..header.short_at(30)?)?;
    let _comment = records.split_off(..header.short_at(32)?)?;
    let extent = widen([header.u32_at(24)?, header.u32_at(20)?, header.u32_at(42)?], extra);
    Some(Entry { name: name.to_vec(), method: header.u16_at(10)?, crc: header.u32_at(16)?, extent })
}

/// Completes size, packed size and offset from the ZIP64 extra field, if one of them refers to it.
fn widen(narrow: [u32; 3], mut extra: &[u8]) -> Option<Extent> {
    let mut wide = narrow.map(u64::from);
    if narrow.contains(&IN_ZIP64) {
        let mut field = loop {
            let header = extra.split_off(..4)?;
            let field = extra.split_off(..header.short_at(2)?)?;
            if header.u16_at(0)? == 1 {
                break field;
            }
        };
        // A field with room for all three overrides all three.
        let is_complete = matches!(field.len(), 24 | 28);
        for value in wide.iter_mut().filter(|value| is_complete || **value == u64::from(IN_ZIP64)) {
            *value = field.split_off(..8)?.u64_at(0)?;
        }
        if !is_complete && !field.is_empty() {
            return None;
        }
    }
    let [size, packed_size, offset] = wide;
    Some(Extent { size, packed_size, offset })
}
