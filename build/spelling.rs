//! How the program's names, types and values are written in Rust.

use crate::datalog::program::{Kind, Program, Relation, Term, TypeId, Typed};

pub(super) fn joined(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    parts.into_iter().collect::<Vec<_>>().join(separator)
}

/// One part as it is, and any other number as a tuple.
pub(super) fn tuple(parts: impl IntoIterator<Item = String>) -> String {
    let mut parts: Vec<_> = parts.into_iter().collect();
    if parts.len() == 1 { parts.remove(0) } else { format!("({})", parts.join(", ")) }
}

pub(super) fn camel_case(name: &str) -> String {
    let words = name.split('_').filter(|word| !word.is_empty());
    words.map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}

/// An identifier that is valid even if the name is a keyword.
pub(super) fn identifier(name: &str) -> String {
    if matches!(name, "self" | "super" | "crate") { format!("{name}_") } else { format!("r#{name}") }
}

pub(super) fn type_path(program: &Program, id: TypeId) -> String {
    let module = if program[id].is_enum() { "enums" } else { "domain" };
    format!("{module}::{}", program[id].name)
}

/// `name: Type, ...`.
pub(super) fn parameters(program: &Program, columns: &[Typed]) -> String {
    let parameter =
        |column: &Typed| format!("{}: {}", identifier(&column.name), type_path(program, column.type_id));
    joined(columns.iter().map(parameter), ", ")
}

/// The words of the values that [`parameters`] declares.
pub(super) fn parameter_words(program: &Program, columns: &[Typed]) -> String {
    joined(columns.iter().map(|column| to_word(program, column.type_id, &identifier(&column.name))), ", ")
}

pub(super) fn to_word(program: &Program, id: TypeId, value: &str) -> String {
    if program[id].is_enum() { format!("({value} as u32)") } else { format!("{value}.0") }
}

pub(super) fn from_word(program: &Program, id: TypeId, word: &str) -> String {
    let path = type_path(program, id);
    if program[id].is_enum() { format!("{path}::ALL[{word} as usize]") } else { format!("{path}({word})") }
}

/// The word of a term whose value is known.
pub(super) fn word(program: &Program, term: Term) -> String {
    match term {
        Term::Variable(index) => format!("v{index}"),
        Term::Constant(index) => format!("CONSTANT_{}", program.constants[index].name.to_uppercase()),
        Term::Number(number) => format!("{number}u32"),
        Term::Wildcard => "_".to_owned(),
    }
}

pub(super) fn words(program: &Program, terms: &[Term]) -> String {
    joined(terms.iter().map(|&term| word(program, term)), ", ")
}

/// Where the evaluator keeps the rows of an input or of a derived relation.
pub(super) fn rows(relation: &Relation) -> String {
    match relation.kind {
        Kind::Input => format!("self.facts.{}", identifier(&relation.name)),
        _ => format!("{}.rows()", table(relation)),
    }
}

pub(super) fn table(relation: &Relation) -> String {
    format!("self.{}_table", relation.name)
}
