//! The rules of `rules/*.dl` as Rust: a unit's facts, the evaluator, the claims, and the checker's pass.

mod claims;
pub(crate) mod domain;
mod evaluator;
mod facts;
mod relation;
mod table;
mod verify;

/// What the build script makes of the rules. It has a view of every relation, used or not.
#[allow(unused, unreachable_patterns, clippy::all)]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/rules.rs"));
}

pub(crate) use claims::{Claims, has_row, search_rows};
pub(crate) use evaluator::{Arrivals, Given, Stage, World};
pub(crate) use facts::UnitFacts;
#[cfg(test)]
pub(crate) use generated::by_name;
pub(crate) use generated::enums::*;
pub(crate) use generated::translation::{Translation, answers_about};
pub(crate) use generated::{ColumnType, Evaluator, Facts, Functions, RULES_DIGEST, Relation};
pub(crate) use relation::{Claim, Key};
pub(crate) use verify::{Mismatch, verify};
