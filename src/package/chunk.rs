//! The chunks and string pools shared by binary XML and `resources.arsc`.

use std::borrow::Cow;
use std::ffi::CStr;

use super::bytes::LittleEndian;
use super::limits::{Budget, VALUE_COST};
use super::value::Texts;
use crate::error::Result;

pub(super) const STRING_POOL: u16 = 0x0001;
pub(super) const HEADER_SIZE: usize = 8;
const POOL_IS_UTF8: u32 = 1 << 8;

#[derive(Clone, Copy)]
pub(super) struct Chunk<'a> {
    pub kind: u16,
    /// The whole chunk.
    pub bytes: &'a [u8],
    /// What follows the header, whose size the chunk itself gives.
    pub body: &'a [u8],
    /// The body and the chunks after it. The platform reads short attributes on into them.
    pub onwards: &'a [u8],
}

/// The chunks that follow each other in some bytes, up to the first malformed one.
pub(super) struct Chunks<'a>(pub &'a [u8]);

impl Chunks<'_> {
    /// Once iteration has ended: whether a malformed chunk ended it.
    pub fn stopped_early(&self) -> bool {
        !self.0.is_empty()
    }
}

impl<'a> Iterator for Chunks<'a> {
    type Item = Chunk<'a>;

    fn next(&mut self) -> Option<Chunk<'a>> {
        let (header_size, size) = sizes(self.0, self.0.len()).filter(|&(header, _)| header >= HEADER_SIZE)?;
        let onwards = &self.0[header_size..];
        let bytes = self.0.split_off(..size)?;
        Some(Chunk { kind: bytes.u16_at(0)?, bytes, body: &bytes[header_size..], onwards })
    }
}

/// The header size and total size of the chunk that starts `bytes`, if they fit into `room`.
pub(super) fn sizes(bytes: &[u8], room: usize) -> Option<(usize, usize)> {
    let (header_size, size) = (bytes.short_at(2)?, bytes.long_at(4)?);
    (header_size <= size && size <= room).then_some((header_size, size))
}

/// Decodes a string pool. A string that lies outside it is empty.
pub(super) fn read_pool(pool: Chunk, decoded: &Budget) -> Result<Texts> {
    let field = |at| pool.bytes.long_at(at).unwrap_or_default();
    let is_utf8 = pool.bytes.u32_at(16).is_some_and(|flags| flags & POOL_IS_UTF8 != 0);
    let data = pool.bytes.get(field(20)..).unwrap_or_default();
    let mut texts = Texts::default();
    for offset in pool.body.as_chunks().0.iter().take(field(8)) {
        let offset = u32::from_le_bytes(*offset) as usize;
        let text = if is_utf8 { utf8_at(data, offset) } else { utf16_at(data, offset & !1).map(Cow::Owned) };
        let text = text.unwrap_or_default();
        decoded.spend(VALUE_COST + text.len())?;
        texts.push(&text);
    }
    Ok(texts)
}

/// The platform hands these to Java as C strings, so the first zero ends one whatever its two lengths say.
fn utf8_at(data: &[u8], offset: usize) -> Option<Cow<'_, str>> {
    let mut rest = data.get(offset..)?;
    for _length in 0..2 {
        rest = rest.get(if *rest.first()? < 0x80 { 1 } else { 2 }..)?;
    }
    let bytes = CStr::from_bytes_until_nul(rest).map_or(rest, CStr::to_bytes);
    Some(str::from_utf8(bytes).map_or_else(|_| Cow::Owned(decode_like_jni(bytes)), Cow::Borrowed))
}

/// JNI takes overlong forms and encoded surrogates, and never looks at the top bits of later bytes.
fn decode_like_jni(mut bytes: &[u8]) -> String {
    let mut units = Vec::new();
    while let Some(&lead) = bytes.split_off_first() {
        let (more, mask) = match lead {
            0..0x80 => (0, 0x7f),
            _ if lead & 0x20 == 0 => (1, 0x1f),
            _ if lead & 0x10 == 0 => (2, 0x0f),
            _ => (3, 0x0f),
        };
        let Some(later) = bytes.split_off(..more) else { break };
        let code = later.iter().fold(u32::from(lead & mask), |code, byte| code << 6 | u32::from(byte & 0x3f));
        if more == 3 {
            units.extend([(0xd7c0 + (code >> 10)) as u16, 0xdc00 + (code & 0x3ff) as u16]);
        } else {
            units.push(code as u16);
        }
    }
    String::from_utf16_lossy(&units)
}

fn utf16_at(data: &[u8], offset: usize) -> Option<String> {
    let rest = data.get(offset..)?;
    let (length, start) = match rest.short_at(0)? {
        short @ 0..0x8000 => (short, 2),
        high => ((high & 0x7fff) << 16 | rest.short_at(2)?, 4),
    };
    let units = rest[start..].as_chunks().0.get(..length)?.iter().map(|unit| u16::from_le_bytes(*unit));
    Some(char::decode_utf16(units).map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
}
