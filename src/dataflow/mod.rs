//! The least fixpoint of the rules, computed by differential dataflow: once, or kept up to date.

mod agenda;
mod lifter;
mod live;
mod paused;
mod replica;
mod solve;
mod solver;
mod stages;
#[cfg(test)]
pub(crate) mod tests;
pub(crate) mod workers;

pub(crate) use live::Live;
pub(crate) use solver::Limit;
pub(crate) use stages::Stages;
pub(crate) use workers::{Channels, Network};
