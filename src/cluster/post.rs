//! Messages between processes, as a timely dataflow with one worker in each.

use std::sync::Mutex;
use std::sync::mpsc::{self, Sender, TryRecvError};
use std::time::Duration;

use timely::ExchangeData;
use timely::communication::WorkerGuards;
use timely::dataflow::InputHandleVec;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Operator;
use timely::worker::Worker;

use super::Cluster;
use crate::dataflow::Network;
use crate::error::{Result, Within};

/// Dropping it waits until every process has dropped its own, and all messages are delivered.
pub(crate) struct Post<M> {
    // Dropped first, which lets the worker end.
    outbox: Sender<(usize, M)>,
    worker: WorkerGuards<()>,
}

impl<M: ExchangeData + Clone> Post<M> {
    /// How soon the worker notices that the outbox is closed.
    const NAP: Duration = Duration::from_millis(50);

    /// `deliver` is called, on another thread, with each message for this process.
    pub fn open(cluster: &Cluster, deliver: impl Fn(M) + Send + 'static) -> Result<Self> {
        let (outbox, unsent) = mpsc::channel();
        let ends = Mutex::new(Some((unsent, deliver)));
        let carry = move |worker: &mut Worker| {
            let Some((unsent, deliver)) = ends.lock().ok().and_then(|mut ends| ends.take()) else { return };
            let mut input = InputHandleVec::<u64, (usize, M)>::new();
            worker.dataflow(|scope| {
                let route = Exchange::new(|(to, _): &(usize, M)| *to as u64);
                input.to_stream(scope).sink(route, "Post", move |(arrived, _)| {
                    arrived
                        .for_each(|_, letters| letters.drain(..).for_each(|(_, message)| deliver(message)));
                });
            });
            loop {
                match unsent.try_recv() {
                    Ok(letter) => {
                        input.send(letter);
                        input.advance_to(input.time() + 1);
                    }
                    Err(TryRecvError::Empty) => _ = worker.step_or_park(Some(Self::NAP)),
                    Err(TryRecvError::Disconnected) => return,
                }
            }
        };
        let started = cluster.channels(1).and_then(|(builders, guard)| {
            timely::execute::execute_from(builders, guard, timely::WorkerConfig::default(), carry)
        });
        Ok(Self { outbox, worker: started.within(|| "cannot start the cluster")? })
    }

    pub fn send(&self, to: usize, message: M) {
        _ = self.outbox.send((to, message));
        self.worker.guards().iter().for_each(|worker| worker.thread().unpark());
    }
}
