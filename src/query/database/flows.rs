//! The relations about private data.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::Cell::{self, Number, Text};
use super::Writer;
use crate::certificate::naming::{CONTAINED, Naming};
use crate::explain::{self, Locations};
use crate::facts::{Scratch, SiteKind, Subject};
use crate::rules::domain::{Event, PortKind, Unit};
use crate::rules::{Claims, Evaluator, Facts, Route, World};

type Site = (Unit, Event);

pub(super) fn writer_of(name: &str) -> Option<fn(&mut Writer, &Claims)> {
    Some(match name {
        "leak" => {
            |out, claims| each_leak(out, claims, |out, [_, _], [from, to]| out.add([Text(from), Text(to)]))
        }
        "method_leak" => |out, claims| {
            each_leak(out, claims, |out, [source, sink], [from, to]| {
                out.add([Text(from), Cell::Unit(source.0), Text(to), Cell::Unit(sink.0)]);
            });
        },
        "site_leak" => |out, claims| {
            each_leak(out, claims, |out, sites, _| {
                let [source, sink] = sites.map(|site| site_name(out.subject, site));
                out.add([Text(&source), Text(&sink)]);
            });
        },
        "source_site" => |out, claims| sites(out, claims, |kind| matches!(kind, SiteKind::Source(_))),
        "sink_site" => |out, claims| sites(out, claims, |kind| matches!(kind, SiteKind::Sink(_))),
        "caveat" => caveats,
        "receives" => receives,
        "handles" => handles,
        "tainted_field" => tainted_fields,
        "summary" => summaries,
        _ => return None,
    })
}

fn naming(subject: &Subject) -> Naming<'_> {
    Naming::new(subject.program(), &subject.settings.policy.labels)
}

fn site_name(subject: &Subject, (unit, event): Site) -> String {
    format!("{}#{}", naming(subject).unit(unit), event.0)
}

/// `None` where a certificate passes around data from a source that is not there.
fn label<'a>(subject: &'a Subject, locations: &Locations, (unit, event): Site) -> Option<&'a str> {
    Some(locations.sites(unit).get(event.0 as usize)?.kind.name(&subject.settings.policy))
}

fn each_leak(out: &mut Writer, claims: &Claims, write: impl Fn(&mut Writer, [Site; 2], [&str; 2])) {
    let (subject, locations) = (out.subject, Locations::new(out.subject));
    for (unit, sink, source_unit, source) in claims.all_leak() {
        let sites = [(source_unit, source), (unit, sink)];
        if let [Some(from), Some(to)] = sites.map(|site| label(subject, &locations, site)) {
            write(out, sites, [from, to]);
        }
    }
}

fn sites(out: &mut Writer, claims: &Claims, is_wanted: fn(SiteKind) -> bool) {
    let (subject, locations) = (out.subject, Locations::new(out.subject));
    let in_unit = |(scratch, facts): &mut (Scratch, Facts), unit: Unit| {
        facts.clear();
        subject.facts(unit, scratch, facts);
        let wanted = (0..).zip(&scratch.lifted.sites).filter(|(_, site)| is_wanted(site.kind));
        let sites = wanted.map(|(event, _)| (unit, Event(event)));
        sites.filter_map(|site| Some((site, locations.endpoint(site)?))).collect::<Vec<_>>()
    };
    let units = claims.running_units(subject.unit_count()).into_par_iter().with_min_len(256);
    for (site, end) in units.map_init(Default::default, in_unit).flatten_iter().collect::<Vec<_>>() {
        let line = Number(end.line.unwrap_or(0));
        out.add([Text(&site_name(subject, site)), Text(&end.label), Text(&end.method), Text(&end.api), line]);
    }
}

fn caveats(out: &mut Writer, claims: &Claims) {
    for caveat in explain::caveats(claims, &Locations::new(out.subject)) {
        let detail = caveat.detail.unwrap_or_default();
        out.add([Text(&caveat.method), Text(&caveat.kind), Text(&detail), Number(caveat.line.unwrap_or(0))]);
    }
}

/// Every reachable method with the label of every widespread source.
fn assumed<'a>(
    subject: &'a Subject,
    claims: &'a Claims,
    locations: &Locations,
) -> impl Iterator<Item = (Unit, &'a str)> + use<'a> {
    let labels: BTreeSet<_> = claims
        .all_widespread()
        .filter_map(|(_, unit, event)| label(subject, locations, (unit, event)))
        .collect();
    labels.into_iter().flat_map(move |label| {
        claims
            .all_reachable()
            .filter(|&unit| subject.unit_method(unit).is_some())
            .map(move |unit| (unit, label))
    })
}

fn receives(out: &mut Writer, claims: &Claims) {
    let (subject, locations) = (out.subject, Locations::new(out.subject));
    let entries: BTreeSet<_> = (claims.all_enters())
        .filter(|&(unit, port, ..)| {
            subject.unit_method(unit).is_some() && matches!(port.kind(), PortKind::Parameter(_))
        })
        .filter_map(|(unit, port, .., source_unit, source)| {
            Some((unit, port, label(subject, &locations, (source_unit, source))?))
        })
        .collect();
    let naming = naming(subject);
    for (unit, port, label) in entries {
        out.add([Cell::Unit(unit), Text(&naming.port(port, &naming.parameters(unit))), Text(label)]);
    }
    for (unit, label) in assumed(subject, claims, &locations) {
        naming.parameters(unit).iter().for_each(|name| out.add([Cell::Unit(unit), Text(name), Text(label)]));
    }
}

fn handles(out: &mut Writer, claims: &Claims) {
    let (subject, locations) = (out.subject, Locations::new(out.subject));
    let in_method = |(evaluator, scratch): &mut (Evaluator, Scratch), unit: Unit| {
        evaluator.lift(subject, unit, scratch);
        evaluator.run(unit, subject, claims);
        let sources: BTreeSet<_> = evaluator.tainted().map(|(.., unit, event)| (unit, event)).collect();
        (
            unit,
            sources.into_iter().filter_map(|site| label(subject, &locations, site)).collect::<BTreeSet<_>>(),
        )
    };
    let methods: Vec<_> =
        claims.all_handles_data().filter(|&unit| subject.unit_method(unit).is_some()).collect();
    for (unit, labels) in methods.into_par_iter().map_init(Default::default, in_method).collect::<Vec<_>>() {
        labels.into_iter().for_each(|label| out.add([Cell::Unit(unit), Text(label)]));
    }
    assumed(subject, claims, &locations).for_each(|(unit, label)| out.add([Cell::Unit(unit), Text(label)]));
}

fn tainted_fields(out: &mut Writer, claims: &Claims) {
    let (subject, locations) = (out.subject, Locations::new(out.subject));
    let labelled = |(field, site)| Some((field, label(subject, &locations, site)?));
    for (field, label) in
        explain::tainted_fields(subject, claims).filter_map(labelled).collect::<BTreeSet<_>>()
    {
        out.add([Text(&naming(subject).place(field)), Text(label)]);
    }
}

fn summaries(out: &mut Writer, claims: &Claims) {
    let (subject, naming) = (out.subject, naming(out.subject));
    let with_fields = claims.all_field_summary().map(|(unit, to, from)| (unit, to, from, Route::Direct));
    let (mut current, mut parameters) = (None, Vec::new());
    for (unit, to, from, route) in claims.all_summary().chain(with_fields) {
        if subject.unit_method(unit).is_none() {
            continue;
        }
        if current.replace(unit) != Some(unit) {
            parameters = naming.parameters(unit);
        }
        let to = naming.port(to, &parameters) + if route == Route::Contained { CONTAINED } else { "" };
        out.add([Cell::Unit(unit), Text(&to), Text(&naming.port(from, &parameters))]);
    }
}
