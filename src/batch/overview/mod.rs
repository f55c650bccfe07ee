//! One page about the whole corpus: its most common flows, its failures, and what the work cost.

mod plot;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::folder::Mode;
use super::record::{Cause, Findings};
use super::results::Row;
use crate::report::html::page::{Page, escape};

/// Longer tables make a browser slow. `results.jsonl` has every app.
const MOST_ROWS: usize = 5000;

/// `total` also counts the apps that are not finished.
pub(super) fn page(rows: &[Row<'_>], total: usize, mode: Mode) -> Vec<u8> {
    let done: Vec<_> = rows.iter().filter_map(|row| Some((row, row.record.findings()?))).collect();
    let title = match mode {
        Mode::Analyze => "Corpus overview",
        Mode::Check => "Corpus check",
    };
    let body = [
        header(title, rows, total, mode),
        section("Most common flows", &flows(&done), "No app has a flow."),
        section("Failures", &failures(rows), "No app has failed."),
        section("Time against size", &plot::figure(&done), "No app has been timed."),
        section("Apps", &apps(&done), "No app has a result."),
    ];
    let (style, script) = (include_str!("overview.css"), include_str!("overview.js"));
    let mut bytes = Vec::new();
    let page = Page { title, style, body: &body.concat(), data: &(), script };
    page.write(&mut bytes).expect("writing to memory cannot fail");
    bytes
}

/// With a comma between the thousands.
fn number(value: usize) -> String {
    match value {
        ..1000 => value.to_string(),
        _ => format!("{},{:03}", number(value / 1000), value % 1000),
    }
}

fn time(milliseconds: f64) -> String {
    match milliseconds {
        ..10.0 => format!("{milliseconds:.1} ms"),
        ..1000.0 => format!("{milliseconds:.0} ms"),
        _ => format!("{:.1} s", milliseconds / 1e3),
    }
}

fn header(title: &str, rows: &[Row<'_>], total: usize, mode: Mode) -> String {
    let count = |test: fn(&Row<'_>) -> bool| rows.iter().filter(|row| test(row)).count();
    let ok = count(|row| row.record.findings().is_some());
    let leaky = count(|row| row.record.findings().is_some_and(|findings| !findings.flows.is_empty()));
    let tiles = [
        (total, if total == 1 { "app" } else { "apps" }, true),
        (ok, if mode == Mode::Check { "valid" } else { "certified" }, true),
        (leaky, "with flows", true),
        (count(|row| !row.denied.is_empty()), "denied", false),
        (rows.len() - ok, "failed", true),
        (total - rows.len(), "not finished", false),
    ];
    let tiles = tiles.into_iter().filter(|&(value, _, always)| always || value > 0);
    let tiles: String =
        tiles.map(|(value, name, _)| format!("<li><b>{}</b>{name}</li>", number(value))).collect();
    format!(
        r#"<header><div><p class="brand">flowcert</p><h1>{title}</h1></div><ul class="tiles">{tiles}</ul></header>"#
    )
}

fn section(title: &str, content: &str, otherwise: &str) -> String {
    match content {
        "" => format!("\n<h2>{title}</h2><p class=\"faint\">{otherwise}</p>"),
        _ => format!("\n<h2>{title}</h2>{content}"),
    }
}

/// `rows` holds the cells of each row. Without any, there is no table.
fn table(id: &str, columns: &[&str], rows: impl ExactSizeIterator<Item = Vec<String>>) -> String {
    let more = match rows.len() {
        0 => return String::new(),
        1..=MOST_ROWS => String::new(),
        count => format!(r#"<p class="faint">{} more are in results.jsonl.</p>"#, number(count - MOST_ROWS)),
    };
    let head = columns.join(r#"</th><th scope="col">"#);
    let body: String = rows
        .take(MOST_ROWS)
        .map(|cells| format!("<tr><td>{}</td></tr>\n", cells.join("</td><td>")))
        .collect();
    format!(
        r#"<div class="card scroll" tabindex="0"><table id="{id}"><thead><tr><th scope="col">{head}</th></tr></thead><tbody>{body}</tbody></table></div>{more}"#
    )
}

fn flow_name(source: &str, sink: &str) -> String {
    format!("{} → {}", escape(source), escape(sink))
}

fn flows(done: &[(&Row<'_>, &Findings)]) -> String {
    let mut counts = BTreeMap::<_, (usize, usize)>::new();
    for flow in done.iter().flat_map(|(_, findings)| &findings.flows) {
        let (apps, leaks) = counts.entry((&flow.source, &flow.sink)).or_default();
        (*apps, *leaks) = (*apps + 1, *leaks + flow.leaks);
    }
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&(_, counts)| Reverse(counts));
    let rows = counts.into_iter().map(|((source, sink), (apps, leaks))| {
        let share = 100.0 * apps as f64 / done.len() as f64;
        vec![
            format!(r##"<a href="#search">{}</a>"##, flow_name(source, sink)),
            format!(r#"<svg class="bar" role="img" aria-label="{share:.0}%"><rect width="{share:.2}%" height="100%"/></svg>"#),
            number(apps),
            number(leaks),
        ]
    });
    table("flows", &["Flow", "Share of apps", "Apps", "Leaks"], rows)
}

fn failures(rows: &[Row<'_>]) -> String {
    let mut failed: Vec<_> = rows.iter().filter_map(|row| Some((row, row.record.failure()?))).collect();
    failed.sort_by_key(|(_, failure)| failure.cause);
    let rows = failed.into_iter().map(|(row, failure)| {
        let cause = match failure.cause {
            Cause::Unreadable => "Unreadable",
            Cause::Malformed => "Not an app",
            Cause::Invalid => "No valid certificate",
            Cause::Timeout => "Out of time",
            Cause::Memory => "Out of memory",
            Cause::Crash => "Crashed",
        };
        vec![escape(&row.app()), cause.to_owned(), escape(&failure.message)]
    });
    table("failures", &["App", "Cause", "Message"], rows)
}

fn apps(done: &[(&Row<'_>, &Findings)]) -> String {
    if done.is_empty() {
        return String::new();
    }
    let mut done = done.to_vec();
    done.sort_by_key(|(row, findings)| (row.denied.is_empty(), Reverse(findings.leaks())));
    let rows = done.into_iter().map(|(row, findings)| {
        let (name, reports) = (escape(&row.app()), row.reports());
        let report = reports.iter().find(|report| report.ends_with(".html")).or(reports.first());
        let link =
            report.map_or(name.clone(), |report| format!(r#"<a href="{}">{name}</a>"#, escape(report)));
        let mark = if row.denied.is_empty() { "" } else { r#" <b class="denied">denied</b>"# };
        let flows: String =
            findings.flows.iter().map(|flow| format!("[{}]", flow_name(&flow.source, &flow.sink))).collect();
        vec![
            format!("{link}{mark}<span hidden>{flows}</span>"),
            number(findings.methods),
            number(findings.leaks()),
            number(findings.caveats.values().sum()),
            findings.cost.analysis_ms.map_or("–".to_owned(), time),
            time(findings.cost.check_ms),
        ]
    });
    let search = r#"<input id="search" type="search" placeholder="Filter by name or label" aria-label="Filter the apps">"#;
    search.to_owned() + &table("apps", &["App", "Methods", "Leaks", "Caveats", "Analysis", "Checking"], rows)
}
