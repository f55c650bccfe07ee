//! Declares what a query leaves undeclared: its strings and numbers, and the relations that its rules define.
//!
//! The first type found for a column stands. The checker then points at any use that disagrees.

use std::collections::BTreeMap;

use super::counts::counted_by;
use super::schema::{NUMBER, TEXT};
use super::statements::{atom_of, terms_of};
use crate::datalog::Diagnostic;
use crate::datalog::ast::{Atom, Declaration, Item, Literal, Name, Role, Rule, Term, TermKind, Typed};
use crate::datalog::source::Span;

#[derive(Default)]
struct Types<'a> {
    constants: BTreeMap<&'a str, &'a str>,
    columns: BTreeMap<&'a str, Vec<Option<&'a str>>>,
}

fn typed(name: &str, type_name: &str, span: Span) -> Typed {
    Typed { name: Name { text: name.to_owned(), span }, type_name: Name { text: type_name.to_owned(), span } }
}

/// The declarations that `rules` need besides those `given`.
pub(super) fn declarations(given: &[Item], rules: &[Rule]) -> Result<Vec<Item>, Diagnostic> {
    let (mut types, mut items) = (Types::default(), Vec::new());
    for item in given {
        if let Item::Constant(Typed { name, type_name }) = item {
            types.constants.insert(&name.text, &type_name.text);
        } else if let Item::Relation(Declaration { name, columns, .. }) = item {
            types
                .columns
                .insert(&name.text, columns.iter().map(|column| Some(&*column.type_name.text)).collect());
        }
    }
    let mut undeclared = Vec::new();
    for head in rules.iter().flat_map(|rule| &rule.heads) {
        types.columns.entry(&head.name.text).or_insert_with(|| {
            undeclared.push(head);
            vec![None; head.terms.len()]
        });
    }
    for rule in rules {
        rule.body.iter().filter_map(atom_of).try_for_each(|atom| types.require(&atom.name))?;
        for term in rule.heads.iter().flat_map(|head| &head.terms).chain(rule.body.iter().flat_map(terms_of))
        {
            items.extend(types.declare_constant(term)?.map(Item::Constant));
        }
    }
    // Facts need one pass, and there may be very many.
    let mut open: Vec<_> = rules.iter().collect();
    while open.iter().filter(|rule| types.learn(rule)).count() > 0 {
        open.retain(|rule| !rule.body.is_empty());
    }

    let declare = |role, atom: &Atom, relation: &str| {
        let column = |(at, ty): (usize, &Option<&str>)| {
            typed(&format!("column{}", at + 1), ty.unwrap_or(TEXT), atom.name.span)
        };
        let columns = types.columns[relation].iter().take(atom.terms.len()).enumerate().map(column).collect();
        Item::Relation(Declaration { role, name: atom.name.clone(), doc: String::new(), columns })
    };
    items.extend(undeclared.into_iter().map(|head| declare(Role::Local, head, &head.name.text)));
    for call in rules.iter().flat_map(|rule| &rule.body).filter_map(atom_of) {
        if let Some(counted) = counted_by(&call.name.text) {
            let result = Some(Name { text: NUMBER.to_owned(), span: call.name.span });
            items.push(declare(Role::Function { result }, call, &counted));
        }
    }
    Ok(items)
}

pub(super) fn unknown_relation<'a>(name: &Name, known: impl Iterator<Item = &'a str>) -> Diagnostic {
    let help = match &*name.text {
        "count" => "write `N = count { X : relation(X) }`",
        "not" => "negation is written `!relation(X)`",
        _ => "no rule defines it, and it is not among those that `flowcert query --relations` lists",
    };
    let unknown = name.span.error(format!("unknown relation `{}`", name.text));
    unknown.help(help).suggest(&name.text, known.filter(|known| !known.contains('#')))
}

impl<'a> Types<'a> {
    fn require(&self, name: &Name) -> Result<(), Diagnostic> {
        if self.columns.contains_key(&*name.text) || counted_by(&name.text).is_some() {
            return Ok(());
        }
        Err(unknown_relation(name, self.columns.keys().copied()))
    }

    fn declare_constant(&mut self, term: &'a Term) -> Result<Option<Typed>, Diagnostic> {
        let TermKind::Constant(name) = &term.kind else { return Ok(None) };
        let ty = match name.as_bytes()[0] {
            _ if self.constants.contains_key(&**name) => return Ok(None),
            b'"' => TEXT,
            b'0'..=b'9' => NUMBER,
            _ => {
                let help = format!("a string is written \"{name}\", and a variable starts in upper case");
                return Err(term.span.error(format!("unknown constant `{name}`")).help(help));
            }
        };
        self.constants.insert(name, ty);
        Ok(Some(typed(name, ty, term.span)))
    }

    /// Passes types from the body to the heads, and says whether a column got one.
    fn learn(&mut self, rule: &'a Rule) -> bool {
        let is_open = |head: &Atom| self.columns[&*head.name.text].contains(&None);
        if !rule.heads.iter().any(is_open) {
            return false;
        }
        // Variables and constants are spelt differently, so one map holds both.
        let name = |term: &'a Term| match &term.kind {
            TermKind::Variable(name) | TermKind::Constant(name) => &**name,
            _ => "_",
        };
        let mut variables = BTreeMap::new();
        let mut comparisons = Vec::new();
        for literal in &rule.body {
            match literal {
                Literal::Positive(atom) => {
                    for (term, ty) in atom.terms.iter().zip(&self.columns[&*atom.name.text]) {
                        ty.map(|ty| variables.entry(name(term)).or_insert(ty));
                    }
                }
                Literal::Call(result, _) => _ = variables.entry(name(result)).or_insert(NUMBER),
                Literal::Compare(left, _, right) => comparisons.extend([(left, right), (right, left)]),
                Literal::Negative(_) | Literal::Count(_) => {}
            }
        }
        let type_of = |variables: &BTreeMap<_, &'a str>, term| {
            self.constants.get(name(term)).or_else(|| variables.get(name(term))).copied()
        };
        while let Some((term, ty)) = (comparisons.iter()).find_map(|&(to, from)| {
            Some((to, type_of(&variables, from).filter(|_| type_of(&variables, to).is_none())?))
        }) {
            variables.insert(name(term), ty);
        }
        let mut has_learnt = false;
        for head in &rule.heads {
            for (column, term) in
                self.columns.get_mut(&*head.name.text).into_iter().flatten().zip(&head.terms)
            {
                if let (None, Some(ty)) = (*column, type_of(&variables, term)) {
                    (*column, has_learnt) = (Some(ty), true);
                }
            }
        }
        has_learnt
    }
}
