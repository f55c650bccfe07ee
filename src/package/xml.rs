//! Compiled XML, and its binary form as Android's `ResXMLTree` reads it.

use super::bytes::LittleEndian;
use super::chunk::{self, Chunk, Chunks};
use super::limits::{Budget, Limit, VALUE_COST};
use super::value::{ResourceId, TextId, Texts, Value};
use crate::error::Result;

const NODES: std::ops::RangeInclusive<u16> = 0x0100..=0x017f;
const START_ELEMENT: u16 = 0x0102;
const END_ELEMENT: u16 = 0x0103;
const RESOURCE_MAP: u16 = 0x0180;

#[derive(Default)]
pub(super) struct Document {
    pub texts: Texts,
    /// In document order, so a parent comes before its children.
    pub elements: Vec<Element>,
    /// Why reading stopped early. The platform acts on the elements before that point, so they count.
    pub damage: Option<&'static str>,
}

pub(super) struct Element {
    pub name: TextId,
    pub parent: Option<usize>,
    pub attributes: Vec<Attribute>,
    /// The value of the attribute that the element marks as its style, whatever that one's name.
    pub style: Option<Value>,
}

/// The platform finds most attributes by `id` and takes `value`. It finds a few by `name` and takes `raw`.
pub(super) struct Attribute {
    pub id: ResourceId,
    pub value: Value,
    pub name: TextId,
    pub raw: TextId,
}

impl Element {
    /// The values of all attributes with this id. A well-formed element has at most one.
    pub fn values(&self, id: ResourceId) -> impl Iterator<Item = Value> {
        self.attributes.iter().filter(move |attribute| attribute.id == id).map(|attribute| attribute.value)
    }

    /// Whether the platform is sure to see the attribute. It expects ascending ids and misses one that is out of order.
    pub fn surely_has(&self, id: ResourceId) -> bool {
        self.attributes.iter().find(|attribute| attribute.id >= id).is_some_and(|first| first.id == id)
    }
}

impl Document {
    /// The attributes of `element` with this name, in any namespace.
    pub fn named<'a>(&'a self, element: &'a Element, name: &'a str) -> impl Iterator<Item = &'a Attribute> {
        element.attributes.iter().filter(move |attribute| self.texts.get(attribute.name) == name)
    }

    /// Fails only beyond a limit. Bytes that are not binary XML give a damaged document without elements.
    pub fn from_binary(file: &[u8]) -> Result<Self> {
        let mut document = Self::default();
        // The platform never looks at the type of the outer chunk.
        let Some((header_size, size)) = chunk::sizes(file, file.len()) else {
            document.damage = Some("it is not binary XML, or is cut short");
            return Ok(document);
        };
        let decoded = Budget::new(Limit::decoded_from_xml(file));
        let mut chunks = Chunks(&file[header_size..size]);
        let (mut ids, mut open, mut in_prologue): (&[u8], _, _) = (&[], Vec::new(), true);
        for chunk in &mut chunks {
            in_prologue &= !NODES.contains(&chunk.kind);
            match chunk.kind {
                chunk::STRING_POOL if in_prologue => document.texts = chunk::read_pool(chunk, &decoded)?,
                RESOURCE_MAP if in_prologue => ids = chunk.body,
                START_ELEMENT => {
                    let Some(element) = read_element(chunk, ids, open.last().copied()) else {
                        document.damage = Some("an element's attributes lie outside it");
                        return Ok(document);
                    };
                    decoded.spend(document.cost(&element))?;
                    open.push(document.elements.len());
                    document.elements.push(element);
                }
                END_ELEMENT => drop(open.pop()),
                _ => {}
            }
        }
        if chunks.stopped_early() && (document.elements.is_empty() || !open.is_empty()) {
            document.damage = Some("a chunk has an impossible size");
        }
        Ok(document)
    }

    /// About how many bytes of memory it takes.
    pub fn footprint(&self) -> usize {
        let element = |element: &Element| size_of::<Element>() + size_of_val(&element.attributes[..]);
        self.texts.footprint() + self.elements.iter().map(element).sum::<usize>()
    }

    /// Counts a shared string at each use, as later work on the element does.
    fn cost(&self, element: &Element) -> usize {
        let length = |id| self.texts.get(id).len();
        let typed = |value| if let Value::Text(id) = value { length(id) } else { 0 };
        let attributes = element.attributes.iter().map(|a| VALUE_COST + length(a.raw).max(typed(a.value)));
        length(element.name) + attributes.sum::<usize>()
    }
}

fn read_element(chunk: Chunk, ids: &[u8], parent: Option<usize>) -> Option<Element> {
    let body = chunk.body;
    let (start, stride, count) = (body.short_at(8)?, body.short_at(10)?, body.short_at(12)?);
    body.get(start..start + stride * count)?;
    // With a stride of zero, all attributes are the same one.
    let count = if stride == 0 { count.min(1) } else { count };
    let attribute = |index: usize| {
        let fields = chunk.onwards.get(start + index * stride..)?;
        let name = fields.u32_at(4)?;
        let id = (name as usize).checked_mul(4).and_then(|at| ids.u32_at(at)).unwrap_or_default();
        let value = Value::from_binary(*fields.get(15)?, fields.u32_at(16)?);
        Some(Attribute { id: ResourceId(id), value, name: TextId(name), raw: TextId(fields.u32_at(8)?) })
    };
    let attributes: Vec<_> = (0..count).map_while(attribute).collect();
    let style =
        body.short_at(18)?.checked_sub(1).and_then(|index| attributes.get(index)).map(|style| style.value);
    Some(Element { name: TextId(body.u32_at(4)?), parent, attributes, style })
}

/// If a file of `file_size` bytes could be binary XML, the size of the document.
///
/// `head` fetches that many bytes from the start. Most other files are ruled out by their first 16.
pub(super) fn sniff(file_size: u64, head: impl Fn(u64) -> Result<Vec<u8>>) -> Result<Option<u64>> {
    let mut start = head(2 * chunk::HEADER_SIZE as u64)?;
    let room = file_size.try_into().unwrap_or(usize::MAX);
    let Some((header_size, size)) = chunk::sizes(&start, room) else { return Ok(None) };
    if header_size > chunk::HEADER_SIZE {
        start = head((header_size + chunk::HEADER_SIZE) as u64)?;
    }
    let first = start.get(header_size..).and_then(|first| chunk::sizes(first, size - header_size));
    Ok(first.filter(|&(header_size, _)| header_size >= chunk::HEADER_SIZE).map(|_| size as u64))
}
