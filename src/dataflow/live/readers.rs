//! Which units have read which keys of the finished stages.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::rules::Key;
use crate::rules::domain::Unit;

#[derive(Default)]
pub(super) struct Readers {
    of_key: FxHashMap<Key, SmallVec<[Unit; 4]>>,
    /// In order. It covers every round of the unit's history, since any of them may have to be corrected.
    keys_of: FxHashMap<Unit, Vec<Key>>,
}

impl Readers {
    /// Notes that the unit read the keys, and empties the list.
    pub(super) fn record(&mut self, unit: Unit, keys: &mut Vec<Key>) {
        if keys.is_empty() {
            return;
        }
        let known = self.keys_of.entry(unit).or_default();
        keys.retain(|key| known.binary_search(key).is_err());
        keys.sort_unstable();
        keys.dedup();
        keys.iter().for_each(|&key| self.of_key.entry(key).or_default().push(unit));
        known.append(keys);
        known.sort_unstable();
    }

    pub(super) fn of(&self, key: &Key) -> &[Unit] {
        self.of_key.get(key).map_or(&[], |units| units)
    }

    /// Forgets what these units read, because their whole history is about to be evaluated again.
    pub(super) fn forget(&mut self, units: &FxHashSet<Unit>) {
        let keys: FxHashSet<Key> =
            units.iter().filter_map(|unit| self.keys_of.remove(unit)).flatten().collect();
        for key in keys {
            let readers = self.of_key.entry(key).or_default();
            readers.retain(|reader| !units.contains(reader));
            if readers.is_empty() {
                self.of_key.remove(&key);
            }
        }
    }
}
