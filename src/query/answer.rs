//! The rows that satisfy a goal, sorted and printed.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::Arc;

use clap::ValueEnum;
use rayon::prelude::*;

use super::store::{Row, Symbols};
use crate::text::{json, printable};

/// One long value does not widen every line of a table beyond this.
const WIDEST_PADDING: usize = 120;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Layout {
    Table,
    Csv,
    Json,
}

pub(super) struct Column {
    pub name: String,
    pub is_number: bool,
}

pub(crate) struct Answer {
    columns: Vec<Column>,
    rows: Vec<Row>,
    symbols: Arc<Symbols>,
}

impl Answer {
    pub(super) fn new(columns: Vec<Column>, mut rows: Vec<Row>, symbols: Arc<Symbols>) -> Self {
        rows.par_sort_unstable_by(|a, b| {
            match columns.iter().zip(a.0.iter().zip(&b.0)).find(|(_, (a, b))| a != b) {
                Some((Column { is_number: true, .. }, (a, b))) => a.cmp(b),
                Some((_, (&a, &b))) => symbols.text(a).cmp(symbols.text(b)),
                None => std::cmp::Ordering::Equal,
            }
        });
        Self { columns, rows, symbols }
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// Keeps the first rows.
    pub fn truncate(&mut self, rows: usize) {
        self.rows.truncate(rows);
    }

    pub fn write(&self, layout: Layout, out: &mut dyn Write) -> io::Result<()> {
        match layout {
            Layout::Json => self.write_json(out),
            _ if self.columns.is_empty() => {
                writeln!(out, "{}", if self.rows.is_empty() { "no" } else { "yes" })
            }
            Layout::Table => self.write_table(out),
            Layout::Csv => {
                write_csv_line(self.columns.iter().map(|column| &column.name), out)?;
                self.rows.iter().try_for_each(|row| write_csv_line(self.cells(row), out))
            }
        }
    }

    fn cells<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = Cow<'a, str>> {
        self.columns.iter().zip(&row.0).map(|(column, &value)| match column.is_number {
            true => value.to_string().into(),
            false => printable(self.symbols.text(value)),
        })
    }

    fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut widths: Vec<_> = self.columns.iter().map(|column| column.name.len()).collect();
        for row in &self.rows {
            for (width, cell) in widths.iter_mut().zip(self.cells(row)) {
                *width = cell.chars().take(WIDEST_PADDING).count().max(*width);
            }
        }
        let mut line = |cells: &mut dyn Iterator<Item = Cow<str>>| {
            for (at, cell) in cells.enumerate() {
                let (width, gap) = (widths[at], if at == 0 { "" } else { "  " });
                match self.columns[at].is_number {
                    true => write!(out, "{gap}{cell:>width$}")?,
                    false if at + 1 == widths.len() => write!(out, "{gap}{cell}")?,
                    false => write!(out, "{gap}{cell:width$}")?,
                }
            }
            writeln!(out)
        };
        line(&mut self.columns.iter().map(|column| Cow::from(&column.name)))?;
        line(&mut widths.iter().map(|&width| "-".repeat(width).into()))?;
        self.rows.iter().try_for_each(|row| line(&mut self.cells(row)))
    }

    /// One row at a time, since the text of an answer can be far larger than its rows.
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "[")?;
        for (index, row) in self.rows.iter().enumerate() {
            write!(out, "{}\n  {{", if index == 0 { "" } else { "," })?;
            for (at, (column, &value)) in self.columns.iter().zip(&row.0).enumerate() {
                write!(out, "{}\"{}\": ", if at == 0 { "" } else { ", " }, column.name)?;
                match column.is_number {
                    true => write!(out, "{value}")?,
                    false => out.write_all(json::one_row_per_line(&self.symbols.text(value)).as_bytes())?,
                }
            }
            write!(out, "}}")?;
        }
        writeln!(out, "{}]", if self.rows.is_empty() { "" } else { "\n" })
    }
}

/// A cell that a spreadsheet would take for a formula gets a leading apostrophe.
pub(super) fn write_csv_line(
    cells: impl IntoIterator<Item: AsRef<str>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    for (at, cell) in cells.into_iter().enumerate() {
        let (cell, comma) = (cell.as_ref(), if at == 0 { "" } else { "," });
        let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        let guard = if is_formula { "'" } else { "" };
        // Some spreadsheets also split at semicolons and spaces.
        if cell.is_empty() || cell.contains([',', ';', '"', ' ']) {
            write!(out, "{comma}\"{guard}{}\"", cell.replace('"', "\"\""))?;
        } else {
            write!(out, "{comma}{guard}{cell}")?;
        }
    }
    writeln!(out)
}
