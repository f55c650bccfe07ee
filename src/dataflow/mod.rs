//! The least fixpoint of the rules, computed by differential dataflow.

mod agenda;
mod lifter;
mod replica;
mod solve;
mod workers;

pub(crate) use solve::solve;
