//! Generates the typed ways to write facts and to read rows.

use super::spelling::{
    camel_case, from_word, identifier, parameter_words, parameters, rows, tuple, type_path,
};
use crate::datalog::program::{Kind, Program, Relation};

pub(super) fn facts(code: &mut String, program: &Program) {
    let inputs: Vec<_> = program.relations.iter().filter(|relation| relation.kind == Kind::Input).collect();
    let each = |code: &mut String, line: &dyn Fn(usize, &str, &Relation) -> String| {
        for (number, input) in inputs.iter().enumerate() {
            emit!(code, "{}", line(number, &identifier(&input.name), input));
        }
    };
    emit!(code, "/// The input facts of one unit, in any order. It keeps its memory when cleared.");
    emit!(code, "#[derive(Debug, Default)] pub(crate) struct Facts {{");
    each(code, &|_, name, input| format!("{name}: Vec<[u32; {}]>,", input.columns.len()));
    emit!(code, "}}\nimpl Facts {{");
    each(code, &|_, name, input| {
        let (parameters, words) =
            (parameters(program, &input.columns), parameter_words(program, &input.columns));
        let doc = &input.doc;
        format!(
            "#[doc = {doc:?}] #[inline] pub(crate) fn {name}(&mut self, {parameters}) {{ self.{name}.push([{words}]); }}"
        )
    });
    emit!(code, "pub(crate) fn clear(&mut self) {{");
    each(code, &|_, name, _| format!("self.{name}.clear();"));
    emit!(code, "}}\npub(super) fn drop_repeats(&mut self) {{");
    each(code, &|_, name, _| format!("facts::drop_repeats(&mut self.{name});"));
    emit!(code, "}}\npub(super) fn pack_into(&mut self, words: &mut Vec<u32>) {{");
    each(code, &|number, name, _| format!("facts::pack({number}, &mut self.{name}, words);"));
    emit!(
        code,
        "}}\npub(super) fn unpack_input(&mut self, input: u32, words: &mut &[u32]) {{ match input {{"
    );
    each(code, &|number, name, _| format!("{number} => facts::unpack(words, &mut self.{name}),"));
    emit!(code, "_ => unreachable!(\"only inputs are packed\") }} }} }}");
}

/// The type of an iterator over the columns from `first` on, and the closure that types one row.
fn typed_rows(program: &Program, relation: &Relation, first: usize) -> (String, String) {
    let columns = || relation.columns.iter().enumerate().skip(first);
    let item = tuple(columns().map(|(_, column)| type_path(program, column.type_id)));
    let values =
        tuple(columns().map(|(at, column)| from_word(program, column.type_id, &format!("row[{at}]"))));
    (format!("impl ExactSizeIterator<Item = {item}> + Clone + '_"), format!("|row| {values}"))
}

pub(super) fn claims(code: &mut String, program: &Program) {
    emit!(code, "impl Claims {{");
    for claim in program.relations.iter().filter(|relation| relation.is_claim()) {
        let (name, doc, width) = (&claim.name, &claim.doc, claim.columns.len());
        let relation = format!("Relation::{}", camel_case(name));
        let (iterator, typed) = typed_rows(program, claim, 0);
        emit!(code, "#[doc = {doc:?}] pub(crate) fn all_{name}(&self) -> {iterator} {{");
        emit!(code, "self.rows({relation}).map({typed}) }}");

        let key = &claim.columns[..claim.key_width()];
        let method = format!(
            "#[doc = {doc:?}] pub(crate) fn {}(&self, {})",
            identifier(name),
            parameters(program, key)
        );
        let found = format!("self.starting_with({relation}, &[{}])", parameter_words(program, key));
        if key.len() == width {
            emit!(code, "{method} -> bool {{ !{found}.is_empty() }}");
        } else {
            let (iterator, typed) = typed_rows(program, claim, key.len());
            emit!(code, "{method} -> {iterator} {{ {found}.chunks_exact({width}).map({typed}) }}");
        }
    }
    emit!(code, "}}");
}

pub(super) fn evaluator(code: &mut String, program: &Program) {
    emit!(code, "impl Evaluator {{");
    for relation in &program.relations {
        if matches!(relation.kind, Kind::Input | Kind::Local | Kind::Claim { .. }) {
            let (iterator, typed) = typed_rows(program, relation, 0);
            emit!(
                code,
                "#[doc = {:?}] pub(crate) fn {}(&self) -> {iterator} {{",
                relation.doc,
                identifier(&relation.name)
            );
            emit!(code, "{}.iter().map({typed}) }}", rows(relation));
        }
    }
    emit!(code, "}}");
}
