//! Generates the nested loops of one rule.

use super::plan::{is_ignored, order};
use super::spelling::{camel_case, from_word, identifier, joined, rows, table, to_word, word, words};
use super::stages::Stages;
use crate::datalog::program::{Atom, Comparison, Kind, Literal, Program, RelationId, Rule, Term, WIDEST_KEY};

/// How the evaluator stores rows. Rules add the indexes that they need.
pub(super) struct Storage {
    /// Whether each relation has a hash set that keeps its rows distinct.
    pub(super) has_set: Vec<bool>,
    pub(super) indexes: Vec<(RelationId, Vec<usize>)>,
}

/// The statements that evaluate a rule. With a `driver`, that atom matches only the rows in `fresh`.
pub(super) fn loops(
    program: &Program,
    stages: &Stages,
    storage: &mut Storage,
    rule: &Rule,
    driver: Option<usize>,
) -> String {
    let bound = vec![false; rule.variables.len()];
    let fresh = driver.and_then(|driver| rule.body[driver].atom());
    // A claim cannot come first, since its key has to be bound.
    let first = driver.filter(|&driver| !program.is_lookup(&rule.body[driver]));
    let mut join =
        Join { program, storage, rule, fresh, bound, walking: Vec::new(), code: String::new(), depth: 0 };
    for (step, literal) in order(program, rule, first).into_iter().enumerate() {
        match literal {
            Literal::Positive(atom) if step == 0 && first.is_some() => join.scan(atom, "fresh"),
            Literal::Positive(atom) => join.positive(atom),
            Literal::Negative(atom) => {
                let test = join.test(atom);
                join.open(&format!("if !({test})"));
            }
            Literal::Call(result, atom) => join.call(*result, atom),
            Literal::Compare(left, comparison, right) => join.compare(*left, *comparison, *right),
        }
        literal.bind(&mut join.bound);
    }
    let shares_stages =
        rule.heads.iter().all(|head| stages.needing(head.relation) == stages.needing(rule.heads[0].relation));
    for head in &rule.heads {
        let method = if join.storage.has_set[head.relation.0] { "insert" } else { "push" };
        let add = format!("{}.{method}([{}]);", table(&program[head.relation]), words(program, &head.terms));
        if shares_stages {
            emit!(join.code, "{add}");
        } else {
            emit!(join.code, "if context.stages & {:#x} != 0 {{ {add} }}", stages.needing(head.relation));
        }
    }
    join.code + &"}".repeat(join.depth)
}

struct Join<'a> {
    program: &'a Program,
    storage: &'a mut Storage,
    rule: &'a Rule,
    fresh: Option<&'a Atom>,
    bound: Vec<bool>,
    /// The indexes that enclosing loops are walking, which must not be rebuilt meanwhile.
    walking: Vec<usize>,
    code: String,
    depth: usize,
}

impl Join<'_> {
    fn open(&mut self, header: &str) {
        emit!(self.code, "{header} {{");
        self.depth += 1;
    }

    fn known_columns(&self, atom: &Atom) -> Vec<usize> {
        (0..atom.terms.len()).filter(|&at| atom.terms[at].is_known(&self.bound)).collect()
    }

    /// Whether `row` agrees with the values known, and with itself where the atom repeats a variable.
    fn agreement(&self, atom: &Atom, first_column: usize) -> String {
        let tests = atom.terms.iter().enumerate().skip(first_column).filter_map(|(at, &term)| {
            if term.is_known(&self.bound) {
                return Some(format!("row[{at}] == {}", word(self.program, term)));
            }
            let earlier =
                atom.terms[..at].iter().position(|&other| other == term && term != Term::Wildcard)?;
            Some(format!("row[{at}] == row[{earlier}]"))
        });
        Some(joined(tests, " && ")).filter(|tests| !tests.is_empty()).unwrap_or("true".to_owned())
    }

    /// Goes on with `row` if it agrees, and gives the atom's other variables their values from it.
    fn accept_row(&mut self, atom: &Atom, first_column: usize) {
        self.open(&format!("if {}", self.agreement(atom, first_column)));
        for (at, &term) in atom.terms.iter().enumerate() {
            if !term.is_known(&self.bound) && !is_ignored(self.rule, term) {
                emit!(self.code, "let {} = row[{at}];", word(self.program, term));
            }
        }
    }

    fn scan(&mut self, atom: &Atom, range: &str) {
        self.open(&format!("for at in {range}"));
        emit!(self.code, "let row = {}[at];", rows(&self.program[atom.relation]));
        self.accept_row(atom, 0);
    }

    /// Brings the index on the atom's known columns up to date. Gives its number and the key to look for.
    fn index(&mut self, atom: &Atom) -> (usize, String) {
        let columns = self.known_columns(atom);
        let key: Vec<_> = columns.iter().map(|&at| atom.terms[at]).collect();
        let wanted = (atom.relation, columns);
        let indexes = &mut self.storage.indexes;
        let number = indexes.iter().position(|index| *index == wanted).unwrap_or(indexes.len());
        if !self.walking.contains(&number) {
            emit!(
                self.code,
                "self.index_{number}.catch_up(&{}, {:?});",
                rows(&self.program[atom.relation]),
                wanted.1
            );
        }
        if number == indexes.len() {
            indexes.push(wanted);
        }
        (number, format!("[{}]", words(self.program, &key)))
    }

    /// The claimed rows that agree with the atom's leading known columns, and how many columns those are.
    fn lookup(&self, atom: &Atom) -> (String, usize) {
        let claim = &self.program[atom.relation];
        let mut key = atom.terms[..claim.key_width()].to_vec();
        key.resize(WIDEST_KEY, Term::Number(0));
        let (name, key, width) = (camel_case(&claim.name), words(self.program, &key), atom.terms.len());
        let given =
            if self.fresh.is_some_and(|fresh| std::ptr::eq(fresh, atom)) { "fresh" } else { "context.given" };
        let mut found = format!(
            "{given}.lookup(Key {{ relation: Relation::{name}, values: [{key}] }}).as_chunks::<{width}>().0"
        );
        let known = atom.terms.iter().take_while(|term| term.is_known(&self.bound)).count();
        for at in claim.key_width()..known {
            found = format!("narrow({found}, {at}, {})", word(self.program, atom.terms[at]));
        }
        (found, known)
    }

    fn invocation(&self, atom: &Atom) -> String {
        let function = &self.program[atom.relation];
        let arguments = function.columns.iter().zip(&atom.terms);
        let arguments = arguments
            .map(|(column, &term)| from_word(self.program, column.type_id, &word(self.program, term)));
        format!("context.functions.{}({})", identifier(&function.name), joined(arguments, ", "))
    }

    /// An expression for whether some row matches an atom that binds nothing.
    fn test(&mut self, atom: &Atom) -> String {
        let program = self.program;
        let relation = &program[atom.relation];
        let known = self.known_columns(atom);
        let known_words = |terms: &[Term]| joined(known.iter().map(|&at| word(program, terms[at])), ", ");
        match &relation.kind {
            Kind::Function { .. } => self.invocation(atom),
            Kind::Here if known.is_empty() => "true".to_owned(),
            Kind::Here => format!("context.unit == {}", known_words(&atom.terms)),
            Kind::Table { rows } if rows.is_empty() || known.is_empty() => (!rows.is_empty()).to_string(),
            Kind::Table { rows } => {
                let patterns = joined(rows.iter().map(|row| format!("({})", known_words(row))), " | ");
                format!("matches!(({}), {patterns})", known_words(&atom.terms))
            }
            Kind::Claim { .. } => {
                let (found, narrowed) = self.lookup(atom);
                format!("{found}.iter().any(|row| {})", self.agreement(atom, narrowed))
            }
            _ if known.is_empty() => format!("!{}.is_empty()", rows(relation)),
            _ if known.len() == atom.terms.len() && self.storage.has_set[atom.relation.0] => {
                format!("{}.contains([{}])", table(relation), known_words(&atom.terms))
            }
            _ => {
                let (number, key) = self.index(atom);
                format!("self.index_{number}.contains(&{}, {known:?}, {key})", rows(relation))
            }
        }
    }

    fn positive(&mut self, atom: &Atom) {
        if atom.terms.iter().all(|&term| term.is_known(&self.bound) || is_ignored(self.rule, term)) {
            let test = self.test(atom);
            return self.open(&format!("if {test}"));
        }
        let relation = &self.program[atom.relation];
        match &relation.kind {
            Kind::Here => emit!(self.code, "let {} = context.unit;", word(self.program, atom.terms[0])),
            Kind::Table { rows } => {
                let listed = joined(rows.iter().map(|row| format!("[{}]", words(self.program, row))), ", ");
                self.open(&format!("for row in &[{listed}] as &[[u32; {}]]", atom.terms.len()));
                self.accept_row(atom, 0);
            }
            Kind::Claim { .. } => {
                let (found, narrowed) = self.lookup(atom);
                self.open(&format!("for row in {found}"));
                self.accept_row(atom, narrowed);
            }
            _ if self.known_columns(atom).is_empty() => {
                self.scan(atom, &format!("0..{}.len()", rows(relation)))
            }
            _ => {
                let (number, key) = self.index(atom);
                self.walking.push(number);
                let rows = rows(relation);
                emit!(self.code, "let mut at = self.index_{number}.first({key}, {rows}.len());");
                self.open("while at != Index::END");
                emit!(self.code, "let row = {rows}[at as usize]; at = self.index_{number}.next(at);");
                self.accept_row(atom, 0);
            }
        }
    }

    fn call(&mut self, result: Term, atom: &Atom) {
        let Kind::Function { result: Some(type_id) } = self.program[atom.relation].kind else {
            unreachable!("a checked call has a result");
        };
        self.open(&format!("if let Some(result) = {}", self.invocation(atom)));
        self.equate(result, &to_word(self.program, type_id, "result"));
    }

    /// Tests the term against a value, or gives it that value.
    fn equate(&mut self, term: Term, value: &str) {
        let name = word(self.program, term);
        if term.is_known(&self.bound) {
            self.open(&format!("if {name} == {value}"));
        } else {
            emit!(self.code, "let {name} = {value};");
        }
    }

    fn compare(&mut self, left: Term, comparison: Comparison, right: Term) {
        let (left_word, right_word) = (word(self.program, left), word(self.program, right));
        match comparison {
            Comparison::Equal if right.is_known(&self.bound) => self.equate(left, &right_word),
            Comparison::Equal => self.equate(right, &left_word),
            _ => self.open(&format!("if {left_word} {} {right_word}", comparison.symbol())),
        }
    }
}
