//! Solving one stage at a time, from claims that are already known.

use std::sync::{Arc, OnceLock};

use super::lifter::AnyWorld;
use super::solve::solve_stage;
use super::solver::{Limit, Problem, Solver};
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
        stages.into_iter().try_fold(given, |claims, stage| self.solve_up_to(stage, claims, Limit::NONE))
    }

    /// Solves one stage, or gives some of its claims that together exceed the limit.
    pub(crate) fn solve_up_to(&self, stage: Stage, given: Claims, limit: Limit) -> Result<Claims> {
        let given = Arc::new(given);
        let rows = solve_stage(self.problem(stage, &given, limit), self.workers, self.network.as_deref())?;
        let mut claims = Arc::unwrap_or_clone(given);
        rows.into_iter().for_each(|(relation, words)| claims.set(relation, words));
        Ok(claims)
    }

    /// Like [`Self::solve_up_to`], on this thread alone, so that it ends at the same claims on every run.
    pub(crate) fn explore(&self, stage: Stage, given: Claims, limit: Limit) -> Claims {
        let given = Arc::new(given);
        let mut solver = Solver::new(self.problem(stage, &given, limit), 0, 1, 1);
        solver.run_alone();
        let mut claims = Arc::unwrap_or_clone(given);
        stage.relations().for_each(|relation| claims.set(relation, solver.replica.words_of(relation)));
        claims
    }

    fn problem(&self, stage: Stage, given: &Arc<Claims>, limit: Limit) -> Problem {
        Problem {
            stage,
            world: self.world.clone(),
            facts: self.facts.clone(),
            finished: given.clone(),
            limit,
        }
    }

    /// The facts of a unit, if a run has evaluated it.
    pub(crate) fn facts(&self, unit: Unit) -> Option<&UnitFacts> {
        self.facts.get(unit.0 as usize)?.get()
    }
}
