//! A zero-copy reader for DEX files, versions 035 to 041.
//!
//! Every read is bounds-checked and gives `None` for bytes that are not what they should be. Nothing here
//! allocates by a count that the file claims.

mod class;
mod code;
mod cursor;
mod debug;
mod file;
mod instruction;
mod mutf8;
mod value;

pub(crate) use class::{ClassItem, MemberItem};
pub(crate) use code::{CatchTable, CodeItem};
pub(crate) use file::{Dex, Header};
pub(crate) use instruction::{Flow, Instruction, Pool, opcode};
#[cfg(test)]
pub(crate) use mutf8::Mutf8;
pub(crate) use value::Value;
