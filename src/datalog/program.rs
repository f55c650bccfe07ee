//! A checked program: every name is resolved, every term typed and every variable bound.

use std::ops::Index;

use super::source::Span;

/// The most columns that a claim is looked up by.
pub(crate) const WIDEST_KEY: usize = 3;
/// The most columns that a claim has.
pub(crate) const WIDEST_CLAIM: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct TypeId(pub(crate) usize);

impl TypeId {
    pub(crate) const UNIT: Self = Self(0);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RelationId(pub(crate) usize);

#[derive(Debug, Default)]
pub(crate) struct Program {
    pub(crate) types: Vec<Type>,
    /// The `.const` declarations, whose values the host gives.
    pub(crate) constants: Vec<Typed>,
    pub(crate) relations: Vec<Relation>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) gate: Option<RelationId>,
}

impl Program {
    pub(crate) fn relations(&self) -> impl Iterator<Item = (RelationId, &Relation)> {
        self.relations.iter().enumerate().map(|(index, relation)| (RelationId(index), relation))
    }

    /// Whether `waiting[at]` can be evaluated next, of literals that stand in their written order.
    ///
    /// A lookup makes the unit depend on the claim, so it waits for the atoms written before it.
    pub(crate) fn can_run(&self, waiting: &[&Literal], at: usize, bound: &[bool]) -> bool {
        let matches_rows = |literal: &&Literal| match literal {
            Literal::Positive(atom) => !matches!(self[atom.relation].kind, Kind::Function { .. }),
            _ => false,
        };
        waiting[at].is_ready(self, bound)
            && !(self.is_lookup(waiting[at]) && waiting[..at].iter().any(matches_rows))
    }

    pub(crate) fn is_lookup(&self, literal: &Literal) -> bool {
        literal.atom().is_some_and(|atom| self[atom.relation].is_claim())
    }
}

impl Index<TypeId> for Program {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.types[id.0]
    }
}

impl Index<RelationId> for Program {
    type Output = Relation;

    fn index(&self, id: RelationId) -> &Relation {
        &self.relations[id.0]
    }
}

#[derive(Debug)]
pub(crate) struct Type {
    pub(crate) name: String,
    #[allow(dead_code, reason = "only the build script reads it")]
    pub(crate) doc: String,
    /// An enum's constants, numbered from zero. Other types have none.
    pub(crate) variants: Vec<String>,
}

impl Type {
    pub(crate) fn is_enum(&self) -> bool {
        !self.variants.is_empty()
    }
}

/// A column, a constant or a variable.
#[derive(Debug)]
pub(crate) struct Typed {
    pub(crate) name: String,
    pub(crate) type_id: TypeId,
}

#[derive(Debug)]
pub(crate) struct Relation {
    pub(crate) name: String,
    pub(crate) doc: String,
    pub(crate) kind: Kind,
    pub(crate) columns: Vec<Typed>,
}

impl Relation {
    pub(crate) fn is_claim(&self) -> bool {
        matches!(self.kind, Kind::Claim { .. })
    }

    /// How many leading columns must be bound before the relation can be read.
    pub(crate) fn key_width(&self) -> usize {
        match self.kind {
            Kind::Claim { key_width } => key_width,
            Kind::Function { .. } => self.columns.len(),
            Kind::Here | Kind::Input | Kind::Local | Kind::Table { .. } => 0,
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The built-in `here`, whose one row is the unit being evaluated.
    Here,
    Input,
    Local,
    Table {
        rows: Vec<Vec<Term>>,
    },
    Claim {
        key_width: usize,
    },
    /// A function, or a test if it has no result.
    Function {
        result: Option<TypeId>,
    },
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub(crate) heads: Vec<Atom>,
    pub(crate) body: Vec<Literal>,
    pub(crate) variables: Vec<Typed>,
}

#[derive(Debug)]
pub(crate) struct Atom {
    pub(crate) relation: RelationId,
    pub(crate) terms: Vec<Term>,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) enum Literal {
    Positive(Atom),
    Negative(Atom),
    /// `Result = function(Arguments)`.
    Call(Term, Atom),
    Compare(Term, Comparison, Term),
}

impl Literal {
    pub(crate) fn atom(&self) -> Option<&Atom> {
        match self {
            Self::Positive(atom) | Self::Negative(atom) | Self::Call(_, atom) => Some(atom),
            Self::Compare(..) => None,
        }
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = Term> {
        let outside = match *self {
            Self::Call(result, _) => [Some(result), None],
            Self::Compare(left, _, right) => [Some(left), Some(right)],
            Self::Positive(_) | Self::Negative(_) => [None, None],
        };
        self.atom()
            .into_iter()
            .flat_map(|atom| atom.terms.iter().copied())
            .chain(outside.into_iter().flatten())
    }

    /// Whether the literal can be evaluated once the `bound` variables have values.
    fn is_ready(&self, program: &Program, bound: &[bool]) -> bool {
        let known = |term: &Term| term.is_known(bound);
        match self {
            Self::Positive(atom) | Self::Call(_, atom) => {
                atom.terms[..program[atom.relation].key_width()].iter().all(known)
            }
            Self::Negative(atom) => atom.terms.iter().all(|term| known(term) || *term == Term::Wildcard),
            Self::Compare(left, Comparison::Equal, right) => known(left) || known(right),
            Self::Compare(left, _, right) => known(left) && known(right),
        }
    }

    /// Marks the variables that have values after the literal is evaluated.
    pub(crate) fn bind(&self, bound: &mut [bool]) {
        for term in self.terms() {
            if let Term::Variable(variable) = term {
                bound[variable] = true;
            }
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Term {
    /// An index into [`Rule::variables`].
    Variable(usize),
    /// An index into [`Program::constants`].
    Constant(usize),
    /// A number, or the constant of an enum.
    Number(u32),
    Wildcard,
}

impl Term {
    pub(crate) fn is_known(self, bound: &[bool]) -> bool {
        match self {
            Self::Variable(variable) => bound[variable],
            Self::Constant(_) | Self::Number(_) => true,
            Self::Wildcard => false,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    pub(crate) const ALL: [Self; 6] =
        [Self::Equal, Self::Unequal, Self::Less, Self::AtMost, Self::Greater, Self::AtLeast];

    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::Unequal => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        }
    }
}
