//! Generates the program's declarations: its enums, its claims and the functions that it calls.

use super::spelling::{
    camel_case, from_word, identifier, joined, parameter_words, parameters, to_word, type_path, word,
};
use super::stages::Stages;
use crate::datalog::Source;
use crate::datalog::program::{Kind, Program, Relation, Term};

const DERIVES: &str = "#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]";

/// An enum that lists its own variants in `ALL`.
fn enumeration<'a>(code: &mut String, name: &str, variants: impl Iterator<Item = &'a String>) {
    let variants: Vec<_> = variants.map(|variant| camel_case(variant)).collect();
    emit!(code, "{DERIVES} pub(crate) enum {name} {{ {} }}", variants.join(", "));
    let all = joined(variants.iter().map(|variant| format!("Self::{variant}")), ", ");
    emit!(code, "impl {name} {{ pub(crate) const ALL: [Self; {}] = [{all}]; }}", variants.len());
}

pub(super) fn types(code: &mut String, program: &Program) {
    emit!(code, "/// The enums that the rules declare.\npub(crate) mod enums {{");
    for declared in program.types.iter().filter(|declared| declared.is_enum()) {
        emit!(code, "#[doc = {:?}]", declared.doc);
        enumeration(code, &declared.name, declared.variants.iter());
    }
    emit!(code, "}}");

    emit!(code, "/// The type of a column of some claim.");
    let claims = || program.relations.iter().filter(|relation| relation.is_claim());
    let claimed = |index| claims().flat_map(|claim| &claim.columns).any(|column| column.type_id.0 == index);
    let types: Vec<_> =
        (0..program.types.len()).filter(|&index| claimed(index)).map(|index| &program.types[index]).collect();
    enumeration(code, "ColumnType", types.iter().map(|declared| &declared.name));
    let variants = joined(types.iter().map(|declared| format!("&{:?}", declared.variants)), ", ");
    emit!(code, "pub(super) const VARIANTS: [&[&str]; {}] = [{variants}];", types.len());

    for (index, constant) in program.constants.iter().enumerate() {
        let (name, path) = (word(program, Term::Constant(index)), type_path(program, constant.type_id));
        emit!(code, "const {name}: u32 = {path}::{}.0;", constant.name.to_uppercase());
    }
}

pub(super) fn relations(code: &mut String, program: &Program, stages: &Stages) {
    let claims: Vec<_> = program.relations().filter(|(_, relation)| relation.is_claim()).collect();
    emit!(code, "/// A relation whose rows are claims.\n#[derive(serde::Serialize, serde::Deserialize)]");
    enumeration(code, "Relation", claims.iter().map(|(_, claim)| &claim.name));
    emit!(code, "pub(super) static SCHEMAS: [Schema; {}] = [", claims.len());
    for &(id, claim) in &claims {
        let columns = claim.columns.iter().map(|column| {
            format!("({:?}, ColumnType::{})", column.name, camel_case(&program[column.type_id].name))
        });
        let (name, key_width, stage) = (&claim.name, claim.key_width(), stages.of(id));
        let columns = joined(columns, ", ");
        emit!(
            code,
            "Schema {{ name: {name:?}, key_width: {key_width}, stage: {stage}, columns: &[{columns}] }},"
        );
    }
    emit!(code, "];");
    let gate = program.gate.map(|gate| format!("Some(Relation::{})", camel_case(&program[gate].name)));
    emit!(code, "pub(super) const GATE: Option<Relation> = {};", gate.as_deref().unwrap_or("None"));
    emit!(code, "pub(super) const STAGE_COUNT: u32 = {};", stages.count);
    let widest = claims.iter().map(|(_, claim)| claim.columns.len()).max().unwrap_or(1);
    emit!(code, "pub(super) const WIDEST_ROW: usize = {widest};");
}

pub(super) fn functions(code: &mut String, program: &Program) {
    emit!(
        code,
        "/// The functions that the rules call. Each is pure, and takes any values that a certificate can hold."
    );
    emit!(code, "pub(crate) trait Functions {{");
    for relation in &program.relations {
        if let Some(signature) = signature(program, relation) {
            emit!(code, "#[doc = {:?}] {signature};", relation.doc);
        }
    }
    emit!(code, "}}");
}

fn signature(program: &Program, relation: &Relation) -> Option<String> {
    let Kind::Function { result } = relation.kind else { return None };
    let result = result.map_or("bool".to_owned(), |id| format!("Option<{}>", type_path(program, id)));
    Some(format!(
        "fn {}(&self, {}) -> {result}",
        identifier(&relation.name),
        parameters(program, &relation.columns)
    ))
}

/// Reaches facts, constants and functions by name, so that tests can follow the declarations.
pub(super) fn test_support(code: &mut String, program: &Program, sources: &[Source]) {
    emit!(code, "#[cfg(test)] pub(crate) mod by_name {{ use super::*;");
    let sources =
        joined(sources.iter().map(|source| format!("({:?}, {:?})", source.name, source.text)), ", ");
    emit!(code, "pub(crate) const SOURCES: &[(&str, &str)] = &[{sources}];");
    let constants = (0..program.constants.len()).map(|index| word(program, Term::Constant(index)));
    emit!(code, "pub(crate) const CONSTANTS: &[u32] = &[{}];", joined(constants, ", "));

    emit!(code, "pub(crate) fn add_fact(facts: &mut Facts, name: &str, row: &[u32]) {{ match name {{");
    for input in program.relations.iter().filter(|relation| relation.kind == Kind::Input) {
        let values = input.columns.iter().enumerate();
        let values = values.map(|(at, column)| from_word(program, column.type_id, &format!("row[{at}]")));
        emit!(code, "{:?} => facts.{}({}),", input.name, identifier(&input.name), joined(values, ", "));
    }
    emit!(code, "_ => panic!(\"no input is named {{name}}\") }} }}");

    emit!(code, "pub(crate) fn fact_rows(facts: &Facts, name: &str) -> Vec<Vec<u32>> {{ match name {{");
    for input in program.relations.iter().filter(|relation| relation.kind == Kind::Input) {
        emit!(code, "{:?} => facts.{}.iter().map(Vec::from).collect(),", input.name, identifier(&input.name));
    }
    emit!(code, "_ => Vec::new() }} }}");

    emit!(code, "pub(crate) struct Named<'a>(pub(crate) &'a dyn Functions);\nimpl Call for Named<'_> {{");
    emit!(code, "fn call(&self, name: &str, row: &[u32]) -> Option<u32> {{ match name {{");
    for relation in &program.relations {
        let Kind::Function { result } = relation.kind else { continue };
        let values = relation.columns.iter().enumerate();
        let values = values.map(|(at, column)| from_word(program, column.type_id, &format!("row[{at}]")));
        let result = result.map_or("then_some(0)".to_owned(), |id| {
            format!("map(|value| {})", to_word(program, id, "value"))
        });
        let (name, values) = (&relation.name, joined(values, ", "));
        emit!(code, "{name:?} => self.0.{}({values}).{result},", identifier(name));
    }
    emit!(code, "_ => panic!(\"no function is named {{name}}\") }} }} }}");

    emit!(code, "pub(crate) trait Call {{ fn call(&self, name: &str, arguments: &[u32]) -> Option<u32>; }}");
    emit!(code, "pub(crate) struct Calling<T>(pub(crate) T);\nimpl<T: Call> Functions for Calling<T> {{");
    for relation in &program.relations {
        let Some(signature) = signature(program, relation) else { continue };
        let result = match relation.kind {
            Kind::Function { result: Some(id) } => format!("map(|word| {})", from_word(program, id, "word")),
            _ => "is_some()".to_owned(),
        };
        let arguments = parameter_words(program, &relation.columns);
        emit!(code, "{signature} {{ self.0.call({:?}, &[{arguments}]).{result} }}", relation.name);
    }
    emit!(code, "}} }}");
}
