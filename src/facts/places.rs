//! Numbers for fields, keys, channels and the slots of callbacks.

use crate::program::FieldId;
use crate::rules::domain::{Place, PlaceKind};

/// FNV-1a. Certificates hold these numbers, so they must be the same on every machine.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Hash(u32);

impl Hash {
    const START: Self = Self(0x811c_9dc5);

    const fn with(mut self, bytes: &[u8]) -> Self {
        let mut at = 0;
        while at < bytes.len() {
            self.0 = (self.0 ^ bytes[at] as u32).wrapping_mul(0x0100_0193);
            at += 1;
        }
        self
    }

    /// The lowest bit of a slot says whether it becomes a cell when its object is lost from sight.
    const fn slot(self, outlives_object: bool) -> Place {
        Place::new(PlaceKind::Slot(self.0 >> 3 << 1 | outlives_object as u32))
    }

    fn key(self) -> Place {
        Place::new(PlaceKind::Key(self.0 >> 2))
    }
}

/// What the platform passes to any callback of an object.
pub(super) const CALLBACK_INPUT: Place = channel("callback input");
/// What any callback of an object throws.
pub(super) const CALLBACK_THROWN: Place = channel("callback exception");
/// What an object's own `toString`, `hashCode` or `equals` throws.
pub(super) const OBJECT_METHOD_THROWN: Place = channel("exception of a method of Object");
/// The bytes that serialization makes of the fields of an object.
pub(super) const SERIALIZED: Place = channel("serialized fields");
/// The conditions under which the app calls an object through its slots.
pub(super) const CALLBACK_CONTROL: Place = channel("callback condition");
/// The object, the arguments and the result of using a reflected member.
pub(super) const MEMBER_TARGET: Place = channel("reflected target");
pub(super) const MEMBER_ARGUMENTS: Place = channel("reflected arguments");
pub(super) const MEMBER_RESULT: Place = channel("reflected result");

pub(crate) fn field(field: FieldId) -> Place {
    Place::new(PlaceKind::Field(field.0))
}

pub(super) const fn channel(name: &str) -> Place {
    Hash::START.with(name.as_bytes()).slot(false)
}

pub(super) fn text_key(text: &str) -> Place {
    Hash::START.with(text.as_bytes()).key()
}

pub(super) fn number_key(number: i32) -> Place {
    Hash::START.with(&number.to_le_bytes()).key()
}

pub(super) fn outlives_object(place: Place) -> bool {
    matches!(place.kind(), PlaceKind::Field(_))
        || matches!(place.kind(), PlaceKind::Slot(slot) if slot & 1 == 1)
}

/// The places where a call leaves its arguments on the receiver, and finds its result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct CallSlots {
    method: Hash,
    is_app_method: bool,
}

impl CallSlots {
    /// `is_app_method` says that only the app's classes implement the method.
    pub fn new(name: &str, arity: usize, is_app_method: bool) -> Self {
        Self { method: Hash::START.with(name.as_bytes()).with(&[b'(', arity as u8]), is_app_method }
    }

    pub fn argument(self, index: usize) -> Place {
        self.method.with(&[b'#', index as u8]).slot(self.is_app_method)
    }

    pub fn result(self) -> Place {
        self.method.with(b")").slot(self.is_app_method)
    }
}
