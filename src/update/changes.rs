//! What differs between the results for two versions of an app.

use std::collections::BTreeMap;

use serde::Serialize;

use super::earlier::Earlier;
use crate::analysis::Analysis;
use crate::certificate::Certificate;
use crate::certificate::naming::Naming;
use crate::error::Result;
use crate::index::{Index, MethodState, NamedSites};
use crate::program::MethodId;
use crate::report::{Caveat, Endpoint, Leak, Mapping, Report};
use crate::rules::domain::{Port, Unit};
use crate::rules::{Claims, ColumnType, Relation, Route};

/// Stands in a pair for a field or label that the new version does not have.
const GONE: &str = "(gone)";

/// What an update changed. Lines that only moved are no change.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Changes {
    /// Whether there was a previous result. If not, every leak and caveat is added, and no method is listed.
    pub compared: bool,
    /// The methods whose code differs.
    pub methods: MethodChanges,
    /// The summaries that differ, for methods of the new version.
    pub summaries: Vec<SummaryChange>,
    /// The leaks.
    pub leaks: Difference<LeakEnds>,
    /// The caveats.
    pub caveats: Difference<Caveat>,
}

/// Methods by their signatures.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MethodChanges {
    /// Those that are new.
    pub added: Vec<String>,
    /// Those with other flags or instructions.
    pub changed: Vec<String>,
    /// How many are gone. A certificate has only hashes of their names.
    pub removed: usize,
}

/// How the summary of one method differs.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SummaryChange {
    /// The method's signature.
    pub method: String,
    /// Its `[to, from]` pairs, as [`Certificate::export`] spells them.
    #[serde(flatten)]
    pub pairs: Difference<[String; 2]>,
}

/// A leak without its trace.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct LeakEnds {
    /// Where the data enters the app.
    pub source: Endpoint,
    /// Where it leaves.
    pub sink: Endpoint,
}

/// What only one of two versions has.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Difference<T> {
    /// Only in the new version.
    pub added: Vec<T>,
    /// Only in the previous one.
    pub removed: Vec<T>,
}

impl<T> Default for Difference<T> {
    fn default() -> Self {
        Self { added: Vec::new(), removed: Vec::new() }
    }
}

impl<T: Ord> Difference<T> {
    /// Items with the same key cancel out: first those that are equal, then the rest in order.
    fn of<K: Ord>(before: Vec<T>, after: Vec<T>, key: impl Fn(&T) -> K) -> Self {
        let mut alike: BTreeMap<K, Self> = BTreeMap::new();
        before.into_iter().for_each(|item| alike.entry(key(&item)).or_default().removed.push(item));
        after.into_iter().for_each(|item| alike.entry(key(&item)).or_default().added.push(item));
        let mut difference = Self::default();
        for Self { added, removed } in alike.into_values() {
            let is_growth = added.len() > removed.len();
            let (mut more, mut fewer, surplus) = match is_growth {
                true => (added, removed, &mut difference.added),
                false => (removed, added, &mut difference.removed),
            };
            fewer.sort();
            more.sort_by(|a, b| {
                (fewer.binary_search(a).is_err(), a).cmp(&(fewer.binary_search(b).is_err(), b))
            });
            surplus.extend(more.drain(fewer.len()..));
        }
        difference
    }
}

fn leaks(claims: &Claims, sites: &NamedSites) -> Vec<LeakEnds> {
    let named = claims.all_leak().filter_map(|(unit, sink, source_unit, source)| {
        Some(LeakEnds {
            source: sites.endpoint((source_unit, source))?.clone(),
            sink: sites.endpoint((unit, sink))?.clone(),
        })
    });
    named.collect()
}

fn caveats(claims: &Claims, sites: &NamedSites) -> Vec<Caveat> {
    claims.all_caveat().filter_map(|site| sites.caveat(site)).collect()
}

impl Changes {
    /// Gives the added leaks and caveats their original names. The removed ones are of another build.
    pub fn deobfuscate(&mut self, mapping: &Mapping) {
        let leaks = self.leaks.added.drain(..).map(|LeakEnds { source, sink }| Leak {
            source,
            sink,
            trace: Vec::new(),
        });
        let mut added = Report {
            leaks: leaks.collect(),
            caveats: std::mem::take(&mut self.caveats.added),
            ..Report::default()
        };
        added.deobfuscate(mapping);
        self.leaks
            .added
            .extend(added.leaks.into_iter().map(|Leak { source, sink, .. }| LeakEnds { source, sink }));
        self.caveats.added = added.caveats;
    }

    /// `certificate` is that of `analysis`.
    pub(super) fn between(
        previous: Option<&Earlier>,
        analysis: &Analysis,
        certificate: &Certificate,
    ) -> Result<Self> {
        let (claims, sites) = (&analysis.claims, &Index::of(certificate)?.sites.unpack()?);
        let (old_leaks, old_caveats) = previous
            .map(|previous| {
                (leaks(&previous.original, &previous.sites), caveats(&previous.original, &previous.sites))
            })
            .unwrap_or_default();
        let names = |site: &Endpoint| [site.label.clone(), site.method.clone(), site.api.clone()];
        Ok(Self {
            compared: previous.is_some(),
            methods: previous.map(|previous| methods(previous, analysis)).unwrap_or_default(),
            summaries: previous.map(|previous| summaries(previous, analysis)).unwrap_or_default(),
            leaks: Difference::of(old_leaks, leaks(claims, sites), |leak| {
                [names(&leak.source), names(&leak.sink)]
            }),
            caveats: Difference::of(old_caveats, caveats(claims, sites), |caveat| {
                (caveat.kind.clone(), caveat.method.clone(), caveat.detail.clone())
            }),
        })
    }
}

fn methods(previous: &Earlier, analysis: &Analysis) -> MethodChanges {
    let (matching, program) = (&previous.matching, analysis.subject.program());
    let named = |wanted| {
        let methods = (0..).zip(&matching.methods).filter(|&(_, &state)| state == wanted);
        methods.map(|(method, _)| program.method_signature(MethodId(method))).collect()
    };
    MethodChanges {
        added: named(MethodState::Added),
        changed: named(MethodState::Changed),
        removed: matching.old_method_count + matching.count(MethodState::Added) - matching.methods.len(),
    }
}

/// The ports of a pair, unless they are gone, and whether it goes through a container.
type Pair = ([Option<u32>; 2], bool);

fn summaries(previous: &Earlier, analysis: &Analysis) -> Vec<SummaryChange> {
    let (subject, now) = (&analysis.subject, &analysis.claims);
    let mut pairs: BTreeMap<Unit, Difference<Pair>> = BTreeMap::new();
    let is_contained = |row: &[u32]| row.get(3) == Some(&(Route::Contained as u32));
    for relation in [Relation::Summary, Relation::FieldSummary] {
        let pair = |row: &[u32]| ([Some(row[1]), Some(row[2])], is_contained(row));
        now.rows_beyond(&previous.claims, relation)
            .for_each(|row| pairs.entry(Unit(row[0])).or_default().added.push(pair(row)));
        previous
            .claims
            .rows_beyond(now, relation)
            .for_each(|row| pairs.entry(Unit(row[0])).or_default().removed.push(pair(row)));
        for row in previous.original.rows(relation).filter(|_| previous.incomplete.contains(&relation)) {
            let ports = [row[1], row[2]].map(|port| previous.matching.value(ColumnType::Port, port));
            if let Some(unit) = previous.matching.unit(Unit(row[0])).filter(|_| ports.contains(&None)) {
                pairs.entry(unit).or_default().removed.push((ports, is_contained(row)));
            }
        }
    }
    let naming = Naming::new(subject.program(), &subject.settings.policy.labels);
    let change = |(unit, Difference { added, removed })| {
        let parameters = naming.parameters(unit);
        let name = |(ports, is_contained): Pair| {
            let [to, from] =
                ports.map(|port| port.map_or(GONE.to_owned(), |port| naming.port(Port(port), &parameters)));
            [if is_contained { to + crate::certificate::naming::CONTAINED } else { to }, from]
        };
        let [added, removed] = [added, removed].map(|pairs: Vec<_>| pairs.into_iter().map(name).collect());
        SummaryChange { method: naming.unit(unit), pairs: Difference { added, removed } }
    };
    pairs.into_iter().filter(|&(unit, _)| subject.unit_method(unit).is_some()).map(change).collect()
}
