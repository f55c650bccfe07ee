//! Several processes as one timely computation. See `docs/cluster.md`.
//!
//! Timely's own connections wait for ever, compare nothing, and panic when they break. So this module
//! makes the connections and watches them, and hands timely streams that never fail.

mod hosts;
mod link;
mod mesh;
mod post;
mod terms;

use std::sync::Arc;
use std::time::Duration;

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{AllocatorBuilder, Hooks};

use crate::dataflow::{Channels, Network};
use crate::error::{Error, Result, Within};
pub(crate) use hosts::{MAX_PROCESSES, read_hosts};
use link::Links;
pub(crate) use mesh::Seat;
pub(crate) use post::Post;
pub(crate) use terms::Terms;

/// This process's connections to all the others. Cloning it is cheap.
#[derive(Clone)]
pub(crate) struct Cluster {
    index: usize,
    links: Arc<Links>,
}

impl Cluster {
    /// Waits up to `patience` for the others. From then on, `exit` is called if one is lost or is silent for
    /// that long: timely cannot unwind a computation that lacks a peer.
    pub fn join(seat: Seat, hosts: &[String], patience: Duration, exit: fn(Error) -> !) -> Result<Self> {
        let index = seat.index();
        let sockets = seat.connect(hosts, patience)?;
        Ok(Self { index, links: Links::watch(sockets, hosts, index, patience, exit)? })
    }

    /// Process 0 hands out the work and writes the results.
    pub fn is_leader(&self) -> bool {
        self.index == 0
    }

    /// Fails unless all processes have the same `terms`. Gives the `capacity` of each.
    pub fn agree(&self, terms: &Terms, capacity: usize) -> Result<Vec<usize>> {
        let offer = postcard::to_extend(&(terms, capacity), Vec::new()).map_err(Error::new)?;
        let mut capacities = Vec::new();
        for (process, offer) in self.links.swap(&offer).into_iter().enumerate() {
            let (theirs, capacity) = postcard::from_bytes(&offer).within(|| format!("process {process}"))?;
            let pair = || format!("processes {} and {}", process.min(self.index), process.max(self.index));
            terms.compare(&theirs).within(|| format!("{} disagree", pair()))?;
            capacities.push(capacity);
        }
        Ok(capacities)
    }

    /// Gives every process the `bytes` of process 0.
    pub fn hear_leader(&self, bytes: &[u8]) -> Vec<u8> {
        self.links.swap(bytes).swap_remove(0)
    }

    /// Ends this process and the others with `error`.
    pub fn abandon(&self, error: Error) -> ! {
        self.links.abandon(error)
    }

    /// Returns when every process has finished its part.
    pub fn leave(&self) {
        self.links.close();
    }
}

impl Network for Cluster {
    fn channels(&self, count: usize) -> std::result::Result<Channels, String> {
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(count, hooks.refill.clone(), None);
        let (builders, guard) =
            initialize_networking_from_sockets(local, self.links.streams(), self.index, count, hooks)
                .map_err(|error| error.to_string())?;
        Ok((builders.into_iter().map(AllocatorBuilder::Tcp).collect(), Box::new(guard)))
    }
}
