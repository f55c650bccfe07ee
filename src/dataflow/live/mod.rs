//! The fixpoint kept alive while the world changes.
//!
//! Each stage is a dataflow that keeps its history. An update advances them one after another, so a stage
//! reads earlier stages only when they are finished, and negation never sees half an answer.

mod readers;
mod rows;
mod stage;
mod units;

use std::cell::RefCell;
use std::panic::resume_unwind;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::thread::JoinHandle;

use rustc_hash::FxHashMap;
use timely::worker::Worker;

use self::rows::Rows;
use self::stage::{StageFlow, Update};
use self::units::{Fuel, Step, Units};
use super::lifter::AnyWorld;
use super::workers::{self, Alarm};
use crate::error::{Error, Result, Within};
use crate::rules::domain::Unit;
use crate::rules::{Claim, Claims, Key, Relation, Stage, World};

/// The claims of the stages that are up to date. It is written only while no worker runs.
type Finished = Arc<RwLock<FxHashMap<Key, Rows>>>;

/// What an update did to the claims. Both lists are in order.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Changes {
    pub(crate) added: Vec<Claim>,
    pub(crate) removed: Vec<Claim>,
}

/// The claims that [`Stages`](super::Stages) gives, updated at the cost of each change.
pub(crate) struct Live {
    finished: Finished,
    unit_count: u32,
    /// How many rows the evaluations of the last stage may derive in one update.
    allowance: usize,
    has_given_up: bool,
    links: Vec<(Sender<Step>, Receiver<Vec<Update>>)>,
    workers: Option<JoinHandle<Result<Vec<()>>>>,
}

impl Live {
    pub(crate) fn new<W: World + Send + 'static>(
        world: Arc<W>,
        workers: usize,
        allowance: usize,
    ) -> Result<Self> {
        let mut live = Self::start(workers.max(1), allowance)?;
        live.advance(world, &[])?;
        Ok(live)
    }

    /// Moves to a new world, in which every id means what it did.
    ///
    /// `changed` lists each unit whose facts differ, or which calls a function whose result differs. Units
    /// beyond the old count are changed without being listed.
    pub(crate) fn update<W: World + Send + 'static>(
        &mut self,
        world: Arc<W>,
        changed: &[Unit],
    ) -> Result<Changes> {
        let mut updates = self.advance(world, changed)?;
        updates.sort_unstable_by_key(|&((key, _), _)| key);
        let mut changes = Changes::default();
        for of_key in updates.chunk_by(|((a, _), _), ((b, _), _)| a == b) {
            let ((key, _), _) = of_key[0];
            let side = |sign| {
                of_key.iter().find(|(_, diff)| *diff == sign).map_or(&[][..], |((_, rows), _)| rows.words())
            };
            changes.added.extend(rows::difference(key.relation, side(1), side(-1)));
            changes.removed.extend(rows::difference(key.relation, side(-1), side(1)));
        }
        Ok(changes)
    }

    /// An update went beyond the allowance, and the claims have meant nothing since.
    pub(crate) fn has_given_up(&self) -> bool {
        self.has_given_up
    }

    pub(crate) fn claims(&self) -> Claims {
        let mut words = Relation::ALL.map(|_| Vec::new());
        for (key, rows) in self.finished.read().unwrap_or_else(PoisonError::into_inner).iter() {
            words[key.relation as usize].extend_from_slice(rows.words());
        }
        let mut claims = Claims::default();
        Relation::ALL.into_iter().zip(words).for_each(|(relation, words)| claims.set(relation, words));
        claims
    }

    fn start(count: usize, allowance: usize) -> Result<Self> {
        let finished = Finished::default();
        let link = |_| {
            let ((send_step, steps), (send_updates, updates)) = (channel(), channel());
            ((send_step, updates), Mutex::new(Some((steps, send_updates))))
        };
        let (links, far_ends): (_, Vec<_>) = (0..count).map(link).unzip();
        let shared = finished.clone();
        let work = move |worker: &mut Worker, alarm: &Alarm| {
            if let Some((steps, updates)) =
                far_ends[worker.index()].lock().ok().and_then(|mut end| end.take())
            {
                serve(worker, alarm, &shared, &steps, &updates);
            }
        };
        let workers = std::thread::Builder::new().spawn(move || workers::run(count, None, work));
        Ok(Self {
            finished,
            unit_count: 0,
            allowance,
            has_given_up: false,
            links,
            workers: Some(workers.within(|| "cannot start the workers")?),
        })
    }

    /// Brings every stage up to date. Gives the old and the new rows of each key that changed.
    fn advance(&mut self, world: Arc<dyn AnyWorld>, changed: &[Unit]) -> Result<Vec<Update>> {
        let (before, after) = (self.unit_count, world.unit_count());
        self.unit_count = after;
        let kept = changed.iter().copied().filter(|unit| unit.0 < before.min(after));
        let changed: Arc<[Unit]> = kept.chain((before.min(after)..before.max(after)).map(Unit)).collect();

        let mut all_updates: Vec<Update> = Vec::new();
        for stage in Stage::all() {
            let changed_keys = all_updates.iter().map(|&((key, _), _)| key).collect();
            let fuel =
                Fuel::new(if Stage::all().last() == Some(stage) { self.allowance } else { usize::MAX });
            let step = Step { stage, world: world.clone(), changed: changed.clone(), changed_keys, fuel };
            let updates = self.take_step(&step).ok_or_else(|| self.stop())?;
            self.has_given_up |= step.fuel.is_spent();
            let mut finished = self.finished.write().unwrap_or_else(PoisonError::into_inner);
            for ((key, _), _) in updates.iter().filter(|(_, diff)| *diff < 0) {
                finished.remove(key);
            }
            finished.extend(updates.iter().filter(|(_, diff)| *diff > 0).map(|(entry, _)| entry.clone()));
            all_updates.extend(updates);
        }
        Ok(all_updates)
    }

    fn take_step(&self, step: &Step) -> Option<Vec<Update>> {
        self.workers.as_ref()?;
        self.links.iter().try_for_each(|(steps, _)| steps.send(step.clone())).ok()?;
        let shares: Option<Vec<_>> = self.links.iter().map(|(_, updates)| updates.recv().ok()).collect();
        Some(shares?.into_iter().flatten().collect())
    }

    /// Ends the workers, and says why they could not go on.
    fn stop(&mut self) -> Error {
        self.links.clear();
        match self.workers.take().map(JoinHandle::join) {
            Some(Err(panic)) if !std::thread::panicking() => resume_unwind(panic),
            Some(Ok(Err(error))) => error,
            _ => Error::new("the workers have stopped"),
        }
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.stop();
    }
}

/// A worker's life: it builds every stage's dataflow, then takes the steps that it is sent.
fn serve(
    worker: &mut Worker,
    alarm: &Alarm,
    finished: &Finished,
    steps: &Receiver<Step>,
    updates: &Sender<Vec<Update>>,
) {
    let units = Rc::new(RefCell::new(Units::new(finished.clone())));
    let mut flows: Vec<_> = Stage::all().map(|stage| StageFlow::new(worker, stage, units.clone())).collect();
    for step in steps {
        let flow = &mut flows[step.stage.number()];
        let stale = units.borrow_mut().begin(&step, worker.index() == 0);
        flow.renew(stale);
        if !alarm.step_until(worker, |_| flow.is_up_to_date()) || updates.send(flow.take_updates()).is_err() {
            return;
        }
    }
}
