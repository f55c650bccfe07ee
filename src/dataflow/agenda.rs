//! Decides which of a worker's units is evaluated next.
//!
//! Any order reaches the same fixpoint, and a good one needs fewer evaluations.

use std::collections::BTreeMap;

use super::replica::Clock;
use crate::rules::domain::Unit;

/// An iteration of a stage's loop.
pub(super) type Round = u64;

/// A unit is put off by one round for every so many rows that its last evaluation held.
const ROWS_PER_ROUND: u32 = 256;

#[derive(Clone, Default)]
struct State {
    /// Whether the unit has ever been on the agenda.
    is_admitted: bool,
    is_waiting: bool,
    /// The replica's clock at the last evaluation.
    evaluated_at: Clock,
    /// How many rows the last evaluation held.
    row_count: u32,
}

pub(super) struct Agenda {
    states: Vec<State>,
    /// What is left of the current sweep, last unit first.
    sweep: Vec<Unit>,
    next_sweep: Vec<Unit>,
    /// Costly units, by the round they wait for. Meanwhile more of what they read arrives.
    put_off: BTreeMap<Round, Vec<Unit>>,
    is_rising: bool,
}

impl Agenda {
    pub(super) fn new(unit_count: u32) -> Self {
        let states = vec![State::default(); unit_count as usize];
        Self { states, sweep: Vec::new(), next_sweep: Vec::new(), put_off: BTreeMap::new(), is_rising: false }
    }

    /// Lists a unit that has passed the gate, unless it has before or does not exist.
    pub(super) fn admit(&mut self, unit: Unit) {
        if let Some(state) = self.states.get_mut(unit.0 as usize)
            && !state.is_admitted
        {
            (state.is_admitted, state.is_waiting) = (true, true);
            self.sweep.push(unit);
        }
    }

    /// Lists a unit again if it has not seen the rows that arrived at `clock`.
    pub(super) fn wake(&mut self, unit: Unit, clock: Clock, now: Round) {
        let state = &mut self.states[unit.0 as usize];
        if state.is_waiting || state.evaluated_at >= clock {
            return;
        }
        state.is_waiting = true;
        match state.row_count / ROWS_PER_ROUND {
            0 => self.next_sweep.push(unit),
            rounds => {
                let due = (now + 1).next_multiple_of(Round::from(rounds).next_power_of_two());
                self.put_off.entry(due).or_default().push(unit);
            }
        }
    }

    pub(super) fn next_due(&self) -> Option<Round> {
        self.put_off.keys().next().copied()
    }

    /// Brings back the units that wait for [`Self::next_due`].
    pub(super) fn release(&mut self) {
        self.next_sweep.extend(self.put_off.pop_first().into_iter().flat_map(|(_, units)| units));
    }

    pub(super) fn is_between_sweeps(&self) -> bool {
        self.sweep.is_empty()
    }

    /// Sweeps run through the units in order, up and down by turns, since claims travel both ways.
    pub(super) fn start_sweep(&mut self) {
        self.sweep.append(&mut self.next_sweep);
        self.sweep.sort_unstable();
        self.is_rising = !self.is_rising;
        if self.is_rising {
            self.sweep.reverse();
        }
    }

    pub(super) fn pop(&mut self) -> Option<Unit> {
        self.sweep.pop()
    }

    /// The clock at the unit's last evaluation, and how many rows that held.
    pub(super) fn last_evaluation(&self, unit: Unit) -> (Clock, usize) {
        let state = &self.states[unit.0 as usize];
        (state.evaluated_at, state.row_count as usize)
    }

    pub(super) fn evaluated(&mut self, unit: Unit, clock: Clock, row_count: usize) {
        let state = &mut self.states[unit.0 as usize];
        (state.is_waiting, state.evaluated_at, state.row_count) = (false, clock, row_count as u32);
    }
}
