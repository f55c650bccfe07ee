//! The user's Datalog, interpreted over an app's relations.
//!
//! A [`Query`] is parsed and checked like the analysis's own rules, once what only queries have is
//! rewritten away. A [`Database`] computes the relations that it reads, and each stratum is one dataflow.

mod answer;
mod budget;
mod compile;
mod counts;
mod database;
mod engine;
mod infer;
mod plan;
mod schema;
mod statements;
mod steps;
mod store;
#[cfg(test)]
mod tests;

pub(crate) use answer::Layout;
pub(crate) use budget::Limits;
pub(crate) use compile::Query;
pub(crate) use database::Database;
pub(crate) use schema::{Schema, export_facts};
pub(crate) use statements::{Entry, classify};
