//! What counts as private, and where it must not go.

pub(crate) mod pattern;

pub(crate) use pattern::{ClassPattern, Glob, Member, MemberPattern, PatternSet};
