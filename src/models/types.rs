//! What the models say about whole classes.

use std::collections::BTreeSet;

use serde::Deserialize;

use crate::policy::pattern::{ClassPattern, Glob};

const OBJECT: &str = "Ljava/lang/Object;";

/// A property of a class and of its subclasses, listed under `[types]`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Trait {
    /// Nothing is ever written through a reference of this type.
    Immutable,
    /// A reference carries no data, and its methods keep no argument.
    Stateless,
    /// The callbacks that this type declares do not receive what the object holds.
    Quiet,
    /// The platform hands out instances in too many ways to follow one of them.
    Ambient,
    /// It holds whatever it is given, so a field of this type says little about its meaning.
    Collection,
    /// A value that the platform reads or compares, and does not call back with other data.
    Peer,
    /// A bundled collection whose static arrays are a pool of wiped ones.
    Recycling,
    /// A bundled library that handles any view or URI. A source in it needs evidence, not just doubt.
    Toolkit,
    /// A number, text or type, which holds no object of the app.
    Scalar,
    /// An interface outside the JDK whose calls are followed back to the object, as those of `Function` are.
    Factory,
    /// It keeps and gives out copies, so a write to one of them reaches nothing else.
    Copying,
    /// A stream or writer whose data stays in the process.
    InMemory,
    /// An annotation that makes the platform or a test runner call a method.
    EntryPoint,
    /// The platform reads the fields of the app's classes that have this type.
    Serializable,
}

/// The classes that have one trait.
#[derive(Debug, Clone, Default)]
pub(super) struct ClassSet {
    named: BTreeSet<Box<str>>,
    globs: BTreeSet<Glob>,
}

impl ClassSet {
    pub fn insert(&mut self, pattern: &ClassPattern) {
        for glob in pattern.alternatives() {
            match glob.literal() {
                Some(descriptor) => self.named.insert(descriptor.into()),
                None => self.globs.insert(glob.clone()),
            };
        }
    }

    /// Whether the first of `owners` is listed or inherits from a listed class other than `Object`.
    pub fn contains(&self, owners: &[&str]) -> bool {
        let listed =
            |class: &str| self.named.contains(class) || self.globs.iter().any(|glob| glob.matches(class));
        owners.iter().enumerate().any(|(depth, &class)| (depth == 0 || class != OBJECT) && listed(class))
    }

    /// The descriptors, with or without a `*`, in a fixed order.
    pub fn descriptors(&self) -> impl Iterator<Item = String> {
        self.named.iter().map(ToString::to_string).chain(self.globs.iter().map(ToString::to_string))
    }
}
