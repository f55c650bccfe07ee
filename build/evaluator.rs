//! Generates the evaluator of one unit: its tables, a function for each rule, and the order they run in.

use super::join::{Storage, loops};
use super::plan::is_ignored;
use super::spelling::{camel_case, joined, rows, table};
use super::stages::Stages;
use crate::datalog::Source;
use crate::datalog::program::{Atom, Kind, Literal, Program, RelationId, Rule, Term};
use crate::datalog::strata::Components;

pub(super) fn evaluator(code: &mut String, program: &Program, stages: &Stages, sources: &[Source]) {
    let strata = Components::within_unit(program);
    let has_set = program.relations().map(|(id, _)| needs_set(program, &strata, id)).collect();
    let storage = Storage { has_set, indexes: Vec::new() };
    let mut writer = Writer { program, stages, sources, storage, functions: Vec::new() };

    emit!(code, "impl Evaluator {{\npub(super) fn apply_rules(&mut self, context: &Context<'_>) {{");
    for (position, members) in strata.members.iter().enumerate() {
        // A rule with several heads runs once, in time for the first of them.
        let first_head = |rule: &Rule| rule.heads.iter().map(|head| strata.position(head.relation)).min();
        let rules: Vec<_> = program.rules.iter().filter(|rule| first_head(rule) == Some(position)).collect();
        writer.stratum(code, members, &rules);
    }
    emit!(code, "}}\n{}\n}}", writer.functions.join("\n"));
    tables(code, program, writer.storage.indexes.len());
}

/// A relation needs no set if it has one rule, which is not recursive and keeps every value that it reads.
fn needs_set(program: &Program, strata: &Components, id: RelationId) -> bool {
    let mut heads = program
        .rules
        .iter()
        .flat_map(|rule| rule.heads.iter().filter(|head| head.relation == id).map(move |head| (rule, head)));
    let Some((rule, head)) = heads.next() else { return false };
    let first_stratum = rule.heads.iter().map(|head| strata.position(head.relation)).min();
    let is_kept =
        |term: &Term| matches!(term, Term::Number(_) | Term::Constant(_)) || head.terms.contains(term);
    let repeats = |atom: &Atom| {
        let is_test = atom.terms.iter().all(|&term| is_ignored(rule, term));
        let has_rows = !matches!(program[atom.relation].kind, Kind::Here | Kind::Function { .. });
        Some(strata.position(atom.relation)) == first_stratum
            || (has_rows && !is_test && !atom.terms.iter().all(is_kept))
    };
    heads.next().is_some() || positive_atoms(rule).any(|(_, atom)| repeats(atom))
}

fn positive_atoms(rule: &Rule) -> impl Iterator<Item = (usize, &Atom)> {
    rule.body.iter().enumerate().filter_map(|(at, literal)| match literal {
        Literal::Positive(atom) => Some((at, atom)),
        _ => None,
    })
}

struct Writer<'a> {
    program: &'a Program,
    stages: &'a Stages,
    sources: &'a [Source],
    storage: Storage,
    functions: Vec<String>,
}

impl Writer<'_> {
    fn stages_needing(&self, rule: &Rule) -> u64 {
        rule.heads.iter().fold(0, |stages, head| stages | self.stages.needing(head.relation))
    }

    /// Runs the rules that read nothing of the stratum, then joins each new row once until there are no more.
    fn stratum(&mut self, code: &mut String, members: &[RelationId], rules: &[&Rule]) {
        if rules.is_empty() {
            return;
        }
        let needed_in = rules.iter().fold(0, |stages, rule| stages | self.stages_needing(rule));
        emit!(code, "if context.stages & {needed_in:#x} != 0 {{");
        let program = self.program;
        let is_driver = |atom: &Atom| members.contains(&atom.relation) && !program[atom.relation].is_claim();
        let (recursive, initial): (Vec<&Rule>, Vec<&Rule>) =
            rules.iter().partition(|rule| positive_atoms(rule).any(|(_, atom)| is_driver(atom)));
        for rule in initial {
            self.call(code, rule, None, needed_in);
        }
        if !recursive.is_empty() {
            emit!(code, "let mut joined = [0; {}];\nloop {{ let mut idle = true;", members.len());
            for (number, &member) in members.iter().enumerate() {
                let rows = rows(&program[member]);
                emit!(code, "while joined[{number}] < {rows}.len() {{");
                emit!(
                    code,
                    "let fresh = joined[{number}]..{rows}.len(); joined[{number}] = fresh.end; idle = false;"
                );
                for rule in &recursive {
                    for (driver, _) in positive_atoms(rule).filter(|(_, atom)| atom.relation == member) {
                        self.call(code, rule, Some(driver), needed_in);
                    }
                }
                emit!(code, "}}");
            }
            emit!(code, "if idle {{ break; }} }}");
        }
        emit!(code, "}}");
    }

    /// Adds a function for the rule, and calls it if it is needed and none of its inputs is empty.
    fn call(&mut self, code: &mut String, rule: &Rule, driver: Option<usize>, stratum_stages: u64) {
        let program = self.program;
        let name = format!("derive_{}_{}", program[rule.heads[0].relation].name, self.functions.len());
        let (parameter, argument) =
            driver.map_or(("", ""), |_| (", fresh: std::ops::Range<usize>", ", fresh.clone()"));
        self.functions.push(format!(
            "// {}\n#[inline(never)] fn {name}(&mut self, context: &Context<'_>{parameter}) {{\n{}\n}}",
            rule.heads[0].span.place(self.sources),
            loops(program, self.stages, &mut self.storage, rule, driver),
        ));

        let stages = self.stages_needing(rule);
        let is_needed = if stages == stratum_stages {
            "true".to_owned()
        } else {
            format!("context.stages & {stages:#x} != 0")
        };
        let read = positive_atoms(rule)
            .filter(|&(at, _)| Some(at) != driver)
            .map(|(_, atom)| &program[atom.relation]);
        let stored = read.filter(|relation| matches!(relation.kind, Kind::Input | Kind::Local));
        let has_rows = joined(stored.map(|relation| format!(" && !{}.is_empty()", rows(relation))), "");
        emit!(code, "if {is_needed}{has_rows} {{ self.{name}(context{argument}); }}");
    }
}

fn tables(code: &mut String, program: &Program, index_count: usize) {
    let derived =
        || program.relations.iter().filter(|relation| relation.kind == Kind::Local || relation.is_claim());
    emit!(code, "/// Applies the rules to one unit after another, reusing its memory.");
    emit!(code, "#[derive(Default)] pub(crate) struct Evaluator {{ pub(super) facts: Facts,");
    for relation in derived() {
        emit!(code, "{}_table: Table<{}>,", relation.name, relation.columns.len());
    }
    for number in 0..index_count {
        emit!(code, "index_{number}: Index,");
    }
    emit!(code, "}}\nimpl Evaluator {{ pub(super) fn clear_tables(&mut self) {{");
    for relation in derived() {
        emit!(code, "{}.clear();", table(relation));
    }
    for number in 0..index_count {
        emit!(code, "self.index_{number}.clear();");
    }
    let stored = program.relations.iter().filter(|relation| relation.kind == Kind::Input).chain(derived());
    emit!(code, "}}\n/// How many rows the last run held, as a measure of its cost.");
    emit!(code, "pub(crate) fn row_count(&self) -> usize {{ 0");
    for relation in stored {
        emit!(code, "+ {}.len()", rows(relation));
    }
    emit!(code, "}}\n/// The rows that the last run derived, end to end, in no order and possibly repeated.");
    emit!(code, "pub(super) fn derived_words(&self, relation: Relation) -> &[u32] {{ match relation {{");
    for claim in derived().filter(|relation| relation.is_claim()) {
        emit!(code, "Relation::{} => {}.as_flattened(),", camel_case(&claim.name), rows(claim));
    }
    emit!(code, "}} }} }}");
}
