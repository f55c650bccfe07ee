//! Many patterns, looked up at once.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Glob, Member, MemberPattern};

type Index = FxHashMap<Box<str>, Vec<usize>>;

/// Patterns with a value each, indexed so that a lookup tries few of them.
#[derive(Debug, Clone)]
pub(crate) struct PatternSet<T> {
    entries: Vec<(MemberPattern, T)>,
    by_name: Index,
    /// Entries with a `*` in the name, by class.
    by_class: Index,
    /// Entries with a `*` in both.
    unindexed: Vec<usize>,
    name_globs: BTreeSet<Glob>,
}

impl<T> Default for PatternSet<T> {
    fn default() -> Self {
        let (by_name, by_class, unindexed, name_globs) = Default::default();
        Self { entries: Vec::new(), by_name, by_class, unindexed, name_globs }
    }
}

impl<T> PatternSet<T> {
    pub fn push(&mut self, pattern: MemberPattern, value: T) {
        let entry = self.entries.len();
        for name in pattern.names.iter().filter_map(Glob::literal) {
            self.by_name.entry(name.into()).or_default().push(entry);
        }
        if pattern.names.iter().any(|name| !name.is_literal) {
            self.name_globs.extend(pattern.names.iter().filter(|name| !name.is_literal).cloned());
            for class in &pattern.class.0 {
                match class.literal() {
                    Some(class) => self.by_class.entry(class.into()).or_default().push(entry),
                    None => self.unindexed.push(entry),
                }
            }
        }
        self.entries.push((pattern, value));
    }

    /// The values of the patterns that match, in the order they were pushed.
    pub fn matching<'s>(&'s self, member: &Member) -> impl Iterator<Item = &'s T> + use<'s, T> {
        let by_class = member.owners.iter().filter_map(|&owner| self.by_class.get(owner));
        let candidates =
            self.by_name.get(member.name).into_iter().chain(by_class).flatten().chain(&self.unindexed);
        let mut found: SmallVec<[usize; 4]> =
            candidates.copied().filter(|&entry| self.entries[entry].0.matches(member)).collect();
        found.sort_unstable();
        found.dedup();
        found.into_iter().map(|entry| &self.entries[entry].1)
    }

    /// Whether some pattern spells out this member name.
    pub fn names_exactly(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    /// False if no member of this name can match, whatever its class.
    pub fn mentions(&self, name: &str) -> bool {
        self.by_name.contains_key(name) || self.name_globs.iter().any(|glob| glob.matches_name(name))
    }

    /// The descriptors, sorted, of the classes spelt out in the patterns that match this member name.
    pub fn classes_naming(&self, name: &str) -> Vec<&str> {
        let candidates = self.by_name.get(name).into_iter().chain(self.by_class.values()).flatten();
        let patterns =
            candidates.map(|&entry| &self.entries[entry].0).filter(|pattern| pattern.matches_name(name));
        let classes: BTreeSet<_> =
            patterns.flat_map(|pattern| &pattern.class.0).filter_map(Glob::literal).collect();
        classes.into_iter().collect()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&MemberPattern, &T)> {
        self.entries.iter().map(|(pattern, value)| (pattern, value))
    }
}

impl<T> FromIterator<(MemberPattern, T)> for PatternSet<T> {
    fn from_iter<I: IntoIterator<Item = (MemberPattern, T)>>(entries: I) -> Self {
        let mut set = Self::default();
        for (pattern, value) in entries {
            set.push(pattern, value);
        }
        set
    }
}
