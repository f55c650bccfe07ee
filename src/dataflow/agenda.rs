//! Decides which of a worker's units is evaluated next.
//!
//! Any order reaches the same fixpoint, and a good one needs fewer evaluations. The workers go through *sweeps*
//! together, in each of which a unit is evaluated at most once. Within a sweep, those that read the fullest keys go
//! first. So the rows that spread through a large cycle gather and travel together, rather than one by one.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::replica::{Clock, Growth};
use crate::rules::domain::Unit;

/// An iteration of a stage's loop.
pub(super) type Round = u64;

/// A sweep starts at a multiple of this. Rounds in which nothing happens cost nothing.
const ROUNDS_PER_SWEEP: Round = 1 << 20;
/// A unit is put off by one more sweep for every so many rows that it holds.
const ROWS_PER_SWEEP: u32 = 1024;

#[derive(Clone, Copy, Default, PartialEq)]
enum Status {
    #[default]
    Barred,
    Idle,
    /// In the current sweep, with this priority.
    Ready(u32),
    /// In a later sweep, with this priority.
    PutOff(u32),
}

#[derive(Clone, Default)]
struct State {
    status: Status,
    /// The replica's clock at the last evaluation.
    evaluated_at: Clock,
    /// How many rows the last evaluation held.
    row_count: u32,
    /// The first round in which it may be evaluated again.
    rests_until: Round,
}

pub(super) struct Agenda {
    states: Vec<State>,
    /// A unit whose priority has risen is here more than once.
    ready: BinaryHeap<(u32, Reverse<Unit>)>,
    put_off: BTreeMap<Round, Vec<Unit>>,
}

impl Agenda {
    pub(super) fn new(unit_count: u32) -> Self {
        Self {
            states: vec![State::default(); unit_count as usize],
            ready: BinaryHeap::new(),
            put_off: BTreeMap::new(),
        }
    }

    /// Lists a unit that has passed the gate, unless it has before or does not exist.
    pub(super) fn admit(&mut self, unit: Unit) {
        if self.states.get(unit.0 as usize).is_some_and(|state| state.status == Status::Barred) {
            self.make_ready(unit, 0);
        }
    }

    fn make_ready(&mut self, unit: Unit, priority: u32) {
        self.states[unit.0 as usize].status = Status::Ready(priority);
        self.ready.push((priority, Reverse(unit)));
    }

    /// Lists a unit again, unless it has seen the growth of a key that it wants.
    pub(super) fn wake(&mut self, unit: Unit, growth: Growth, now: Round) {
        let state = &mut self.states[unit.0 as usize];
        match state.status {
            _ if state.evaluated_at >= growth.at => {}
            Status::Idle if now < state.rests_until => {
                state.status = Status::PutOff(growth.row_count);
                self.put_off.entry(state.rests_until).or_default().push(unit);
            }
            Status::PutOff(priority) => state.status = Status::PutOff(priority.max(growth.row_count)),
            Status::Ready(priority) if priority >= growth.row_count => {}
            Status::Barred | Status::Idle | Status::Ready(_) => self.make_ready(unit, growth.row_count),
        }
    }

    /// Drops every unit that is listed.
    pub(super) fn abandon(&mut self) {
        self.ready.clear();
        self.put_off.clear();
    }

    pub(super) fn next_due(&self) -> Option<Round> {
        self.put_off.keys().next().copied()
    }

    /// Brings back the units that wait for [`Self::next_due`].
    pub(super) fn release(&mut self) {
        for unit in self.put_off.pop_first().into_iter().flat_map(|(_, units)| units) {
            if let Status::PutOff(priority) = self.states[unit.0 as usize].status {
                self.make_ready(unit, priority);
            }
        }
    }

    /// The next unit of the current sweep.
    pub(super) fn peek(&mut self) -> Option<Unit> {
        loop {
            let &(priority, Reverse(unit)) = self.ready.peek()?;
            if self.states[unit.0 as usize].status == Status::Ready(priority) {
                return Some(unit);
            }
            self.ready.pop();
        }
    }

    /// The clock at the unit's last evaluation, and how many rows that held.
    pub(super) fn last_evaluation(&self, unit: Unit) -> (Clock, usize) {
        let state = &self.states[unit.0 as usize];
        (state.evaluated_at, state.row_count as usize)
    }

    pub(super) fn evaluated(&mut self, unit: Unit, evaluated_at: Clock, row_count: usize, now: Round) {
        let row_count = row_count as u32;
        let sweeps = Round::from(row_count / ROWS_PER_SWEEP).next_power_of_two();
        let rests_until = (now + 1).next_multiple_of(sweeps * ROUNDS_PER_SWEEP);
        self.states[unit.0 as usize] = State { status: Status::Idle, evaluated_at, row_count, rests_until };
    }
}
