//! The relations that queries read, as a listing for people and as files for Soufflé.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;

use serde_json::json;

use super::answer::{Layout, write_csv_line};
use super::{Database, Limits};
use crate::datalog::program::{Kind, Program, Relation, Typed};
use crate::datalog::{self, Source};
use crate::error::{Result, Within};
use crate::output::replace_file;
use crate::text::{json, printable};

pub(super) const TEXT: &str = "Text";
pub(super) const NUMBER: &str = "Number";

pub(super) fn source() -> Source {
    Source {
        name: "built-in relations".to_owned(),
        text: include_str!("../../rules/query/relations.dl").to_owned(),
    }
}

/// `source_label` as the variable `SourceLabel`.
pub(super) fn variable_for(column: &str) -> String {
    let capital = |word: &str| word.get(..1).map(|first| first.to_ascii_uppercase() + &word[1..]);
    column.split('_').filter_map(capital).collect()
}

/// The declarations of `rules/query/relations.dl`.
pub(crate) struct Schema(Program);

impl Schema {
    pub fn new() -> Self {
        Self(datalog::compile(&[source()]).expect("the built-in declarations are valid"))
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Relation> {
        self.0.relations.iter().filter(|relation| relation.kind != Kind::Here)
    }

    fn is_number(&self, column: &Typed) -> bool {
        self.0[column.type_id].name == NUMBER
    }

    pub fn write(&self, layout: Layout, out: &mut dyn Write) -> io::Result<()> {
        let usage = |relation: &Relation| {
            let columns: Vec<_> = relation.columns.iter().map(|column| variable_for(&column.name)).collect();
            format!("{}({})", relation.name, columns.join(", "))
        };
        let kind = |relation: &Relation| if relation.kind == Kind::Input { "relation" } else { "test" };
        match layout {
            Layout::Table => self.all().try_for_each(|relation| {
                let note = if relation.kind == Kind::Input { "" } else { "Test: " };
                writeln!(out, "{}\n    {note}{}", usage(relation), relation.doc)
            }),
            Layout::Csv => {
                write_csv_line(["Usage", "Kind", "Meaning"], out)?;
                self.all().try_for_each(|it| write_csv_line([&usage(it), kind(it), &it.doc], out))
            }
            Layout::Json => {
                let column =
                    |it: &Typed| json!({"name": variable_for(&it.name), "type": self.0[it.type_id].name});
                let describe = |it: &Relation| {
                    let columns: Vec<_> = it.columns.iter().map(column).collect();
                    json!({"name": it.name, "kind": kind(it), "columns": columns, "meaning": it.doc})
                };
                writeln!(out, "{}", json::one_row_per_line(&self.all().map(describe).collect::<Vec<_>>()))
            }
        }
    }
}

/// Writes `NAME.facts` for every relation, and `relations.dl`, which declares and loads them.
pub(crate) fn export_facts(database: &mut Database, limits: &Limits, folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).within(|| format!("cannot create {}", folder.display()))?;
    let (schema, mut declarations) = (Schema::new(), String::new());
    for relation in schema.all().filter(|relation| relation.kind == Kind::Input) {
        let Relation { name, doc, columns, .. } = relation;
        let rows = database.table(name, limits)?;
        let cell = |(column, &value): (&Typed, &u32)| match schema.is_number(column) {
            true => value.to_string(),
            // The format has no quoting, so a tab or a line break is escaped, and so is the escape.
            false => printable(&database.store.symbols.text(value).replace('\\', r"\\")).into_owned(),
        };
        let mut lines: Vec<_> = rows
            .iter()
            .map(|row| columns.iter().zip(&row.0).map(cell).collect::<Vec<_>>().join("\t") + "\n")
            .collect();
        lines.sort_unstable();
        replace_file(&folder.join(format!("{name}.facts")), lines.concat().as_bytes())?;
        let declare =
            |it: &Typed| format!("{}: {}", it.name, if schema.is_number(it) { "number" } else { "symbol" });
        let columns = columns.iter().map(declare).collect::<Vec<_>>().join(", ");
        _ = writeln!(declarations, "// {doc}\n.decl {name}({columns})\n.input {name}\n");
    }
    replace_file(&folder.join("relations.dl"), declarations.as_bytes())
}
