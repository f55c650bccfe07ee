//! Library models: what the platform's methods do with data, and what it hands to an app's callbacks.
//!
//! The built-in models are in `rules/models/`, and `docs/models.md` describes the language.

mod effect;
mod file;
mod role;
#[cfg(test)]
mod tests;
mod types;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use sha2::{Digest, Sha256};

pub(crate) use self::effect::{Access, Effect, How, Key, Operand, Term};
use self::file::{ModelFile, Source};
pub(crate) use self::role::Role;
use self::types::ClassSet;
pub(crate) use self::types::Trait;
use crate::error::Result;
use crate::policy::pattern::{Member, PatternSet};

macro_rules! embed {
    ($($area:literal),* $(,)?) => {
        [$(Source {
            name: concat!("rules/models/", $area, ".toml"),
            text: include_str!(concat!("../../rules/models/", $area, ".toml")),
        }),*]
    };
}

/// The last match wins, so areas stand from general to particular.
const BUILT_IN: &[Source] = &embed![
    "types",
    "text",
    "encodings",
    "collections",
    "maps",
    "functions",
    "concurrency",
    "io",
    "system",
    "components",
    "binder",
    "storage",
    "views",
    "reflection",
    "objects"
];

/// How data moves through code that is not part of the app.
///
/// ```no_run
/// let mut models = flowcert::Models::built_in();
/// models.extend_from("vendor-sdk.toml")?;
/// # Ok::<(), flowcert::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Models {
    pub(crate) calls: PatternSet<Model>,
    pub(crate) callbacks: PatternSet<Model>,
    types: BTreeMap<Trait, ClassSet>,
}

/// What one method does.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Model {
    /// `None` keeps the default rules, and an empty list means no flow.
    pub effects: Option<Vec<Effect>>,
    pub role: Option<Role>,
}

impl Models {
    /// The models of the JDK and Android that ship with flowcert.
    pub fn built_in() -> Self {
        let mut models = Self::empty();
        for source in BUILT_IN {
            models.add(source.parse().expect("the tests parse every built-in model"));
        }
        models
    }

    /// Adds the models of a TOML file. Where they match, they replace earlier ones.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or has a mistake. The error names the line, and nothing is added.
    pub fn extend_from(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.extend_from_text(&path.display().to_string(), &crate::text::read(path)?)
    }

    pub(crate) fn extend_from_text(&mut self, name: &str, text: &str) -> Result<()> {
        self.add(Source { name, text: &crate::text::with_plain_spaces(text) }.parse()?);
        Ok(())
    }

    pub(crate) fn empty() -> Self {
        Self { calls: PatternSet::default(), callbacks: PatternSet::default(), types: BTreeMap::new() }
    }

    fn add(&mut self, file: ModelFile) {
        for (pattern, model) in file.calls {
            self.calls.push(pattern, model);
        }
        for (pattern, model) in file.callbacks {
            self.callbacks.push(pattern, model);
        }
        for (property, pattern) in file.types {
            self.types.entry(property).or_default().insert(&pattern);
        }
    }

    /// The model of a call from the app to the platform.
    pub(crate) fn call(&self, method: &Member) -> Option<&Model> {
        self.calls.matching(method).last()
    }

    /// The model of the platform calling an app's override of `method`.
    pub(crate) fn callback(&self, method: &Member) -> Option<&Model> {
        self.callbacks.matching(method).last()
    }

    /// Whether a class has a trait. `owners` holds its descriptor, then those of its supertypes.
    /// Nothing is inherited from `java.lang.Object`.
    pub(crate) fn is(&self, property: Trait, owners: &[&str]) -> bool {
        self.types.get(&property).is_some_and(|classes| classes.contains(owners))
    }

    /// Whether a class has some trait without inheriting it.
    pub(crate) fn lists(&self, class: &str) -> bool {
        self.types.values().any(|classes| classes.contains(&[class]))
    }

    /// SHA-256 of what the models mean. Comments, spacing, file names and the order of effects do not count.
    pub(crate) fn digest(&self) -> [u8; 32] {
        let mut hash = Sha256::new();
        let mut line = |text: &str| {
            hash.update(text);
            hash.update("\n");
        };
        for (heading, set) in [("calls", &self.calls), ("callbacks", &self.callbacks)] {
            line(heading);
            // Neighbours that mean the same are one group, however their patterns were split and ordered.
            let entries: Vec<_> = set.iter().map(|(pattern, model)| (pattern, model.meaning())).collect();
            for group in entries.chunk_by(|a, b| a.1 == b.1) {
                let methods: BTreeSet<_> = group.iter().flat_map(|entry| entry.0.canonical_lines()).collect();
                methods.iter().for_each(|method| line(method));
                line(&group[0].1);
            }
        }
        for (property, classes) in &self.types {
            line(&format!("{property:?}"));
            classes.descriptors().for_each(|class| line(&class));
        }
        hash.finalize().into()
    }
}

impl Model {
    fn meaning(&self) -> String {
        let effects: Option<BTreeSet<_>> =
            self.effects.as_ref().map(|effects| effects.iter().map(Effect::to_string).collect());
        format!("{:?} {effects:?}", self.role)
    }
}
