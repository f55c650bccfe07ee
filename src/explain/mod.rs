//! Turns claims into a report: names the sites, and finds a short trace for each leak.

mod graph;
mod locations;
mod narrate;
mod outlines;
mod search;

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use self::graph::Graph;
pub(crate) use self::locations::Locations;
use crate::facts::Subject;
use crate::report::{Caveat, Leak, Report, Stats};
use crate::rules::Claims;
use crate::rules::domain::{Event, Place, PlaceKind, Unit};

type SiteId = (Unit, Event);

/// How many leaks of a widespread source get a trace. Those further off are long, and seldom real.
const NEAREST: usize = 20;

/// `explored` has the first claims about the widespread sources.
pub(crate) fn report(subject: &Subject, claims: &Claims, explored: Option<&Claims>) -> Report {
    let locations = Locations::new(subject);
    let mut warnings = subject.app.warnings().to_vec();
    warnings.extend_from_slice(subject.settings.policy.warnings());
    let mut sinks_of: BTreeMap<SiteId, Vec<SiteId>> = BTreeMap::new();
    for (unit, sink, source_unit, source) in claims.all_leak() {
        sinks_of.entry((source_unit, source)).or_default().push((unit, sink));
    }
    let (widespread, followed): (Vec<_>, Vec<_>) =
        sinks_of.into_iter().partition(|&(site, _)| claims.widespread(Unit(0)).any(|other| other == site));
    let (mut leaks, caveats) =
        rayon::join(|| trace(subject, claims, &followed, &locations, false), || caveats(claims, &locations));
    leaks.extend(trace(subject, explored.unwrap_or(claims), &widespread, &locations, true));
    let mut report =
        Report { app: subject.app.0.name.clone(), leaks, caveats, stats: stats(subject, claims), warnings };
    report.sort();
    report
}

/// The leaks from each source to its sinks.
fn trace(
    subject: &Subject,
    claims: &Claims,
    sinks_of: &[(SiteId, Vec<SiteId>)],
    locations: &Locations,
    are_widespread: bool,
) -> Vec<Leak> {
    if sinks_of.is_empty() {
        return Vec::new();
    }
    let graph = Graph::build(subject, claims);
    let from_source = |narrator: &mut narrate::Narrator, &(source, ref sinks): &(SiteId, Vec<SiteId>)| {
        let paths =
            search::from_source(&graph, source, sinks, if are_widespread { NEAREST } else { usize::MAX });
        let leak = |(&sink, path): (&SiteId, Vec<_>)| {
            let (from, to) = (locations.endpoint(source)?, locations.endpoint(sink)?);
            let path = Some(&path[..]).filter(|path| !(are_widespread && path.is_empty()));
            let mut leak = Leak { trace: narrator.trace(&from, path, &to), source: from, sink: to };
            outlines::leave(subject, &mut leak, source, sink);
            Some(leak)
        };
        sinks.iter().zip(paths).filter_map(leak).collect::<Vec<_>>()
    };
    sinks_of
        .par_iter()
        .map_init(|| narrate::Narrator::new(subject, &graph, locations), from_source)
        .flatten()
        .collect()
}

pub(crate) fn caveats(claims: &Claims, locations: &Locations) -> Vec<Caveat> {
    claims.all_caveat().filter_map(|site| locations.caveat(site)).collect()
}

/// The app's fields that hold private data, each with the source sites that it comes from.
pub(crate) fn tainted_fields(subject: &Subject, claims: &Claims) -> impl Iterator<Item = (Place, SiteId)> {
    let cells = claims.all_holds().map(|(cell, _, _, shape, unit, event)| (cell, shape, (unit, event)));
    let carried = claims.all_carries().map(|(field, _, shape, unit, event)| (field, shape, (unit, event)));
    // An argument on its way to a callback of what the field holds is not in the field.
    let is_held = |&(field, shape, _): &(Place, Place, SiteId)| {
        matches!(field.kind(), PlaceKind::Field(_)) && !crate::facts::places::is_in_transit(shape)
    };
    let fields = (0..subject.program().field_count() as u32).map(|field| Place::new(PlaceKind::Field(field)));
    let assumed = claims
        .all_widespread()
        .flat_map(move |(_, unit, event)| fields.clone().map(move |field| (field, (unit, event))));
    cells.chain(carried).filter(is_held).map(|(field, _, site)| (field, site)).chain(assumed)
}

pub(crate) fn stats(subject: &Subject, claims: &Claims) -> Stats {
    let program = subject.program();
    Stats {
        methods: program.method_count(),
        fields: program.field_count(),
        tainted_fields: match claims.all_widespread().len() {
            0 => tainted_fields(subject, claims).map(|(field, _)| field).collect::<BTreeSet<_>>().len(),
            // Listing every field for each such source would take long.
            _ => program.field_count(),
        },
        classes: program.class_count(),
        reachable_methods: claims.all_reachable().filter(|&unit| subject.unit_method(unit).is_some()).count(),
    }
}
