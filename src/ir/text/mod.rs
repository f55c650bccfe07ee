//! The text form, whose grammar is in `docs/ir.md`.

mod classes;
mod operands;
mod print;
mod scanner;
mod statements;
#[cfg(test)]
mod tests;
mod words;

pub(super) use classes::parse;
pub(super) use print::Printer;
