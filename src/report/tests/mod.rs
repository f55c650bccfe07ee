mod sarif;
mod terminal;

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{Format, Report, Style};

const FORMATS: [Format; 4] = [Format::Text, Format::Json, Format::Sarif, Format::Html];

pub(super) fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/report").join(name)
}

pub(super) fn load(name: &str) -> Report {
    serde_json::from_slice(&std::fs::read(fixture(name)).unwrap()).unwrap()
}

fn render_as(report: &Report, format: Format, style: Style) -> String {
    let mut bytes = Vec::new();
    report.write(format, style, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn render(report: &Report, format: Format) -> String {
    render_as(report, format, Style::default())
}

#[test]
fn sorting_groups_by_labels_and_puts_the_most_direct_first() {
    let sorted = load("sample.json");
    let mut report = sorted.clone();
    // The least direct of all, yet it stays with its group.
    let mut indirect = sorted.leaks[1].clone();
    indirect.source.line = Some(1);
    indirect.trace.extend(sorted.leaks[2].trace.clone());
    report.leaks.push(indirect.clone());
    report.leaks.reverse();
    report.caveats.reverse();
    report.sort();
    assert_eq!(report.leaks, [&sorted.leaks[..2], &[indirect], &sorted.leaks[2..]].concat());
    assert_eq!(report.caveats, sorted.caveats);
}

#[test]
fn json_keeps_every_value_exactly() {
    for name in ["sample.json", "hostile.json"] {
        let written: Value = serde_json::from_str(&render(&load(name), Format::Json)).unwrap();
        assert_eq!(written, serde_json::from_slice::<Value>(&std::fs::read(fixture(name)).unwrap()).unwrap());
    }
    let report = Report { app: "é𝄞".into(), ..Report::default() };
    assert!(render(&report, Format::Json).contains(r#""\u00e9\ud834\udd1e""#));
}

#[test]
fn the_schema_names_exactly_the_properties_written() {
    let schema: Value = serde_json::from_str(include_str!("../../../docs/report.schema.json")).unwrap();
    let mut report = load("sample.json");
    let leak = &mut report.leaks[0];
    [leak.sink.address, leak.trace[0].address, report.caveats[0].address] = [Some(7); 3];
    let report: Value = serde_json::from_str(&render(&report, Format::Json)).unwrap();
    let names = |object: &Value| {
        object.as_object().unwrap().keys().cloned().collect::<std::collections::BTreeSet<_>>()
    };
    for (value, definition) in [
        ("", ""),
        ("/leaks/0", "/$defs/leak"),
        ("/leaks/0/sink", "/$defs/endpoint"),
        ("/leaks/0/trace/0", "/$defs/hop"),
        ("/caveats/0", "/$defs/caveat"),
        ("/stats", "/$defs/stats"),
    ] {
        assert_eq!(
            names(report.pointer(value).unwrap()),
            names(&schema.pointer(definition).unwrap()["properties"])
        );
    }
}

#[test]
fn no_format_passes_on_escape_codes_or_bidi_controls() {
    let few = load("hostile.json");
    let many = Report {
        leaks: vec![few.leaks[0].clone(); 9],
        caveats: vec![few.caveats[0].clone(); 9],
        ..few.clone()
    };
    for (report, verbose) in [(&few, false), (&many, false), (&many, true)] {
        for format in FORMATS {
            let text = render_as(report, format, Style { colour: false, verbose });
            let raw = ['\x1b', '\u{9b}', '\x7f', '\r', '\0', '\u{202e}', '\u{2066}', '\u{2028}'];
            assert!(!text.contains(raw), "{format:?}");
        }
    }
    assert!(render(&few, Format::Text).contains(r"\u{1b}[31m"));
}

#[test]
fn markup_in_names_adds_no_element_to_the_page() {
    let hostile = load("hostile.json");
    let tame = Report { warnings: vec!["warning".into()], ..load("sample.json") };
    let tags = |report| render(report, Format::Html).matches('<').count();
    assert_eq!(tags(&hostile), tags(&tame));
}

#[test]
fn the_page_loads_nothing() {
    let page = render(&load("sample.json"), Format::Html);
    assert!(page.contains(r#"content="default-src 'none'; style-src 'sha256-"#));
    for forbidden in ["http:", "https:", "src=", "href=", "url(", "unsafe-"] {
        assert!(!page.contains(forbidden), "{forbidden}");
    }
}

#[test]
fn caveats_without_leaks_are_no_clean_bill() {
    let report = Report { leaks: Vec::new(), ..load("sample.json") };
    for format in [Format::Text, Format::Sarif, Format::Html] {
        assert!(
            render(&report, format).contains("inconclusive: no leaks found, but 2 caveats could hide some")
        );
        assert!(!render(&Report::default(), format).contains("inconclusive"));
    }
}

#[test]
fn a_full_output_is_an_error() {
    for format in FORMATS {
        let error =
            load("sample.json").write(format, Style::default(), &mut [0; 64].as_mut_slice()).unwrap_err();
        assert_eq!(error.kind(), std::io::ErrorKind::WriteZero);
    }
}
