//! A program as it is written: names are not resolved and nothing is typed.

use super::program::Comparison;
use super::source::Span;

#[derive(Debug, Clone)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) enum Item {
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
pub(crate) struct Typed {
    pub(crate) name: Name,
    pub(crate) type_name: Name,
}

#[derive(Debug)]
pub(crate) struct Declaration {
    pub(crate) role: Role,
    pub(crate) name: Name,
    pub(crate) doc: String,
    pub(crate) columns: Vec<Typed>,
}

/// The directive that declares a relation, with what only that directive can say.
#[derive(Debug)]
pub(crate) enum Role {
    Input,
    Local,
    Table,
    Claim { columns_before_bar: Option<usize> },
    Function { result: Option<Name> },
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub(crate) heads: Vec<Atom>,
    pub(crate) body: Vec<Literal>,
}

#[derive(Debug, Clone)]
pub(crate) struct Atom {
    pub(crate) name: Name,
    pub(crate) terms: Vec<Term>,
}

#[derive(Debug, Clone)]
pub(crate) enum Literal {
    Positive(Atom),
    Negative(Atom),
    /// `Result = function(Arguments)`.
    Call(Term, Atom),
    Compare(Term, Comparison, Term),
    Count(Count),
}

/// `Result = count { Counted : body }`.
#[derive(Debug, Clone)]
#[allow(dead_code, reason = "only queries count, and the build script has none")]
pub(crate) struct Count {
    pub(crate) result: Term,
    pub(crate) span: Span,
    pub(crate) counted: Vec<Term>,
    pub(crate) body: Vec<Literal>,
}

#[derive(Debug, Clone)]
pub(crate) struct Term {
    pub(crate) kind: TermKind,
    pub(crate) span: Span,
}

#[derive(Debug, Clone)]
pub(crate) enum TermKind {
    Variable(String),
    /// A name, or a string with its quotes.
    Constant(String),
    Number(u32),
    Wildcard,
}
