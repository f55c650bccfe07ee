//! Tells the goal from the rules before it, and walks over what the parser gives.

use super::Schema;
use crate::datalog::Diagnostic;
use crate::datalog::ast::{Atom, Item, Literal, Name, Term, TermKind};
use crate::datalog::lexer::{self, Kind, Token};
use crate::datalog::parser;
use crate::datalog::source::Span;

pub(super) enum Goal {
    Body(Vec<Literal>, Span),
    /// A relation's name alone asks for all of it.
    Whole(Name),
}

/// Where the last statement starts, if it is neither a rule nor a declaration.
fn goal_start(tokens: &[Token]) -> Option<usize> {
    let last = tokens.len().checked_sub(2)?;
    let mut start = tokens[..last].iter().rposition(|token| token.text == ".").map_or(0, |dot| dot + 1);
    // A declaration ends with its bracket and has no dot.
    while tokens[start].kind == Kind::Directive {
        start += 1 + tokens[start..].iter().position(|token| matches!(token.text, ")" | "}"))?;
    }
    (start <= last && tokens[start..].iter().all(|token| token.text != ":-")).then_some(start)
}

/// Any number of rules and declarations, and then the goal.
pub(super) fn parse_question(file: usize, text: &str) -> Result<(Vec<Item>, Goal), Diagnostic> {
    let mut tokens = lexer::tokens(file, text)?;
    let Some(start) = goal_start(&tokens) else {
        parser::parse(tokens)?;
        let end = Span { file, start: text.len(), end: text.len() };
        return Err(end
            .error("expected a goal")
            .help("end with what to print, such as `leak(Source, Sink)`"));
    };
    let goal = tokens.split_off(start);
    let Token { kind, text, span, .. } = goal[0];
    tokens.push(Token { kind: Kind::End, text: "", span, doc: Vec::new() });
    let items = parser::parse(tokens)?;
    if kind == Kind::Lower && goal[1..].iter().all(|token| matches!(token.text, "." | "")) {
        return Ok((items, Goal::Whole(Name { text: text.to_owned(), span })));
    }
    Ok((items, Goal::Body(parser::parse_goal(goal)?, span)))
}

/// What has been typed at the prompt.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    Blank,
    Unfinished,
    Rules,
    Question,
}

pub(crate) fn classify(text: &str) -> Entry {
    // Compiling it as a question gives the message.
    let Ok(tokens) = lexer::tokens(0, text) else { return Entry::Question };
    let [.., last, _] = &tokens[..] else { return Entry::Blank };
    let count = |symbols: [&str; 2]| tokens.iter().filter(|token| symbols.contains(&token.text)).count();
    if last.text != "." && (last.text == "," || count(["(", "{"]) > count([")", "}"])) {
        return Entry::Unfinished;
    }
    let Some(start) = goal_start(&tokens) else {
        let mut statement = tokens.iter().rev().take_while(|token| token.text != ".");
        return if statement.any(|token| token.text == ":-") { Entry::Unfinished } else { Entry::Rules };
    };
    let is_fact = last.text == "."
        && tokens[start + 1].text == "("
        && tokens[start..].iter().all(|token| !matches!(token.kind, Kind::Upper | Kind::Wildcard))
        && Schema::new().all().all(|relation| relation.name != tokens[start].text);
    if is_fact { Entry::Rules } else { Entry::Question }
}

pub(super) fn atom_of(literal: &Literal) -> Option<&Atom> {
    match literal {
        Literal::Positive(atom) | Literal::Negative(atom) | Literal::Call(_, atom) => Some(atom),
        Literal::Compare(..) | Literal::Count(_) => None,
    }
}

/// The terms of a literal, without those between the braces of a count.
pub(super) fn terms_of(literal: &Literal) -> Vec<&Term> {
    match literal {
        Literal::Positive(atom) | Literal::Negative(atom) => atom.terms.iter().collect(),
        Literal::Call(result, atom) => std::iter::once(result).chain(&atom.terms).collect(),
        Literal::Compare(left, _, right) => vec![left, right],
        Literal::Count(count) => vec![&count.result],
    }
}

/// Every term of a body.
pub(super) fn terms_mut(body: &mut [Literal]) -> Vec<&mut Term> {
    let mut terms = Vec::new();
    for literal in body {
        match literal {
            Literal::Positive(atom) | Literal::Negative(atom) => terms.extend(&mut atom.terms),
            Literal::Call(result, atom) => terms.extend(std::iter::once(result).chain(&mut atom.terms)),
            Literal::Compare(left, _, right) => terms.extend([left, right]),
            Literal::Count(count) => {
                terms.push(&mut count.result);
                terms.extend(count.counted.iter_mut().chain(terms_mut(&mut count.body)));
            }
        }
    }
    terms
}

pub(super) fn variable_of(term: &Term) -> Option<&str> {
    if let TermKind::Variable(name) = &term.kind { Some(name) } else { None }
}

/// The first use of each variable among the terms.
pub(super) fn variables<'a>(
    terms: impl IntoIterator<Item = &'a Term>,
) -> indexmap::IndexMap<&'a str, &'a Term> {
    let mut first_uses = indexmap::IndexMap::new();
    for term in terms {
        if let Some(name) = variable_of(term) {
            first_uses.entry(name).or_insert(term);
        }
    }
    first_uses
}

/// The value of a constant. An unknown escape stays as it is, which suits regular expressions.
pub(super) fn unquote(written: &str) -> String {
    let Some(inside) = written.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) else {
        return written.to_owned();
    };
    let (mut text, mut characters) = (String::new(), inside.chars());
    while let Some(character) = characters.next() {
        match (character == '\\').then(|| characters.next()).flatten() {
            None => text.push(character),
            Some('n') => text.push('\n'),
            Some('t') => text.push('\t'),
            Some(itself @ ('"' | '\\')) => text.push(itself),
            Some(other) => text.extend(['\\', other]),
        }
    }
    text
}
