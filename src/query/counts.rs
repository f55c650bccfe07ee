//! Rewrites counts into rules and function calls, which the checker knows.
//!
//! `N = count { X : body }` becomes the rule `counted#1(Group, X) :- body` and the call `N = count#1(Group)`.
//! The group is the body's variables that the rest of the rule uses too.

use super::statements::{terms_of, variable_of, variables};
use crate::datalog::Diagnostic;
use crate::datalog::ast::{Atom, Count, Literal, Name, Rule, Term};

/// The relation whose rows a count's function counts.
pub(super) fn counted_by(function: &str) -> Option<String> {
    function.strip_prefix("count#").map(|number| format!("counted#{number}"))
}

/// Adds the rules for the counts of `rule` to `rules`, and then the rule itself.
pub(super) fn rewrite(
    mut rule: Rule,
    is_test: &dyn Fn(&str) -> bool,
    rules: &mut Vec<Rule>,
) -> Result<(), Diagnostic> {
    let written = rule.body.clone();
    let outside =
        variables(written.iter().flat_map(terms_of).chain(rule.heads.iter().flat_map(|head| &head.terms)));
    for literal in &mut rule.body {
        let Literal::Count(Count { result, span, counted, body }) = literal else { continue };
        if let Some(term) =
            counted.iter().find(|term| variable_of(term).is_some_and(|it| outside.contains_key(it)))
        {
            let message = "this variable is counted, so it has no value outside the braces";
            return Err(term.span.error(message).help("give one of the two another name"));
        }
        let mut group = variables(body.iter().flat_map(terms_of));
        group.retain(|name, _| outside.contains_key(name));
        let matched =
            body.iter().filter(|it| matches!(it, Literal::Positive(atom) if !is_test(&atom.name.text)));
        let matched = variables(matched.flat_map(terms_of));
        let needs_context = group.keys().any(|name| !matched.contains_key(name));
        let group: Vec<Term> = group.into_values().cloned().collect();
        let context = if needs_context { context(&written) } else { Vec::new() };

        let function = format!("count#{}", rules.len());
        let name = Name { text: counted_by(&function).unwrap_or_default(), span: *span };
        let head = Atom { name, terms: [&group[..], counted].concat() };
        rules.push(Rule { heads: vec![head], body: [&context[..], body].concat() });
        *literal =
            Literal::Call(result.clone(), Atom { name: Name { text: function, span: *span }, terms: group });
    }
    rules.push(rule);
    Ok(())
}

/// The literals that use no count's result. They supply a group's values where the count only tests them.
fn context(body: &[Literal]) -> Vec<Literal> {
    let results =
        variables(body.iter().filter(|literal| matches!(literal, Literal::Count(_))).flat_map(terms_of));
    let is_independent = |literal: &&Literal| match literal {
        Literal::Count(_) => false,
        _ => variables(terms_of(literal)).keys().all(|name| !results.contains_key(name)),
    };
    body.iter().filter(is_independent).cloned().collect()
}
