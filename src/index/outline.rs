//! An app's classes and members as short hashes of their names and code.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::matching::{IdKind, renumber};
use super::short;
use crate::facts::Subject;
use crate::facts::identity::{digest_key, mix};
use crate::ir::{Digests, MethodDef, WithDebugInfo};
use crate::program::{ClassId, FieldId};
use crate::rules::{Claims, Relation};

/// Files are hashed in pieces of this size, side by side.
const PIECE: usize = 1 << 20;

/// One byte of a method's name, and two of its name and code together.
pub(super) type MethodRecord = [u8; 3];

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct ClassRecord {
    pub name: [u8; 4],
    pub methods: Vec<MethodRecord>,
    pub field_count: u32,
    /// Their names. A certificate leaves them out if none of them is in a claim.
    pub fields: Vec<[u8; 2]>,
    /// The long hash of each method's flags and code, without its lines. A certificate has none.
    #[serde(skip)]
    code: Vec<u64>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Outline {
    /// For each DEX file, a hash of its bytes and of which of its classes are loaded.
    files: Vec<[u8; 8]>,
    pub(super) classes: Vec<ClassRecord>,
}

fn file_keys(subject: &Subject) -> Vec<[u8; 8]> {
    let (program, identity) = (subject.program(), subject.identity());
    let of_bytes = |file: &Vec<u8>| {
        let pieces: Vec<_> =
            file.par_chunks(PIECE).map(|piece| digest_key(&Sha256::digest(piece).into())).collect();
        pieces.into_iter().fold(0, mix)
    };
    let mut keys: Vec<_> = program.code.dex_files().par_iter().map(of_bytes).collect();
    for class in program.class_ids() {
        if let Some(file) = program.code.dex_file_of(program.class(class)) {
            keys[file] = mix(keys[file], identity.class_name(class));
        }
    }
    keys.into_iter().map(short).collect()
}

impl Outline {
    /// The code in DEX files that `before` has too is not read.
    pub fn new(subject: &Subject, before: Option<&Self>) -> Self {
        let (program, identity, files) = (subject.program(), subject.identity(), file_keys(subject));
        let known_files: foldhash::HashSet<_> = before.iter().flat_map(|before| &before.files).collect();
        // `None` for a name that two classes share.
        let mut known: foldhash::HashMap<_, Option<&ClassRecord>> = Default::default();
        for class in before.iter().flat_map(|before| &before.classes) {
            known.entry(class.name).and_modify(|twin| *twin = None).or_insert(Some(class));
        }
        let digests = Digests::new(&program.code);
        let hash = |method: &MethodDef| {
            let name = identity.method_name(method.method);
            let code = mix(digest_key(&digests.body(method, WithDebugInfo::No)), method.access.0.into());
            let [first, second] = short(mix(name, code));
            ([name as u8, first, second], code)
        };
        let record = |class| {
            let (def, name) = (program.class(ClassId(class)), short(identity.class_name(ClassId(class))));
            let is_known =
                program.code.dex_file_of(def).is_some_and(|file| known_files.contains(&files[file]));
            let (methods, code) = match known.get(&name) {
                Some(Some(old)) if is_known && old.methods.len() == def.methods.len() => {
                    (old.methods.clone(), old.code.clone())
                }
                _ => def.methods.iter().map(hash).unzip(),
            };
            let fields = def.fields.iter().map(|field| short(identity.field_name(field.field))).collect();
            ClassRecord { name, methods, field_count: def.fields.len() as u32, fields, code }
        };
        let classes =
            (0..program.class_count() as u32).into_par_iter().with_min_len(64).map(record).collect();
        Self { files, classes }
    }

    /// The long hash of each method's code, unless some of the outline came from a certificate.
    pub fn code(&self) -> impl Iterator<Item = u64> {
        self.classes.iter().flat_map(|class| &class.code).copied()
    }

    /// What a certificate of these claims keeps.
    pub(super) fn trimmed_to(&self, subject: &Subject, claims: &Claims) -> Self {
        let program = subject.program();
        let mut has_claimed_field = vec![false; self.classes.len()];
        for relation in Relation::ALL {
            for (&value, &(_, ty)) in claims.words(relation).iter().zip(relation.columns().iter().cycle()) {
                renumber(ty, value, |kind, id| {
                    if kind == IdKind::Field && (id as usize) < program.field_count() {
                        has_claimed_field[program.field_owner(FieldId(id)).index()] = true;
                    }
                    None
                });
            }
        }
        let trim = |(class, keeps_fields): (&ClassRecord, bool)| ClassRecord {
            methods: class.methods.clone(),
            fields: if keeps_fields { class.fields.clone() } else { Vec::new() },
            code: Vec::new(),
            ..*class
        };
        Self {
            files: self.files.clone(),
            classes: self.classes.iter().zip(has_claimed_field).map(trim).collect(),
        }
    }
}
