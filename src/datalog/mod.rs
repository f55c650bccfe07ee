//! The Datalog language: text in, a typed and stratified [`Program`] out.
//!
//! The build script compiles this folder too, so it imports nothing from the rest of the crate.

pub(crate) mod ast;
mod check;
mod declare;
pub(crate) mod lexer;
pub(crate) mod parser;
pub(crate) mod program;
pub(crate) mod source;
pub(crate) mod strata;
#[cfg(test)]
mod tests;

use program::Program;
pub(crate) use source::{Diagnostic, Source};

/// Reads the files as one program.
pub(crate) fn compile(sources: &[Source]) -> Result<Program, Diagnostic> {
    let mut items = Vec::new();
    for (file, source) in sources.iter().enumerate() {
        items.extend(parser::parse(lexer::tokens(file, &source.text)?)?);
    }
    compile_items(&items)
}

/// Resolves, types and stratifies what the parser has read.
pub(crate) fn compile_items(items: &[ast::Item]) -> Result<Program, Diagnostic> {
    let (mut program, names) = declare::declare(items)?;
    for item in items {
        if let ast::Item::Rule(rule) = item {
            check::add_rule(&mut program, &names, rule)?;
        }
    }
    strata::check_negation(&program)?;
    Ok(program)
}
