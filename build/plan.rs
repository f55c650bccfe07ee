//! Chooses the order in which a rule's literals are evaluated.

use std::cmp::Reverse;

use crate::datalog::program::{Kind, Literal, Program, Rule, Term};

/// What a literal costs if it comes next, cheapest first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Cost {
    /// A comparison, or a test against a constant table.
    Free,
    /// A test against the unit's rows.
    Test,
    /// A call, which yields at most one value.
    Call,
    /// A test against claims.
    Lookup,
    /// A loop over the rows that agree on this many telling columns.
    Join(Reverse<usize>),
}

/// Orders the body. The `driver` comes first: it is the atom whose new rows are being joined.
pub(super) fn order<'a>(program: &Program, rule: &'a Rule, driver: Option<usize>) -> Vec<&'a Literal> {
    let mut planner = Planner {
        program,
        rule,
        bound: vec![false; rule.variables.len()],
        telling: vec![false; rule.variables.len()],
    };
    let mut waiting: Vec<&Literal> = rule.body.iter().collect();
    let mut order = Vec::new();
    let mut next = driver.or_else(|| planner.cheapest(&waiting));
    while let Some(at) = next {
        let literal = waiting.remove(at);
        planner.bind(literal);
        order.push(literal);
        next = planner.cheapest(&waiting);
    }
    assert!(waiting.is_empty(), "a checked rule has an order");
    order
}

/// Whether the term needs no value, being `_` or a variable that the rule names once.
pub(super) fn is_ignored(rule: &Rule, term: Term) -> bool {
    let heads = rule.heads.iter().flat_map(|head| head.terms.iter().copied());
    let uses = heads.chain(rule.body.iter().flat_map(Literal::terms)).filter(|&other| other == term);
    term == Term::Wildcard || (matches!(term, Term::Variable(_)) && uses.count() == 1)
}

struct Planner<'a> {
    program: &'a Program,
    rule: &'a Rule,
    bound: Vec<bool>,
    /// The bound variables that pick out few rows, as an enum, a constant or the unit itself does not.
    telling: Vec<bool>,
}

impl Planner<'_> {
    /// Ties go to the literal written first.
    fn cheapest(&self, waiting: &[&Literal]) -> Option<usize> {
        let ready = (0..waiting.len()).filter(|&at| self.program.can_run(waiting, at, &self.bound));
        ready.min_by_key(|&at| self.cost(waiting[at]))
    }

    fn is_telling(&self, term: Term) -> bool {
        matches!(term, Term::Variable(variable) if self.telling[variable])
    }

    fn cost(&self, literal: &Literal) -> Cost {
        let Some(atom) = literal.atom() else { return Cost::Free };
        let is_test = literal.terms().all(|term| term.is_known(&self.bound) || is_ignored(self.rule, term));
        let telling = literal.terms().filter(|&term| self.is_telling(term)).count();
        let is_keyed =
            literal.terms().any(|term| matches!(term, Term::Variable(variable) if self.bound[variable]));
        match self.program[atom.relation].kind {
            Kind::Here => Cost::Free,
            Kind::Function { .. } => Cost::Call,
            Kind::Table { .. } if is_test => Cost::Free,
            Kind::Claim { .. } if is_test => Cost::Lookup,
            _ if is_test => Cost::Test,
            Kind::Table { .. } => Cost::Join(Reverse(usize::from(is_keyed))),
            _ => Cost::Join(Reverse(telling)),
        }
    }

    fn bind(&mut self, literal: &Literal) {
        let varies = match literal.atom() {
            Some(atom) => !matches!(self.program[atom.relation].kind, Kind::Here | Kind::Table { .. }),
            None => literal.terms().any(|term| self.is_telling(term)),
        };
        for term in literal.terms() {
            if let Term::Variable(variable) = term
                && !self.bound[variable]
            {
                self.telling[variable] =
                    varies && !self.program[self.rule.variables[variable].type_id].is_enum();
            }
        }
        literal.bind(&mut self.bound);
    }
}
