//! The XML and resource table of an app bundle: the messages of aapt2's `Resources.proto`.

use super::table::{Bag, Content, Definition, Table};
use super::value::{ResourceId, TextId, Texts, Value};
use super::xml::{Attribute, Document, Element};
use crate::error::{Result, fail};

const FILE_IS_PROTOBUF_XML: u32 = 3;

#[derive(Clone, Copy)]
enum Field<'a> {
    Number(u64),
    Bytes(&'a [u8]),
}

/// The fields of one message. Messages inside it are still bytes.
#[derive(Default)]
struct Message<'a>(Vec<(u64, Field<'a>)>);

impl<'a> Message<'a> {
    fn parse(mut bytes: &'a [u8]) -> Result<Self> {
        let mut fields = Vec::new();
        while !bytes.is_empty() {
            let Some(field) = take_field(&mut bytes) else { fail!("malformed protocol buffer") };
            fields.push(field);
        }
        Ok(Self(fields))
    }

    fn all(&self, number: u64) -> impl DoubleEndedIterator<Item = Field<'a>> {
        self.0.iter().filter(move |field| field.0 == number).map(|field| field.1)
    }

    fn all_bytes(&self, number: u64) -> impl DoubleEndedIterator<Item = &'a [u8]> {
        self.all(number).filter_map(|field| if let Field::Bytes(bytes) = field { Some(bytes) } else { None })
    }

    fn repeated(&self, number: u64) -> impl Iterator<Item = Result<Self>> {
        self.all_bytes(number).map(Self::parse)
    }

    /// A message that is given more than once is merged, as in every protobuf reader.
    fn message(&self, number: u64) -> Result<Self> {
        let mut merged = Self::default();
        for piece in self.repeated(number) {
            merged.0.extend(piece?.0);
        }
        Ok(merged)
    }

    fn number(&self, number: u64) -> u32 {
        let as_number = |field| if let Field::Number(value) = field { Some(value as u32) } else { None };
        self.all(number).rev().find_map(as_number).unwrap_or_default()
    }

    fn bytes(&self, number: u64) -> &'a [u8] {
        self.all_bytes(number).next_back().unwrap_or_default()
    }

    fn text(&self, number: u64, texts: &mut Texts) -> TextId {
        texts.push(&String::from_utf8_lossy(self.bytes(number)))
    }

    /// Which member of a `oneof` is set: the last one given.
    fn choice(&self, members: std::ops::RangeInclusive<u64>) -> Option<u64> {
        self.0.iter().map(|field| field.0).rfind(|number| members.contains(number))
    }
}

fn take_field<'a>(bytes: &mut &'a [u8]) -> Option<(u64, Field<'a>)> {
    let tag = take_varint(bytes)?;
    let field = match tag & 7 {
        0 => Field::Number(take_varint(bytes)?),
        2 => {
            let size = take_varint(bytes)?.try_into().ok()?;
            Field::Bytes(bytes.split_off(..size)?)
        }
        // Nothing we read has a fixed width. Field 0 does not exist, so this hides it.
        1 => return bytes.split_off(..8).map(|skipped| (0, Field::Bytes(skipped))),
        5 => return bytes.split_off(..4).map(|skipped| (0, Field::Bytes(skipped))),
        _ => return None,
    };
    Some((tag >> 3, field))
}

fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let last = bytes.iter().take(10).position(|byte| byte & 0x80 == 0)?;
    Some(bytes.split_off(..=last)?.iter().rev().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7f)))
}

/// Reads an `XmlNode`.
pub(super) fn read_xml(file: &[u8]) -> Result<Document> {
    let mut document = Document::default();
    let mut pending = vec![(file, None)];
    while let Some((node, parent)) = pending.pop() {
        let node = Message::parse(node)?;
        if node.choice(1..=2) != Some(1) {
            continue;
        }
        let (element, texts) = (node.message(1)?, &mut document.texts);
        let mut attributes = Vec::new();
        for attribute in element.repeated(4) {
            let attribute = attribute?;
            let (name, raw) = (attribute.text(2, texts), attribute.text(3, texts));
            let value = read_item(&attribute.message(6)?, texts)?.unwrap_or(Value::Text(raw));
            // The source text of a compiled value does not reach the APK.
            let raw = if matches!(value, Value::Text(_)) { raw } else { texts.push("") };
            attributes.push(Attribute { id: ResourceId(attribute.number(5)), value, name, raw });
        }
        // They are sorted when the bundle is turned into APKs.
        attributes.sort_by_key(|attribute| attribute.id);
        let index = document.elements.len();
        document.elements.push(Element { name: element.text(3, texts), parent, attributes, style: None });
        pending.extend(element.all_bytes(5).rev().map(|child| (child, Some(index))));
    }
    Ok(document)
}

/// Reads a `ResourceTable`, and lists the XML files it names.
pub(super) fn read_table(file: &[u8]) -> Result<(Table, Vec<Vec<u8>>)> {
    let (mut table, mut xml_files) = (Table::default(), Vec::new());
    for package in Message::parse(file)?.repeated(2) {
        let package = package?;
        let package_id = package.message(1)?.number(1);
        for kind in package.repeated(3) {
            let kind = kind?;
            let kind_id = kind.message(1)?.number(1);
            for entry in kind.repeated(3) {
                let entry = entry?;
                let id = ResourceId::new(package_id, kind_id, entry.message(1)?.number(1));
                for configured in entry.repeated(6) {
                    let configured = configured?;
                    let value = configured.message(2)?;
                    let file = value.message(4)?.message(5)?;
                    if file.number(2) == FILE_IS_PROTOBUF_XML {
                        xml_files.push(file.bytes(1).to_vec());
                    }
                    let is_default = configured.all_bytes(1).all(<[u8]>::is_empty);
                    let content = read_content(&value, &mut table.texts)?;
                    table.definitions.push(Definition { id, is_default, content });
                }
            }
        }
    }
    Ok((table.sorted(), xml_files))
}

/// Reads a `Value`.
fn read_content(value: &Message, texts: &mut Texts) -> Result<Content> {
    if value.choice(4..=5) != Some(5) {
        return Ok(Content::Value(read_item(&value.message(4)?, texts)?.unwrap_or(Value::Other)));
    }
    let compound = value.message(5)?;
    let style = compound.message(2)?;
    let mut bag = Bag { parent: ResourceId(style.message(1)?.number(2)), items: Vec::new() };
    for entry in style.repeated(3) {
        let entry = entry?;
        let key = ResourceId(entry.message(3)?.number(2));
        bag.items.extend(read_item(&entry.message(4)?, texts)?.map(|item| (key, item)));
    }
    // Arrays and plurals, and where each keeps its item. The binary form numbers them with made-up keys.
    for (list, item) in [(4, 3), (5, 4)] {
        for entry in compound.message(list)?.repeated(1) {
            bag.items.extend(
                read_item(&entry?.message(item)?, texts)?.map(|item| (ResourceId::new(1, 0, 0), item)),
            );
        }
    }
    Ok(Content::Bag(Box::new(bag)))
}

/// Reads an `Item`, if one is set.
fn read_item(item: &Message, texts: &mut Texts) -> Result<Option<Value>> {
    let Some(choice) = item.choice(1..=7) else { return Ok(None) };
    let inner = item.message(choice)?;
    Ok(Some(match choice {
        1 => match (inner.number(1), inner.number(2)) {
            (_, 0) => Value::Null,
            (0, id) => Value::Reference(ResourceId(id)),
            (_, id) => Value::ThemeAttribute(ResourceId(id)),
        },
        2..=5 => Value::Text(inner.text(1, texts)),
        7 => match inner.choice(1..=14) {
            Some(1 | 2) => Value::Null,
            Some(number @ 6..=12) => Value::Number(inner.number(number)),
            _ => Value::Other,
        },
        _ => Value::Other,
    }))
}
