//! What compiled XML and the resource table say about code.

use std::collections::BTreeSet;

use super::mentions::{Mentioned, Mentions};
use super::resolve::{Resolved, Resolver, anywhere};
use super::table::Table;
use super::value::{ResourceId, Value};
use super::{class_names, passwords};
use crate::error::Result;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Resources {
    /// Method names given by `android:onClick`.
    pub click_handlers: BTreeSet<String>,
    /// Java names of the classes that XML can make the platform or a library instantiate. Many name no class.
    pub classes: BTreeSet<String>,
    /// Ids of the views that take a password.
    pub password_fields: BTreeSet<u32>,
    /// Whether some view that takes a password is not known by its id.
    pub has_unnamed_password_field: bool,
    pub tables: Tables,
}

/// The resource tables of the base and the splits.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Tables(Vec<Table>);

impl Resources {
    pub(super) fn new(
        package: &str,
        mentions: &Mentions,
        tables: Vec<Table>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let resolver = Resolver::new(&tables);
        let click_handlers = names(&mentions.click_handlers, "click handler", &resolver, warnings)?;
        let mut class_names = names(&mentions.classes, "class name", &resolver, warnings)?;
        let referenced = resolver.resolve(anywhere(&mentions.references))?;
        class_names.extend(referenced.texts().map(str::trim).filter(|text| class_names::is_qualified(text)));
        let mut classes = BTreeSet::new();
        for class in class_names.iter().flat_map(|name| class_names::in_resource(package, name)) {
            resolver.budget.spend(class.len())?;
            classes.insert(class);
        }
        let passwords = passwords::find(mentions, &resolver)?;
        Ok(Self {
            click_handlers: click_handlers.into_iter().map(str::to_owned).collect(),
            classes,
            password_fields: passwords.ids,
            has_unnamed_password_field: passwords.has_unnamed,
            tables: Tables(tables),
        })
    }

    /// The values of a string resource in all configurations, sorted. Empty if the app does not define it.
    pub fn strings(&self, id: u32) -> Vec<&str> {
        let outcomes =
            Resolver::unlimited(&self.tables.0).resolve(anywhere(&[Value::Reference(ResourceId(id))]));
        let values = outcomes.unwrap_or_default().values.into_iter();
        let texts =
            values.filter_map(|value| if let Resolved::Text(text) = value { Some(text) } else { None });
        texts.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Defines one more value of a string resource.
    #[cfg(test)]
    pub fn add_string(&mut self, id: u32, text: &str) {
        use super::table::{Content, Definition};
        let mut table = Table::default();
        let content = Content::Value(Value::Text(table.texts.push(text)));
        table.definitions.push(Definition { id: ResourceId(id), is_default: true, content });
        self.tables.0.push(table);
    }
}

/// The texts that `mentioned` stands for. Warns of a value that gives none.
fn names<'a>(
    mentioned: &'a Mentioned,
    what: &str,
    resolver: &Resolver<'a>,
    warnings: &mut Vec<String>,
) -> Result<BTreeSet<&'a str>> {
    let mut names: BTreeSet<_> = mentioned.texts.iter().map(String::as_str).collect();
    let mut unresolved = 0;
    for value in &mentioned.others {
        let outcomes = resolver.resolve(anywhere([value]))?;
        names.extend(outcomes.texts());
        let is_absent =
            outcomes.values.iter().all(|value| matches!(value, Resolved::Null | Resolved::Text("")));
        unresolved += usize::from(!is_absent && outcomes.texts().next().is_none());
    }
    if unresolved > 0 {
        warnings.push(format!("resources give a {what} that resolves to no string ({unresolved} in all)"));
    }
    Ok(names)
}
