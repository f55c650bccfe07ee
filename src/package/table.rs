//! One resource table: the values of each resource in every configuration.

use super::value::{ResourceId, Texts, Value};

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Table {
    pub texts: Texts,
    /// After [`Table::sorted`], ordered by id without its package.
    pub definitions: Vec<Definition>,
    /// Why some of the table could not be read.
    pub damage: Option<&'static str>,
    /// Whether it uses an encoding that devices before Android 14 take for another.
    pub is_compact: bool,
}

/// A resource in one configuration.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Definition {
    pub id: ResourceId,
    /// Whether the configuration matches every device.
    pub is_default: bool,
    pub content: Content,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Content {
    Value(Value),
    Bag(Box<Bag>),
}

/// A style, theme, array or set of plurals. Any of them can be applied as a style.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Bag {
    pub parent: ResourceId,
    pub items: Vec<(ResourceId, Value)>,
}

impl Table {
    pub fn sorted(mut self) -> Self {
        self.definitions.sort_by_key(|definition| definition.id.without_package());
        self
    }

    /// About how many bytes of memory it takes.
    pub fn footprint(&self) -> usize {
        self.texts.footprint() + self.values().count() * size_of::<Definition>()
    }

    /// The definitions with the type and entry of `id`, in any package.
    pub fn candidates(&self, id: ResourceId) -> &[Definition] {
        let key = id.without_package();
        let rest = &self.definitions[self.definitions.partition_point(|d| d.id.without_package() < key)..];
        &rest[..rest.partition_point(|definition| definition.id.without_package() == key)]
    }

    /// Every value with the id of its resource, then every item with the id of its attribute.
    pub fn values(&self) -> impl Iterator<Item = (ResourceId, Value)> {
        let values = self.definitions.iter().filter_map(|definition| match definition.content {
            Content::Value(value) => Some((definition.id, value)),
            Content::Bag(_) => None,
        });
        values.chain(self.items())
    }

    /// The items of all bags.
    pub fn items(&self) -> impl Iterator<Item = (ResourceId, Value)> {
        self.definitions.iter().flat_map(|definition| match &definition.content {
            Content::Bag(bag) => bag.items.iter().copied(),
            Content::Value(_) => [].iter().copied(),
        })
    }
}
