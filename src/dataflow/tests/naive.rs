//! The oracle: it interprets the rules by plain iteration, and shares no code with the generator.

use std::collections::BTreeSet;

use super::random::RandomWorld;
use crate::datalog::program::{Atom, Comparison, Kind, Literal, Program, Rule, Term};
use crate::rules::by_name::{CONSTANTS, Call};

/// The rows of each relation of the program.
pub(super) type Database = Vec<BTreeSet<Vec<u32>>>;
type Bindings = Vec<Option<u32>>;

pub(super) struct Naive<'a> {
    program: &'a Program,
    world: &'a RandomWorld,
    strata: Vec<Group>,
}

/// Relations that depend on one another.
struct Group {
    members: BTreeSet<usize>,
    /// The members and all that they depend on.
    needs: BTreeSet<usize>,
}

/// Groups the relations, each after those it needs. `follow` says which relations count as dependencies.
fn groups(program: &Program, follow: impl Fn(usize) -> bool) -> Vec<Group> {
    let mut needs: Vec<BTreeSet<usize>> =
        (0..program.relations.len()).map(|own| BTreeSet::from([own])).collect();
    for rule in &program.rules {
        for head in &rule.heads {
            let gate = program.gate.filter(|_| program[head.relation].is_claim());
            let read = rule.body.iter().filter_map(Literal::atom).map(|atom| atom.relation).chain(gate);
            needs[head.relation.0]
                .extend(read.map(|relation| relation.0).filter(|&relation| follow(relation)));
        }
    }
    for via in 0..needs.len() {
        let further = needs[via].clone();
        needs.iter_mut().filter(|set| set.contains(&via)).for_each(|set| set.extend(&further));
    }
    let distinct: BTreeSet<_> = needs.iter().map(|set| (set.len(), set)).collect();
    let group = |(_, set): (_, &BTreeSet<usize>)| Group {
        members: set.iter().copied().filter(|&relation| needs[relation] == *set).collect(),
        needs: set.clone(),
    };
    distinct.into_iter().map(group).collect()
}

fn value(term: Term, bindings: &Bindings) -> Option<u32> {
    match term {
        Term::Variable(variable) => bindings[variable],
        Term::Constant(constant) => Some(CONSTANTS[constant]),
        Term::Number(number) => Some(number),
        Term::Wildcard => None,
    }
}

fn unify(terms: &[Term], row: &[u32], bindings: &Bindings) -> Option<Bindings> {
    let mut bindings = bindings.clone();
    for (&term, &word) in terms.iter().zip(row) {
        match (value(term, &bindings), term) {
            (Some(known), _) if known != word => return None,
            (None, Term::Variable(variable)) => bindings[variable] = Some(word),
            _ => {}
        }
    }
    Some(bindings)
}

impl<'a> Naive<'a> {
    pub(super) fn new(program: &'a Program, world: &'a RandomWorld) -> Self {
        Self { program, world, strata: groups(program, |relation| !program.relations[relation].is_claim()) }
    }

    /// The least claims.
    pub(super) fn solve(&self) -> Database {
        let mut claims = vec![BTreeSet::new(); self.program.relations.len()];
        for group in groups(self.program, |_| true) {
            let claimed: Vec<_> =
                group.members.iter().filter(|&&member| self.program.relations[member].is_claim()).collect();
            let mut has_grown = !claimed.is_empty();
            while std::mem::take(&mut has_grown) {
                for unit in 0..self.world.units.len() as u32 {
                    if unit == 0 || self.program.gate.is_none_or(|gate| claims[gate.0].contains(&vec![unit]))
                    {
                        let derived = self.run(unit, &claims, |relation| group.needs.contains(&relation));
                        for &&relation in &claimed {
                            has_grown |= !derived[relation].is_subset(&claims[relation]);
                            claims[relation].extend(derived[relation].iter().cloned());
                        }
                    }
                }
            }
        }
        claims
    }

    /// What one unit derives of the `wanted` relations from the given claims.
    pub(super) fn run(&self, unit: u32, claims: &Database, wanted: impl Fn(usize) -> bool) -> Database {
        let mut rows = self.world.units[unit as usize].clone();
        for (id, relation) in self.program.relations() {
            match &relation.kind {
                Kind::Here => rows[id.0].extend([vec![unit]]),
                Kind::Table { rows: listed } => {
                    rows[id.0].extend(
                        listed.iter().map(|row| row.iter().flat_map(|&term| value(term, &vec![])).collect()),
                    );
                }
                _ => {}
            }
        }
        for stratum in
            self.strata.iter().filter(|stratum| stratum.members.iter().any(|&member| wanted(member)))
        {
            let mut has_grown = true;
            while std::mem::take(&mut has_grown) {
                for rule in &self.program.rules {
                    for head in rule.heads.iter().filter(|head| stratum.members.contains(&head.relation.0)) {
                        for bindings in self.matches(rule, &rows, claims) {
                            let row =
                                head.terms.iter().map(|&term| value(term, &bindings).unwrap()).collect();
                            has_grown |= rows[head.relation.0].insert(row);
                        }
                    }
                }
            }
        }
        rows
    }

    /// Takes the literals as they are written, and puts off those that lack a value.
    fn matches(&self, rule: &Rule, rows: &Database, claims: &Database) -> Vec<Bindings> {
        let mut matches = vec![vec![None; rule.variables.len()]];
        let mut waiting: Vec<_> = rule.body.iter().collect();
        while !waiting.is_empty() && !matches.is_empty() {
            let extend_all = |literal| {
                matches.iter().map(|bindings| self.extend(literal, bindings, rows, claims)).collect()
            };
            let (at, extended): (_, Vec<_>) = waiting
                .iter()
                .enumerate()
                .find_map(|(at, literal)| Some(at).zip(extend_all(literal)))
                .unwrap();
            waiting.remove(at);
            matches = extended.into_iter().flatten().collect();
        }
        matches
    }

    /// The ways in which the literal holds, or `None` if it needs a value that is not bound.
    fn extend(
        &self,
        literal: &Literal,
        bindings: &Bindings,
        rows: &Database,
        claims: &Database,
    ) -> Option<Vec<Bindings>> {
        let provided = |holds: bool| holds.then(|| bindings.clone()).into_iter().collect();
        let call = |atom: &Atom| {
            let arguments: Vec<_> =
                atom.terms.iter().map(|&term| value(term, bindings)).collect::<Option<_>>()?;
            Some(self.world.call(&self.program[atom.relation].name, &arguments))
        };
        let search = |atom: &Atom| -> Option<Vec<Bindings>> {
            let relation = &self.program[atom.relation];
            if matches!(relation.kind, Kind::Function { .. }) {
                return Some(provided(call(atom)?.is_some()));
            }
            let prefix: Vec<_> = atom.terms.iter().map_while(|&term| value(term, bindings)).collect();
            let rows = &if relation.is_claim() { claims } else { rows }[atom.relation.0];
            let candidates = rows.range(prefix.clone()..).take_while(|row| row.starts_with(&prefix));
            Some(candidates.filter_map(|row| unify(&atom.terms, row, bindings)).collect())
        };
        Some(match *literal {
            Literal::Positive(ref atom) => search(atom)?,
            Literal::Negative(ref atom) => {
                atom.terms
                    .iter()
                    .filter(|&&term| term != Term::Wildcard)
                    .try_for_each(|&term| value(term, bindings).map(drop))?;
                provided(search(atom)?.is_empty())
            }
            Literal::Call(result, ref atom) => {
                call(atom)?.and_then(|word| unify(&[result], &[word], bindings)).into_iter().collect()
            }
            Literal::Compare(left, Comparison::Equal, right) => {
                let word = value(left, bindings).or(value(right, bindings))?;
                unify(&[left, right], &[word, word], bindings).into_iter().collect()
            }
            Literal::Compare(left, comparison, right) => {
                let order = value(left, bindings)?.cmp(&value(right, bindings)?);
                provided(match comparison {
                    Comparison::Equal => order.is_eq(),
                    Comparison::Unequal => order.is_ne(),
                    Comparison::Less => order.is_lt(),
                    Comparison::AtMost => order.is_le(),
                    Comparison::Greater => order.is_gt(),
                    Comparison::AtLeast => order.is_ge(),
                })
            }
        })
    }
}
