//! Hashes that stand for ids and facts in every version of an app, however it numbers them.

use std::hash::{Hash, Hasher};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use sha2::{Digest, Sha256};

use super::{Scratch, Subject, UnitKind};
use crate::ir::{MethodRefId, NameId, TypeId};
use crate::program::{ClassId, FieldId, Program};
use crate::rules::domain::{Class, Place, PlaceKind, Port, PortKind, Unit};
use crate::rules::{ColumnType, Facts, World, answers_about};

/// Certificates hold what this gives, so it must be the same on every machine.
pub(crate) fn mix(hash: u64, value: u64) -> u64 {
    let product = u128::from(hash.rotate_left(23) ^ value ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

pub(crate) fn text_key(text: &str) -> u64 {
    digest_key(&Sha256::digest(text).into())
}

pub(crate) fn digest_key(digest: &[u8; 32]) -> u64 {
    u64::from_le_bytes(std::array::from_fn(|at| digest[at]))
}

/// Hashes values that are made of flags and numbers of a fixed width.
struct Mixer(u64);

impl Hasher for Mixer {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u32(byte.into()));
    }

    fn write_u32(&mut self, number: u32) {
        self.0 = mix(self.0, number.into());
    }

    fn write_usize(&mut self, number: usize) {
        self.0 = mix(self.0, number as u64);
    }
}

/// Hashes that are computed when they are first read. Zero stands for one that is not yet known.
struct Memo(Box<[AtomicU64]>);

impl Memo {
    fn new(len: usize) -> Self {
        Self(std::iter::repeat_with(AtomicU64::default).take(len).collect())
    }

    fn get(&self, index: usize, compute: impl FnOnce() -> u64) -> u64 {
        let mut hash = self.0[index].load(Relaxed);
        if hash == 0 {
            hash = compute();
            self.0[index].store(hash, Relaxed);
        }
        hash
    }
}

pub(super) struct Memos {
    types: Memo,
    names: Memo,
    lineages: Memo,
    classes: Memo,
    fields: Memo,
    units: Memo,
    fingerprints: Memo,
    labels: Vec<u64>,
}

/// The hashes of one subject.
#[derive(Clone, Copy)]
pub(crate) struct Identity<'a> {
    subject: &'a Subject,
    program: &'a Program,
    memos: &'a Memos,
}

impl Subject {
    /// From the first call on, lifting a unit also leaves its fingerprint.
    pub fn identity(&self) -> Identity<'_> {
        let (program, units) = (self.program(), self.unit_count() as usize);
        let memos = self.memos.get_or_init(|| Memos {
            types: Memo::new(program.names().type_count()),
            names: Memo::new(program.names().name_count()),
            lineages: Memo::new(program.class_count()),
            classes: Memo::new(program.class_count()),
            fields: Memo::new(program.field_count()),
            units: Memo::new(units),
            fingerprints: Memo::new(units),
            labels: self.settings.policy.labels.iter().map(|label| text_key(label)).collect(),
        });
        Identity { subject: self, program, memos }
    }

    pub(super) fn leave_fingerprint(&self, unit: Unit, facts: &mut Facts) {
        if self.memos.get().is_some() && unit.0 < self.unit_count() {
            let identity = self.identity();
            identity.memos.fingerprints.get(unit.0 as usize, || identity.hash_facts(unit, facts));
        }
    }
}

impl Identity<'_> {
    pub fn type_name(self, ty: TypeId) -> u64 {
        self.memos.types.get(ty.index(), || text_key(self.program.names().descriptor(ty)))
    }

    fn member_name(self, class: TypeId, name: NameId, ty: TypeId) -> u64 {
        let name = self.memos.names.get(name.index(), || text_key(self.program.names().name(name)));
        mix(mix(self.type_name(class), name), self.type_name(ty))
    }

    pub fn method_name(self, method: MethodRefId) -> u64 {
        let method = self.program.names().method(method);
        let proto = self.program.names().proto(method.selector.proto);
        let start = self.member_name(method.class, method.selector.name, proto.result);
        proto.parameters.iter().fold(start, |hash, &ty| mix(hash, self.type_name(ty)))
    }

    pub fn field_name(self, field: crate::ir::FieldRefId) -> u64 {
        let field = self.program.names().field(field);
        self.member_name(field.class, field.name, field.ty)
    }

    pub fn class_name(self, class: ClassId) -> u64 {
        self.type_name(self.program.class(class).name)
    }

    pub fn unit_name(self, unit: Unit) -> u64 {
        match self.subject.unit_kind(unit) {
            None | Some(UnitKind::Root) => 0,
            Some(UnitKind::Method(method)) => self.method_name(self.program.method(method).method),
            Some(UnitKind::Callbacks(class)) => mix(self.class_name(class), 1),
            Some(UnitKind::Dispatch(called)) => mix(self.method_name(called), 2),
        }
    }

    pub fn labels(&self) -> &[u64] {
        &self.memos.labels
    }

    // A *meaning* is a name together with all that the rules' functions can say of its bearer. The functions
    // of one argument are asked. What the others read is listed here, and a test holds the list to that.

    pub fn class_meaning(self, class: ClassId) -> u64 {
        self.memos.classes.get(class.index(), || {
            let answers = answers_about(self.subject, ColumnType::Class, class.0);
            let mut hash = Mixer(mix(self.class_name(class), answers));
            (self.subject.capacity(class), self.subject.settings.implicit).hash(&mut hash);
            let family = self.program.subclasses(self.program.class(class).name);
            family.iter().fold(hash.0, |hash, &class| mix(hash, self.lineage(class)))
        })
    }

    fn lineage(self, class: ClassId) -> u64 {
        let supertypes = || self.program.supertypes(self.program.class(class).name).iter();
        self.memos
            .lineages
            .get(class.index(), || supertypes().fold(0, |hash, &ty| mix(hash, self.type_name(ty))))
    }

    pub fn field_meaning(self, field: FieldId) -> u64 {
        self.memos.fields.get(field.index(), || {
            let answers = answers_about(self.subject, ColumnType::Place, super::places::field(field).0);
            let owner = self.program.class(self.program.field_owner(field)).name;
            let name = self.field_name(self.program.field(field).field);
            mix(mix(name, answers), self.subject.traits(owner).scalar.into())
        })
    }

    fn unit_meaning(self, unit: Unit) -> u64 {
        let subject = self.subject;
        self.memos.units.get(unit.0 as usize, || {
            let own = mix(self.unit_name(unit), answers_about(subject, ColumnType::Unit, unit.0));
            let Some(UnitKind::Dispatch(called)) = subject.unit_kind(unit) else { return own };
            let targets = &subject.callee(called).dispatch(subject, called).targets.by_class;
            targets.iter().fold(own, |hash, &(class, method)| {
                mix(mix(hash, self.class_name(class)), self.unit_meaning(subject.method_unit(method)))
            })
        })
    }

    /// The meaning of a value in a fact. One that is not an id of the app is its own.
    pub fn meaning(self, ty: ColumnType, value: u32) -> u64 {
        let label = |label: u32| self.labels()[label as usize];
        match (ty, Port(value).kind(), Place(value).kind()) {
            (ColumnType::Unit, ..) => self.unit_meaning(Unit(value)),
            (ColumnType::Class, ..) => {
                self.subject.class_of(Class(value)).map_or(value.into(), |class| self.class_meaning(class))
            }
            (ColumnType::Port, PortKind::Source(source), _) => mix(label(source), 1),
            (ColumnType::Port, PortKind::Sink(sink), _) => mix(label(sink), 2),
            (ColumnType::Port, PortKind::Field(field), _)
            | (ColumnType::Place, _, PlaceKind::Field(field)) => self.field_meaning(FieldId(field)),
            _ => value.into(),
        }
    }

    /// A sum, since facts come in any order.
    fn hash_facts(self, unit: Unit, facts: &mut Facts) -> u64 {
        let mut sum = mix(self.unit_meaning(unit), self.subject.settings.implicit.into());
        facts.for_each_row(|input, types, row| {
            let values = types
                .iter()
                .zip(row)
                .map(|(ty, &mut value)| ty.map_or(value.into(), |ty| self.meaning(ty, value)));
            sum = sum.wrapping_add(values.fold(mix(0, input.into()), mix));
        });
        sum
    }

    /// Equal in two versions of an app only if the unit gives the same claims from the same claims in both.
    pub fn fingerprint(self, unit: Unit, scratch: &mut Scratch, facts: &mut Facts) -> u64 {
        let known = || self.memos.fingerprints.0[unit.0 as usize].load(Relaxed);
        if known() == 0 {
            facts.clear();
            self.subject.facts(unit, scratch, facts);
        }
        known()
    }

    /// Spares lifting a unit whose fingerprint is known from another version.
    pub fn assume_fingerprint(self, unit: Unit, fingerprint: u64) {
        self.memos.fingerprints.0[unit.0 as usize].store(fingerprint, Relaxed);
    }
}
