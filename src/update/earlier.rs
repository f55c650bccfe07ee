//! A certificate of other code, read in the numbers of the app at hand. Nothing in it is believed yet.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::certificate::{Binding, Certificate};
use crate::error::Result;
use crate::facts::Subject;
use crate::index::{self, Index, Matching, MethodState, NamedSites, Outline, ShortFingerprint};
use crate::rules::domain::Unit;
use crate::rules::{Claims, Key, Relation, Stage};

pub(super) struct Earlier {
    pub has_current_rules: bool,
    pub has_same_settings: bool,
    pub index: Index,
    pub sites: NamedSites,
    pub matching: Matching,
    /// In its own numbers.
    pub original: Claims,
    /// Those whose every value the app still has.
    pub claims: Claims,
    /// The relations of the others.
    pub incomplete: Vec<Relation>,
    /// The keys under which some of the others stood.
    incomplete_keys: FxHashSet<Key>,
    fingerprints: FxHashMap<Unit, ShortFingerprint>,
}

impl Earlier {
    pub fn new(certificate: &Certificate, subject: &Subject, outline: &Outline) -> Result<Self> {
        let (index, original) = (Index::of(certificate)?, certificate.known_claims()?);
        let matching = Matching::new(&index, &certificate.0.labels, subject, outline);
        let (mut incomplete, mut incomplete_keys) = (Vec::new(), FxHashSet::default());
        let mut claims = Claims::default();
        for relation in Relation::ALL {
            let mut words = Vec::with_capacity(original.words(relation).len());
            for row in original.rows(relation) {
                let start = words.len();
                words.extend(
                    row.iter()
                        .zip(relation.columns())
                        .map_while(|(&value, &(_, ty))| matching.value(ty, value)),
                );
                if words.len() - start < row.len() {
                    if words.len() - start >= relation.key_width() {
                        incomplete_keys.insert(Key::of(relation, &words[start..]));
                    }
                    words.truncate(start);
                }
            }
            if words.len() < original.words(relation).len() {
                incomplete.push(relation);
            }
            claims.set(relation, words);
        }
        let fingerprints =
            index.unit_fingerprints(&original).filter_map(|(unit, hash)| Some((matching.unit(unit)?, hash)));
        let (theirs, ours) = (&certificate.0.binding, Binding::of(subject));
        Ok(Self {
            has_current_rules: certificate.has_current_rules(),
            has_same_settings: ours == Binding { app: ours.app, rules: ours.rules, ..theirs.clone() },
            fingerprints: fingerprints.collect(),
            sites: index.sites.unpack()?,
            index,
            matching,
            original,
            claims,
            incomplete,
            incomplete_keys,
        })
    }

    pub fn ran(&self, unit: Unit) -> bool {
        unit.0 == 0 || self.claims.reachable(unit)
    }

    /// A synthetic unit has no code that could differ.
    pub fn has_same_code(&self, subject: &Subject, unit: Unit) -> bool {
        subject
            .unit_method(unit)
            .is_none_or(|method| self.matching.methods[method.index()] == MethodState::Same)
    }

    /// False in doubt: only the fingerprints of units that claims about flows rest on are kept.
    pub fn has_same_facts(&self, unit: Unit, fingerprint: u64) -> bool {
        self.fingerprints.get(&unit) == Some(&index::shorten(fingerprint))
    }

    /// True in doubt.
    pub fn may_have_same_facts(&self, unit: Unit, fingerprint: u64) -> bool {
        !self.fingerprints.contains_key(&unit) || self.has_same_facts(unit, fingerprint)
    }

    /// The keys, up to this stage, under which `now` has other rows.
    pub fn changed_keys(&self, now: &Claims, last: Stage) -> FxHashSet<Key> {
        let mut keys: FxHashSet<_> =
            self.incomplete_keys.iter().filter(|key| key.relation.stage() <= last).copied().collect();
        for relation in Relation::ALL.into_iter().filter(|relation| relation.stage() <= last) {
            let rows = self.claims.rows_beyond(now, relation).chain(now.rows_beyond(&self.claims, relation));
            keys.extend(rows.map(|row| Key::of(relation, row)));
        }
        keys
    }
}
