//! Generates the evaluator of one unit: its tables, a function for each rule, and the order they run in.

use std::collections::BTreeMap;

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
    let mut writer = Writer { program, stages, sources, storage, functions: BTreeMap::new() };

    emit!(code, "impl Evaluator {{\npub(super) fn apply_rules(&mut self, context: &Context<'_>) {{");
    writer.strata(code, &strata, Pass::First);
    emit!(code, "}}\npub(super) fn resume_rules(&mut self, context: &Context<'_>, arrivals: &Arrivals) {{");
    for local in program.relations.iter().filter(|relation| relation.kind == Kind::Local) {
        emit!(code, "let {}_before = {}.len();", local.name, rows(local));
    }
    writer.strata(code, &strata, Pass::Resumed);
    emit!(code, "}}\n{}\n}}", joined(writer.functions.into_values(), "\n"));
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

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    /// The tables start empty.
    First,
    /// The tables hold what followed from fewer claims.
    Resumed,
}

struct Writer<'a> {
    program: &'a Program,
    stages: &'a Stages,
    sources: &'a [Source],
    storage: Storage,
    /// The code of each rule's functions, by name.
    functions: BTreeMap<String, String>,
}

impl Writer<'_> {
    fn stages_needing(&self, rule: usize) -> u64 {
        let heads = self.program.rules[rule].heads.iter();
        heads.fold(0, |stages, head| stages | self.stages.needing(head.relation))
    }

    fn strata(&mut self, code: &mut String, strata: &Components, pass: Pass) {
        let all = &self.program.rules;
        for (position, members) in strata.members.iter().enumerate() {
            // A rule with several heads runs once, in time for the first of them.
            let first_head = |rule: &Rule| rule.heads.iter().map(|head| strata.position(head.relation)).min();
            let rules: Vec<_> =
                (0..all.len()).filter(|&rule| first_head(&all[rule]) == Some(position)).collect();
            let needed_in = rules.iter().fold(0, |stages, &rule| stages | self.stages_needing(rule));
            let locals: Vec<_> = members.iter().copied().filter(|&id| !self.program[id].is_claim()).collect();
            let mut seeds = String::new();
            rules.iter().for_each(|&rule| self.seed(&mut seeds, rule, &locals, pass));
            let may_grow = locals.iter().any(|&local| self.stages.growing(local) != 0);
            if !rules.is_empty() && (pass == Pass::First || may_grow || !seeds.is_empty()) {
                emit!(code, "if context.stages & {needed_in:#x} != 0 {{\n{seeds}");
                self.close(code, &rules, &locals, pass);
                emit!(code, "}}");
            }
        }
    }

    /// Applies a rule to what comes from outside its stratum: to all of it, or to what is new since the last run.
    fn seed(&mut self, code: &mut String, rule: usize, stratum: &[RelationId], pass: Pass) {
        let program = self.program;
        let (inside, outside): (Vec<_>, Vec<_>) =
            positive_atoms(&program.rules[rule]).partition(|(_, atom)| stratum.contains(&atom.relation));
        if pass == Pass::First {
            if inside.is_empty() {
                self.call(code, rule, None, "");
            }
            return;
        }
        for (driver, atom) in outside {
            let relation = &program[atom.relation];
            if self.stages.growing(atom.relation) & self.stages_needing(rule) == 0 {
                continue;
            }
            if relation.is_claim() {
                emit!(code, "if arrivals.has(Relation::{}) {{", camel_case(&relation.name));
                self.call(code, rule, Some(driver), "arrivals");
            } else {
                emit!(
                    code,
                    "let fresh = {}_before..{}.len(); if !fresh.is_empty() {{",
                    relation.name,
                    rows(relation)
                );
                self.call(code, rule, Some(driver), "fresh");
            }
            emit!(code, "}}");
        }
    }

    /// Joins each new row of a recursive stratum once, until there are no more.
    fn close(&mut self, code: &mut String, rules: &[usize], stratum: &[RelationId], pass: Pass) {
        let program = self.program;
        let mut round = String::new();
        for (number, &member) in stratum.iter().enumerate() {
            let mut calls = String::new();
            for &rule in rules {
                for (driver, _) in
                    positive_atoms(&program.rules[rule]).filter(|(_, atom)| atom.relation == member)
                {
                    self.call(&mut calls, rule, Some(driver), "fresh.clone()");
                }
            }
            if !calls.is_empty() {
                let (done, length) =
                    (format!("joined[{number}]"), format!("{}.len()", rows(&program[member])));
                emit!(round, "while {done} < {length} {{");
                emit!(round, "let fresh = {done}..{length}; {done} = fresh.end; idle = false;\n{calls}}}");
            }
        }
        if !round.is_empty() {
            let start = |&member: &RelationId| match pass {
                Pass::First => "0".to_owned(),
                Pass::Resumed => format!("{}_before", program[member].name),
            };
            emit!(code, "let mut joined = [{}];", joined(stratum.iter().map(start), ", "));
            emit!(code, "loop {{ let mut idle = true;\n{round}if idle {{ break; }} }}");
        }
    }

    /// Calls the rule's function for this driver, if the rule is needed and none of its inputs is empty.
    fn call(&mut self, code: &mut String, number: usize, driver: Option<usize>, fresh: &str) {
        let program = self.program;
        let rule = &program.rules[number];
        let suffix = driver.map(|driver| format!("_from_{driver}")).unwrap_or_default();
        let name = format!("derive_{}_{number}{suffix}", program[rule.heads[0].relation].name);
        let parameter = match driver {
            Some(driver) if program.is_lookup(&rule.body[driver]) => "fresh: &Arrivals",
            Some(_) => "fresh: std::ops::Range<usize>",
            None => "",
        };
        self.functions.entry(name.clone()).or_insert_with(|| {
            format!(
                "// {}\n#[inline(never)] fn {name}(&mut self, context: &Context<'_>, {parameter}) {{\n{}\n}}",
                rule.heads[0].span.place(self.sources),
                loops(program, self.stages, &mut self.storage, rule, driver),
            )
        });

        let read = positive_atoms(rule)
            .filter(|&(at, _)| Some(at) != driver)
            .map(|(_, atom)| &program[atom.relation]);
        let stored = read.filter(|relation| matches!(relation.kind, Kind::Input | Kind::Local));
        let has_rows = joined(stored.map(|relation| format!("!{}.is_empty() && ", rows(relation))), "");
        let stages = self.stages_needing(number);
        emit!(code, "if {has_rows}context.stages & {stages:#x} != 0 {{ self.{name}(context, {fresh}); }}");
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
    emit!(code, "}}\n/// How many facts the unit has.\npub(crate) fn fact_count(&self) -> usize {{ 0");
    for relation in program.relations.iter().filter(|relation| relation.kind == Kind::Input) {
        emit!(code, "+ {}.len()", rows(relation));
    }
    emit!(code, "}}\n/// How many rows the last run held, as a measure of its cost.");
    emit!(code, "pub(crate) fn row_count(&self) -> usize {{ self.fact_count()");
    for relation in derived() {
        emit!(code, "+ {}.len()", rows(relation));
    }
    emit!(code, "}}\n/// The rows that the last run derived, end to end, in no order and possibly repeated.");
    emit!(code, "pub(super) fn derived_words(&self, relation: Relation) -> &[u32] {{ match relation {{");
    for claim in derived().filter(|relation| relation.is_claim()) {
        emit!(code, "Relation::{} => {}.as_flattened(),", camel_case(&claim.name), rows(claim));
    }
    emit!(code, "}} }} }}");
}
