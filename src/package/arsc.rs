//! Reads `resources.arsc` the way Android's `LoadedArsc` does.

use super::bytes::LittleEndian;
use super::chunk::{self, Chunk, Chunks};
use super::limits::{Budget, Limit, VALUE_COST};
use super::table::{Bag, Content, Definition, Table};
use super::value::{ResourceId, Value};
use crate::error::Result;

const TABLE: u16 = 0x0002;
const PACKAGE: u16 = 0x0200;
const TYPE: u16 = 0x0201;
const TYPE_ID_OFFSET_AT: usize = 284;
const TYPE_IS_SPARSE: u8 = 1;
const TYPE_HAS_SHORT_OFFSETS: u8 = 2;
const ENTRY_IS_BAG: u16 = 1;
const ENTRY_IS_COMPACT: u16 = 8;

struct Reader {
    table: Table,
    has_pool: bool,
    decoded: Budget,
}

/// Fails only beyond a limit. What is malformed is left out and noted in [`Table::damage`].
pub(super) fn read(file: &[u8]) -> Result<Table> {
    let decoded = Budget::new(Limit::decoded_from_table(file));
    let mut reader = Reader { table: Table::default(), has_pool: false, decoded };
    reader.each_chunk(file, |reader, table| match table.kind {
        TABLE => reader.each_chunk(table.body, Reader::read_table_child),
        _ => Ok(()),
    })?;
    // A shared string counts at each use, as it does in later work on the table.
    let table = reader.table.sorted();
    for (_, value) in table.values() {
        if let Value::Text(text) = value {
            reader.decoded.spend(table.texts.get(text).len())?;
        }
    }
    Ok(table)
}

impl Reader {
    fn each_chunk(
        &mut self,
        bytes: &[u8],
        mut read: impl FnMut(&mut Self, Chunk) -> Result<()>,
    ) -> Result<()> {
        let mut chunks = Chunks(bytes);
        chunks.try_for_each(|chunk| read(self, chunk))?;
        if chunks.stopped_early() {
            self.table.damage = Some("a chunk has an impossible size");
        }
        Ok(())
    }

    fn read_table_child(&mut self, chunk: Chunk) -> Result<()> {
        match chunk.kind {
            // The first pool counts here, where in XML it is the last.
            chunk::STRING_POOL if !self.has_pool => {
                self.has_pool = true;
                self.table.texts = chunk::read_pool(chunk, &self.decoded)?;
            }
            PACKAGE => {
                let header = &chunk.bytes[..chunk.bytes.len() - chunk.body.len()];
                let [package, type_offset] = [8, TYPE_ID_OFFSET_AT].map(|at| header.u32_at(at).unwrap_or(0));
                self.each_chunk(chunk.body, |reader, child| match child.kind {
                    TYPE => reader.read_type(child, package, type_offset),
                    _ => Ok(()),
                })?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Reads the entries of one type in one configuration.
    fn read_type(&mut self, chunk: Chunk, package: u32, type_offset: u32) -> Result<()> {
        let bytes = chunk.bytes;
        let (Some([kind, flags]), Some(count), Some(start)) =
            (bytes.array_at(8), bytes.long_at(12), bytes.long_at(16))
        else {
            self.table.damage = Some("a type's header is cut short");
            return Ok(());
        };
        // The configuration gives its own size, and may claim more than the header holds.
        let configuration = bytes.get(20..).unwrap_or_default();
        let qualifiers = configuration.iter().take(configuration.long_at(0).unwrap_or(0).min(64)).skip(4);
        let is_default = qualifiers.copied().all(|byte| byte == 0);
        let is_sparse = flags & TYPE_IS_SPARSE != 0;
        let is_short = !is_sparse && flags & TYPE_HAS_SHORT_OFFSETS != 0;
        self.table.is_compact |= is_short;
        for (index, slot) in chunk.body.chunks_exact(if is_short { 2 } else { 4 }).take(count).enumerate() {
            let (entry, offset) = match (slot.short_at(0).unwrap_or(0), slot.short_at(2)) {
                (entry, Some(words)) if is_sparse => (entry, words * 4),
                (0xffff, None | Some(0xffff)) => continue,
                (words, None) => (index, words * 4),
                (low, Some(high)) => (index, high << 16 | low),
            };
            let at = start.checked_add(offset).and_then(|at| bytes.get(at..));
            let Some(content) = at.and_then(|entry| self.read_entry(entry)) else {
                self.table.damage = Some("an entry lies outside its type");
                continue;
            };
            let items = if let Content::Bag(bag) = &content { bag.items.len() } else { 0 };
            self.decoded.spend(VALUE_COST * (1 + items))?;
            let id = ResourceId::new(package, type_offset.wrapping_add(kind.into()), entry as u32);
            self.table.definitions.push(Definition { id, is_default, content });
        }
        Ok(())
    }

    fn read_entry(&mut self, entry: &[u8]) -> Option<Content> {
        let flags = entry.u16_at(2)?;
        if flags & ENTRY_IS_COMPACT != 0 {
            self.table.is_compact = true;
            return Some(Content::Value(Value::from_binary(entry[3], entry.u32_at(4)?)));
        }
        let rest = entry.get(entry.short_at(0)?..)?;
        if flags & ENTRY_IS_BAG == 0 {
            return read_value(rest).map(Content::Value);
        }
        let items = rest.as_chunks::<12>().0.get(..entry.long_at(12)?)?;
        if items.iter().any(|item| item.u16_at(4) != Some(8)) {
            self.table.damage = Some("a style has items of an odd size, which old devices read differently");
        }
        let items =
            items.iter().filter_map(|item| Some((ResourceId(item.u32_at(0)?), read_value(&item[4..])?)));
        Some(Content::Bag(Box::new(Bag { parent: ResourceId(entry.u32_at(8)?), items: items.collect() })))
    }
}

fn read_value(bytes: &[u8]) -> Option<Value> {
    Some(Value::from_binary(*bytes.get(3)?, bytes.u32_at(4)?))
}
