//! One worker's copy of the claims of the stage being solved, and which of its units want each key.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::rules::domain::Unit;
use crate::rules::{Claim, Key, Relation, has_row, search_rows};

/// A key that has rows or is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot(u32);

impl Slot {
    const NONE: Self = Self(u32::MAX);
}

#[derive(Default)]
struct Entry {
    /// The rows are `words[start..][..length]`, sorted, with room up to the next power of two.
    start: usize,
    length: u32,
    /// Whether the slot is in `Replica::grown`.
    is_listed: bool,
    /// The value of `Replica::clock` when it last gained rows.
    grown_at: u64,
    wanted_by: SmallVec<[Unit; 4]>,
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
    /// Counts the times that any slot gained rows.
    clock: u64,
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
            clock: 0,
        }
    }

    pub(super) fn clock(&self) -> u64 {
        self.clock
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
            self.entries.push(Entry::default());
        }
        *slot
    }

    #[inline]
    pub(super) fn rows(&self, slot: Slot) -> &[u32] {
        let entry = &self.entries[slot.0 as usize];
        &self.words[entry.start..][..entry.length as usize]
    }

    pub(super) fn contains(&self, relation: Relation, row: &[u32]) -> bool {
        self.find(Key::of(relation, row)).is_some_and(|slot| has_row(self.rows(slot), row))
    }

    /// Adds claims that are sorted and distinct.
    pub(super) fn add(&mut self, claims: &[Claim]) {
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
        let (width, old_length) = (fresh[0].len(), entry.length as usize);
        let length = old_length + fresh.len() * width;
        if old_length == 0 || length > old_length.next_power_of_two() {
            let start = self.words.len();
            self.words.extend_from_within(entry.start..entry.start + old_length);
            self.words.resize(start + length.next_power_of_two(), 0);
            entry.start = start;
        }
        // From the back, so that each old row moves once.
        let words = &mut self.words[entry.start..][..length];
        let mut unmoved = old_length / width;
        for (fresh_before, row) in fresh.iter().enumerate().rev() {
            let (Ok(place) | Err(place)) = search_rows(words, 0..unmoved, row);
            words.copy_within(place * width..unmoved * width, (place + fresh_before + 1) * width);
            words[(place + fresh_before) * width..][..width].copy_from_slice(row);
            unmoved = place;
        }
        self.clock += 1;
        (entry.length, entry.grown_at) = (length as u32, self.clock);
        if !std::mem::replace(&mut entry.is_listed, true) {
            self.grown.push(slot);
        }
    }

    pub(super) fn add_want(&mut self, slot: Slot, unit: Unit) {
        self.entries[slot.0 as usize].wanted_by.push(unit);
    }

    /// Joins the keys that gained rows with the units that want them, giving the clock at each gain.
    pub(super) fn tell(&mut self, mut tell: impl FnMut(Unit, u64)) {
        for slot in self.grown.drain(..) {
            let entry = &mut self.entries[slot.0 as usize];
            entry.is_listed = false;
            entry.wanted_by.iter().for_each(|&unit| tell(unit, entry.grown_at));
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
