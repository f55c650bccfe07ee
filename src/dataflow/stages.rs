//! Solving one stage at a time, from claims that are already known.

use std::sync::{Arc, OnceLock};

use super::lifter::AnyWorld;
use super::solve::solve_any;
use super::workers::Network;
use crate::error::Result;
use crate::rules::domain::Unit;
use crate::rules::{Claims, Stage, UnitFacts, World};

/// A world whose units are lifted at most once, however many runs read them.
pub(crate) struct Stages {
    world: Arc<dyn AnyWorld>,
    workers: usize,
    network: Option<Box<dyn Network>>,
    facts: Arc<[OnceLock<UnitFacts>]>,
}

impl Stages {
    pub(crate) fn new<W: World + Send + 'static>(world: Arc<W>, workers: usize) -> Self {
        let facts = (0..World::unit_count(&*world)).map(|_| OnceLock::new()).collect();
        Self { world, workers: workers.max(1), network: None, facts }
    }

    /// Shares the units with other processes. Each must solve the same stages with as many workers.
    pub(crate) fn across(self, network: impl Network + 'static) -> Self {
        Self { network: Some(Box::new(network)), ..self }
    }

    /// The least claims of these stages that include `given`, which holds all of the earlier stages.
    ///
    /// The root and the units that pass the gate in `given` are evaluated.
    pub(crate) fn solve(&self, stages: impl IntoIterator<Item = Stage>, given: Claims) -> Result<Claims> {
        solve_any(
            self.world.clone(),
            self.workers,
            self.network.as_deref(),
            &self.facts,
            &Vec::from_iter(stages),
            given,
        )
    }

    /// The facts of a unit, if a run has evaluated it.
    pub(crate) fn facts(&self, unit: Unit) -> Option<&UnitFacts> {
        self.facts.get(unit.0 as usize)?.get()
    }
}
