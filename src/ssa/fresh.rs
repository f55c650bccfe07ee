//! The fields of objects that no other code can have seen yet.
//!
//! Along a straight run of code, reading such a field gives exactly what was last stored in it.

use smallvec::SmallVec;

use super::ValueId;
use crate::ir::StmtId;

/// Bounds the work per statement. Forgetting an object is always safe.
const MAX_ENTRIES: usize = 16;

/// What a constructor leaves in a field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FieldStart {
    /// The constructor may show the object to other code.
    Shared,
    /// A constant or the default: no data.
    Constant,
    Computed,
}

#[derive(Debug, Clone, Copy)]
enum Entry {
    Constructed(StmtId),
    Stored { field: u32, value: ValueId },
}

#[derive(Debug, Clone, Default)]
pub(super) struct FreshObjects(SmallVec<[(ValueId, Entry); 2]>);

impl FreshObjects {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn construct(&mut self, object: ValueId, call: StmtId) {
        self.forget(object);
        self.push(object, Entry::Constructed(call));
    }

    /// The call that constructed `object`, if it is still fresh.
    pub fn constructor(&self, object: ValueId) -> Option<StmtId> {
        self.0.iter().find_map(|&(owner, entry)| match entry {
            Entry::Constructed(call) if owner == object => Some(call),
            _ => None,
        })
    }

    pub fn store(&mut self, object: ValueId, field: u32, value: ValueId) {
        self.push(object, Entry::Stored { field, value });
    }

    pub fn stored(&self, object: ValueId, wanted: u32) -> Option<ValueId> {
        self.0.iter().rev().find_map(|&(owner, entry)| match entry {
            Entry::Stored { field, value } if owner == object && field == wanted => Some(value),
            _ => None,
        })
    }

    pub fn forget(&mut self, object: ValueId) {
        self.0.retain(|(owner, _)| *owner != object);
    }

    fn push(&mut self, object: ValueId, entry: Entry) {
        self.0.push((object, entry));
        if self.0.len() > MAX_ENTRIES {
            self.forget(self.0[0].0);
        }
    }
}
