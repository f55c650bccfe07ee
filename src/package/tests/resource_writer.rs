//! Writes binary XML and resource tables, including forms that aapt will not.

use indexmap::IndexSet;

use crate::package::value::ResourceId;

const NONE: u32 = u32::MAX;
const ANDROID: &str = "http://schemas.android.com/apk/res/android";

#[derive(Clone)]
pub enum Data {
    Text(String),
    Number(u32),
    Reference(u32),
    ThemeAttribute(u32),
}

impl From<&str> for Data {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<u32> for Data {
    fn from(number: u32) -> Self {
        Self::Number(number)
    }
}

fn longs(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn pair(low: usize, high: usize) -> u32 {
    (high << 16 | low) as u32
}

pub fn chunk(kind: usize, header: &[u8], body: &[u8]) -> Vec<u8> {
    let header_size = 8 + header.len();
    [&longs(&[pair(kind, header_size), (header_size + body.len()) as u32]), header, body].concat()
}

#[derive(Default)]
pub struct Pool(IndexSet<(ResourceId, String)>);

impl Pool {
    pub fn add(&mut self, text: &str) -> u32 {
        self.0.insert_full((ResourceId(0), text.to_owned())).0 as u32
    }

    /// A `Res_value`.
    fn value(&mut self, data: &Data) -> [u32; 2] {
        let (kind, data) = match *data {
            Data::Reference(id) => (1, id),
            Data::ThemeAttribute(id) => (2, id),
            Data::Text(ref text) => (3, self.add(text)),
            Data::Number(number) => (0x10, number),
        };
        [kind << 24 | 8, data]
    }

    pub fn write(&self, is_utf8: bool, padding: usize) -> Vec<u8> {
        let (mut offsets, mut data) = (Vec::new(), Vec::new());
        for (_, text) in &self.0 {
            offsets.push(data.len() as u32);
            let units: Vec<_> = text.encode_utf16().collect();
            if is_utf8 {
                for length in [units.len(), text.len()] {
                    data.extend((length > 0x7f).then_some((length >> 8) as u8 | 0x80));
                    data.push(length as u8);
                }
                data.extend(text.bytes().chain([0]));
            } else {
                let high = (units.len() > 0x7fff).then_some((units.len() >> 16) as u16 | 0x8000);
                let all = high.into_iter().chain([units.len() as u16]).chain(units).chain([0]);
                data.extend(all.flat_map(u16::to_le_bytes));
            }
        }
        data.resize(data.len().next_multiple_of(4), 0);
        let start = (28 + padding + 4 * offsets.len()) as u32;
        let header = longs(&[offsets.len() as u32, 0, u32::from(is_utf8) << 8, start, 0]);
        chunk(1, &[header, vec![0xee; padding]].concat(), &[longs(&offsets), data].concat())
    }
}

#[derive(Clone)]
pub struct Tag {
    name: String,
    attributes: Vec<(ResourceId, String, Data)>,
    children: Vec<Tag>,
}

pub fn tag(name: &str) -> Tag {
    Tag { name: name.to_owned(), attributes: Vec::new(), children: Vec::new() }
}

impl Tag {
    /// Adds an attribute known only by its id: its name is of no help.
    pub fn set(mut self, id: ResourceId, data: impl Into<Data>) -> Self {
        self.attributes.push((id, "stripped".into(), data.into()));
        self
    }

    /// Adds an attribute without an id.
    pub fn named(mut self, name: &str, data: impl Into<Data>) -> Self {
        self.attributes.push((ResourceId(0), name.to_owned(), data.into()));
        self
    }

    pub fn with(mut self, children: impl IntoIterator<Item = Tag>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        Xml::default().write(self)
    }
}

#[derive(Default)]
pub struct Xml {
    /// Flips bits in the outer chunk's type.
    pub magic_mask: usize,
    pub is_utf8: bool,
    /// Added to every header, and in front of the attributes.
    pub header_padding: usize,
    pub attribute_padding: usize,
    pub before_pool: Vec<u8>,
    pub after_each_start: Vec<u8>,
}

impl Xml {
    pub fn write(&self, root: &Tag) -> Vec<u8> {
        let (mut pool, mut nodes) = (Pool::default(), Vec::new());
        self.write_tag(root, &mut pool, &mut nodes);
        let padding = vec![0xee; self.header_padding];
        let ids = chunk(0x180, &padding, &longs(&pool.0.iter().map(|entry| entry.0.0).collect::<Vec<_>>()));
        let body =
            [self.before_pool.clone(), pool.write(self.is_utf8, self.header_padding), ids, nodes].concat();
        chunk(3 ^ self.magic_mask, &padding, &body)
    }

    fn write_tag(&self, tag: &Tag, pool: &mut Pool, out: &mut Vec<u8>) {
        let padding = vec![0xee; self.header_padding];
        let header = [longs(&[1, NONE]), padding.clone()].concat();
        let name = pool.add(&tag.name);
        let sizes = pair(20 + padding.len(), 20 + self.attribute_padding);
        let mut body = [longs(&[NONE, name, sizes, pair(tag.attributes.len(), 0), 0]), padding].concat();
        for (id, name, data) in &tag.attributes {
            let namespace = if id.is_platform() { pool.add(ANDROID) } else { NONE };
            let (name, [kind, value]) = (pool.0.insert_full((*id, name.clone())).0 as u32, pool.value(data));
            let raw = if matches!(data, Data::Text(_)) { value } else { NONE };
            body.extend(
                [longs(&[namespace, name, raw, kind, value]), vec![0xee; self.attribute_padding]].concat(),
            );
        }
        out.extend([chunk(0x102, &header, &body), self.after_each_start.clone()].concat());
        tag.children.iter().for_each(|child| self.write_tag(child, pool, out));
        out.extend(chunk(0x103, &header, &longs(&[NONE, name])));
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Encoding {
    #[default]
    Dense,
    Sparse,
    ShortOffsets,
    Compact,
}

#[derive(Clone)]
enum Entry {
    Value(Data),
    Style(u32, Vec<(ResourceId, Data)>),
}

/// A table with one package. Each definition gets a type chunk of its own.
#[derive(Clone, Default)]
pub struct Arsc {
    pub encoding: Encoding,
    pub type_offset: u32,
    definitions: Vec<(u32, [u8; 2], Entry)>,
}

impl Arsc {
    pub fn value(self, id: u32, data: impl Into<Data>) -> Self {
        self.translated(id, [0; 2], data)
    }

    pub fn translated(mut self, id: u32, language: [u8; 2], data: impl Into<Data>) -> Self {
        self.definitions.push((id, language, Entry::Value(data.into())));
        self
    }

    pub fn style(mut self, id: u32, parent: u32, items: &[(ResourceId, Data)]) -> Self {
        self.definitions.push((id, [0; 2], Entry::Style(parent, items.to_vec())));
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        let (mut pool, mut names) = (Pool::default(), Pool::default());
        for kind in 0..8 {
            names.add(&format!("name{kind}"));
        }
        let names = names.write(false, 0);
        let mut body = [names.clone(), names.clone()].concat();
        let mut declared = IndexSet::new();
        for (id, language, entry) in &self.definitions {
            let kind = (id >> 16 & 0xff) - self.type_offset;
            if declared.insert(kind) {
                body.extend(chunk(0x202, &longs(&[kind, 16]), &[0; 64]));
            }
            body.extend(self.type_chunk(kind, (id & 0xffff) as usize, *language, entry, &mut pool));
        }
        let package = self.definitions.first().map_or(0x7f, |definition| definition.0 >> 24);
        let pools = longs(&[288, 0, 288 + names.len() as u32, 0, self.type_offset]);
        let header = [longs(&[package, 'a'.into()]), vec![0; 252], pools].concat();
        chunk(2, &longs(&[1]), &[pool.write(true, 0), chunk(0x200, &header, &body)].concat())
    }

    fn type_chunk(
        &self,
        kind: u32,
        index: usize,
        language: [u8; 2],
        entry: &Entry,
        pool: &mut Pool,
    ) -> Vec<u8> {
        // The entry stands after four spare bytes, so that its offset is not zero in any unit.
        let (flags, count, mut offsets) = match self.encoding {
            Encoding::Dense => (0, index + 1, [vec![0xff; 4 * index], longs(&[4])].concat()),
            Encoding::Sparse => (1, 1, longs(&[pair(index, 1)])),
            Encoding::ShortOffsets | Encoding::Compact => {
                (2, index + 1, [vec![0xff; 2 * index], vec![1, 0]].concat())
            }
        };
        offsets.resize(offsets.len().next_multiple_of(4), 0xff);
        let entry = match entry {
            Entry::Value(data) => match pool.value(data) {
                [kind, data] if self.encoding == Encoding::Compact => {
                    vec![kind & 0xff00_0000 | pair(0, 8), data]
                }
                [kind, data] => vec![8, 0, kind, data],
            },
            Entry::Style(parent, items) => {
                let head = [pair(16, 1), 0, *parent, items.len() as u32];
                head.into_iter()
                    .chain(items.iter().flat_map(|(key, data)| [&[key.0][..], &pool.value(data)].concat()))
                    .collect()
            }
        };
        let fields = longs(&[flags << 8 | kind, count as u32, (20 + 64 + offsets.len()) as u32, 64, 0]);
        chunk(
            0x201,
            &[&fields[..], &language, &[0; 54]].concat(),
            &[offsets, vec![0; 4], longs(&entry)].concat(),
        )
    }
}
