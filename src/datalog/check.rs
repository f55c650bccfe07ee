//! Resolves and types one rule, and makes sure that it can be evaluated.

use super::ast::{self, TermKind};
use super::declare::Names;
use super::program::{Atom, Kind, Literal, Program, Rule, Term, TypeId, Typed, WIDEST_KEY};
use super::source::{Diagnostic, Span};

type Checked<T> = Result<T, Diagnostic>;

/// Adds a rule to the program, or the rows that it states to their tables.
pub(super) fn add_rule(program: &mut Program, names: &Names, written: &ast::Rule) -> Checked<()> {
    let mut checker = Checker { program, names, variables: Vec::new() };
    let body = written.body.iter().map(|literal| checker.literal(literal)).collect::<Checked<Vec<_>>>()?;
    let is_fact = written.body.is_empty();
    let heads = written.heads.iter().map(|head| checker.head(head, is_fact)).collect::<Checked<Vec<_>>>()?;
    checker.type_comparisons(&written.body)?;
    checker.check_bindings(&body)?;
    let variables = checker.variables.into_iter().map(Variable::typed).collect::<Checked<_>>()?;

    let mut rule = Rule { heads: Vec::new(), body, variables };
    for head in heads {
        match &mut program.relations[head.relation.0].kind {
            Kind::Table { rows } if rows.contains(&head.terms) => {}
            Kind::Table { rows } => rows.push(head.terms),
            _ => rule.heads.push(head),
        }
    }
    if !rule.heads.is_empty() {
        program.rules.push(rule);
    }
    Ok(())
}

struct Variable {
    name: String,
    first_use: Span,
    type_id: Option<TypeId>,
}

impl Variable {
    fn typed(self) -> Checked<Typed> {
        match self.type_id {
            Some(type_id) => Ok(Typed { name: self.name, type_id }),
            None => Err(self.first_use.error(format!("nothing tells the type of `{}`", self.name))),
        }
    }
}

struct Checker<'a> {
    program: &'a Program,
    names: &'a Names,
    variables: Vec<Variable>,
}

impl Checker<'_> {
    /// Resolves a term, and gives its type if that is known by now.
    fn term(&mut self, written: &ast::Term, expected: Option<TypeId>) -> Checked<(Term, Option<TypeId>)> {
        let span = written.span;
        let (term, found) = match &written.kind {
            TermKind::Wildcard => (Term::Wildcard, None),
            TermKind::Number(_) if expected.is_some_and(|id| self.program[id].is_enum()) => {
                return Err(span.error("an enum's constants are written by name"));
            }
            TermKind::Number(number) => (Term::Number(*number), None),
            TermKind::Constant(name) => {
                self.names.constants.get(name, span).map(|(term, id)| (term, Some(id)))?
            }
            TermKind::Variable(name) => {
                let index = self.variables.iter().position(|variable| variable.name == *name);
                let index = index.unwrap_or_else(|| {
                    self.variables.push(Variable { name: name.clone(), first_use: span, type_id: None });
                    self.variables.len() - 1
                });
                let type_id = &mut self.variables[index].type_id;
                *type_id = type_id.or(expected);
                (Term::Variable(index), *type_id)
            }
        };
        match (expected, found) {
            (Some(expected), Some(found)) if expected != found => {
                let (expected, found) = (&self.program[expected].name, &self.program[found].name);
                Err(span.error(format!("expected type `{expected}`, found `{found}`")))
            }
            _ => Ok((term, found)),
        }
    }

    fn atom(&mut self, written: &ast::Atom) -> Checked<Atom> {
        let ast::Name { text: name, span } = &written.name;
        let relation = self.names.relations.get(name, *span)?;
        let program = self.program;
        let columns = &program[relation].columns;
        if columns.len() != written.terms.len() {
            let declared: Vec<_> = columns
                .iter()
                .map(|column| format!("{}: {}", column.name, program[column.type_id].name))
                .collect();
            let message = format!("`{name}` has {} columns, not {}", columns.len(), written.terms.len());
            return Err(span.error(message).help(format!("it is `{name}({})`", declared.join(", "))));
        }
        let terms = written.terms.iter().zip(columns);
        let terms = terms.map(|(term, column)| Ok(self.term(term, Some(column.type_id))?.0));
        Ok(Atom { relation, terms: terms.collect::<Checked<_>>()?, span: *span })
    }

    fn head(&mut self, written: &ast::Atom, is_fact: bool) -> Checked<Atom> {
        let atom = self.atom(written)?;
        refuse_wildcards(&written.terms, "a head")?;
        let name = &written.name.text;
        match self.program[atom.relation].kind {
            Kind::Local | Kind::Claim { .. } => Ok(atom),
            Kind::Table { .. } if is_fact => Ok(atom),
            Kind::Table { .. } => {
                Err(atom.span.error(format!("`{name}` is a table, so its rows have no body")))
            }
            _ => Err(atom.span.error(format!("`{name}` is given, so no rule can derive it"))),
        }
    }

    /// An atom in a body, and the type of its result if it is a function that has one.
    fn read(&mut self, written: &ast::Atom) -> Checked<(Atom, Option<TypeId>)> {
        let atom = self.atom(written)?;
        let relation = &self.program[atom.relation];
        let key = &written.terms[..relation.key_width()];
        if let Kind::Function { result } = relation.kind {
            refuse_wildcards(key, "a function's arguments")?;
            return Ok((atom, result));
        }
        if key.len() > WIDEST_KEY {
            let message =
                format!("`{}` cannot be read: a key has at most {WIDEST_KEY} columns", relation.name);
            return Err(atom.span.error(message).help("end the key with `|` in its declaration"));
        }
        refuse_wildcards(key, "a claim's key")?;
        Ok((atom, None))
    }

    fn literal(&mut self, written: &ast::Literal) -> Checked<Literal> {
        let mut plain = |written: &ast::Atom| match self.read(written)? {
            (atom, None) => Ok(atom),
            (atom, Some(_)) => Err(atom
                .span
                .error(format!("this function has a result: write `X = {}(...)`", written.name.text))),
        };
        match written {
            ast::Literal::Positive(atom) => plain(atom).map(Literal::Positive),
            ast::Literal::Negative(atom) => plain(atom).map(Literal::Negative),
            ast::Literal::Call(result, call) => match self.read(call)? {
                (atom, None) => Err(atom.span.error(format!("`{}` has no result", call.name.text))),
                (atom, type_id) => Ok(Literal::Call(self.term(result, type_id)?.0, atom)),
            },
            ast::Literal::Count(count) => Err(count.span.error("only a query can count")),
            ast::Literal::Compare(left, comparison, right) => {
                refuse_wildcards([left, right], "a comparison")?;
                Ok(Literal::Compare(self.term(left, None)?.0, *comparison, self.term(right, None)?.0))
            }
        }
    }

    /// Gives the two sides of each comparison one type, along chains such as `X = Y, Y = Z` too.
    fn type_comparisons(&mut self, body: &[ast::Literal]) -> Checked<()> {
        let untyped =
            |checker: &Self| checker.variables.iter().filter(|variable| variable.type_id.is_none()).count();
        loop {
            let before = untyped(self);
            for literal in body {
                if let ast::Literal::Compare(left, _, right) = literal {
                    let (_, type_id) = self.term(left, None)?;
                    let (_, type_id) = self.term(right, type_id)?;
                    self.term(left, type_id)?;
                }
            }
            if untyped(self) == before {
                return Ok(());
            }
        }
    }

    /// Requires an order of evaluation that binds every variable and looks claims up as they are written.
    fn check_bindings(&self, body: &[Literal]) -> Checked<()> {
        let mut bound = vec![false; self.variables.len()];
        let mut waiting: Vec<&Literal> = body.iter().collect();
        while let Some(next) = (0..waiting.len()).find(|&at| self.program.can_run(&waiting, at, &bound)) {
            waiting.remove(next).bind(&mut bound);
        }
        let stuck = waiting.iter().filter_map(|literal| literal.atom()).find(|atom| {
            let relation = &self.program[atom.relation];
            relation.is_claim()
                && !atom.terms[..relation.key_width()].iter().all(|term| term.is_known(&bound))
        });
        if let Some(atom) = stuck {
            let message = format!("the key of `{}` is not bound here", self.program[atom.relation].name);
            return Err(atom
                .span
                .error(message)
                .help("a claim is read only with every column before `|` known"));
        }
        let Some(unbound) = bound.iter().position(|bound| !bound) else { return Ok(()) };
        let Variable { name, first_use, .. } = &self.variables[unbound];
        let others = self
            .variables
            .iter()
            .map(|other| other.name.as_str())
            .filter(|other| other != name && name.len() > 2);
        Err(first_use.error(format!("nothing in the body gives `{name}` a value")).suggest(name, others))
    }
}

fn refuse_wildcards<'a>(terms: impl IntoIterator<Item = &'a ast::Term>, place: &str) -> Checked<()> {
    match terms.into_iter().find(|term| matches!(term.kind, TermKind::Wildcard)) {
        Some(term) => Err(term.span.error(format!("`_` cannot stand in {place}"))),
        None => Ok(()),
    }
}
