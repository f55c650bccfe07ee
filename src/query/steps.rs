//! What a planned rule does with one row.

use std::sync::Arc;

use regex_lite::Regex;
use rustc_hash::FxHashMap;

use super::compile::LARGEST_RULE;
use super::store::{Row, Symbols};
use crate::datalog::program::{Comparison, RelationId};

/// The values of a rule's variables, and then that of [`LAST_COUNT`].
pub(super) type Values = [u32; LARGEST_RULE + 1];
pub(super) const LAST_COUNT: usize = LARGEST_RULE;

/// How many rows of a finished relation have each key.
pub(super) type Counts = Arc<FxHashMap<Row, u32>>;

#[derive(Clone, Copy)]
pub(super) enum Operand {
    Variable(usize),
    Value(u32),
}

impl Operand {
    fn value(self, values: &Values) -> u32 {
        match self {
            Self::Variable(variable) => values[variable],
            Self::Value(value) => value,
        }
    }
}

pub(super) fn row(operands: &[Operand], values: &Values) -> Row {
    operands.iter().map(|operand| operand.value(values)).collect()
}

#[derive(Clone)]
pub(super) enum Action {
    Bind(usize, Operand),
    Compare {
        left: Operand,
        comparison: Comparison,
        right: Operand,
        by_text: bool,
    },
    Test {
        test: fn(&str, &str) -> bool,
        text: Operand,
        other: Operand,
        expected: bool,
    },
    Match {
        pattern: Regex,
        text: Operand,
        expected: bool,
    },
    /// Sets [`LAST_COUNT`]. A negated atom is a count of zero.
    Count {
        counts: Counts,
        key: Vec<Operand>,
    },
}

/// The meaning of each test in `rules/query/relations.dl`, apart from `matches`.
pub(super) fn text_test(name: &str) -> fn(&str, &str) -> bool {
    match name {
        "contains" => |text, part| text.contains(part),
        "starts_with" => |text, part| text.starts_with(part),
        "ends_with" => |text, part| text.ends_with(part),
        "within" => |name, package| {
            name.strip_prefix(package).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        },
        _ => unreachable!("`{name}` is declared, so it has a meaning"),
    }
}

impl Action {
    fn passes(&self, values: &mut Values, symbols: &Symbols) -> bool {
        let text_of = |operand: &Operand| symbols.text(operand.value(values));
        match self {
            Self::Bind(variable, operand) => values[*variable] = operand.value(values),
            Self::Count { counts, key } => {
                values[LAST_COUNT] = counts.get(&row(key, values)).copied().unwrap_or(0)
            }
            Self::Test { test, text, other, expected } => {
                return test(text_of(text), text_of(other)) == *expected;
            }
            Self::Match { pattern, text, expected } => return pattern.is_match(text_of(text)) == *expected,
            Self::Compare { left, comparison, right, by_text } => {
                let order = match by_text {
                    true => text_of(left).cmp(text_of(right)),
                    false => left.value(values).cmp(&right.value(values)),
                };
                return match comparison {
                    Comparison::Equal => order.is_eq(),
                    Comparison::Unequal => order.is_ne(),
                    Comparison::Less => order.is_lt(),
                    Comparison::AtMost => order.is_le(),
                    Comparison::Greater => order.is_gt(),
                    Comparison::AtLeast => order.is_ge(),
                };
            }
        }
        true
    }
}

/// Applies actions to known variables, and gives what the next join needs: its key, and the rest.
#[derive(Clone, Default)]
pub(super) struct Step {
    pub actions: Vec<Action>,
    pub key: Vec<Operand>,
    pub rest: Vec<Operand>,
}

impl Step {
    pub fn apply(&self, values: &mut Values, symbols: &Symbols) -> Option<(Row, Row)> {
        let passes = self.actions.iter().all(|action| action.passes(values, symbols));
        passes.then(|| (row(&self.key, values), row(&self.rest, values)))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Column {
    Ignore,
    Bind(usize),
    Equal(Operand),
}

/// Reads one atom. With no relation it reads one empty row, for a rule that has no atom.
#[derive(Clone)]
pub(super) struct Scan {
    pub relation: Option<RelationId>,
    pub columns: Vec<Column>,
    pub step: Step,
}

impl Scan {
    pub fn apply(&self, row: &Row, values: &mut Values, symbols: &Symbols) -> Option<(Row, Row)> {
        for (&column, &value) in self.columns.iter().zip(&row.0) {
            match column {
                Column::Bind(variable) => values[variable] = value,
                Column::Equal(operand) if operand.value(values) != value => return None,
                Column::Equal(_) | Column::Ignore => {}
            }
        }
        self.step.apply(values, symbols)
    }
}

/// Joins the rows so far with those of one more atom.
#[derive(Clone)]
pub(super) struct Join {
    pub scan: Scan,
    /// The variables in the key, in the rest of the rows so far, and in the rest of the atom's.
    pub variables: [Vec<usize>; 3],
    pub step: Step,
}

impl Join {
    pub fn apply(&self, rows: [&Row; 3], values: &mut Values, symbols: &Symbols) -> Option<(Row, Row)> {
        for (variables, row) in self.variables.iter().zip(rows) {
            variables.iter().zip(&row.0).for_each(|(&variable, &value)| values[variable] = value);
        }
        self.step.apply(values, symbols)
    }
}
