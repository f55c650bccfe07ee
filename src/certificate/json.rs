//! A certificate as JSON, with names for its numbers. Export followed by import gives the same bytes.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::naming::{CONTAINED, Naming, Side};
use super::{Binding, Certificate, Column, Contents, FORMAT_VERSION, SealedIndex, Table, columns_of};
use crate::error::{Error, Result, Within, fail};
use crate::facts::UnitKind;
use crate::program::{App, MethodId, Program};
use crate::rules::domain::{Port, PortKind, Unit};
use crate::rules::{ColumnType, Relation, Route};
use crate::text::printable;

type Pairs = IndexMap<String, Vec<[String; 2]>>;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    format: u8,
    app: String,
    policy: String,
    models: String,
    rules: String,
    implicit: bool,
    all_methods: bool,
    labels: Vec<String>,
    /// Every method's pairs.
    summaries: Pairs,
    /// The pairs of the synthetic units that have any.
    node_summaries: Pairs,
    claims: IndexMap<String, Rows>,
    /// In hexadecimal.
    #[serde(default)]
    index: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Rows {
    /// `name: Type`.
    columns: Vec<String>,
    /// Absent for the relations whose rows stand in `summaries`.
    #[serde(skip_serializing_if = "Option::is_none")]
    rows: Option<Vec<Vec<String>>>,
}

/// The current relation that a table holds, if it holds a kind of summary.
fn summary_relation(name: &str, columns: &[Column]) -> Option<Relation> {
    [Relation::Summary, Relation::FieldSummary]
        .into_iter()
        .find(|&relation| relation.name() == name && columns_of(relation) == columns)
}

fn type_of(column: &Column) -> ColumnType {
    let known = Relation::ALL.into_iter().flat_map(|relation| relation.columns()).map(|&(_, ty)| ty);
    // An event is a plain number, which suits a type that the rules no longer have.
    known.into_iter().find(|ty| format!("{ty:?}") == column.ty).unwrap_or(ColumnType::Event)
}

/// The parameters of the unit that a run of rows belongs to.
struct Scope<'a> {
    naming: &'a Naming<'a>,
    unit: Option<Unit>,
    parameters: Vec<String>,
}

impl Scope<'_> {
    fn enter(&mut self, unit: Unit) -> &[String] {
        if self.unit.replace(unit) != Some(unit) {
            self.parameters = self.naming.parameters(unit);
        }
        &self.parameters
    }

    fn unit_name(&self, unit: Unit) -> String {
        Some(self.naming.unit(unit))
            .filter(|name| self.naming.parse_unit(name) == Some(unit))
            .unwrap_or_else(|| format!("#{}", unit.0))
    }

    fn port_name(&self, port: u32, side: Side) -> String {
        let name = self.naming.port(Port(port), &self.parameters);
        let comes_back = !name.ends_with(CONTAINED)
            && self.naming.parse_port(&name, &self.parameters, side) == Some(Port(port));
        if comes_back { name } else { format!("#{port}") }
    }

    fn row_names(&mut self, types: &[ColumnType], row: &[u32]) -> Vec<String> {
        let naming = self.naming;
        let parameters = if types[0] == ColumnType::Unit && types.contains(&ColumnType::Port) {
            self.enter(Unit(row[0]))
        } else {
            &[]
        };
        let name = |(&ty, &value)| {
            Some(naming.value(ty, value, parameters))
                .filter(|name| naming.parse_value(ty, name, parameters) == Some(value))
                .unwrap_or_else(|| format!("#{value}"))
        };
        types.iter().zip(row).map(name).collect()
    }

    fn parse_row(&mut self, types: &[ColumnType], names: &[String]) -> Result<Vec<u32>> {
        if names.len() != types.len() {
            fail!("a row has {} values instead of {}", names.len(), types.len());
        }
        let naming = self.naming;
        let unit = naming
            .parse_unit(&names[0])
            .filter(|_| types[0] == ColumnType::Unit && types.contains(&ColumnType::Port));
        let parameters = unit.map_or(&[][..], |unit| self.enter(unit));
        types
            .iter()
            .zip(names)
            .map(|(&ty, name)| naming.parse_value(ty, name, parameters).ok_or_else(|| unknown(name)))
            .collect()
    }
}

fn unknown(name: &str) -> Error {
    Error::new(format_args!("the app has nothing called `{}`", printable(name)))
}

fn names_a_field(to: Port, from: Port) -> bool {
    [to, from].iter().any(|port| matches!(port.kind(), PortKind::Field(_)))
}

impl Certificate {
    /// The claims as JSON, under the names that they have in `app`.
    ///
    /// # Errors
    ///
    /// If the certificate is of another app, or is damaged.
    pub fn export(&self, app: &App) -> Result<String> {
        let (contents, program) = (&self.0, &app.0.program);
        if contents.binding.app != app.0.digest {
            fail!("the certificate is of another app, so its claims cannot be named");
        }
        let naming = Naming::new(program, &contents.labels);
        let mut scope = Scope { naming: &naming, unit: None, parameters: Vec::new() };
        let mut pairs: BTreeMap<Unit, Vec<[String; 2]>> = self
            .methods_with_entries(program)
            .map(|method| (UnitKind::Method(method).number(program), Vec::new()))
            .collect();
        let mut claims = IndexMap::new();
        for table in &contents.tables {
            let (words, types): (_, Vec<_>) = (table.words()?, table.columns.iter().map(type_of).collect());
            let rows = words.chunks_exact(types.len());
            let is_regular = |row: &[u32]| {
                names_a_field(Port(row[1]), Port(row[2])) == (row.len() == 3)
                    && row.get(3).is_none_or(|&route| route <= Route::Contained as u32)
            };
            let named = if summary_relation(&table.relation, &table.columns).is_some()
                && rows.clone().all(is_regular)
            {
                for row in rows {
                    scope.enter(Unit(row[0]));
                    let mark = if row.get(3) == Some(&(Route::Contained as u32)) { CONTAINED } else { "" };
                    let pair =
                        [scope.port_name(row[1], Side::To) + mark, scope.port_name(row[2], Side::From)];
                    pairs.entry(Unit(row[0])).or_default().push(pair);
                }
                None
            } else {
                Some(rows.map(|row| scope.row_names(&types, row)).collect())
            };
            let columns =
                table.columns.iter().map(|column| format!("{}: {}", column.name, column.ty)).collect();
            claims.insert(table.relation.clone(), Rows { columns, rows: named });
        }
        let (summaries, node_summaries): (Vec<_>, Vec<_>) = pairs
            .into_iter()
            .partition(|(unit, _)| matches!(UnitKind::of(program, *unit), Some(UnitKind::Method(_))));
        let by_name = |pairs: Vec<(Unit, _)>| {
            pairs.into_iter().map(|(unit, pairs)| (scope.unit_name(unit), pairs)).collect()
        };
        let binding = &contents.binding;
        let document = Document {
            format: FORMAT_VERSION,
            app: hex::encode(binding.app),
            policy: hex::encode(binding.policy),
            models: hex::encode(binding.models),
            rules: hex::encode(binding.rules),
            implicit: binding.implicit,
            all_methods: binding.all_methods,
            labels: contents.labels.clone(),
            summaries: by_name(summaries),
            node_summaries: by_name(node_summaries),
            claims,
            index: hex::encode(&contents.index.bytes),
        };
        Ok(crate::text::json::one_row_per_line(&document))
    }

    /// Encodes the claims of a JSON export without judging them.
    ///
    /// # Errors
    ///
    /// If the JSON is malformed, or names something that `app` does not have.
    pub fn import(app: &App, json: &str) -> Result<Self> {
        let document: Document =
            serde_json::from_str(json).map_err(|error| Error::new(printable(&error.to_string())))?;
        if document.format != FORMAT_VERSION {
            fail!(
                "the export has format version {}; this flowcert reads version {FORMAT_VERSION}",
                document.format
            );
        }
        let program = &app.0.program;
        let naming = Naming::new(program, &document.labels);
        let mut scope = Scope { naming: &naming, unit: None, parameters: Vec::new() };
        let (mut pairs, has_entry) = parse_pairs(&document, &mut scope, program)?;
        let mut tables = Vec::new();
        for (name, table) in &document.claims {
            let column = |text: &String| {
                text.split_once(": ").map(|(name, ty)| Column { name: name.to_owned(), ty: ty.to_owned() })
            };
            let columns = table
                .columns
                .iter()
                .map(column)
                .collect::<Option<Vec<_>>>()
                .filter(|columns| !columns.is_empty());
            let Some(columns) = columns else {
                fail!("the columns of `{}` are not a list of `name: Type`", printable(name))
            };
            let types: Vec<_> = columns.iter().map(type_of).collect();
            let rows = table.rows.iter().flatten().map(|row| scope.parse_row(&types, row));
            let mut rows = rows.collect::<Result<Vec<_>>>().within(|| printable(name).into_owned())?;
            if summary_relation(name, &columns).is_some() {
                rows.extend(pairs.extract_if(.., |row| row.len() == columns.len()));
            }
            rows.sort_unstable();
            rows.dedup();
            tables.push(Table::new(name, columns, &rows.concat()));
        }
        let digest = |name: &str, text: &str| {
            hex::FromHex::from_hex(text).within(|| format!("`{name}` is not a SHA-256 digest"))
        };
        let binding = Binding {
            app: digest("app", &document.app)?,
            policy: digest("policy", &document.policy)?,
            models: digest("models", &document.models)?,
            rules: digest("rules", &document.rules)?,
            implicit: document.implicit,
            all_methods: document.all_methods,
        };
        let index = SealedIndex::new(hex::decode(&document.index).within(|| "`index` is not hexadecimal")?);
        if binding.rules == super::current_rules() {
            // A tool that edits JSON may put the keys in another order.
            tables.sort_by_key(|table| Relation::ALL.iter().position(|known| known.name() == table.relation));
        }
        let labels = document.labels.clone();
        Ok(Self(Contents { binding, labels, entries: runs(&has_entry), tables, index }))
    }

    pub(crate) fn methods_with_entries(&self, program: &Program) -> impl Iterator<Item = MethodId> {
        let flags = self
            .0
            .entries
            .iter()
            .enumerate()
            .flat_map(|(run, &length)| std::iter::repeat_n(run % 2 == 0, length as usize));
        (0..program.method_count() as u32)
            .zip(flags)
            .filter(|&(_, has_entry)| has_entry)
            .map(|(method, _)| MethodId(method))
    }
}

/// The rows of both kinds of summary, and which methods have an entry.
fn parse_pairs(
    document: &Document,
    scope: &mut Scope,
    program: &Program,
) -> Result<(Vec<Vec<u32>>, Vec<bool>)> {
    let (mut rows, mut has_entry) = (Vec::new(), vec![false; program.method_count()]);
    for (name, pairs) in document.summaries.iter().chain(&document.node_summaries) {
        let naming = scope.naming;
        let unit = naming.parse_unit(name).ok_or_else(|| unknown(name))?;
        if let Some(UnitKind::Method(method)) = UnitKind::of(program, unit) {
            has_entry[method.index()] = true;
        }
        for [to, from] in pairs {
            let parameters = scope.enter(unit);
            let port = |port: &str, side| {
                naming
                    .parse_port(port, parameters, side)
                    .ok_or_else(|| unknown(port))
                    .within(|| printable(name))
            };
            let (to, route) =
                to.strip_suffix(CONTAINED).map_or((&**to, Route::Direct), |to| (to, Route::Contained));
            let (to, from) = (port(to, Side::To)?, port(from, Side::From)?);
            rows.push(
                [unit.0, to.0, from.0]
                    .into_iter()
                    .chain((!names_a_field(to, from)).then_some(route as u32))
                    .collect(),
            );
        }
    }
    Ok((rows, has_entry))
}

/// The lengths of the alternating runs, starting with one of `true`.
fn runs(flags: &[bool]) -> Vec<u32> {
    let empty_first = (flags.first() != Some(&true)).then_some(0);
    empty_first.into_iter().chain(flags.chunk_by(|a, b| a == b).map(|run| run.len() as u32)).collect()
}
