//! Random programs, evaluated by trying every assignment. Only their text is shared with the engine.

use std::collections::BTreeSet;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::{Layout, limits, printed};

const VALUES: usize = 4;
const VARIABLES: usize = 4;
/// Every relation has two columns. Relations `2n` and `2n + 1` form layer `n`, and layer 0 has only facts.
const RELATIONS: usize = 6;
const COMPARISONS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];

type Tables = [BTreeSet<[usize; 2]>; RELATIONS];

#[derive(Clone, Copy)]
enum Term {
    Variable(usize),
    Value(usize),
    Any,
}

enum Literal {
    Atom {
        relation: usize,
        terms: [Term; 2],
        holds: bool,
    },
    Compare(Term, &'static str, Term),
    /// The first term is how many `X` have `relation(second, X)`.
    Count(Term, usize, Term),
}

struct Rule {
    head: usize,
    terms: [Term; 2],
    body: Vec<Literal>,
}

impl Term {
    fn text(self) -> String {
        match self {
            Self::Variable(variable) => format!("V{variable}"),
            Self::Value(value) => value.to_string(),
            Self::Any => "_".to_owned(),
        }
    }

    fn value(self, values: &[usize]) -> Option<usize> {
        match self {
            Self::Variable(variable) => Some(values[variable]),
            Self::Value(value) => Some(value),
            Self::Any => None,
        }
    }
}

impl Literal {
    fn text(&self) -> String {
        match *self {
            Self::Atom { relation, terms: [a, b], holds } => {
                format!("{}r{relation}({}, {})", if holds { "" } else { "!" }, a.text(), b.text())
            }
            Self::Compare(left, symbol, right) => format!("{} {symbol} {}", left.text(), right.text()),
            Self::Count(result, relation, key) => {
                format!("{} = count {{ X : r{relation}({}, X) }}", result.text(), key.text())
            }
        }
    }

    fn holds(&self, values: &[usize], tables: &Tables) -> bool {
        let fits = |term: Term, value| term.value(values).is_none_or(|known| known == value);
        match *self {
            Self::Atom { relation, terms: [a, b], holds } => {
                tables[relation].iter().any(|row| fits(a, row[0]) && fits(b, row[1])) == holds
            }
            Self::Compare(left, symbol, right) => {
                let (a, b) = (left.value(values), right.value(values));
                COMPARISONS
                    .into_iter()
                    .zip([a == b, a != b, a < b, a <= b, a > b, a >= b])
                    .any(|it| it == (symbol, true))
            }
            Self::Count(result, relation, key) => {
                let counted = tables[relation].iter().filter(|row| fits(key, row[0])).map(|row| row[1]);
                fits(result, counted.collect::<BTreeSet<_>>().len())
            }
        }
    }
}

struct Dice(TestRng);

impl Dice {
    fn below(&mut self, end: usize) -> usize {
        self.0.next_u32() as usize % end
    }

    fn known(&mut self, bound: &[Term]) -> Term {
        if bound.is_empty() || self.below(6) == 0 {
            Term::Value(self.below(VALUES))
        } else {
            bound[self.below(bound.len())]
        }
    }

    fn known_or_any(&mut self, bound: &[Term]) -> Term {
        if self.below(6) == 0 { Term::Any } else { self.known(bound) }
    }

    fn binding(&mut self, bound: &mut Vec<Term>) -> Term {
        bound.push(Term::Variable(self.below(VARIABLES)));
        bound[bound.len() - 1]
    }

    fn rule(&mut self, head: usize) -> Rule {
        let (earlier, mut bound, mut body) = (head / 2 * 2, Vec::new(), Vec::new());
        for step in 0..if earlier == 0 { 0 } else { 1 + self.below(4) } {
            let literal = match self.below(if step == 0 { 4 } else { 9 }) {
                0..=4 => {
                    let terms = [(); 2].map(|()| {
                        if self.below(5) == 0 { self.known_or_any(&[]) } else { self.binding(&mut bound) }
                    });
                    Literal::Atom { relation: self.below(earlier + 2), terms, holds: true }
                }
                5 => Literal::Atom {
                    relation: self.below(earlier),
                    terms: [(); 2].map(|()| self.known_or_any(&bound)),
                    holds: false,
                },
                6 => Literal::Compare(self.known(&bound), COMPARISONS[self.below(6)], self.known(&bound)),
                7 => Literal::Compare(self.known(&bound), "=", self.binding(&mut bound)),
                _ => {
                    let key = self.known_or_any(&bound);
                    Literal::Count(self.binding(&mut bound), self.below(earlier), key)
                }
            };
            body.insert(self.below(body.len() + 1), literal);
        }
        Rule { head, terms: [(); 2].map(|()| self.known(&bound)), body }
    }
}

fn evaluate(rules: &[Rule]) -> Tables {
    // Each layer can add one value: a count of all the values so far.
    let base = VALUES + 3;
    let mut tables = Tables::default();
    for layer in 0..RELATIONS / 2 {
        loop {
            let before = tables.clone();
            for rule in rules.iter().filter(|rule| rule.head / 2 == layer) {
                for code in 0..if rule.body.is_empty() { 1 } else { base.pow(VARIABLES as u32) } {
                    let values: [_; VARIABLES] = std::array::from_fn(|at| code / base.pow(at as u32) % base);
                    if rule.body.iter().all(|literal| literal.holds(&values, &before)) {
                        tables[rule.head].insert(rule.terms.map(|term| term.value(&values).unwrap()));
                    }
                }
            }
            if tables == before {
                break;
            }
        }
    }
    tables
}

#[test]
fn the_dataflow_agrees_with_trying_every_assignment() {
    let mut derived = 0;
    for seed in 0..45 {
        let mut dice = Dice(TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]));
        let heads = (0..RELATIONS).flat_map(|head| std::iter::repeat_n(head, if head < 2 { 7 } else { 3 }));
        let rules: Vec<_> = heads.map(|head| dice.rule(head)).collect();
        let mut text = String::new();
        for relation in 0..RELATIONS {
            text += &format!(
                ".decl r{relation}(a: Number, b: Number) all({relation}, A, B) :- r{relation}(A, B).\n"
            );
        }
        for Rule { head, terms: [a, b], body } in &rules {
            let body = body.iter().map(Literal::text).collect::<Vec<_>>().join(", ");
            text += &format!("r{head}({}, {}) :- {body}.\n", a.text(), b.text());
        }
        let tables = evaluate(&rules);
        derived += tables[2..].iter().map(BTreeSet::len).sum::<usize>();
        let rows = tables
            .iter()
            .enumerate()
            .flat_map(|(at, rows)| rows.iter().map(move |[a, b]| format!("{at},{a},{b}\n")));
        let found = printed(&format!("{text}all(R, A, B)"), Layout::Csv, &limits(), 1 + seed as usize % 3);
        assert_eq!(found, Ok(format!("R,A,B\n{}", rows.collect::<String>())), "{text}");
    }
    assert!(derived > 300, "{derived}");
}
