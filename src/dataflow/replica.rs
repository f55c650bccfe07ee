//! One worker's copy of the claims of the stage being solved, and which of its units want each key.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::rules::domain::Unit;
use crate::rules::{Arrivals, Claim, Key, Relation, has_row, search_rows};

/// A key that has rows or is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot(u32);

impl Slot {
    const NONE: Self = Self(u32::MAX);
}

/// Counts the batches of claims that a replica has received.
pub(super) type Clock = u32;

/// A key that more units want than this is *popular*: telling them all is too slow to do often.
const FEW_WANTS: usize = 64;

/// When a key last gained rows, and how many it has.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    pub(super) at: Clock,
    pub(super) row_count: u32,
}

struct Entry {
    key: Key,
    /// Where the key's block starts in `Replica::words`. It holds the sorted rows and then the clock at which each
    /// arrived, both with room up to the next power of two.
    start: usize,
    row_count: u32,
    /// Whether the slot is in one of the replica's lists of grown slots.
    is_listed: bool,
    grown_at: Clock,
    wanted_by: SmallVec<[Unit; 4]>,
}

impl Entry {
    fn rows(&self) -> Range<usize> {
        self.start..self.start + self.row_count as usize * self.key.relation.width()
    }

    fn clocks(&self) -> Range<usize> {
        let start = self.start + self.row_count.next_power_of_two() as usize * self.key.relation.width();
        start..start + self.row_count as usize
    }
}

pub(super) struct Replica {
    /// For each relation, the slots of keys that are one small number.
    direct: [Vec<Slot>; Relation::ALL.len()],
    direct_limit: u32,
    hashed: FxHashMap<Key, Slot>,
    entries: Vec<Entry>,
    words: Vec<u32>,
    /// The slots that gained rows since those who want them were last told.
    grown: Vec<Slot>,
    popular_grown: Vec<Slot>,
    clock: Clock,
    row_counts: [usize; Relation::ALL.len()],
}

impl Replica {
    pub(super) fn new(unit_count: u32) -> Self {
        Self {
            direct: Relation::ALL.map(|_| Vec::new()),
            direct_limit: unit_count,
            hashed: FxHashMap::default(),
            entries: Vec::new(),
            words: Vec::new(),
            grown: Vec::new(),
            popular_grown: Vec::new(),
            clock: 0,
            row_counts: [0; Relation::ALL.len()],
        }
    }

    pub(super) fn clock(&self) -> Clock {
        self.clock
    }

    pub(super) fn row_count(&self, relation: Relation) -> usize {
        self.row_counts[relation as usize]
    }

    #[inline]
    fn is_direct(&self, key: Key) -> bool {
        matches!(key.values, [value, 0, 0] if value < self.direct_limit)
    }

    #[inline]
    pub(super) fn find(&self, key: Key) -> Option<Slot> {
        let slot = if self.is_direct(key) {
            self.direct[key.relation as usize].get(key.values[0] as usize)
        } else {
            self.hashed.get(&key)
        };
        slot.copied().filter(|&slot| slot != Slot::NONE)
    }

    pub(super) fn find_or_add(&mut self, key: Key) -> Slot {
        let slot = if self.is_direct(key) {
            let direct = &mut self.direct[key.relation as usize];
            direct.resize(self.direct_limit as usize, Slot::NONE);
            &mut direct[key.values[0] as usize]
        } else {
            self.hashed.entry(key).or_insert(Slot::NONE)
        };
        if *slot == Slot::NONE {
            *slot = Slot(self.entries.len() as u32);
            self.entries.push(Entry {
                key,
                start: 0,
                row_count: 0,
                is_listed: false,
                grown_at: 0,
                wanted_by: SmallVec::new(),
            });
        }
        *slot
    }

    #[inline]
    pub(super) fn rows(&self, slot: Slot) -> &[u32] {
        &self.words[self.entries[slot.0 as usize].rows()]
    }

    /// Lists the rows that the slots have gained after `since`.
    pub(super) fn list_arrivals(&self, slots: &[Slot], since: Clock, arrivals: &mut Arrivals) {
        arrivals.clear();
        for entry in
            slots.iter().map(|slot| &self.entries[slot.0 as usize]).filter(|entry| entry.grown_at > since)
        {
            let rows = self.words[entry.rows()].chunks_exact(entry.key.relation.width());
            let dated = rows.zip(&self.words[entry.clocks()]);
            arrivals.add(entry.key, dated.filter(|&(_, &clock)| clock > since).map(|(row, _)| row));
        }
    }

    pub(super) fn contains(&self, relation: Relation, row: &[u32]) -> bool {
        self.find(Key::of(relation, row)).is_some_and(|slot| has_row(self.rows(slot), row))
    }

    /// Adds claims that are sorted and distinct.
    pub(super) fn add(&mut self, claims: &[Claim]) {
        self.clock += Clock::from(!claims.is_empty());
        let mut fresh = Vec::new();
        for group in claims.chunk_by(|a, b| a.key() == b.key()) {
            let slot = self.find_or_add(group[0].key());
            fresh.clear();
            fresh.extend(group.iter().map(Claim::row).filter(|row| !has_row(self.rows(slot), row)));
            if !fresh.is_empty() {
                self.merge(slot, &fresh);
            }
        }
    }

    fn merge(&mut self, slot: Slot, fresh: &[&[u32]]) {
        let entry = &mut self.entries[slot.0 as usize];
        let (width, mut unmoved) = (fresh[0].len(), entry.row_count as usize);
        let (old_rows, old_clocks) = (entry.rows(), entry.clocks());
        entry.row_count += fresh.len() as u32;
        self.row_counts[entry.key.relation as usize] += fresh.len();
        if unmoved == 0 || entry.row_count as usize > unmoved.next_power_of_two() {
            entry.start = self.words.len();
            self.words.resize(entry.start + entry.row_count.next_power_of_two() as usize * (width + 1), 0);
            if unmoved > 0 {
                self.words.copy_within(old_rows, entry.start);
                self.words.copy_within(old_clocks, entry.clocks().start);
            }
        }
        // From the back, so that each old row moves once.
        let (rows, clocks) = self.words[entry.start..].split_at_mut(entry.clocks().start - entry.start);
        for (fresh_before, row) in fresh.iter().enumerate().rev() {
            let (Ok(place) | Err(place)) = search_rows(rows, 0..unmoved, row);
            let target = place + fresh_before;
            rows.copy_within(place * width..unmoved * width, (target + 1) * width);
            clocks.copy_within(place..unmoved, target + 1);
            rows[target * width..][..width].copy_from_slice(row);
            clocks[target] = self.clock;
            unmoved = place;
        }
        entry.grown_at = self.clock;
        if !std::mem::replace(&mut entry.is_listed, true) {
            let is_popular = entry.wanted_by.len() > FEW_WANTS;
            if is_popular { &mut self.popular_grown } else { &mut self.grown }.push(slot);
        }
    }

    pub(super) fn add_want(&mut self, slot: Slot, unit: Unit) {
        self.entries[slot.0 as usize].wanted_by.push(unit);
    }

    /// Joins the keys that gained rows, either the popular ones or the others, with the units that want them.
    pub(super) fn tell(&mut self, popular: bool, mut tell: impl FnMut(Unit, Growth)) {
        for slot in if popular { &mut self.popular_grown } else { &mut self.grown }.drain(..) {
            let entry = &mut self.entries[slot.0 as usize];
            entry.is_listed = false;
            let growth = Growth { at: entry.grown_at, row_count: entry.row_count };
            entry.wanted_by.iter().for_each(|&unit| tell(unit, growth));
        }
    }

    /// A relation's rows end to end, in order.
    pub(super) fn words_of(&self, relation: Relation) -> Vec<u32> {
        let hashed = self
            .hashed
            .iter()
            .filter(|(key, _)| key.relation == relation)
            .map(|(key, &slot)| (key.values, slot));
        let direct = (0..).zip(&self.direct[relation as usize]).map(|(value, &slot)| ([value, 0, 0], slot));
        let mut slots: Vec<_> = direct
            .chain(hashed)
            .filter(|&(_, slot)| slot != Slot::NONE && !self.rows(slot).is_empty())
            .collect();
        slots.sort_unstable();
        slots.into_iter().flat_map(|(_, slot)| self.rows(slot)).copied().collect()
    }
}
