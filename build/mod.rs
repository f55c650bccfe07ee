//! Generates Rust from a checked program.

/// Appends a formatted line to a `String`.
macro_rules! emit {
    ($code:expr, $($line:tt)*) => {{
        $code.push_str(&format!($($line)*));
        $code.push('\n');
    }};
}

mod digest;
mod evaluator;
mod join;
mod plan;
mod schema;
mod spelling;
mod stages;
mod translation;
mod views;

use crate::datalog::Source;
use crate::datalog::program::Program;

pub(crate) fn generate(program: &Program, sources: &[Source]) -> Result<String, String> {
    let stages = stages::Stages::new(program)?;
    let mut code = String::new();
    emit!(code, "use super::{{claims::Claims, domain, evaluator::*, facts, relation::*, table::*}};");
    emit!(code, "/// SHA-256 of what the rules say, whatever their layout, comments and variable names.");
    emit!(code, "pub(crate) const RULES_DIGEST: [u8; 32] = {:?};", digest::digest(program));
    schema::types(&mut code, program);
    schema::relations(&mut code, program, &stages);
    schema::functions(&mut code, program);
    schema::test_support(&mut code, program, sources);
    views::facts(&mut code, program);
    translation::translation(&mut code, program);
    views::claims(&mut code, program);
    views::evaluator(&mut code, program);
    evaluator::evaluator(&mut code, program, &stages, sources);
    Ok(code)
}
