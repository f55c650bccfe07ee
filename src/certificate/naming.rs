//! Readable names for the numbers in claims, and the way back.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::facts::{self, UnitKind};
use crate::ir::descriptor;
use crate::program::{FieldId, Program};
use crate::rules::domain::{Class, Place, PlaceKind, Port, PortKind, Unit};
use crate::rules::{ColumnType, Relation};

/// Marks the target of a pair whose flow goes through a container.
pub(crate) const CONTAINED: &str = "[]";

const FIXED_PORTS: [(&str, Port); 3] =
    [("ret", Port::RESULT), ("thrown", Port::THROWN), ("control", Port::CONTROL)];
const FIXED_PLACES: [(&str, Place); 3] =
    [("plain", Place::PLAIN), ("whole", Place::WHOLE), ("element", Place::ELEMENT)];

/// Which side of a pair a port stands on, which tells a source's label from a sink's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    To,
    From,
}

/// A number that has no name, or whose name would mean something else, is spelt `#123`.
pub(crate) struct Naming<'a> {
    program: &'a Program,
    labels: &'a [String],
    units: OnceLock<FxHashMap<String, u32>>,
    fields: OnceLock<FxHashMap<String, u32>>,
}

fn raw(value: u32) -> String {
    format!("#{value}")
}

fn parse_raw(name: &str) -> Option<u32> {
    name.strip_prefix('#')?.parse().ok()
}

/// The first of several with one name keeps it.
fn index(names: impl DoubleEndedIterator<Item = (String, u32)>) -> FxHashMap<String, u32> {
    names.rev().collect()
}

impl<'a> Naming<'a> {
    pub fn new(program: &'a Program, labels: &'a [String]) -> Self {
        Self { program, labels, units: OnceLock::new(), fields: OnceLock::new() }
    }

    pub fn unit(&self, unit: Unit) -> String {
        facts::unit_name(self.program, unit).unwrap_or_else(|| raw(unit.0))
    }

    pub fn parse_unit(&self, name: &str) -> Option<Unit> {
        let all = || index((0..facts::unit_count(self.program)).map(|unit| (self.unit(Unit(unit)), unit)));
        parse_raw(name).or_else(|| self.units.get_or_init(all).get(name).copied()).map(Unit)
    }

    fn field(&self, field: u32) -> Option<String> {
        ((field as usize) < self.program.field_count()).then(|| self.program.field_signature(FieldId(field)))
    }

    fn parse_field(&self, name: &str) -> Option<u32> {
        let all = || {
            index(
                (0..self.program.field_count() as u32).filter_map(|field| Some((self.field(field)?, field))),
            )
        };
        self.fields.get_or_init(all).get(name).copied()
    }

    /// The names of a unit's parameters: `this`, then their names in the source or `arg0`, `arg1`...
    pub fn parameters(&self, unit: Unit) -> Vec<String> {
        let program = self.program;
        let (has_receiver, count, given) = match UnitKind::of(program, unit) {
            Some(UnitKind::Method(method)) => {
                let given = program.code.debug_info(program.method(method)).parameter_names;
                (!program.is_static(method), program.proto(method).parameters.len(), given)
            }
            Some(UnitKind::Dispatch(called)) => (
                true,
                program.names().proto(program.names().method(called).selector.proto).parameters.len(),
                Vec::new(),
            ),
            _ => (true, 0, Vec::new()),
        };
        let is_free = |name: &String| {
            !name.is_empty()
                && name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '$')
                && name != "this"
                && name.strip_prefix("arg").is_none_or(|rest| rest.parse::<u32>().is_err())
                && FIXED_PORTS.iter().all(|(fixed, _)| fixed != name)
                && !self.labels.contains(name)
                && given.iter().flatten().filter(|other| *other == name).count() == 1
        };
        let named = (0..count).map(|index| {
            given.get(index).cloned().flatten().filter(is_free).unwrap_or_else(|| format!("arg{index}"))
        });
        has_receiver.then(|| "this".to_owned()).into_iter().chain(named).collect()
    }

    pub fn port(&self, port: Port, parameters: &[String]) -> String {
        let name = match port.kind() {
            PortKind::Parameter(position) => parameters.get(position as usize).cloned(),
            PortKind::Source(label) | PortKind::Sink(label) => self.labels.get(label as usize).cloned(),
            PortKind::Field(field) => self.field(field),
            _ => FIXED_PORTS.iter().find(|(_, fixed)| *fixed == port).map(|(name, _)| (*name).to_owned()),
        };
        name.unwrap_or_else(|| raw(port.0))
    }

    pub fn parse_port(&self, name: &str, parameters: &[String], side: Side) -> Option<Port> {
        let label = |label| {
            Port::new(if side == Side::To {
                PortKind::Sink(label as u32)
            } else {
                PortKind::Source(label as u32)
            })
        };
        (parse_raw(name).map(Port))
            .or_else(|| FIXED_PORTS.iter().find(|(fixed, _)| *fixed == name).map(|&(_, port)| port))
            .or_else(|| parameters.iter().position(|parameter| parameter == name).map(Port::parameter))
            .or_else(|| self.labels.iter().position(|label| label == name).map(label))
            .or_else(|| self.parse_field(name).map(|field| Port::new(PortKind::Field(field))))
    }

    pub fn place(&self, place: Place) -> String {
        let name = match place.kind() {
            PlaceKind::Field(field) => self.field(field),
            PlaceKind::Key(hash) => Some(format!("key {hash}")),
            PlaceKind::Slot(hash) => Some(format!("slot {hash}")),
            _ => FIXED_PLACES.iter().find(|(_, fixed)| *fixed == place).map(|(name, _)| (*name).to_owned()),
        };
        name.unwrap_or_else(|| raw(place.0))
    }

    fn parse_place(&self, name: &str) -> Option<Place> {
        let hashed = |prefix: &str, kind: fn(u32) -> PlaceKind| {
            Some(Place::new(kind(name.strip_prefix(prefix)?.parse().ok()?)))
        };
        (FIXED_PLACES.iter().find(|(fixed, _)| *fixed == name).map(|&(_, place)| place))
            .or_else(|| hashed("key ", PlaceKind::Key))
            .or_else(|| hashed("slot ", PlaceKind::Slot))
            .or_else(|| self.parse_field(name).map(|field| Place::new(PlaceKind::Field(field))))
    }

    /// A value in a row whose first unit has these parameters.
    pub fn value(&self, ty: ColumnType, value: u32, parameters: &[String]) -> String {
        let program = self.program;
        match ty {
            ColumnType::Unit => self.unit(Unit(value)),
            ColumnType::Port => self.port(Port(value), parameters),
            ColumnType::Place => self.place(Place(value)),
            ColumnType::Class if Class(value) == Class::ANY => "any class".to_owned(),
            ColumnType::Class if (value as usize) < program.class_count() => {
                program.names().java_type(program.class(crate::program::ClassId(value)).name)
            }
            _ => ty.variants().get(value as usize).map_or_else(|| raw(value), |&name| name.to_owned()),
        }
    }

    pub fn parse_value(&self, ty: ColumnType, name: &str, parameters: &[String]) -> Option<u32> {
        parse_raw(name).or_else(|| match ty {
            ColumnType::Unit => self.parse_unit(name).map(|unit| unit.0),
            ColumnType::Port => self.parse_port(name, parameters, Side::From).map(|port| port.0),
            ColumnType::Place => self.parse_place(name).map(|place| place.0),
            ColumnType::Class if name == "any class" => Some(Class::ANY.0),
            ColumnType::Class => self.program.class_named(&descriptor(name)).map(|class| class.0),
            _ => ty.variants().iter().position(|&variant| variant == name).map(|value| value as u32),
        })
    }

    /// A claim as `relation(value, value)`.
    pub fn claim(&self, relation: Relation, row: &[u32]) -> String {
        let types = relation.columns().iter().map(|&(_, ty)| ty);
        let parameters = if relation.columns()[0].1 == ColumnType::Unit {
            self.parameters(Unit(row[0]))
        } else {
            Vec::new()
        };
        let values: Vec<_> = types.zip(row).map(|(ty, &value)| self.value(ty, value, &parameters)).collect();
        format!("{}({})", relation.name(), values.join(", "))
    }
}
