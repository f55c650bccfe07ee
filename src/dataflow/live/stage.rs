//! The dataflow of one stage, with retractions.

use std::cell::RefCell;
use std::rc::Rc;

use differential_dataflow::VecCollection;
use differential_dataflow::consolidation::consolidate;
use differential_dataflow::input::{Input as _, InputSession};
use differential_dataflow::operators::iterate::VecVariable;
use timely::dataflow::ProbeHandle;
use timely::order::Product;
use timely::worker::Worker;

use super::rows::Rows;
use super::units::{Input, Output, Units};
use crate::rules::domain::Unit;
use crate::rules::{Claim, Key, Stage};

/// Counts updates.
type Epoch = u32;
/// Counts a loop's iterations.
type Round = u32;

/// The rows that a key now has (1) or no longer has (-1).
pub(super) type Update = ((Key, Rows), isize);

pub(super) struct StageFlow {
    versions: InputSession<Epoch, (u32, Input), isize>,
    probe: ProbeHandle<Epoch>,
    updates: Rc<RefCell<Vec<Update>>>,
}

impl StageFlow {
    pub(super) fn new(worker: &mut Worker, stage: Stage, units: Rc<RefCell<Units>>) -> Self {
        let probe = ProbeHandle::new();
        let updates = Rc::new(RefCell::new(Vec::new()));
        let sink = updates.clone();
        let versions = worker.dataflow(|scope| {
            let (session, versions) = scope.new_collection();
            fixpoint(versions, stage, units)
                .inspect(move |(entry, _, diff)| sink.borrow_mut().push((entry.clone(), *diff)))
                .probe_with(&probe);
            session
        });
        Self { versions, probe, updates }
    }

    /// Gives each of the units a new version, and closes the epoch.
    pub(super) fn renew(&mut self, units: impl IntoIterator<Item = Unit>) {
        units.into_iter().for_each(|unit| self.versions.insert((unit.0, Input::Version)));
        self.versions.advance_to(self.versions.time() + 1);
        self.versions.flush();
    }

    pub(super) fn is_up_to_date(&self) -> bool {
        !self.probe.less_than(self.versions.time())
    }

    /// What changed in this worker's keys, net of the rounds in between.
    pub(super) fn take_updates(&self) -> Vec<Update> {
        let mut updates = self.updates.take();
        consolidate(&mut updates);
        updates
    }
}

/// The stage's claims by key. Units turn answers into claims and wants, whose join is the next answers.
fn fixpoint(
    versions: VecCollection<'_, Epoch, (u32, Input)>,
    stage: Stage,
    units: Rc<RefCell<Units>>,
) -> VecCollection<'_, Epoch, (Key, Rows)> {
    let outer = versions.scope();
    outer.iterative::<Round, _, _>(|inner| {
        let (variable, answers) = VecVariable::new(inner, Product::new(0, 1));
        let outputs =
            versions.enter(inner).concat(answers).reduce_named("Units", move |&unit, inputs, outputs| {
                units.borrow_mut().evaluate(stage, Unit(unit), inputs, outputs);
            });
        let wants = outputs.clone().flat_map(|(unit, output)| match output {
            Output::Want(key) => Some((key, unit)),
            Output::Claim(_) => None,
        });
        let claims = outputs.flat_map(|(_, output)| match output {
            Output::Claim(claim) => Some((claim.key(), claim)),
            Output::Want(_) => None,
        });
        let rows = claims.reduce_named("Rows", |_, claims: &[(&Claim, isize)], rows| {
            let words: Vec<u32> = claims.iter().flat_map(|(claim, _)| claim.row()).copied().collect();
            rows.push((Rows::from(words), 1));
        });
        variable
            .set(wants.join_map(rows.clone(), |&key, &unit, rows| (unit, Input::Answer(key, rows.clone()))));
        rows.leave(outer)
    })
}
