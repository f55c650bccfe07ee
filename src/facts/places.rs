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

    const fn slot(self, direction: u32) -> Place {
        Place::new(PlaceKind::Slot(self.0 >> (2 + SLOT_BITS) << SLOT_BITS | direction))
    }

    /// The lowest bit of a key says whether it is the text of an object.
    fn key(self, is_text: bool) -> Place {
        Place::new(PlaceKind::Key((self.0 >> 3).max(1) << 1 | u32::from(is_text)))
    }
}

/// The two lowest bits of a slot say where its data goes.
const REQUEST: u32 = 0;
const REPLY: u32 = 1;
/// What is written into an argument or result goes the other way.
const ECHO: u32 = 2;

/// The next two say what kind of shape the data has, so that one kind is not taken for another.
const HOLDS_FIELD: u32 = 4;
const HOLDS_SLOT: u32 = 8;
const HOLDS_KEY: u32 = HOLDS_FIELD | HOLDS_SLOT;
/// The slot is not followed through containers.
const FLEETING: u32 = 16;
const SLOT_BITS: u32 = 5;

/// The shape that data of shape `inner` gives to an object through one of its slots.
pub(super) fn slot_shape(slot: u32, is_echo: bool, inner: Place) -> Place {
    let holds = match inner.kind() {
        PlaceKind::Field(_) => HOLDS_FIELD,
        PlaceKind::Slot(_) => HOLDS_SLOT,
        PlaceKind::Key(_) if !is_exception(Place::new(PlaceKind::Slot(slot))) => HOLDS_KEY,
        _ => 0,
    };
    Place::new(PlaceKind::Slot(if is_echo { slot ^ (ECHO | REPLY) } else { slot } | holds))
}

/// The slot that gives this shape.
pub(super) fn slot_of(shape: u32) -> Place {
    let slot = shape & !(HOLDS_FIELD | HOLDS_SLOT);
    Place::new(PlaceKind::Slot(if slot & ECHO == 0 { slot } else { slot ^ (ECHO | REPLY) }))
}

pub(super) fn is_fleeting(shape: Place) -> bool {
    matches!(shape.kind(), PlaceKind::Slot(slot) if slot & FLEETING != 0)
}

pub(super) fn is_exception(slot: Place) -> bool {
    [CALLBACK_THROWN, OBJECT_METHOD_THROWN].contains(&slot)
}

pub(super) fn is_request(shape: Place) -> bool {
    matches!(shape.kind(), PlaceKind::Slot(slot) if slot & REPLY == REQUEST)
}

/// The shape is of data on its way into or out of a callback, not of data that the object holds.
pub(crate) fn is_in_transit(shape: Place) -> bool {
    matches!(shape.kind(), PlaceKind::Slot(_)) && shape != SERIALIZED
}

const fn slot(name: &str, direction: u32) -> Place {
    Hash::START.with(name.as_bytes()).slot(direction)
}

/// What the platform passes to any callback of an object.
pub(super) const CALLBACK_INPUT: Place = slot("callback input", REQUEST);
/// The arguments of a call on a proxy.
pub(super) const PROXY_INPUT: Place = slot("proxy input", REQUEST | FLEETING);
/// What any callback of an object throws.
pub(super) const CALLBACK_THROWN: Place = slot("callback exception", REPLY | FLEETING);
/// What an object's own `toString`, `hashCode` or `equals` throws.
pub(super) const OBJECT_METHOD_THROWN: Place = slot("exception of a method of Object", REPLY | FLEETING);
/// The conditions under which the app calls an object through its slots.
pub(super) const CALLBACK_CONTROL: Place = slot("callback condition", REQUEST);
/// The bytes that serialization makes of the fields of an object.
pub(super) const SERIALIZED: Place = slot("serialized fields", REPLY);
/// The object, the arguments and the result of using a reflected member.
pub(super) const MEMBER_TARGET: Place = slot("reflected target", REQUEST);
pub(super) const MEMBER_ARGUMENTS: Place = slot("reflected arguments", REQUEST);
pub(super) const MEMBER_RESULT: Place = slot("reflected result", REPLY);

pub(crate) fn field(field: FieldId) -> Place {
    Place::new(PlaceKind::Field(field.0))
}

pub(super) const fn channel(name: &str) -> Place {
    Place::new(PlaceKind::Slot(Hash::START.with(name.as_bytes()).0 >> 2))
}

pub(super) fn text_key(text: &str) -> Place {
    Hash::START.with(text.as_bytes()).key(false)
}

/// Where an object keeps the numbers and text that the callbacks of this class give, such as `toString`.
pub(super) fn text_of(class: &str) -> Place {
    Hash::START.with(class.as_bytes()).key(true)
}

pub(super) fn is_text(shape: Place) -> bool {
    matches!(shape.kind(), PlaceKind::Key(key) if key & 1 == 1)
}

pub(super) fn number_key(number: i32) -> Place {
    Hash::START.with(&number.to_le_bytes()).key(false)
}

/// The places where a call leaves its arguments on the receiver, and finds its result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct CallSlots {
    method: Hash,
    flags: u32,
}

impl CallSlots {
    pub fn new(name: &str, arity: usize) -> Self {
        Self { method: Hash::START.with(name.as_bytes()).with(&[b'(', arity as u8]), flags: 0 }
    }

    pub fn fleeting(self) -> Self {
        Self { flags: FLEETING, ..self }
    }

    pub fn argument(self, index: usize) -> Place {
        self.method.with(&[b'#', index as u8]).slot(REQUEST | self.flags)
    }

    pub fn result(self) -> Place {
        self.method.with(b")").slot(REPLY | self.flags)
    }
}
