//! The words that the formats share. None of it is escaped.

use super::model::{Endpoint, Hop, HopKind, Leak, Report, Stats};
use super::signature::shorten;

/// `1 leak`, `1,200 leaks`.
pub(super) fn count(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", digits(number), if number == 1 { "" } else { "s" })
}

pub(super) fn digits(number: usize) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", digits(thousands), number % 1000),
    }
}

/// Decides the colour of the headline.
pub(super) enum Verdict {
    Clean,
    Unsure,
    Leaky,
}

impl Verdict {
    pub(super) fn of(report: &Report) -> Self {
        match (report.leaks.len(), report.caveats.len() + report.warnings.len()) {
            (0, 0) => Self::Clean,
            (0, _) => Self::Unsure,
            _ => Self::Leaky,
        }
    }
}

/// The result in a few words. Without leaks, caveats and warnings still keep it from sounding clean.
pub(super) fn headline(report: &Report) -> String {
    let caveats = count(report.caveats.len(), "caveat");
    let leaks = match report.leaks.iter().filter(|leak| leak.is_assumed()).count() {
        0 => count(report.leaks.len(), "leak"),
        assumed => format!("{} ({} assumed)", count(report.leaks.len(), "leak"), digits(assumed)),
    };
    match (report.leaks.len(), report.caveats.len()) {
        (0, 0) if report.warnings.is_empty() => "no leaks found".to_owned(),
        (0, 0) => format!("no leaks found, but {}", count(report.warnings.len(), "warning")),
        (0, _) => format!("inconclusive: no leaks found, but {caveats} could hide some"),
        (_, 0) => leaks,
        _ => format!("{leaks}, and {caveats} that could hide more"),
    }
}

pub(super) fn size(stats: &Stats) -> String {
    format!(
        "{} of {} reachable, {} of {} tainted",
        digits(stats.reachable_methods),
        count(stats.methods, "method"),
        digits(stats.tainted_fields),
        count(stats.fields, "field")
    )
}

pub(super) fn caveat_meaning(kind: &str) -> &'static str {
    match kind {
        "native" => "native code is not analysed",
        "dynamic-loading" => "code loaded at run time is not analysed",
        "reflection" => "the target of this reflection is unknown",
        "unverifiable-code" => "this bytecode is malformed",
        "unread-code" => "a device may run code that was left out",
        "missing-class" => "a class is in neither the app nor the platform",
        _ => "a flow may pass here unseen",
    }
}

/// `Main.java:12`, or as much of it as is known.
pub(super) fn position(file: Option<&str>, line: Option<u32>) -> String {
    match (file, line) {
        (Some(file), Some(line)) => format!("{file}:{line}"),
        (Some(file), None) => file.to_owned(),
        (None, Some(line)) => format!("line {line}"),
        (None, None) => String::new(),
    }
}

/// A row of a trace as it is shown.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub(super) kind: HopKind,
    /// An endpoint's API, a hop's `via`, or nothing.
    pub(super) subject: &'a str,
    pub(super) method: &'a str,
    pub(super) file: Option<&'a str>,
    pub(super) line: Option<u32>,
    pub(super) depth: u32,
}

impl<'a> Step<'a> {
    fn of_hop(hop: &'a Hop) -> Self {
        let Hop { method, file, line, kind, via, depth, .. } = hop;
        let subject =
            via.as_deref().unwrap_or(if *kind == HopKind::Assumed { "too widespread to follow" } else { "" });
        Self { kind: *kind, subject, method, file: file.as_deref(), line: *line, depth: *depth }
    }

    fn of_endpoint(kind: HopKind, end: &'a Endpoint, hop: Option<&Hop>) -> Self {
        let depth = hop.map_or(0, |hop| hop.depth);
        Self {
            kind,
            subject: &end.api,
            method: &end.method,
            file: end.file.as_deref(),
            line: end.line,
            depth,
        }
    }

    pub(super) fn kind_name(&self) -> &'static str {
        match self.kind {
            HopKind::Source => "source",
            HopKind::Call => "call",
            HopKind::Return => "return",
            HopKind::Throw => "throw",
            HopKind::Field => "field",
            HopKind::Library => "library",
            HopKind::Control => "control",
            HopKind::Assumed => "assumed",
            HopKind::Sink => "sink",
        }
    }

    /// `call: Net.send()`.
    pub(super) fn caption(&self) -> String {
        match self.subject {
            "" => self.kind_name().to_owned(),
            subject => format!("{}: {}", self.kind_name(), shorten(subject)),
        }
    }
}

/// The trace, which begins with the source and ends with the sink even if the hops leave them out.
pub(super) fn steps(leak: &Leak) -> Vec<Step<'_>> {
    let mut between = leak.trace.as_slice();
    if between.first().is_some_and(|hop| hop.kind == HopKind::Source) {
        between = &between[1..];
    }
    if between.last().is_some_and(|hop| hop.kind == HopKind::Sink) {
        between = &between[..between.len() - 1];
    }
    let mut steps = vec![Step::of_endpoint(HopKind::Source, &leak.source, leak.trace.first())];
    steps.extend(between.iter().map(Step::of_hop));
    steps.push(Step::of_endpoint(HopKind::Sink, &leak.sink, leak.trace.last()));
    steps
}
