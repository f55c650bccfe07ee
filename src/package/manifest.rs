//! What `AndroidManifest.xml` declares.

use indexmap::IndexSet;

use super::class_names;
use super::limits::VALUE_COST;
use super::resolve::{Outcomes, Resolved, Resolver};
use super::value::{ResourceId, Value};
use super::xml::{Document, Element};
use crate::error::{Result, fail};
use crate::text::printable;

/// The API level of a preview, which a manifest names by a word.
const PREVIEW_SDK: u32 = 10_000;
/// From this target on, providers are private by default.
const PRIVATE_PROVIDERS_SDK: u32 = 17;

/// The manifests of an app's base and splits, merged.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Manifest {
    pub package: String,
    pub min_sdk: u32,
    pub target_sdk: u32,
    pub components: Vec<Component>,
    /// Names and values of `<meta-data>` that look like class names. Libraries instantiate them.
    pub named_classes: Vec<String>,
}

/// A class that the platform instantiates because the manifest names it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Component {
    pub kind: ComponentKind,
    /// The full Java name, such as `com.example.Main$Inner`.
    pub class: String,
    /// The name of an `<activity-alias>`, whose target is `class`.
    pub alias: Option<String>,
    /// False only if the manifest disables it in every configuration. Code can still enable it.
    pub enabled: bool,
    /// Whether other apps may start it.
    pub exported: bool,
    pub actions: Vec<String>,
    pub authorities: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum ComponentKind {
    Application,
    Activity,
    Service,
    Receiver,
    Provider,
    Instrumentation,
    /// A backup agent, component factory or zygote preloader.
    #[default]
    Other,
}

/// The distinct values of an attribute of `<manifest>` that the platform finds by name.
pub(super) fn root_attribute<'a>(manifest: &'a Document, name: &'a str) -> Vec<&'a str> {
    let attributes = manifest.elements.iter().take(1).flat_map(|root| manifest.named(root, name));
    let texts = attributes.map(|attribute| match (manifest.texts.get(attribute.raw), attribute.value) {
        ("", Value::Text(typed)) => manifest.texts.get(typed),
        (raw, _) => raw,
    });
    texts.filter(|text| !text.is_empty()).collect::<IndexSet<_>>().into_iter().collect()
}

/// Fails unless the document starts as every manifest must.
pub(super) fn validate(document: &Document) -> Result<()> {
    match document.elements.first().map(|root| document.texts.get(root.name)) {
        None => fail!("{}", document.damage.unwrap_or("it has no elements")),
        Some("manifest") if root_attribute(document, "package").is_empty() => fail!("it names no package"),
        Some("manifest") => Ok(()),
        Some(other) => fail!("its root is <{}>, not <manifest>", printable(other)),
    }
}

/// Whether the manifest says outright that its APK holds no code.
pub(super) fn disclaims_code(manifest: &Document) -> bool {
    let mut flags =
        manifest.elements.iter().flat_map(|element| element.values(ResourceId::HAS_CODE)).peekable();
    flags.peek().is_some() && flags.all(|flag| flag == Value::Number(0))
}

impl Manifest {
    /// Merges valid manifests, the base's first.
    pub(super) fn merge<'a>(
        documents: &'a [Document],
        resolver: &Resolver<'a>,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Self>> {
        let Some(base) = documents.first() else { return Ok(None) };
        let mut merger = Merger {
            resolver,
            document: base,
            packages: documents.iter().flat_map(|document| root_attribute(document, "package")).collect(),
            sdk: None,
            components: IndexSet::new(),
            named_classes: IndexSet::new(),
            warnings,
        };
        for document in documents {
            merger.document = document;
            merger.read_document()?;
        }
        let (min_sdk, target_sdk) = merger.sdk.unwrap_or((1, 1));
        if merger.packages.len() > 1 {
            merger
                .warnings
                .push("the manifest names several packages: relative names are read in each".into());
        }
        Ok(Some(Self {
            package: merger.packages.first().copied().unwrap_or_default().to_owned(),
            min_sdk,
            target_sdk,
            components: merger.components.into_iter().collect(),
            named_classes: merger.named_classes.into_iter().collect(),
        }))
    }
}

struct Merger<'a, 'r> {
    resolver: &'r Resolver<'a>,
    document: &'a Document,
    packages: IndexSet<&'a str>,
    /// The lowest minimum and target met so far.
    sdk: Option<(u32, u32)>,
    components: IndexSet<Component>,
    named_classes: IndexSet<String>,
    warnings: &'r mut Vec<String>,
}

/// The intent filters inside one element.
#[derive(Clone, Default)]
struct Filters<'a> {
    exist: bool,
    actions: IndexSet<&'a str>,
}

impl<'a> Merger<'a, '_> {
    /// Takes components at any depth in `<application>`: the platform walks into some tags that should be empty.
    fn read_document(&mut self) -> Result<()> {
        let document = self.document;
        let filters = self.filters()?;
        let mut in_application = Vec::new();
        for (element, filters) in document.elements.iter().zip(&filters) {
            let tag = document.texts.get(element.name);
            let is_inside = element.parent.is_some_and(|parent| in_application[parent]);
            in_application.push(is_inside || tag == "application");
            match (tag, component_kind(tag)) {
                ("uses-sdk", _) => self.read_sdk(element)?,
                ("meta-data" | "property", _) => self.read_meta_data(element)?,
                ("application" | "process", _) => self.read_application(element)?,
                (_, Some(kind)) if is_inside || kind == ComponentKind::Instrumentation => {
                    self.read_component(element, kind, filters)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// For each element that is a component, its filters.
    fn filters(&self) -> Result<Vec<Filters<'a>>> {
        let document = self.document;
        let mut filters = vec![Filters::default(); document.elements.len()];
        let mut owners: Vec<Option<usize>> = Vec::new();
        for (index, element) in document.elements.iter().enumerate() {
            let tag = document.texts.get(element.name);
            let owner = element.parent.and_then(|parent| owners[parent]);
            owners.push(if component_kind(tag).is_some() { Some(index) } else { owner });
            match (tag, owner) {
                ("intent-filter", Some(owner)) => filters[owner].exist = true,
                ("action", Some(owner)) => {
                    // The platform reads this one by name.
                    let raw = document.named(element, "name").map(|name| document.texts.get(name.raw));
                    filters[owner].actions.extend(raw.filter(|action| !action.is_empty()));
                    filters[owner].actions.extend(self.resolve(element, ResourceId::NAME)?.texts());
                }
                _ => {}
            }
        }
        Ok(filters)
    }

    fn read_sdk(&mut self, element: &Element) -> Result<()> {
        let level = |value: &Resolved| match *value {
            Resolved::Number(level) => Some(level),
            Resolved::Text(_) => Some(PREVIEW_SDK),
            Resolved::Null | Resolved::Unknown => None,
        };
        let lowest = |id, default| -> Result<u32> {
            let levels = self.resolve(element, id)?.values;
            let levels = levels.iter().map(|value| level(value).unwrap_or(default));
            Ok(levels.chain((!element.surely_has(id)).then_some(default)).min().unwrap_or(default))
        };
        let min = lowest(ResourceId::MIN_SDK_VERSION, 1)?;
        let target = lowest(ResourceId::TARGET_SDK_VERSION, min)?;
        self.sdk = Some(self.sdk.map_or((min, target), |sdk| (sdk.0.min(min), sdk.1.min(target))));
        Ok(())
    }

    fn read_meta_data(&mut self, element: &Element) -> Result<()> {
        for id in [ResourceId::NAME, ResourceId::VALUE, ResourceId::RESOURCE] {
            // Libraries put a prefix before a name, or several names in a list.
            let outcomes = self.resolve(element, id)?;
            let words = outcomes.texts().flat_map(|text| text.split([':', ';', ',', '|', ' ']));
            let classes = self.qualify(words.filter(|word| class_names::is_qualified(word)))?;
            self.named_classes.extend(classes);
        }
        Ok(())
    }

    fn read_application(&mut self, element: &Element) -> Result<()> {
        for (id, kind) in [
            (ResourceId::NAME, ComponentKind::Application),
            (ResourceId::BACKUP_AGENT, ComponentKind::Other),
            (ResourceId::APP_COMPONENT_FACTORY, ComponentKind::Other),
            (ResourceId::ZYGOTE_PRELOAD_NAME, ComponentKind::Other),
        ] {
            if element.values(id).any(|value| value != Value::Null) {
                for class in self.classes(element, id)? {
                    self.components.insert(Component { kind, class, enabled: true, ..Component::default() });
                }
            }
        }
        Ok(())
    }

    fn read_component(&mut self, element: &Element, kind: ComponentKind, filters: &Filters) -> Result<()> {
        let exported_by_default = match kind {
            ComponentKind::Provider => self.sdk.is_none_or(|(_, target)| target < PRIVATE_PROVIDERS_SDK),
            _ => filters.exist,
        };
        // Instrumentation has neither switch.
        let is_always_open = kind == ComponentKind::Instrumentation;
        let authorities = self.resolve(element, ResourceId::AUTHORITIES)?;
        let authorities: IndexSet<_> = authorities.texts().flat_map(|list| list.split(';')).collect();
        let template = Component {
            kind,
            enabled: is_always_open || self.may_be_set(element, ResourceId::ENABLED, true)?,
            exported: is_always_open
                || self.may_be_set(element, ResourceId::EXPORTED, exported_by_default)?,
            actions: filters.actions.iter().map(|&action| action.to_owned()).collect(),
            authorities: authorities.into_iter().map(str::to_owned).collect(),
            ..Component::default()
        };
        let template_cost: usize =
            template.actions.iter().chain(&template.authorities).map(|text| VALUE_COST + text.len()).sum();
        let names = self.classes(element, ResourceId::NAME)?;
        let (classes, aliases) = if self.document.texts.get(element.name) == "activity-alias" {
            let aliases = names.into_iter().map(Some).collect::<Vec<_>>();
            (
                self.classes(element, ResourceId::TARGET_ACTIVITY)?,
                if aliases.is_empty() { vec![None] } else { aliases },
            )
        } else {
            (names, vec![None])
        };
        for class in &classes {
            for alias in &aliases {
                let names_cost = class.len() + alias.as_ref().map_or(0, String::len);
                self.resolver.budget.spend(size_of::<Component>() + template_cost + names_cost)?;
                self.components.insert(Component {
                    class: class.clone(),
                    alias: alias.clone(),
                    ..template.clone()
                });
            }
        }
        Ok(())
    }

    /// Whether a boolean attribute is true on some device.
    fn may_be_set(&self, element: &Element, id: ResourceId, default: bool) -> Result<bool> {
        let outcomes = self.resolve(element, id)?;
        let may_be_absent = !element.surely_has(id) || outcomes.values.contains(&Resolved::Null);
        Ok(outcomes.may_be_true() || (may_be_absent && default))
    }

    /// The classes an attribute names. Warns if there are none.
    fn classes(&mut self, element: &Element, id: ResourceId) -> Result<Vec<String>> {
        let classes = self.qualify(self.resolve(element, id)?.texts())?;
        if classes.is_empty() {
            let tag = self.document.texts.get(element.name);
            self.warnings.push(format!("a class name of <{tag}> in the manifest resolves to no string"));
        }
        Ok(classes)
    }

    fn qualify(&self, names: impl Iterator<Item = &'a str>) -> Result<Vec<String>> {
        let mut classes = IndexSet::new();
        for name in names {
            for package in &self.packages {
                self.resolver.budget.spend(VALUE_COST + package.len() + name.len())?;
                classes.insert(class_names::in_manifest(package, name));
            }
        }
        Ok(classes.into_iter().collect())
    }

    fn resolve(&self, element: &Element, id: ResourceId) -> Result<Outcomes<'a>> {
        let texts = &self.document.texts;
        self.resolver.resolve(element.values(id).map(|value| (value, texts)))
    }
}

fn component_kind(tag: &str) -> Option<ComponentKind> {
    match tag {
        "activity" | "activity-alias" => Some(ComponentKind::Activity),
        "service" => Some(ComponentKind::Service),
        "receiver" => Some(ComponentKind::Receiver),
        "provider" => Some(ComponentKind::Provider),
        "instrumentation" => Some(ComponentKind::Instrumentation),
        _ => None,
    }
}
