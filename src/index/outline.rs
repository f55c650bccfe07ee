//! An app's classes and members as short hashes of their names and code.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::matching::{IdKind, renumber};
use super::short;
use crate::facts::Subject;
use crate::facts::identity::{digest_key, mix};
use crate::ir::{Digests, WithDebugInfo};
use crate::program::{ClassId, MethodId};
use crate::rules::{Claims, Relation};

/// One byte of a method's name, and two of its name and code together.
pub(super) type MethodRecord = [u8; 3];

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct ClassRecord {
    pub name: [u8; 4],
    pub methods: Vec<MethodRecord>,
    pub field_count: u32,
    /// Their names. A certificate leaves them out if none of them is in a claim.
    pub fields: Vec<[u8; 2]>,
}

pub(crate) struct Outline {
    pub(super) classes: Vec<ClassRecord>,
    /// The hash of each method's flags and code, without its lines.
    pub code: Vec<u64>,
}

impl Outline {
    pub fn new(subject: &Subject) -> Self {
        let (program, identity) = (subject.program(), subject.identity());
        let digests = Digests::new(&program.code);
        let code_of = |method| {
            let def = program.method(MethodId(method));
            mix(digest_key(&digests.body(def, WithDebugInfo::No)), def.access.0.into())
        };
        let code: Vec<_> =
            (0..program.method_count() as u32).into_par_iter().with_min_len(256).map(code_of).collect();
        let method_record = |method: MethodId| {
            let name = identity.method_name(program.method(method).method);
            let [first, second] = short(mix(name, code[method.index()]));
            [name as u8, first, second]
        };
        let class_record = |class| {
            let (class, def) = (ClassId(class), program.class(ClassId(class)));
            ClassRecord {
                name: short(identity.class_name(class)),
                methods: program.methods_of(class).map(method_record).collect(),
                field_count: def.fields.len() as u32,
                fields: def.fields.iter().map(|field| short(identity.field_name(field.field))).collect(),
            }
        };
        let classes =
            (0..program.class_count() as u32).into_par_iter().with_min_len(64).map(class_record).collect();
        Self { classes, code }
    }

    /// The records that a certificate of these claims keeps.
    pub(super) fn records_for(&self, subject: &Subject, claims: &Claims) -> Vec<ClassRecord> {
        let program = subject.program();
        let mut has_claimed_field = vec![false; self.classes.len()];
        for relation in Relation::ALL {
            for (&value, &(_, ty)) in claims.words(relation).iter().zip(relation.columns().iter().cycle()) {
                renumber(ty, value, |kind, id| {
                    if kind == IdKind::Field && (id as usize) < program.field_count() {
                        has_claimed_field[program.field_owner(crate::program::FieldId(id)).index()] = true;
                    }
                    None
                });
            }
        }
        let mut records = self.classes.clone();
        records
            .iter_mut()
            .zip(has_claimed_field)
            .filter(|(_, is_needed)| !is_needed)
            .for_each(|(record, _)| record.fields.clear());
        records
    }
}
