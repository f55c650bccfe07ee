//! Collects a program's declarations, which may stand in any order and any file.

use std::collections::BTreeMap;

use super::ast::{self, Declaration, Item, Name, Role};
use super::program::{
    Kind, Program, Relation, RelationId, Term, Type, TypeId, Typed, WIDEST_CLAIM, WIDEST_KEY,
};
use super::source::{Diagnostic, Span};

/// The names of one sort of thing.
pub(super) struct Namespace<T> {
    sort: &'static str,
    entries: BTreeMap<String, T>,
}

impl<T: Copy> Namespace<T> {
    fn new(sort: &'static str, built_in: Option<(&str, T)>) -> Self {
        Self { sort, entries: built_in.map(|(name, value)| (name.to_owned(), value)).into_iter().collect() }
    }

    fn add(&mut self, name: &Name, value: T) -> Result<(), Diagnostic> {
        match self.entries.insert(name.text.clone(), value) {
            Some(_) => Err(name.span.error(format!("the {} `{}` is already declared", self.sort, name.text))),
            None => Ok(()),
        }
    }

    pub(super) fn get(&self, name: &str, span: Span) -> Result<T, Diagnostic> {
        self.entries.get(name).copied().ok_or_else(|| {
            let known = self.entries.keys().map(String::as_str);
            span.error(format!("unknown {} `{name}`", self.sort)).suggest(name, known)
        })
    }
}

pub(super) struct Names {
    types: Namespace<TypeId>,
    pub(super) constants: Namespace<(Term, TypeId)>,
    pub(super) relations: Namespace<RelationId>,
}

/// The program without its rules, and the names that rules may use.
pub(super) fn declare(items: &[Item]) -> Result<(Program, Names), Diagnostic> {
    let (mut program, mut names) = built_in();
    for item in items {
        if let Item::Type { name, doc, variants } = item {
            // A program may declare the built-in type, to say what its units are.
            if name.text == program[TypeId::UNIT].name && variants.is_empty() {
                continue;
            }
            let id = TypeId(program.types.len());
            names.types.add(name, id)?;
            for (number, variant) in (0..).zip(variants) {
                names.constants.add(variant, (Term::Number(number), id))?;
            }
            let variants = variants.iter().map(|variant| variant.text.clone()).collect();
            program.types.push(Type { name: name.text.clone(), doc: doc.clone(), variants });
        }
    }
    for item in items {
        if let Item::Constant(written) = item {
            let constant = names.typed(written)?;
            if program[constant.type_id].is_enum() {
                return Err(written.type_name.span.error("an enum lists its own constants"));
            }
            names
                .constants
                .add(&written.name, (Term::Constant(program.constants.len()), constant.type_id))?;
            program.constants.push(constant);
        } else if let Item::Relation(declaration) = item {
            names.relations.add(&declaration.name, RelationId(program.relations.len()))?;
            program.relations.push(names.relation(declaration)?);
        }
    }
    for item in items {
        if let Item::Gate(name) = item {
            let gate = names.relations.get(&name.text, name.span)?;
            let relation = &program[gate];
            if !relation.is_claim() || !matches!(relation.columns[..], [Typed { type_id: TypeId::UNIT, .. }])
            {
                return Err(name.span.error("the gate must be a claim with one column, of type `Unit`"));
            }
            if program.gate.replace(gate).is_some() {
                return Err(name.span.error("a program has only one gate"));
            }
        }
    }
    Ok((program, names))
}

fn built_in() -> (Program, Names) {
    let unit = Type { name: "Unit".to_owned(), doc: String::new(), variants: Vec::new() };
    let here = Relation {
        name: "here".to_owned(),
        doc: String::new(),
        kind: Kind::Here,
        columns: vec![Typed { name: "unit".to_owned(), type_id: TypeId::UNIT }],
    };
    let names = Names {
        types: Namespace::new("type", Some((&unit.name, TypeId::UNIT))),
        constants: Namespace::new("constant", None),
        relations: Namespace::new("relation", Some((&here.name, RelationId(0)))),
    };
    (Program { types: vec![unit], relations: vec![here], ..Program::default() }, names)
}

impl Names {
    fn type_id(&self, name: &Name) -> Result<TypeId, Diagnostic> {
        self.types.get(&name.text, name.span)
    }

    fn typed(&self, written: &ast::Typed) -> Result<Typed, Diagnostic> {
        Ok(Typed { name: written.name.text.clone(), type_id: self.type_id(&written.type_name)? })
    }

    fn relation(&self, declaration: &Declaration) -> Result<Relation, Diagnostic> {
        let Declaration { role, name, doc, columns } = declaration;
        let mut column_names = Namespace::new("column", None);
        columns.iter().try_for_each(|column| column_names.add(&column.name, ()))?;
        let kind = match role {
            Role::Input => Kind::Input,
            Role::Local => Kind::Local,
            Role::Table => Kind::Table { rows: Vec::new() },
            Role::Function { result } => {
                Kind::Function { result: result.as_ref().map(|name| self.type_id(name)).transpose()? }
            }
            Role::Claim { .. } if !(1..=WIDEST_CLAIM).contains(&columns.len()) => {
                return Err(name.span.error(format!("a claim has 1 to {WIDEST_CLAIM} columns")));
            }
            Role::Claim { columns_before_bar: Some(width) } if *width > WIDEST_KEY => {
                return Err(name.span.error(format!("a key has at most {WIDEST_KEY} columns")));
            }
            Role::Claim { columns_before_bar } => {
                Kind::Claim { key_width: columns_before_bar.unwrap_or(columns.len()) }
            }
        };
        let columns = columns.iter().map(|column| self.typed(column)).collect::<Result<_, _>>()?;
        Ok(Relation { name: name.text.clone(), doc: doc.clone(), kind, columns })
    }
}
