//! Linking by name, the slow and plain way.

use std::collections::BTreeMap;

use crate::ir::{Access, ClassDef, Code, FieldRef, MethodDef, Selector};

pub(super) const OBJECT: &str = "java.lang.Object";

/// The supertypes of the platform's classes that programs use.
const PLATFORM: [(&str, &str); 5] = [
    ("java.util.List", "java.util.Collection"),
    ("java.util.ArrayList", "java.util.List"),
    ("java.util.HashMap", "java.util.Map"),
    ("java.lang.RuntimeException", "java.lang.Exception"),
    ("java.lang.Exception", "java.lang.Throwable"),
];

pub(super) struct Classes<'a> {
    code: &'a Code,
    by_name: BTreeMap<String, &'a ClassDef>,
}

impl<'a> Classes<'a> {
    pub fn new(code: &'a Code) -> Self {
        Self {
            code,
            by_name: code.classes.iter().map(|class| (code.names.java_type(class.name), class)).collect(),
        }
    }

    pub fn get(&self, name: &str) -> Option<&'a ClassDef> {
        self.by_name.get(name).copied()
    }

    /// Whether every type that the app names is its own or the platform's.
    pub fn is_complete(&self) -> bool {
        (0..self.code.names.type_count() as u32).all(|ty| {
            let name = self.code.names.java_type(crate::ir::TypeId(ty));
            name.starts_with(char::is_lowercase) || self.get(name.trim_end_matches("[]")).is_some()
        })
    }

    /// The type itself, its superclasses, and then their interfaces.
    pub fn ancestors(&self, name: &str) -> Vec<String> {
        let spell = |&ty: &_| self.code.names.java_type(ty);
        let parent = |name: &String| match self.get(name) {
            Some(class) => class.superclass.as_ref().map(spell),
            None => PLATFORM.iter().find(|(class, _)| class == name).map(|(_, parent)| (*parent).to_owned()),
        };
        let mut all: Vec<_> = std::iter::successors(Some(name.to_owned()), parent).collect();
        let mut next = 0;
        while let Some(name) = all.get(next) {
            all.extend(self.get(name).into_iter().flat_map(|class| &class.interfaces).map(spell));
            next += 1;
        }
        all
    }

    pub fn is_subtype(&self, class: &str, bound: &str) -> bool {
        match (class.strip_suffix("[]"), bound.strip_suffix("[]")) {
            (Some(element), Some(bound)) => self.is_subtype(element, bound),
            _ => bound == OBJECT || self.ancestors(class).iter().any(|ancestor| ancestor == bound),
        }
    }

    /// Each declaration, abstract or not, with the class that has it. The nearest is first.
    pub fn declarations(&self, class: &str, selector: Selector) -> Vec<(String, &'a MethodDef)> {
        let declared = |name: String| {
            let methods = &self.get(&name)?.methods;
            Some((name, methods.iter().find(|def| self.code.names.method(def.method).selector == selector)?))
        };
        self.ancestors(class).into_iter().filter_map(declared).collect()
    }

    pub fn implementation(&self, class: &str, selector: Selector) -> Option<(String, &'a MethodDef)> {
        self.declarations(class, selector).into_iter().find(|(_, def)| def.body.is_some())
    }

    pub fn implementation_count(&self, bound: &str, selector: Selector) -> usize {
        let classes = self.by_name.keys().filter(|class| self.is_subtype(class, bound));
        classes
            .filter(|class| self.implementation(class, selector).is_some_and(|(owner, _)| owner == **class))
            .count()
    }

    pub fn method_named(&self, class: &str, name: &str) -> Option<&'a MethodDef> {
        let names = &self.code.names;
        self.get(class)?.methods.iter().find(|def| names.name(names.method(def.method).selector.name) == name)
    }

    /// The class that declares the field, and its number of instance fields.
    pub fn field_owner(&self, field: FieldRef) -> Option<(String, usize)> {
        let names = &self.code.names;
        self.ancestors(&names.java_type(field.class)).into_iter().find_map(|name| {
            let fields = &self.get(&name)?.fields;
            fields.iter().find(|def| {
                names.field(def.field) == FieldRef { class: names.field(def.field).class, ..field }
            })?;
            Some((name, fields.iter().filter(|def| !def.access.has(Access::STATIC)).count()))
        })
    }
}
