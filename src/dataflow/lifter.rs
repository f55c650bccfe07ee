//! A [`World`] without its type, so that the dataflows are compiled once.

use std::sync::Arc;

use crate::rules::domain::Unit;
use crate::rules::{Facts, Functions, UnitFacts, World};

/// Gives a unit's facts. Each worker has its own.
pub(super) type Lifter = Box<dyn FnMut(Unit) -> UnitFacts>;

pub(super) trait AnyWorld: Functions + Send + Sync {
    fn unit_count(&self) -> u32;

    fn lifter(self: Arc<Self>) -> Lifter;
}

impl<W: World + Send + 'static> AnyWorld for W {
    fn unit_count(&self) -> u32 {
        World::unit_count(self)
    }

    fn lifter(self: Arc<Self>) -> Lifter {
        let mut scratch = W::Scratch::default();
        let mut facts = Facts::default();
        Box::new(move |unit| {
            facts.clear();
            self.facts(unit, &mut scratch, &mut facts);
            facts.freeze()
        })
    }
}
