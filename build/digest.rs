//! A hash of a program's meaning.

use sha2::{Digest, Sha256};

use crate::datalog::program::{Atom, Kind, Literal, Program, Rule, Term};

/// Leaves out comments, layout, the names of variables and columns, and the order of rules. The order of
/// claims and of an enum's constants counts, since certificates number them.
pub(super) fn digest(program: &Program) -> [u8; 32] {
    let mut lines: Vec<String> = program.rules.iter().map(|written| rule(program, written)).collect();
    lines.extend(
        program
            .types
            .iter()
            .map(|declared| format!("type {} {}", declared.name, declared.variants.join(" "))),
    );
    lines.extend(program.gate.map(|gate| format!("gate {}", program[gate].name)));
    let claims = program.relations.iter().filter(|relation| relation.is_claim());
    lines.push(claims.fold("claims".to_owned(), |line, claim| line + " " + &claim.name));
    for relation in &program.relations {
        let name = &relation.name;
        let types: Vec<_> =
            relation.columns.iter().map(|column| program[column.type_id].name.as_str()).collect();
        let kind = match &relation.kind {
            Kind::Here | Kind::Input => "input".to_owned(),
            Kind::Local => "local".to_owned(),
            Kind::Claim { key_width } => format!("claim/{key_width}"),
            Kind::Function { result } => format!("function/{}", result.map_or("", |id| &program[id].name)),
            Kind::Table { rows } => {
                lines.extend(rows.iter().map(|row| format!("{name}({})", terms(program, row))));
                "table".to_owned()
            }
        };
        lines.push(format!("{kind} {name}({})", types.join(",")));
    }
    lines.sort();
    Sha256::digest(lines.join("\n")).into()
}

fn rule(program: &Program, rule: &Rule) -> String {
    let atom = |atom: &Atom| format!("{}({})", program[atom.relation].name, terms(program, &atom.terms));
    let literal = |literal: &Literal| match literal {
        Literal::Positive(read) => atom(read),
        Literal::Negative(read) => format!("!{}", atom(read)),
        Literal::Call(result, call) => format!("{}={}", terms(program, &[*result]), atom(call)),
        Literal::Compare(left, comparison, right) => {
            format!("{}({})", comparison.symbol(), terms(program, &[*left, *right]))
        }
    };
    let heads: Vec<_> = rule.heads.iter().map(atom).collect();
    let body: Vec<_> = rule.body.iter().map(literal).collect();
    format!("{}:-{}", heads.join(","), body.join(","))
}

fn terms(program: &Program, terms: &[Term]) -> String {
    let term = |term: &Term| match *term {
        Term::Variable(index) => format!("V{index}"),
        Term::Constant(index) => program.constants[index].name.clone(),
        Term::Number(number) => number.to_string(),
        Term::Wildcard => "_".to_owned(),
    };
    terms.iter().map(term).collect::<Vec<_>>().join(",")
}
