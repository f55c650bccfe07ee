//! Original names and lines from an R8 or ProGuard `mapping.txt`.
//!
//! The `proguard` crate parses the lines. Its mapper is made for stack traces, which have neither
//! fields nor types, so the look-up is here.

mod lookup;
mod parse;
mod retrace;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;
use std::path::Path;

use rustc_hash::FxHashMap;

use crate::error::{Result, Within};

/// What R8 or ProGuard renamed, moved and inlined in one build of an app.
///
/// [`Report::deobfuscate`](super::Report::deobfuscate) applies it.
#[derive(Debug, Default)]
pub struct Mapping {
    /// By name in the app.
    classes: FxHashMap<String, Class>,
    /// Source files, by the original name of their class.
    files: FxHashMap<String, String>,
    /// Whether the shrinker says so when it changes a member's types. Older ones do not.
    states_types: bool,
}

impl Mapping {
    /// Reads a `mapping.txt`.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is not a mapping. The error names the line at fault.
    pub fn read(path: &Path) -> Result<Self> {
        parse::parse(&crate::text::read_large(path)?).within(|| path.display())
    }
}

#[derive(Debug)]
struct Class {
    original: String,
    /// By name in the app, which fields and overloads can share.
    members: FxHashMap<String, Vec<Entry>>,
}

/// A field, or a run of lines of a method.
#[derive(Debug)]
struct Entry {
    /// The lines in the app.
    lines: Option<RangeInclusive<u32>>,
    /// The code that was inlined here, innermost first.
    inlined: Vec<Origin>,
    /// The member itself.
    member: Origin,
    /// The member's types in the app, if the mapping states them. Only its first entry has them.
    stated_types: Option<Types>,
}

/// A member as it was in the source.
#[derive(Debug)]
struct Origin {
    /// The class, if it is not the one that now holds the code.
    class: Option<String>,
    name: String,
    types: Types,
    first_line: Option<u32>,
    last_line: Option<u32>,
    /// Whether the compiler made it up.
    synthesized: bool,
}

/// The types of a member, spelt as in a signature.
#[derive(Debug, PartialEq, Eq)]
struct Types {
    value: String,
    parameters: Option<String>,
}

impl Entry {
    fn holds(&self, line: u32) -> bool {
        self.lines.as_ref().is_some_and(|lines| lines.contains(&line))
    }
}

impl Origin {
    fn is_same_member(&self, other: &Self) -> bool {
        (&self.class, &self.name, &self.types) == (&other.class, &other.name, &other.types)
    }
}
