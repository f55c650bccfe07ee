//! The part of a certificate that identifies code by its content, so that another version of the app can be
//! compared with this one after it is gone. `docs/certificate.md` gives the layout.

mod matching;
mod outline;
mod sites;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub(crate) use self::matching::{IdKind, Matching, MethodState, renumber};
pub(crate) use self::outline::Outline;
pub(crate) use self::sites::NamedSites;
use self::sites::Sites;
use crate::certificate::{Certificate, SealedIndex};
use crate::error::{Error, Result, fail};
use crate::facts::{Subject, UnitKind};
use crate::rules::domain::Unit;
use crate::rules::{Claims, Relation, World};

/// The first bytes of a hash.
fn short<const N: usize>(hash: u64) -> [u8; N] {
    std::array::from_fn(|at| hash.to_le_bytes()[at])
}

/// As much of a unit's fingerprint as a certificate keeps.
pub(crate) type ShortFingerprint = [u8; 3];

#[derive(Serialize, Deserialize)]
pub(crate) struct Index {
    pub outline: Outline,
    /// The dispatch nodes that run: how far each one's number is past the last one's, and its name.
    nodes: Vec<(u32, [u8; 6])>,
    /// The sum of the fingerprints of all units that run.
    fingerprint: [u8; 8],
    /// Of the [`witnesses`], in order.
    fingerprints: Vec<ShortFingerprint>,
    pub sites: Sites,
}

/// The units that claims about flows can rest on: those with a summary, and those that handle private data.
fn witnesses(claims: &Claims) -> Vec<Unit> {
    let rows = claims.rows(Relation::Summary).chain(claims.rows(Relation::HandlesData));
    let mut units: Vec<_> = rows.map(|row| Unit(row[0])).collect();
    units.sort();
    units.dedup();
    units
}

/// Lifts those of the units that have not been lifted yet.
pub(crate) fn fingerprints(subject: &Subject, units: &[Unit]) -> Vec<u64> {
    let identity = subject.identity();
    let units = units.par_iter().with_min_len(256);
    units
        .map_init(<(_, _)>::default, |(scratch, facts), &unit| identity.fingerprint(unit, scratch, facts))
        .collect()
}

fn whole_fingerprint(subject: &Subject, running: &[Unit]) -> [u8; 8] {
    short(fingerprints(subject, running).into_iter().fold(0, u64::wrapping_add))
}

pub(crate) fn shorten(fingerprint: u64) -> ShortFingerprint {
    short(fingerprint)
}

/// The certificate of a result, with its index.
pub(crate) fn certify(subject: &Subject, claims: &Claims, outline: &Outline) -> Certificate {
    let (mut certificate, index) =
        rayon::join(|| Certificate::new(subject, claims), || Index::new(subject, claims, outline));
    certificate.0.index =
        SealedIndex::new(postcard::to_allocvec(&index).expect("writing to memory cannot fail"));
    certificate
}

impl Index {
    fn new(subject: &Subject, claims: &Claims, outline: &Outline) -> Self {
        let (identity, running) = (subject.identity(), claims.running_units(subject.unit_count()));
        let nodes =
            running.iter().filter(|&&unit| matches!(subject.unit_kind(unit), Some(UnitKind::Dispatch(_))));
        let mut last = 0;
        let node =
            |&unit: &Unit| (unit.0 - std::mem::replace(&mut last, unit.0), short(identity.unit_name(unit)));
        Self {
            outline: outline.trimmed_to(subject, claims),
            nodes: nodes.map(node).collect(),
            fingerprint: whole_fingerprint(subject, &running),
            fingerprints: fingerprints(subject, &witnesses(claims)).into_iter().map(short).collect(),
            sites: Sites::new(subject, claims),
        }
    }

    pub fn of(certificate: &Certificate) -> Result<Self> {
        let bytes = &certificate.0.index.bytes;
        if bytes.is_empty() {
            fail!("it has no index of its code");
        }
        postcard::from_bytes(bytes).map_err(|_| Error::new("its index is malformed"))
    }

    /// Whether these units are the ones that ran, with the facts that they had.
    pub fn has_same_facts(&self, subject: &Subject, running: &[Unit]) -> bool {
        self.fingerprint == whole_fingerprint(subject, running)
    }

    /// By the units' numbers in `claims`, which are those of this index's certificate.
    pub fn unit_fingerprints(&self, claims: &Claims) -> impl Iterator<Item = (Unit, ShortFingerprint)> {
        witnesses(claims).into_iter().zip(self.fingerprints.iter().copied())
    }
}
