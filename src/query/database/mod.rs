//! An app's relations, each computed when a query first reads it.

mod call_graph;
mod code;
mod definitions;
mod flows;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::answer::Answer;
use super::store::{Row, Store, Table};
use super::{Limits, Query, engine};
use crate::dataflow::Stages;
use crate::error::Result;
use crate::facts::{self, Subject};
use crate::rules::Claims;
use crate::rules::domain::Unit;
use crate::spread;

pub(crate) struct Database {
    subject: Arc<Subject>,
    claims: Option<Arc<Claims>>,
    workers: usize,
    pub(super) store: Store,
    unit_names: FxHashMap<Unit, u32>,
}

/// Gathers the rows of one relation.
struct Writer<'a> {
    subject: &'a Subject,
    store: &'a mut Store,
    unit_names: &'a mut FxHashMap<Unit, u32>,
    rows: Vec<Row>,
}

enum Cell<'a> {
    Text(&'a str),
    Unit(Unit),
    Number(u32),
}

impl Writer<'_> {
    fn add<const WIDTH: usize>(&mut self, cells: [Cell; WIDTH]) {
        let row = cells.into_iter().map(|cell| match cell {
            Cell::Text(text) => self.store.intern(text),
            Cell::Number(number) => number,
            Cell::Unit(unit) => *self.unit_names.entry(unit).or_insert_with(|| {
                self.store.intern(&facts::unit_name(self.subject.program(), unit).unwrap_or_default())
            }),
        });
        self.rows.push(row.collect());
    }
}

impl Query {
    pub fn needs_analysis(&self) -> bool {
        self.inputs().any(|name| definitions::writer_of(name).is_none())
    }
}

impl Database {
    /// Without `claims`, the app is analysed when a relation needs it.
    pub fn new(subject: Subject, claims: Option<Claims>, workers: usize) -> Self {
        let (subject, claims) = (Arc::new(subject), claims.map(Arc::new));
        Self { subject, claims, workers, store: Store::default(), unit_names: FxHashMap::default() }
    }

    pub fn labels(&self) -> &[String] {
        &self.subject.settings.policy.labels
    }

    pub fn analyse(&mut self) -> Result<Arc<Claims>> {
        let claims = match self.claims.take() {
            Some(claims) => claims,
            None => {
                let stages = Stages::new(self.subject.clone(), self.workers);
                Arc::new(spread::solve(&stages, self.subject.spread_limit())?.claims)
            }
        };
        Ok(self.claims.insert(claims).clone())
    }

    /// Computes the relations that the query reads.
    pub fn prepare(&mut self, query: &Query, limits: &Limits) -> Result<()> {
        query.inputs().try_for_each(|name| self.table(name, limits).map(drop))
    }

    pub fn answer(&mut self, query: &Query, limits: &Limits) -> Result<Answer> {
        self.prepare(query, limits)?;
        engine::evaluate(query, &mut self.store, limits, self.workers)
    }

    pub(super) fn table(&mut self, name: &str, limits: &Limits) -> Result<Table> {
        if !self.store.tables.contains_key(name) {
            let definition = definitions::writer_of(name);
            let claims = if definition.is_some() { Arc::default() } else { self.analyse()? };
            let Self { subject, store, unit_names, .. } = self;
            let mut writer = Writer { subject, store, unit_names, rows: Vec::new() };
            match (definition, code::writer_of(name), flows::writer_of(name)) {
                (Some(write), ..) => write(&mut writer),
                (_, Some(write), _) => write(&mut writer, &claims, limits)?,
                (.., Some(write)) => write(&mut writer, &claims),
                _ => unreachable!("`{name}` is declared, so it has a writer"),
            }
            let rows = writer.rows;
            self.store.insert(name, rows);
        }
        Ok(self.store.tables[name].clone())
    }
}
