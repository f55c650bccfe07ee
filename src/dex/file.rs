//! Headers and the tables of ids.

use super::cursor::{Cursor, half, word};
use super::mutf8::Mutf8;
use crate::error::{Error, Result, Within, fail};

const VERSIONS: std::ops::RangeInclusive<u32> = 35..=41;
/// From this version on, a file is a container of members whose offsets count from the file's start.
const CONTAINER_VERSION: u32 = 41;
const HEADER_SIZE: usize = 0x70;
const CONTAINER_HEADER_SIZE: usize = 0x78;
const LITTLE_ENDIAN: u32 = 0x1234_5678;
const CALL_SITE_SECTION: u32 = 7;
const METHOD_HANDLE_SECTION: u32 = 8;

/// Records of `N` bytes that are known to lie within the file.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Table<const N: usize> {
    offset: u32,
    pub count: u32,
}

impl<const N: usize> Table<N> {
    fn new(bytes: &[u8], name: &str, count: u32, offset: u32) -> Result<Self> {
        if count > 0 && Cursor::at(bytes, offset as usize).and_then(|mut at| at.records::<N>(count)).is_none()
        {
            fail!("the table of {count} {name} runs past the end of the file");
        }
        Ok(Self { offset, count })
    }

    pub(super) fn get(self, bytes: &[u8], index: u32) -> Option<&[u8; N]> {
        if index >= self.count {
            return None;
        }
        bytes.get(self.offset as usize + index as usize * N..)?.first_chunk()
    }
}

/// Where one member of a file keeps its tables.
#[derive(Debug, Clone)]
pub(crate) struct Header {
    /// What offsets count from. A member of an older version has its own origin, even in a container.
    origin: usize,
    pub strings: Table<4>,
    pub types: Table<4>,
    pub protos: Table<12>,
    pub fields: Table<8>,
    pub methods: Table<8>,
    pub classes: Table<32>,
    pub call_sites: Table<4>,
    pub handles: Table<8>,
}

impl Header {
    /// The header of every member of a file. Checksums are not verified: they change no code.
    pub fn read_all(bytes: &[u8]) -> Result<Vec<Self>> {
        let (first, mut next) = Self::read(bytes, 0)?;
        let mut headers = vec![first];
        while let Some(start) = next {
            let header;
            (header, next) = Self::read(bytes, start).within(|| format!("member {}", headers.len() + 1))?;
            headers.push(header);
        }
        Ok(headers)
    }

    /// The header at `start`, and where the next one is.
    fn read(bytes: &[u8], start: usize) -> Result<(Self, Option<usize>)> {
        let rest = bytes.get(start..).unwrap_or_default();
        let version = version(rest)?;
        let cut_short = || Error::new("the DEX header is cut short");
        let header: &[u8; HEADER_SIZE] = rest.first_chunk().ok_or_else(cut_short)?;
        if word(header, 0x28) != LITTLE_ENDIAN {
            fail!("the DEX file is not little-endian");
        }
        let size = word(header, 0x20) as usize;
        if size > rest.len() {
            fail!("the DEX file is cut short: it has {} of {size} bytes", rest.len());
        }
        let (mut origin, mut next) = (start, None);
        if version >= CONTAINER_VERSION {
            let header: &[u8; CONTAINER_HEADER_SIZE] = rest.first_chunk().ok_or_else(cut_short)?;
            if size < CONTAINER_HEADER_SIZE || word(header, 0x74) as usize != start {
                fail!("the DEX header misstates its size or its place in the container");
            }
            origin = 0;
            next = Some(start + size).filter(|&end| end < word(header, 0x70) as usize);
        }
        let bytes = &bytes[origin..];
        let map = map(bytes, word(header, 0x34)).ok_or_else(|| Error::new("the DEX map is malformed"))?;
        let section = |kind| {
            map.iter()
                .rfind(|item| half(item, 0) == kind)
                .map_or((0, 0), |item| (word(item, 4), word(item, 8)))
        };
        let (call_sites, handles) = (section(CALL_SITE_SECTION), section(METHOD_HANDLE_SECTION));
        let header = Self {
            origin,
            strings: Table::new(bytes, "strings", word(header, 0x38), word(header, 0x3c))?,
            types: Table::new(bytes, "types", word(header, 0x40), word(header, 0x44))?,
            protos: Table::new(bytes, "prototypes", word(header, 0x48), word(header, 0x4c))?,
            fields: Table::new(bytes, "fields", word(header, 0x50), word(header, 0x54))?,
            methods: Table::new(bytes, "methods", word(header, 0x58), word(header, 0x5c))?,
            classes: Table::new(bytes, "classes", word(header, 0x60), word(header, 0x64))?,
            call_sites: Table::new(bytes, "call sites", call_sites.0, call_sites.1)?,
            handles: Table::new(bytes, "method handles", handles.0, handles.1)?,
        };
        Ok((header, next))
    }

    /// The number of records in all the tables.
    pub fn records(&self) -> u64 {
        let Self { strings, types, protos, fields, methods, classes, call_sites, handles, .. } = self;
        [strings.count, types.count, protos.count, fields.count, methods.count]
            .into_iter()
            .chain([classes.count, call_sites.count, handles.count])
            .map(u64::from)
            .sum()
    }
}

fn version(bytes: &[u8]) -> Result<u32> {
    let [b'd', b'e', b'x', b'\n', a @ b'0'..=b'9', b @ b'0'..=b'9', c @ b'0'..=b'9', 0, ..] = *bytes else {
        fail!("not a DEX file");
    };
    let version = [a, b, c].iter().fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0'));
    if !VERSIONS.contains(&version) {
        fail!("DEX version {version:03} is not supported: only 035 to 041 are");
    }
    Ok(version)
}

fn map(bytes: &[u8], offset: u32) -> Option<&[[u8; 12]]> {
    // A map lists each of some twenty kinds of section once.
    const MOST_SECTIONS: u32 = 256;
    let mut cursor = Cursor::at(bytes, offset as usize)?;
    let count = cursor.u32().filter(|&count| count <= MOST_SECTIONS)?;
    cursor.records(count)
}

/// A field or method id.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MemberId {
    pub class: u32,
    /// A field's type or a method's prototype.
    pub signature: u32,
    pub name: u32,
}

impl MemberId {
    fn read(record: &[u8; 8]) -> Self {
        Self { class: half(record, 0), signature: half(record, 2), name: word(record, 4) }
    }
}

/// One member of a DEX file.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dex<'a> {
    pub(super) bytes: &'a [u8],
    pub header: &'a Header,
}

impl<'a> Dex<'a> {
    /// `header` is one that was read from `file`.
    pub fn new(file: &'a [u8], header: &'a Header) -> Self {
        Self { bytes: &file[header.origin..], header }
    }

    pub(super) fn cursor(self, offset: u32) -> Option<Cursor<'a>> {
        Cursor::at(self.bytes, offset as usize)
    }

    /// The bytes that a string can take up, going by its declared length, with its terminator.
    fn string_window(self, index: u32) -> Option<&'a [u8]> {
        let mut cursor = self.cursor(word(self.header.strings.get(self.bytes, index)?, 0))?;
        let most = (cursor.uleb()? as usize).saturating_mul(3).saturating_add(1);
        Some(cursor.rest().get(..most).unwrap_or(cursor.rest()))
    }

    /// How many bytes [`Self::string`] reads at most, found in constant time.
    pub fn string_cost(self, index: u32) -> u64 {
        self.string_window(index).map_or(0, |window| window.len() as u64)
    }

    pub fn string(self, index: u32) -> Option<Mutf8<'a>> {
        Some(Mutf8(std::ffi::CStr::from_bytes_until_nul(self.string_window(index)?).ok()?.to_bytes()))
    }

    /// The string that is a type's descriptor.
    pub fn type_string(self, index: u32) -> Option<u32> {
        Some(word(self.header.types.get(self.bytes, index)?, 0))
    }

    /// The result type and the parameter types.
    pub fn proto(self, index: u32) -> Option<(u32, impl ExactSizeIterator<Item = u32>)> {
        let record = self.header.protos.get(self.bytes, index)?;
        Some((word(record, 4), self.type_list(word(record, 8))?))
    }

    pub fn type_list(self, offset: u32) -> Option<impl ExactSizeIterator<Item = u32>> {
        Some(self.list::<2>(offset)?.iter().map(|record| half(record, 0)))
    }

    /// A count and that many records. Offset zero stands for none.
    pub(super) fn list<const N: usize>(self, offset: u32) -> Option<&'a [[u8; N]]> {
        if offset == 0 {
            return Some(&[]);
        }
        let mut cursor = self.cursor(offset)?;
        let count = cursor.u32()?;
        cursor.records(count)
    }

    pub fn field(self, index: u32) -> Option<MemberId> {
        self.header.fields.get(self.bytes, index).map(MemberId::read)
    }

    pub fn method(self, index: u32) -> Option<MemberId> {
        self.header.methods.get(self.bytes, index).map(MemberId::read)
    }

    /// The kind of a method handle and its field or method.
    pub fn handle(self, index: u32) -> Option<(u32, u32)> {
        self.header.handles.get(self.bytes, index).map(|record| (half(record, 0), half(record, 4)))
    }

    /// The offset of a call site's values.
    pub fn call_site(self, index: u32) -> Option<u32> {
        self.header.call_sites.get(self.bytes, index).map(|record| word(record, 0))
    }
}
