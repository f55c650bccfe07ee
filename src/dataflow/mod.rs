//! The least fixpoint of the rules, computed by differential dataflow: once, or kept up to date.

mod agenda;
mod lifter;
mod live;
mod replica;
mod solve;
#[cfg(test)]
mod tests;
mod workers;

pub(crate) use live::{Changes, Live};
pub(crate) use solve::solve;
