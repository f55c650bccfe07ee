//! A version of an app under numbers that stay the same from version to version, as the live dataflow needs.
//!
//! A unit keeps its number while it keeps its name. A class or field keeps it while the rules' functions say
//! the same of it, so a change in their answers shows as a change in facts.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use crate::facts::identity::mix;
use crate::facts::{Scratch, Subject};
use crate::index::{IdKind, renumber};
use crate::program::{ClassId, FieldId, MethodId};
use crate::rules::domain::Unit;
use crate::rules::{Claims, ColumnType, Facts, Relation, Translation, World};

/// The subject's id for a number that is not in use. It fits in any column, and no app has it.
const VACANT: u32 = u32::MAX >> 2;

/// The lasting numbers of one kind of id.
#[derive(Default)]
struct Table {
    by_key: foldhash::HashMap<u64, u32>,
    /// By the subject's id.
    outward: Vec<u32>,
    inward: Vec<u32>,
}

impl Table {
    /// A number is given out again once it has been vacant for one version, so the table stays as small as
    /// two versions together.
    fn succeeded_by(&self, keys: &[u64]) -> Self {
        let mut next = Self { inward: vec![VACANT; self.inward.len()], ..Self::default() };
        next.by_key.reserve(keys.len());
        let mut free =
            (0..).filter(|&number| self.inward.get(number as usize).is_none_or(|&id| id == VACANT));
        for (id, &key) in (0..).zip(keys) {
            let mut key = key;
            // Two members can have one name, and two names one hash.
            while next.by_key.contains_key(&key) {
                key = mix(key, id.into());
            }
            let number = self.by_key.get(&key).copied().or_else(|| free.next()).unwrap_or(VACANT);
            next.by_key.insert(key, number);
            next.outward.push(number);
            next.inward.resize(next.inward.len().max(number as usize + 1), VACANT);
            next.inward[number as usize] = id;
        }
        next
    }
}

/// What is remembered of a unit that has been lifted.
#[derive(Clone)]
pub(super) struct Lift {
    /// Of the renumbered facts and the fingerprint. Its seed is secret, so an app cannot forge it.
    pub digest: u64,
    pub fingerprint: u64,
    pub consulted: Arc<[MethodId]>,
}

pub(super) struct Numbered {
    pub subject: Arc<Subject>,
    /// By [`IdKind`].
    tables: [Arc<Table>; 4],
    /// By lasting number.
    pub lifts: Box<[OnceLock<Lift>]>,
    seed: RandomState,
}

impl Numbered {
    /// With `has_same_structure`, only the units can be numbered otherwise than in `before`.
    pub fn new(subject: Arc<Subject>, before: Option<&Self>, has_same_structure: bool) -> Self {
        let (identity, program) = (subject.identity(), subject.program());
        let table = |kind: IdKind, count: usize, key: &(dyn Fn(u32) -> u64 + Sync)| {
            let before = before.map(|before| before.tables[kind as usize].clone()).unwrap_or_default();
            if has_same_structure && kind != IdKind::Unit {
                return before;
            }
            let keys: Vec<_> = (0..count as u32).into_par_iter().with_min_len(256).map(key).collect();
            Arc::new(before.succeeded_by(&keys))
        };
        let tables = [
            table(IdKind::Unit, subject.unit_count() as usize, &|unit| identity.unit_name(Unit(unit))),
            table(IdKind::Class, program.class_count(), &|class| identity.class_meaning(ClassId(class))),
            table(IdKind::Field, program.field_count(), &|field| identity.field_meaning(FieldId(field))),
            table(IdKind::Label, identity.labels().len(), &|label| identity.labels()[label as usize]),
        ];
        Self {
            lifts: tables[IdKind::Unit as usize].inward.iter().map(|_| OnceLock::new()).collect(),
            seed: before.map(|before| before.seed.clone()).unwrap_or_default(),
            subject,
            tables,
        }
    }

    /// The subject's unit that has this lasting number.
    pub fn unit_at(&self, number: Unit) -> Option<Unit> {
        Some(Unit(self.inward(ColumnType::Unit, number.0))).filter(|unit| unit.0 != VACANT)
    }

    /// Claims in lasting numbers, as the subject numbers them.
    pub fn claims_inward(&self, lasting: &Claims) -> Claims {
        let mut claims = Claims::default();
        for relation in Relation::ALL {
            let values = lasting.words(relation).iter().zip(relation.columns().iter().cycle());
            claims.set(relation, values.map(|(&value, &(_, ty))| self.inward(ty, value)).collect());
        }
        claims
    }

    fn translate(&self, ty: ColumnType, value: u32, side: impl FnOnce(&Table) -> &[u32]) -> u32 {
        let look_up =
            |kind, id| Some(side(&self.tables[kind as usize]).get(id as usize).copied().unwrap_or(VACANT));
        renumber(ty, value, look_up).unwrap_or(value)
    }
}

impl Translation for Numbered {
    type Inner = Subject;

    fn inner(&self) -> &Subject {
        &self.subject
    }

    fn inward(&self, ty: ColumnType, value: u32) -> u32 {
        self.translate(ty, value, |table| &table.inward)
    }

    fn outward(&self, ty: ColumnType, value: u32) -> u32 {
        self.translate(ty, value, |table| &table.outward)
    }
}

impl World for Numbered {
    type Scratch = Scratch;

    fn unit_count(&self) -> u32 {
        self.lifts.len() as u32
    }

    fn facts(&self, number: Unit, scratch: &mut Scratch, facts: &mut Facts) {
        let Some(unit) = self.unit_at(number) else { return };
        self.subject.facts(unit, scratch, facts);
        facts.for_each_row(|_, types, row| {
            for (ty, value) in types.iter().zip(row) {
                *value = ty.map_or(*value, |ty| self.outward(ty, *value));
            }
        });
        self.lifts[number.0 as usize].get_or_init(|| {
            let mut consulted = scratch.lifted.consulted.take();
            consulted.sort_unstable();
            consulted.dedup();
            let fingerprint = self.subject.identity().fingerprint(unit, scratch, &mut Facts::default());
            Lift {
                digest: self.seed.hash_one((facts.freeze(), fingerprint)),
                fingerprint,
                consulted: consulted.into(),
            }
        });
    }
}
