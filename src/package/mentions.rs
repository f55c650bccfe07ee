//! Gathers what compiled XML and styles say about code, before references are resolved.

use std::collections::BTreeSet;

use super::class_names;
use super::table::Table;
use super::value::{ResourceId, Texts, Value};
use super::xml::{Document, Element};

/// The platform's attributes that always hold a class name where it acts on them.
const CLASS_ATTRIBUTES: [ResourceId; 5] = [
    ResourceId::NAME,
    ResourceId::FRAGMENT,
    ResourceId::ACTION_VIEW_CLASS,
    ResourceId::ACTION_PROVIDER_CLASS,
    ResourceId::INPUT_METHOD,
];

/// Values that outlive their file: text is copied, and the rest waits for the resource table.
#[derive(Default)]
pub(super) struct Mentioned {
    pub texts: BTreeSet<String>,
    pub others: BTreeSet<Value>,
}

#[derive(Default)]
pub(super) struct Mentions {
    pub click_handlers: Mentioned,
    pub classes: Mentioned,
    /// References in any other attribute. They count if they lead to something like a class name.
    pub references: BTreeSet<Value>,
    pub themes: BTreeSet<Value>,
    pub views: BTreeSet<View>,
    pub inclusions: BTreeSet<Inclusion>,
}

/// An element that sets an input type, the password flag or a style.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct View {
    pub input_types: Vec<Value>,
    pub password_flags: Vec<Value>,
    pub styles: Vec<Value>,
    /// Whether its own input type hides its style's.
    pub overrides_input_type: bool,
    pub ids: Vec<Value>,
    /// The file whose root it is.
    pub root_of: Option<String>,
}

/// An element that puts its id on the root of another layout.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Inclusion {
    pub ids: Vec<Value>,
    /// Empty if code chooses the layout.
    pub layouts: Vec<Value>,
}

impl Mentioned {
    fn add(&mut self, value: Value, texts: &Texts) {
        match value {
            Value::Null => {}
            Value::Text(id) => self.add_text(texts.get(id)),
            other => drop(self.others.insert(other)),
        }
    }

    fn add_text(&mut self, text: &str) {
        if !text.is_empty() && !self.texts.contains(text) {
            self.texts.insert(text.to_owned());
        }
    }

    fn absorb(&mut self, other: Self) {
        self.texts.extend(other.texts);
        self.others.extend(other.others);
    }
}

impl Mentions {
    pub fn add_document(&mut self, path: &str, document: &Document) {
        let texts = &document.texts;
        for element in &document.elements {
            self.classes.add_text(texts.get(element.name));
            for attribute in &element.attributes {
                self.add_attribute(attribute.id, attribute.value, texts);
                // Code can ask for the raw text, which need not be the value.
                if class_names::is_name(texts.get(attribute.raw)) {
                    self.add_attribute(attribute.id, Value::Text(attribute.raw), texts);
                }
            }
            for class in document.named(element, "class") {
                self.classes.add(class.value, texts);
                self.classes.add_text(texts.get(class.raw));
            }
            self.add_view(path, document, element);
        }
    }

    pub fn add_styles(&mut self, table: &Table) {
        for (attribute, value) in table.items() {
            self.add_attribute(attribute, value, &table.texts);
        }
    }

    pub fn add_themes(&mut self, manifest: &Document) {
        self.themes
            .extend(manifest.elements.iter().flat_map(|element| detached(element.values(ResourceId::THEME))));
    }

    pub fn absorb(&mut self, other: Self) {
        self.click_handlers.absorb(other.click_handlers);
        self.classes.absorb(other.classes);
        self.references.extend(other.references);
        self.themes.extend(other.themes);
        self.views.extend(other.views);
        self.inclusions.extend(other.inclusions);
    }

    fn add_attribute(&mut self, id: ResourceId, value: Value, texts: &Texts) {
        match value {
            _ if id == ResourceId::ON_CLICK => self.click_handlers.add(value, texts),
            _ if CLASS_ATTRIBUTES.contains(&id) => self.classes.add(value, texts),
            Value::Text(text) => {
                // Shrinkers strip the names of libraries' attributes, so any of them could be `layoutManager`.
                let is_from_library = id.package() == 0 || id.package() >= 0x7e;
                let text = texts.get(text).trim();
                if class_names::is_name(text) && (is_from_library || text.contains('.')) {
                    self.classes.add_text(text);
                }
            }
            Value::Reference(_) | Value::ThemeAttribute(_) => {
                self.references.insert(value);
                if id == ResourceId::THEME {
                    self.themes.insert(value);
                }
            }
            Value::Null | Value::Number(_) | Value::Other => {}
        }
    }

    fn add_view(&mut self, path: &str, document: &Document, element: &Element) {
        let by_id = |id| detached(element.values(id));
        let by_name = |name| detached(document.named(element, name).map(|attribute| attribute.value));
        let inclusion = match document.texts.get(element.name) {
            "include" => Some(Inclusion { ids: by_id(ResourceId::ID), layouts: by_name("layout") }),
            "fragment" => Some(Inclusion { ids: by_id(ResourceId::ID), layouts: Vec::new() }),
            _ => Some(by_id(ResourceId::INFLATED_ID))
                .filter(|ids| !ids.is_empty())
                .map(|ids| Inclusion { ids, layouts: by_id(ResourceId::LAYOUT) }),
        };
        self.inclusions.extend(inclusion);
        let (input_types, password_flags) = (by_id(ResourceId::INPUT_TYPE), by_id(ResourceId::PASSWORD));
        let mut styles = by_name("style");
        styles.extend(detached(element.style.into_iter()));
        styles.dedup();
        if !(input_types.is_empty() && password_flags.is_empty() && styles.is_empty()) {
            self.views.insert(View {
                overrides_input_type: element.surely_has(ResourceId::INPUT_TYPE)
                    && matches!(input_types[..], [Value::Number(_)]),
                input_types,
                password_flags,
                styles,
                ids: if element.surely_has(ResourceId::ID) { by_id(ResourceId::ID) } else { Vec::new() },
                root_of: element.parent.is_none().then(|| path.to_owned()),
            });
        }
    }
}

/// Values that need no strings from their file. Text where none belongs could be read as anything.
fn detached(values: impl Iterator<Item = Value>) -> Vec<Value> {
    values.map(|value| if matches!(value, Value::Text(_)) { Value::Other } else { value }).collect()
}
