//! Timely's worker threads: which one owns a unit, and stopping them all when one panics.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use timely::communication::AllocatorBuilder;
use timely::worker::Worker;

use crate::error::{Result, Within};
use crate::rules::domain::Unit;

/// Neighbouring units read the same claims, so runs of this many stay with one worker.
const NEIGHBOURS: u32 = 32;

pub(super) fn owner(unit: Unit, workers: usize) -> usize {
    (unit.0 / NEIGHBOURS) as usize % workers
}

/// The channels of each worker in this process, and a guard to be dropped when they have ended.
pub(crate) type Channels = (Vec<AllocatorBuilder>, Box<dyn Any + Send>);

/// Connections to the workers of other processes.
pub(crate) trait Network: Send + Sync {
    /// For one computation with `count` workers in every process. One may follow another.
    fn channels(&self, count: usize) -> std::result::Result<Channels, String>;
}

/// Tells a worker that another has panicked, since it would otherwise wait for that one for ever.
#[derive(Clone, Default)]
pub(crate) struct Alarm(Arc<AtomicBool>);

impl Alarm {
    pub(super) fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Steps the worker until it is `done`, and says whether it got there.
    pub(crate) fn step_until(&self, worker: &mut Worker, done: impl Fn(&Worker) -> bool) -> bool {
        while !done(worker) && !self.is_raised() {
            worker.step_or_park(Some(Duration::from_millis(100)));
        }
        !self.is_raised()
    }
}

/// Runs `work` on each of this process's `count` workers, and passes on the panic of any.
pub(crate) fn run<T: Send + 'static>(
    count: usize,
    network: Option<&dyn Network>,
    work: impl Fn(&mut Worker, &Alarm) -> T + Send + Sync + 'static,
) -> Result<Vec<T>> {
    let alarm = Alarm::default();
    let guarded = move |worker: &mut Worker| {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(worker, &alarm)));
        alarm.0.fetch_or(outcome.is_err(), Ordering::Relaxed);
        for unfinished in worker.installed_dataflows() {
            worker.drop_dataflow(unfinished);
        }
        outcome
    };
    let channels = match network {
        Some(network) => network.channels(count),
        None if count > 1 => timely::CommunicationConfig::Process(count).try_build(),
        None => timely::CommunicationConfig::Thread.try_build(),
    };
    let started = channels.and_then(|(builders, guard)| {
        timely::execute::execute_from(builders, guard, timely::WorkerConfig::default(), guarded)
    });
    let outcomes = started.within(|| "cannot start the workers")?.join();
    let outcomes =
        outcomes.into_iter().map(|outcome| Ok(outcome?.unwrap_or_else(|panic| resume_unwind(panic))));
    outcomes.collect::<std::result::Result<_, String>>().within(|| "a worker stopped")
}
