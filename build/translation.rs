//! Generates what reaches the ids in facts and in function calls by their type, whatever the rules declare.

use super::spelling::{camel_case, from_word, identifier, joined, parameters, to_word};
use crate::datalog::program::{Kind, Program, TypeId};

/// The `ColumnType` of an id that claims can hold. Other values mean nothing outside their unit.
fn shared_type(program: &Program, id: TypeId) -> Option<String> {
    let claims = program.relations.iter().filter(|relation| relation.is_claim());
    let is_claimed = claims.flat_map(|claim| &claim.columns).any(|column| column.type_id.0 == id.0);
    (is_claimed && !program[id].is_enum()).then(|| format!("ColumnType::{}", camel_case(&program[id].name)))
}

pub(super) fn translation(code: &mut String, program: &Program) {
    emit!(code, "pub(crate) mod translation {{ use super::*;");
    rows(code, program);
    functions(code, program);
    answers(code, program);
    emit!(code, "}}");
}

fn rows(code: &mut String, program: &Program) {
    emit!(
        code,
        "impl Facts {{\n/// Shows each row with the number of its input and the types of its shared ids."
    );
    emit!(code, "#[inline] pub(crate) fn for_each_row(&mut self,");
    emit!(code, "mut visit: impl FnMut(u32, &[Option<ColumnType>], &mut [u32])) {{");
    let inputs = program.relations.iter().filter(|relation| relation.kind == Kind::Input);
    for (number, input) in inputs.enumerate() {
        let types = input.columns.iter().map(|column| {
            shared_type(program, column.type_id).map_or("None".to_owned(), |ty| format!("Some({ty})"))
        });
        let (name, types) = (identifier(&input.name), joined(types, ", "));
        emit!(code, "for row in &mut self.{name} {{ visit({number}, &[{types}], row); }}");
    }
    emit!(code, "}} }}");
}

fn functions(code: &mut String, program: &Program) {
    emit!(code, "/// The functions of another world, under other numbers.\npub(crate) trait Translation {{");
    emit!(code, "type Inner: Functions; fn inner(&self) -> &Self::Inner;");
    emit!(code, "fn inward(&self, ty: ColumnType, value: u32) -> u32;");
    emit!(code, "fn outward(&self, ty: ColumnType, value: u32) -> u32; }}");
    emit!(code, "impl<T: Translation> Functions for T {{");
    let translated = |way: &str, id: TypeId, value: &str| match shared_type(program, id) {
        Some(ty) => from_word(program, id, &format!("self.{way}({ty}, {})", to_word(program, id, value))),
        None => value.to_owned(),
    };
    for function in &program.relations {
        let Kind::Function { result } = function.kind else { continue };
        let name = identifier(&function.name);
        let arguments = function
            .columns
            .iter()
            .map(|column| translated("inward", column.type_id, &identifier(&column.name)));
        let call = format!("self.inner().{name}({})", joined(arguments, ", "));
        let (ty, body) = match result {
            Some(id) => (
                format!("Option<{}>", super::spelling::type_path(program, id)),
                format!("{call}.map(|result| {})", translated("outward", id, "result")),
            ),
            None => ("bool".to_owned(), call),
        };
        emit!(code, "fn {name}(&self, {}) -> {ty} {{ {body} }}", parameters(program, &function.columns));
    }
    emit!(code, "}}");
}

fn answers(code: &mut String, program: &Program) {
    emit!(code, "/// One bit for each function of this value alone: whether it holds or has a result.");
    emit!(
        code,
        "pub(crate) fn answers_about(functions: &impl Functions, ty: ColumnType, value: u32) -> u64 {{"
    );
    emit!(code, "let mut bits = 0u64;");
    for function in &program.relations {
        let (Kind::Function { result }, [column]) = (&function.kind, &function.columns[..]) else { continue };
        let Some(ty) = shared_type(program, column.type_id) else { continue };
        let (name, argument) = (identifier(&function.name), from_word(program, column.type_id, "value"));
        let holds =
            format!("functions.{name}({argument}){}", if result.is_some() { ".is_some()" } else { "" });
        emit!(code, "if ty == {ty} {{ bits = bits.rotate_left(1) ^ u64::from({holds}); }}");
    }
    emit!(code, "bits }}");
}
