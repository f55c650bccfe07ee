//! A program as it is written: names are not resolved and nothing is typed.

use super::program::Comparison;
use super::source::Span;

#[derive(Debug, Clone)]
pub(super) struct Name {
    pub(super) text: String,
    pub(super) span: Span,
}

#[derive(Debug)]
pub(super) enum Item {
    /// `.type`, or `.enum` with its variants.
    Type {
        name: Name,
        doc: String,
        variants: Vec<Name>,
    },
    Constant(Typed),
    Relation(Declaration),
    Gate(Name),
    Rule(Rule),
}

/// `name: Type`.
#[derive(Debug)]
pub(super) struct Typed {
    pub(super) name: Name,
    pub(super) type_name: Name,
}

#[derive(Debug)]
pub(super) struct Declaration {
    pub(super) role: Role,
    pub(super) name: Name,
    pub(super) doc: String,
    pub(super) columns: Vec<Typed>,
}

/// The directive that declares a relation, with what only that directive can say.
#[derive(Debug)]
pub(super) enum Role {
    Input,
    Local,
    Table,
    Claim { columns_before_bar: Option<usize> },
    Function { result: Option<Name> },
}

#[derive(Debug)]
pub(super) struct Rule {
    pub(super) heads: Vec<Atom>,
    pub(super) body: Vec<Literal>,
}

#[derive(Debug)]
pub(super) struct Atom {
    pub(super) name: Name,
    pub(super) terms: Vec<Term>,
}

#[derive(Debug)]
pub(super) enum Literal {
    Positive(Atom),
    Negative(Atom),
    /// `Result = function(Arguments)`.
    Call(Term, Atom),
    Compare(Term, Comparison, Term),
}

#[derive(Debug)]
pub(super) struct Term {
    pub(super) kind: TermKind,
    pub(super) span: Span,
}

#[derive(Debug)]
pub(super) enum TermKind {
    Variable(String),
    Constant(String),
    Number(u32),
    Wildcard,
}
