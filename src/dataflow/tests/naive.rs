//! The oracle: it interprets the rules by plain iteration, and shares no code with the generator.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::datalog::program::{Atom, Comparison, Kind, Literal, Program, Rule, Term};
use crate::rules::by_name::{CONSTANTS, Call};

/// The rows of each relation of the program.
pub(super) type Database = Vec<BTreeSet<Vec<u32>>>;
type Bindings = Vec<Option<u32>>;
/// An atom's rows, by their values in the columns that are known.
type Lookup<'a> = FxHashMap<Vec<u32>, Vec<&'a Vec<u32>>>;

pub(super) struct Naive<'a> {
    program: &'a Program,
    /// Each unit's facts.
    units: &'a [Database],
    functions: &'a dyn Call,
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
    pub(super) fn new(program: &'a Program, units: &'a [Database], functions: &'a dyn Call) -> Self {
        Self {
            program,
            units,
            functions,
            strata: groups(program, |relation| !program.relations[relation].is_claim()),
        }
    }

    /// The least claims.
    pub(super) fn solve(&self) -> Database {
        let mut claims = vec![BTreeSet::new(); self.program.relations.len()];
        for group in groups(self.program, |_| true) {
            let claimed: Vec<_> =
                group.members.iter().filter(|&&member| self.program.relations[member].is_claim()).collect();
            let mut has_grown = !claimed.is_empty();
            while std::mem::take(&mut has_grown) {
                for unit in 0..self.units.len() as u32 {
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
        let mut rows = self.units[unit as usize].clone();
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
        while let [sample, ..] = &matches[..]
            && !waiting.is_empty()
        {
            let is_open = |&term: &Term| term != Term::Wildcard && value(term, sample).is_none();
            let has_values = |literal: &&Literal| match literal {
                Literal::Positive(atom) if !self.is_function(atom) => true,
                Literal::Positive(atom) | Literal::Negative(atom) | Literal::Call(_, atom) => {
                    !atom.terms.iter().any(is_open)
                }
                Literal::Compare(left, Comparison::Equal, right) => !is_open(left) || !is_open(right),
                Literal::Compare(left, _, right) => !is_open(left) && !is_open(right),
            };
            let literal = waiting.remove(waiting.iter().position(has_values).unwrap());
            let mut by_known_values = Lookup::default();
            if let Some(atom) = literal.atom() {
                for row in
                    &if self.program[atom.relation].is_claim() { claims } else { rows }[atom.relation.0]
                {
                    let known =
                        atom.terms.iter().zip(row).filter(|(term, _)| value(**term, sample).is_some());
                    by_known_values.entry(known.map(|(_, &word)| word).collect()).or_default().push(row);
                }
            }
            matches = matches
                .iter()
                .flat_map(|bindings| self.extend(literal, bindings, &by_known_values))
                .collect();
        }
        matches
    }

    fn is_function(&self, atom: &Atom) -> bool {
        matches!(self.program[atom.relation].kind, Kind::Function { .. })
    }

    /// The ways in which the literal holds.
    fn extend(&self, literal: &Literal, bindings: &Bindings, rows: &Lookup<'_>) -> Vec<Bindings> {
        let provided = |holds: bool| Vec::from_iter(holds.then(|| bindings.clone()));
        let known =
            |atom: &Atom| atom.terms.iter().filter_map(|&term| value(term, bindings)).collect::<Vec<_>>();
        let call = |atom: &Atom| self.functions.call(&self.program[atom.relation].name, &known(atom));
        let search = |atom: &Atom| {
            if self.is_function(atom) {
                return provided(call(atom).is_some());
            }
            rows.get(&known(atom))
                .into_iter()
                .flatten()
                .filter_map(|row| unify(&atom.terms, row, bindings))
                .collect()
        };
        match *literal {
            Literal::Positive(ref atom) => search(atom),
            Literal::Negative(ref atom) => provided(search(atom).is_empty()),
            Literal::Call(result, ref atom) => {
                Vec::from_iter(call(atom).and_then(|word| unify(&[result], &[word], bindings)))
            }
            Literal::Compare(left, comparison, right) => {
                let (a, b) = (value(left, bindings), value(right, bindings));
                match comparison {
                    Comparison::Equal => {
                        Vec::from_iter(unify(&[left, right], &[a.or(b).unwrap(); 2], bindings))
                    }
                    Comparison::Unequal => provided(a != b),
                    Comparison::Less => provided(a < b),
                    Comparison::AtMost => provided(a <= b),
                    Comparison::Greater => provided(a > b),
                    Comparison::AtLeast => provided(a >= b),
                }
            }
        }
    }
}
