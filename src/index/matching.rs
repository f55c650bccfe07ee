//! Which units, classes, fields and labels of an index are which in another version of the app.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::outline::{MethodRecord, Outline};
use super::{Index, short};
use crate::facts::{Subject, UnitKind};
use crate::ir::MethodRefId;
use crate::program::{ClassId, MethodId};
use crate::rules::domain::{Place, PlaceKind, Port, PortKind, Unit};
use crate::rules::{ColumnType, World};

/// What an app or a policy numbers in its own way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum IdKind {
    Unit,
    Class,
    Field,
    Label,
}

/// Class numbers from here on are constants of the rules.
const FIRST_CONSTANT_CLASS: u32 = 1 << 31;

/// A column's value with the id in it, if it has one, replaced.
#[inline]
pub(crate) fn renumber(
    ty: ColumnType,
    value: u32,
    new_id: impl FnOnce(IdKind, u32) -> Option<u32>,
) -> Option<u32> {
    Some(match (ty, Port(value).kind(), Place(value).kind()) {
        (ColumnType::Unit, ..) => new_id(IdKind::Unit, value)?,
        (ColumnType::Class, ..) if value < FIRST_CONSTANT_CLASS => new_id(IdKind::Class, value)?,
        (ColumnType::Port, PortKind::Source(label), _) => {
            Port::new(PortKind::Source(new_id(IdKind::Label, label)?)).0
        }
        (ColumnType::Port, PortKind::Sink(label), _) => {
            Port::new(PortKind::Sink(new_id(IdKind::Label, label)?)).0
        }
        (ColumnType::Port, PortKind::Field(field), _) => {
            Port::new(PortKind::Field(new_id(IdKind::Field, field)?)).0
        }
        (ColumnType::Place, _, PlaceKind::Field(field)) => {
            Place::new(PlaceKind::Field(new_id(IdKind::Field, field)?)).0
        }
        _ => value,
    })
}

/// How a method of the app stands to the index.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum MethodState {
    Added,
    Changed,
    Same,
}

/// The hashes are short and the index may be forged, so this is a guess. It is always one to one, and its new
/// ids always exist.
pub(crate) struct Matching {
    /// New ids by old, for the root, the methods and the callbacks of classes.
    units: Vec<Option<u32>>,
    nodes: FxHashMap<u32, u32>,
    classes: Vec<Option<u32>>,
    fields: FxHashMap<u32, u32>,
    labels: Vec<Option<u32>>,
    /// By the new id.
    pub methods: Vec<MethodState>,
    /// How many methods the index has.
    pub old_method_count: usize,
}

/// Pairs the positions of equal keys. Those that repeat are paired in order.
fn pair_up<K: Hash + Eq>(
    old: impl DoubleEndedIterator<Item = (usize, K)>,
    new: impl Iterator<Item = (usize, K)>,
) -> Vec<(usize, usize)> {
    // Seeded at random, since a certificate chooses the keys.
    let mut waiting: foldhash::HashMap<K, smallvec::SmallVec<[usize; 2]>> = Default::default();
    old.rev().for_each(|(at, key)| waiting.entry(key).or_default().push(at));
    new.filter_map(|(at, key)| Some((waiting.get_mut(&key)?.pop()?, at))).collect()
}

fn pair_lists<K: Hash + Eq>(old: &[K], new: &[K]) -> Vec<(usize, usize)> {
    if old == new {
        return (0..old.len()).zip(0..).collect();
    }
    pair_up(old.iter().enumerate(), new.iter().enumerate())
}

/// Pairs methods by name and code, and then the few that are left by name.
fn pair_methods(old: &[MethodRecord], new: &[MethodRecord]) -> Vec<(usize, usize)> {
    let mut pairs = pair_lists(old, new);
    if pairs.len() < old.len().min(new.len()) {
        let names =
            |records: &[MethodRecord]| records.iter().map(|record| Some(record[0])).collect::<Vec<_>>();
        let (mut old, mut new) = (names(old), names(new));
        pairs.iter().for_each(|&(before, after)| (old[before], new[after]) = (None, None));
        let left = |names: Vec<Option<u8>>| names.into_iter().enumerate().filter(|(_, name)| name.is_some());
        pairs.extend(pair_up(left(old), left(new)));
    }
    pairs
}

impl Matching {
    /// `labels` are those of the index's certificate.
    pub fn new(index: &Index, labels: &[String], subject: &Subject, outline: &Outline) -> Self {
        let program = subject.program();
        let (mut method_count, mut field_count) = (0, 0u32);
        let mut starts = Vec::with_capacity(index.outline.classes.len());
        for class in &index.outline.classes {
            starts.push((method_count, field_count));
            method_count += class.methods.len();
            field_count = field_count.saturating_add(class.field_count);
        }
        let mut matching = Self {
            units: vec![None; 1 + method_count + index.outline.classes.len()],
            nodes: match_nodes(index, subject),
            classes: vec![None; index.outline.classes.len()],
            fields: FxHashMap::default(),
            labels: vec![None; labels.len()],
            methods: vec![MethodState::Added; program.method_count()],
            old_method_count: method_count,
        };
        matching.units[0] = Some(0);
        for (old, new) in pair_lists(labels, &subject.settings.policy.labels) {
            matching.labels[old] = Some(new as u32);
        }
        let [old_names, new_names] = [&index.outline.classes, &outline.classes]
            .map(|classes| Vec::from_iter(classes.iter().map(|class| class.name)));
        for (old, new) in pair_lists(&old_names, &new_names) {
            let (before, after, class) =
                (&index.outline.classes[old], &outline.classes[new], ClassId(new as u32));
            let (first_method, first_field) = starts[old];
            matching.classes[old] = Some(class.0);
            matching.units[1 + method_count + old] = Some(subject.unit(UnitKind::Callbacks(class)).0);
            let first = program.methods_of(class).next().map_or(0, |method| method.0);
            for (old, new) in pair_methods(&before.methods, &after.methods) {
                let method = MethodId(first + new as u32);
                let is_same = before.methods[old] == after.methods[new];
                matching.units[1 + first_method + old] = Some(subject.method_unit(method).0);
                matching.methods[method.index()] =
                    if is_same { MethodState::Same } else { MethodState::Changed };
            }
            let first = program.fields_of(class).next().map_or(0, |field| field.0);
            for (old, new) in pair_lists(&before.fields, &after.fields) {
                matching.fields.insert(first_field.saturating_add(old as u32), first + new as u32);
            }
        }
        matching
    }

    /// A value of the index's certificate as the app numbers it, unless what it names is gone.
    #[inline]
    pub fn value(&self, ty: ColumnType, value: u32) -> Option<u32> {
        renumber(ty, value, |kind, id| match kind {
            IdKind::Unit => {
                self.units.get(id as usize).map_or_else(|| self.nodes.get(&id).copied(), |&unit| unit)
            }
            IdKind::Class => *self.classes.get(id as usize)?,
            IdKind::Field => self.fields.get(&id).copied(),
            IdKind::Label => *self.labels.get(id as usize)?,
        })
    }

    pub fn unit(&self, unit: Unit) -> Option<Unit> {
        self.value(ColumnType::Unit, unit.0).map(Unit)
    }

    pub fn count(&self, state: MethodState) -> usize {
        self.methods.iter().filter(|&&other| other == state).count()
    }
}

fn match_nodes(index: &Index, subject: &Subject) -> FxHashMap<u32, u32> {
    let numbers = index.nodes.iter().scan(0u32, |last, &(gap, _)| {
        *last = last.saturating_add(gap);
        Some(*last)
    });
    let (numbers, identity) = (Vec::from_iter(numbers), subject.identity());
    let nodes = subject.unit(UnitKind::Dispatch(MethodRefId(0))).0..subject.unit_count();
    let new = nodes.map(|unit| (unit as usize, short(identity.unit_name(Unit(unit)))));
    let pairs = pair_up(index.nodes.iter().map(|&(_, name)| name).enumerate(), new);
    pairs.into_iter().map(|(old, new)| (numbers[old], new as u32)).collect()
}
