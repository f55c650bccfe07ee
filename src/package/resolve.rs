//! Follows references through an app's resource tables, in every configuration and theme at once.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::limits::{self, Budget, VALUE_COST};
use super::table::{Content, Definition, Table};
use super::value::{ResourceId, Texts, Value};
use crate::error::Result;

/// A [`Value`] that carries its text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Resolved<'a> {
    Null,
    Number(u32),
    Text(&'a str),
    /// A value of another type, one the platform defines, or one that some devices lack.
    Unknown,
}

/// What some values can turn out to be.
#[derive(Default)]
pub(super) struct Outcomes<'a> {
    pub values: Vec<Resolved<'a>>,
    /// The resources passed on the way.
    pub ids: Vec<ResourceId>,
}

impl<'a> Outcomes<'a> {
    pub fn texts(&self) -> impl Iterator<Item = &'a str> {
        self.values.iter().filter_map(|value| match *value {
            Resolved::Text(text) if !text.is_empty() => Some(text),
            _ => None,
        })
    }

    /// Whether, read as a boolean, some outcome may be true.
    pub fn may_be_true(&self) -> bool {
        self.values.iter().any(|value| !matches!(value, Resolved::Number(0) | Resolved::Null))
    }
}

/// A value, and the strings of the file it is from.
pub(super) type Located<'a> = (Value, &'a Texts);

/// Locates values that are not text, and so belong to no file.
pub(super) fn anywhere<'a, 'v>(
    values: impl IntoIterator<Item = &'v Value>,
) -> impl Iterator<Item = Located<'a>> {
    static NO_TEXTS: Texts = Texts::new();
    values.into_iter().map(|&value| (value, &NO_TEXTS))
}

pub(super) struct Resolver<'a> {
    tables: &'a [Table],
    /// What any style or theme sets each attribute to.
    settings: OnceCell<FxHashMap<ResourceId, Vec<Located<'a>>>>,
    pub budget: Budget,
}

impl<'a> Resolver<'a> {
    pub fn new(tables: &'a [Table]) -> Self {
        Self { tables, settings: OnceCell::new(), budget: Budget::new(limits::RESOLVED) }
    }

    /// For a single question, which visits no value twice and so cannot cost more than the tables did.
    pub fn unlimited(tables: &'a [Table]) -> Self {
        Self { budget: Budget::new(limits::NONE), ..Self::new(tables) }
    }

    pub fn resolve(&self, values: impl IntoIterator<Item = Located<'a>>) -> Result<Outcomes<'a>> {
        let mut pending: Vec<_> = values.into_iter().collect();
        let (mut outcomes, mut seen) = (Outcomes::default(), FxHashSet::default());
        while let Some((value, texts)) = pending.pop() {
            self.budget.spend(VALUE_COST)?;
            match value {
                Value::Null => outcomes.values.push(Resolved::Null),
                Value::Other => outcomes.values.push(Resolved::Unknown),
                Value::Number(number) => outcomes.values.push(Resolved::Number(number)),
                Value::Text(id) => {
                    self.budget.spend(texts.get(id).len())?;
                    outcomes.values.push(Resolved::Text(texts.get(id)));
                }
                Value::Reference(_) | Value::ThemeAttribute(_) if !seen.insert(value) => {}
                Value::Reference(id) => {
                    outcomes.ids.push(id);
                    let definitions = self.definitions(id)?;
                    if id.is_platform() || !definitions.iter().any(|(definition, _)| definition.is_default) {
                        outcomes.values.push(Resolved::Unknown);
                    }
                    pending.extend(definitions.iter().map(|&(definition, texts)| match definition.content {
                        Content::Value(value) => (value, texts),
                        Content::Bag(_) => (Value::Other, texts),
                    }));
                }
                Value::ThemeAttribute(id) => {
                    // The theme in force may not set it.
                    outcomes.values.push(if id.is_platform() { Resolved::Unknown } else { Resolved::Null });
                    pending.extend(self.settings().get(&id).into_iter().flatten());
                }
            }
        }
        if outcomes.values.is_empty() && !seen.is_empty() {
            // A cycle of references.
            outcomes.values.push(Resolved::Unknown);
        }
        Ok(outcomes)
    }

    /// What the given styles, or the parents they inherit from, set `attribute` to.
    pub fn in_styles(&self, styles: &[ResourceId], attribute: ResourceId) -> Result<Outcomes<'a>> {
        let mut pending = styles.to_vec();
        let (mut seen, mut found): (FxHashSet<_>, _) = (pending.iter().copied().collect(), Vec::new());
        while let Some(style) = pending.pop() {
            for (definition, texts) in self.definitions(style)? {
                let inherited = match &definition.content {
                    Content::Value(Value::Reference(alias)) => *alias,
                    Content::Value(_) => continue,
                    Content::Bag(bag) => {
                        self.budget.spend(bag.items.len())?;
                        let before = found.len();
                        found.extend(
                            bag.items.iter().filter(|item| item.0 == attribute).map(|item| (item.1, texts)),
                        );
                        if found.len() > before {
                            continue;
                        }
                        bag.parent
                    }
                };
                if seen.insert(inherited) {
                    pending.push(inherited);
                }
            }
        }
        self.resolve(found)
    }

    pub fn settings(&self) -> &FxHashMap<ResourceId, Vec<Located<'a>>> {
        self.settings.get_or_init(|| {
            let mut settings = FxHashMap::<_, Vec<_>>::default();
            for table in self.tables {
                for (attribute, value) in table.items() {
                    settings.entry(attribute).or_default().push((value, &table.texts));
                }
            }
            settings
        })
    }

    fn definitions(&self, id: ResourceId) -> Result<Vec<(&'a Definition, &'a Texts)>> {
        let mut found = Vec::new();
        for table in self.tables {
            let candidates = table.candidates(id);
            self.budget.spend(1 + candidates.len())?;
            // Package 0 stands for the package of the file that holds the reference.
            let matching = candidates.iter().filter(|definition| definition.id == id || id.package() == 0);
            found.extend(matching.map(|definition| (definition, &table.texts)));
        }
        Ok(found)
    }
}
