//! Orders a rule's body into a chain of joins.
//!
//! Atoms keep their written order, except that one which shares no variable with those before it waits.
//! Everything else runs as early as it can, and a variable is dropped after its last use.

use rustc_hash::FxHashMap;

use super::Query;
use super::budget::Budget;
use super::steps::{Action, Column, Counts, Join, LAST_COUNT, Operand, Scan, Step, text_test};
use super::store::{Row, Table};
use crate::datalog::program::{Atom, Comparison, Kind, Literal, RelationId, Rule, Term};

/// The key of the last step is the head's row.
pub(super) struct Plan {
    pub head: RelationId,
    pub first: Scan,
    pub joins: Vec<Join>,
}

/// A set of variables, one bit each.
type Set = u64;

fn set(terms: impl IntoIterator<Item = Term>) -> Set {
    terms.into_iter().fold(0, |set, term| if let Term::Variable(at) = term { set | 1 << at } else { set })
}

fn members(set: Set) -> Vec<usize> {
    (0..Set::BITS as usize).filter(|at| set >> at & 1 == 1).collect()
}

fn operands(set: Set) -> Vec<Operand> {
    members(set).into_iter().map(Operand::Variable).collect()
}

fn is_known(term: Term, bound: Set) -> bool {
    set([term]) & !bound == 0
}

fn is_ready(literal: &Literal, bound: Set) -> bool {
    match *literal {
        Literal::Compare(left, Comparison::Equal, right) => is_known(left, bound) || is_known(right, bound),
        Literal::Call(_, ref count) => count.terms.iter().all(|&term| is_known(term, bound)),
        _ => literal.terms().all(|term| is_known(term, bound)),
    }
}

/// An atom and what follows it, before it is known which variables are still needed.
struct Link {
    scan: Scan,
    after_join: Vec<Action>,
    bound_before: Set,
    in_atom: Set,
    used_after_join: Set,
}

pub(super) struct Planner<'a> {
    query: &'a Query,
    /// The value of each constant.
    constants: &'a [u32],
    budget: &'a Budget,
    /// By relation. Those that are not finished yet are missing.
    pub tables: Vec<Option<Table>>,
    counts: FxHashMap<(usize, Vec<usize>), Counts>,
}

impl<'a> Planner<'a> {
    pub fn new(query: &'a Query, constants: &'a [u32], budget: &'a Budget) -> Self {
        let tables = vec![None; query.program.relations.len()];
        Self { query, constants, budget, tables, counts: FxHashMap::default() }
    }

    pub fn operand(&self, term: Term) -> Operand {
        match term {
            Term::Variable(variable) => Operand::Variable(variable),
            Term::Constant(constant) => Operand::Value(self.constants[constant]),
            Term::Number(_) | Term::Wildcard => unreachable!("numbers are constants, and `_` is never read"),
        }
    }

    pub fn plan(&mut self, rule: &Rule, head: &Atom) -> Plan {
        let mut links = self.links(rule);
        let mut needed = set(head.terms.iter().copied());
        let mut next =
            Step { key: head.terms.iter().map(|&term| self.operand(term)).collect(), ..Step::default() };
        let mut joins = Vec::new();
        for Link { mut scan, after_join, bound_before, in_atom, used_after_join } in links.drain(1..).rev() {
            needed |= used_after_join;
            let key = bound_before & in_atom;
            let [left, right] = [bound_before, in_atom].map(|side| side & needed & !key);
            (scan.step.key, scan.step.rest) = (operands(key), operands(right));
            let step = Step { actions: after_join, ..next };
            joins.push(Join { scan, variables: [key, left, right].map(members), step });
            next = Step { actions: Vec::new(), key: operands(key), rest: operands(left) };
            needed = key | left;
        }
        joins.reverse();
        let Link { scan: mut first, after_join, .. } = links.remove(0);
        first.step = Step { actions: [first.step.actions, after_join].concat(), ..next };
        Plan { head: head.relation, first, joins }
    }

    /// At least one.
    fn links(&mut self, rule: &Rule) -> Vec<Link> {
        let (mut atoms, mut others) = (Vec::new(), Vec::new());
        for literal in &rule.body {
            match literal {
                Literal::Positive(atom) if !self.is_function(atom) => {
                    atoms.push((atom, set(literal.terms())))
                }
                _ => others.push(literal),
            }
        }
        let (mut links, mut bound) = (Vec::new(), 0);
        while links.is_empty() || !atoms.is_empty() {
            let next = atoms.iter().position(|&(_, variables)| variables & bound != 0).unwrap_or(0);
            let (atom, in_atom) = (!atoms.is_empty()).then(|| atoms.remove(next)).unzip();
            let (mut scan, in_atom, bound_before) = (self.scan(atom), in_atom.unwrap_or(0), bound);
            for literal in others.extract_if(.., |literal| set(literal.terms()) & !in_atom == 0) {
                self.act(rule, literal, in_atom, &mut scan.step.actions);
            }
            bound |= in_atom;
            let (mut after_join, mut used_after_join) = (Vec::new(), 0);
            while let Some(next) = others.iter().position(|literal| is_ready(literal, bound)) {
                let literal = others.remove(next);
                self.act(rule, literal, bound, &mut after_join);
                used_after_join |= set(literal.terms());
                bound |= used_after_join;
            }
            links.push(Link { scan, after_join, bound_before, in_atom, used_after_join });
        }
        links
    }

    fn is_function(&self, atom: &Atom) -> bool {
        matches!(self.query.program[atom.relation].kind, Kind::Function { .. })
    }

    fn scan(&self, atom: Option<&Atom>) -> Scan {
        let terms = atom.map_or(&[][..], |atom| &atom.terms);
        let column = |(at, &term): (usize, &Term)| match term {
            Term::Wildcard => Column::Ignore,
            Term::Variable(variable) if !terms[..at].contains(&term) => Column::Bind(variable),
            _ => Column::Equal(self.operand(term)),
        };
        let columns = terms.iter().enumerate().map(column).collect();
        Scan { relation: atom.map(|atom| atom.relation), columns, step: Step::default() }
    }

    fn act(&mut self, rule: &Rule, literal: &Literal, bound: Set, actions: &mut Vec<Action>) {
        let program = &self.query.program;
        let count = Operand::Variable(LAST_COUNT);
        let equal =
            |left, right| Action::Compare { left, comparison: Comparison::Equal, right, by_text: false };
        let unify = |planner: &Self, term, value| match term {
            Term::Variable(variable) if !is_known(term, bound) => Action::Bind(variable, value),
            _ => equal(planner.operand(term), value),
        };
        match *literal {
            Literal::Compare(left, Comparison::Equal, right) => {
                let (to, from) = if is_known(right, bound) { (left, right) } else { (right, left) };
                actions.push(unify(self, to, self.operand(from)));
            }
            Literal::Compare(left, comparison, right) => {
                let ty = match left {
                    Term::Variable(variable) => rule.variables[variable].type_id,
                    Term::Constant(constant) => program.constants[constant].type_id,
                    Term::Number(_) | Term::Wildcard => {
                        unreachable!("the checker refuses `_` in a comparison")
                    }
                };
                let by_text = comparison != Comparison::Unequal && !self.query.is_number(ty);
                actions.push(Action::Compare {
                    left: self.operand(left),
                    comparison,
                    right: self.operand(right),
                    by_text,
                });
            }
            Literal::Call(result, ref call) => {
                actions.push(self.count(self.query.counted[&call.relation.0], &call.terms));
                actions.extend((result != Term::Wildcard).then(|| unify(self, result, count)));
            }
            Literal::Negative(ref atom) if !self.is_function(atom) => {
                actions.extend([self.count(atom.relation, &atom.terms), equal(count, Operand::Value(0))]);
            }
            Literal::Positive(ref atom) | Literal::Negative(ref atom) => {
                let (text, expected) = (self.operand(atom.terms[0]), matches!(literal, Literal::Positive(_)));
                actions.push(match (&*program[atom.relation].name, atom.terms[1]) {
                    ("matches", Term::Constant(constant)) => {
                        Action::Match { pattern: self.query.patterns[&constant].clone(), text, expected }
                    }
                    (name, other) => {
                        Action::Test { test: text_test(name), text, other: self.operand(other), expected }
                    }
                });
            }
        }
    }

    /// Counts the rows of a finished relation that start with `terms`.
    fn count(&mut self, relation: RelationId, terms: &[Term]) -> Action {
        let columns: Vec<_> = (0..terms.len()).filter(|&at| terms[at] != Term::Wildcard).collect();
        let key = columns.iter().map(|&at| self.operand(terms[at])).collect();
        let counts = self.counts.entry((relation.0, columns)).or_insert_with_key(|(_, columns)| {
            let rows = self.tables[relation.0].as_ref().expect("an earlier stratum holds it");
            let mut counts = FxHashMap::<Row, u32>::default();
            for row in rows.iter().take_while(|_| !self.budget.is_over()) {
                *counts.entry(columns.iter().map(|&at| row.0[at]).collect()).or_default() += 1;
            }
            self.budget.spend(counts.len());
            counts.into()
        });
        Action::Count { counts: counts.clone(), key }
    }
}
