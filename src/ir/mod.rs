//! The three-address language that every later stage reads, whatever the app was written in.

mod body;
mod code;
mod dalvik;
mod digest;
#[cfg(any(test, fuzzing))]
pub(crate) mod invariants;
mod names;
mod rivals;
mod text;

pub(crate) use body::*;
pub(crate) use code::*;
#[cfg(test)]
pub(crate) use digest::Digest;
pub(crate) use digest::{Digests, WithDebugInfo};
pub(crate) use names::*;
