//! Values that know which sources they come from, and by what kinds of step.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// A kind of step that a value took, or an object or key by which it was stored or loaded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::soundness) enum Via {
    StaticField,
    SmallObject,
    LargeObject,
    InheritedField,
    Array,
    NestedArray,
    Computed,
    Arithmetic,
    Cast,
    Builder,
    List,
    Map,
    LibraryCopy,
    Parameter,
    Result,
    Recursion,
    Loop,
    Exception,
    Initializer,
    FewTargets,
    ManyTargets,
    InheritedMethod,
    DefaultMethod,
    PlatformType,
    /// Stored in an object by a callee, and loaded nearer to the entry point.
    Mutation,
}

impl Via {
    pub const COUNT: usize = Self::Mutation as usize + 1;
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Data {
    /// Zero is also `null`.
    Number(i32),
    Text(Rc<str>),
    Object(usize),
}

#[derive(Debug, Clone)]
pub(super) struct Value {
    pub data: Data,
    /// The lines of the sources.
    pub sources: BTreeSet<u32>,
    pub route: BTreeSet<Via>,
}

impl Value {
    pub fn new(data: Data) -> Self {
        Self { data, sources: BTreeSet::new(), route: BTreeSet::new() }
    }

    pub fn number(number: i32) -> Self {
        Self::new(Data::Number(number))
    }

    pub fn text(text: &str) -> Self {
        Self::new(Data::Text(text.into()))
    }

    pub fn is_null(&self) -> bool {
        self.data == Data::Number(0)
    }

    pub fn via(mut self, steps: impl IntoIterator<Item = Via>) -> Self {
        self.route.extend(steps);
        self
    }

    /// The value, now also computed from `other`.
    pub fn and(mut self, other: &Self) -> Self {
        self.sources.extend(&other.sources);
        self.via(other.route.iter().copied())
    }
}

pub(super) struct Object {
    pub class: String,
    /// Fields, elements and entries, each with the depth of calls at which it was written.
    pub slots: BTreeMap<String, (Value, usize)>,
    pub length: i32,
}
