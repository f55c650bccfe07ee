//! SARIF 2.1.0: a rule for each pair of labels, a result for each leak, a notification for each caveat.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::fingerprint::fingerprints;
use super::model::{Caveat, Endpoint, HopKind, Leak, Report};
use super::phrases::{Step, caveat_meaning, headline, steps};
use super::signature::{Signature, shorten};
use crate::text::printable;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

#[derive(Serialize)]
struct Log<'a> {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    runs: [Run<'a>; 1],
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Run<'a> {
    tool: Value,
    original_uri_base_ids: Value,
    results: Results<'a>,
    invocations: [Value; 1],
    properties: Value,
}

/// Builds one result at a time, since the whole log is many times the size of the report.
struct Results<'a> {
    app: &'a str,
    groups: &'a [Vec<&'a Leak>],
}

impl Serialize for Results<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.groups.iter().enumerate().flat_map(|(rule_index, leaks)| {
            let named = leaks.iter().zip(fingerprints(leaks));
            named.map(move |(leak, fingerprint)| result(self.app, leak, rule_index, &fingerprint))
        }))
    }
}

pub(super) fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let groups = report.leak_groups();
    let caveats = report.caveats_by_kind();
    let rules: Vec<_> = groups.iter().map(|leaks| rule(leaks[0])).collect();
    let descriptors: Vec<_> = caveats
        .keys()
        .map(|kind| json!({"id": caveat_id(kind), "shortDescription": message(caveat_meaning(kind))}))
        .collect();
    let warnings = report.warnings.iter().map(|text| json!({"level": "warning", "message": message(text)}));
    let notifications: Vec<_> =
        caveats.values().flatten().map(|caveat| notification(&report.app, caveat)).chain(warnings).collect();
    let run = Run {
        tool: json!({"driver": {
            "name": env!("CARGO_PKG_NAME"),
            "semanticVersion": env!("CARGO_PKG_VERSION"),
            "rules": rules,
            "notifications": descriptors,
        }}),
        original_uri_base_ids: json!({
            "SRCROOT": {"description": message("The folder that holds the app's top-level packages.")},
        }),
        results: Results { app: &report.app, groups: &groups },
        invocations: [json!({"executionSuccessful": true, "toolExecutionNotifications": notifications})],
        properties: json!({"app": printable(&report.app), "summary": headline(report), "stats": report.stats}),
    };
    crate::text::json::write(&Log { schema: SCHEMA, version: "2.1.0", runs: [run] }, out)
}

fn rule_id(leak: &Leak) -> String {
    format!("leak/{}/{}", percent_encode(&leak.source.label), percent_encode(&leak.sink.label))
}

fn caveat_id(kind: &str) -> String {
    format!("caveat/{}", percent_encode(kind))
}

fn rule(leak: &Leak) -> Value {
    let (source, sink) = (&leak.source.label, &leak.sink.label);
    json!({
        "id": rule_id(leak),
        "shortDescription": message(&format!("{source} reaches {sink}")),
        "fullDescription": message(&format!("Data from a source labelled {source} can reach a sink labelled {sink}.")),
        "help": message(
            "Follow the code flow. If the data should not leave this way, remove the flow. \
             If a step makes it harmless, declare that method a sanitizer in the policy."
        ),
        "defaultConfiguration": {"level": "warning"},
        "properties": {"tags": ["security", "privacy"]},
    })
}

fn result(app: &str, leak: &Leak, rule_index: usize, fingerprint: &str) -> Value {
    let Leak { source, sink, .. } = leak;
    let site = |end: &Endpoint| location(app, &end.method, end.file.as_deref(), end.line);
    let describe = |end: &Endpoint| escape(&format!("{} in {}", shorten(&end.api), shorten(&end.method)));
    let mut origin = site(source);
    origin["id"] = json!(1);
    origin["message"] = message(&format!("source: {}", shorten(&source.api)));
    let flow: Vec<_> = steps(leak).iter().map(|step| flow_location(app, step)).collect();
    json!({
        "ruleId": rule_id(leak),
        "ruleIndex": rule_index,
        "level": if leak.is_assumed() { "note" } else { "warning" },
        "message": {"text": format!(
            "{} from [{}](1) reaches {} at {}.",
            escape(&source.label), describe(source), escape(&sink.label), describe(sink)
        )},
        "locations": [site(sink)],
        "relatedLocations": [origin],
        "codeFlows": [{"threadFlows": [{"locations": flow}]}],
        "partialFingerprints": {"flowcertLeak/v1": fingerprint},
        "properties": {"sourceApi": printable(&source.api), "sinkApi": printable(&sink.api)},
    })
}

fn flow_location(app: &str, step: &Step<'_>) -> Value {
    let mut location = location(app, step.method, step.file, step.line);
    location["message"] = message(&step.caption());
    let essential = matches!(step.kind, HopKind::Source | HopKind::Sink);
    json!({
        "location": location,
        "kinds": [step.kind_name()],
        "nestingLevel": step.depth,
        "importance": if essential { "essential" } else { "important" },
    })
}

fn notification(app: &str, caveat: &Caveat) -> Value {
    let line = caveat.line.map(|line| format!(", line {line}")).unwrap_or_default();
    let detail = caveat.detail.as_deref().map(|detail| format!(" ({})", shorten(detail))).unwrap_or_default();
    let (method, meaning) = (shorten(&caveat.method), caveat_meaning(&caveat.kind));
    json!({
        "descriptor": {"id": caveat_id(&caveat.kind)},
        "level": "warning",
        "message": message(&format!("In {method}{line}: {meaning}{detail}.")),
        "locations": [location(app, &caveat.method, None, None)],
    })
}

/// A place in the source if its file is known, and otherwise the app's own file.
fn location(app: &str, method: &str, file: Option<&str>, line: Option<u32>) -> Value {
    let mut physical = json!({"artifactLocation": {"uri": percent_encode(app)}});
    if let Some(uri) = file.and_then(|file| source_uri(method, file)) {
        physical["artifactLocation"] = json!({"uri": uri, "uriBaseId": "SRCROOT"});
        if let Some(line) = line.filter(|&line| line > 0) {
            physical["region"] = json!({"startLine": line});
        }
    }
    json!({
        "physicalLocation": physical,
        "logicalLocations": [{"fullyQualifiedName": printable(method), "kind": "function"}],
    })
}

/// `com/example/Main.java`. It stays under the source root, whatever the app calls its classes and files.
fn source_uri(method: &str, file: &str) -> Option<String> {
    // Shrinkers put a word such as `SourceFile` in place of the name.
    let name = file.rsplit(['/', '\\']).next().filter(|name| name.trim_matches('.').contains('.'))?;
    let (package, _) = Signature::parse(method)?.package_and_class();
    let folders = package.split(['.', '/', '\\']).filter(|folder| !folder.is_empty());
    Some(folders.chain([name]).map(percent_encode).collect::<Vec<_>>().join("/"))
}

fn percent_encode(segment: &str) -> String {
    let mut encoded = String::with_capacity(segment.len());
    for byte in segment.bytes() {
        if byte.is_ascii_alphanumeric() || b"-._~$".contains(&byte) {
            encoded.push(byte.into());
        } else {
            encoded += &format!("%{byte:02X}");
        }
    }
    encoded
}

fn message(text: &str) -> Value {
    json!({"text": escape(text)})
}

/// Braces would be placeholders and brackets links. Some viewers also read plain messages as Markdown.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in printable(text).chars() {
        match character {
            '{' | '}' => escaped.push(character),
            '\\' | '[' | ']' | '<' => escaped.push('\\'),
            _ => {}
        }
        escaped.push(character);
    }
    escaped
}
