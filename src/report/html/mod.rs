//! The report as one page. The heading is written here; `report.js` draws the rest from the data.

pub(crate) mod page;

use std::io::{self, Write};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::Serialize;

use self::page::{Page, escape};
use super::model::{Caveat, Leak, Report};
use super::phrases::{Verdict, caveat_meaning, digits, headline, size, steps};
use super::signature::shorten;
use crate::text::printable;

/// An index into [`Data::texts`]. Traces repeat the same signatures over and over.
#[derive(Serialize)]
struct TextId(usize);

/// Kind, subject, method, file, line, depth.
type StepRow = (TextId, TextId, TextId, TextId, Option<u32>, u32);
/// Method, line, detail.
type CaveatRow = (TextId, Option<u32>, TextId);

#[derive(Serialize)]
struct Group {
    source: TextId,
    sink: TextId,
    leaks: Vec<Vec<StepRow>>,
}

#[derive(Serialize)]
struct CaveatKind {
    kind: TextId,
    meaning: &'static str,
    places: Vec<CaveatRow>,
}

#[derive(Serialize)]
struct Data {
    /// Each text in full and shortened, both printable.
    texts: Vec<[String; 2]>,
    groups: Vec<Group>,
    caveats: Vec<CaveatKind>,
}

#[derive(Default)]
struct Texts<'a>(IndexSet<&'a str, FxBuildHasher>);

impl<'a> Texts<'a> {
    fn id(&mut self, text: &'a str) -> TextId {
        TextId(self.0.insert_full(text).0)
    }

    fn group(&mut self, leaks: &[&'a Leak]) -> Group {
        Group {
            source: self.id(&leaks[0].source.label),
            sink: self.id(&leaks[0].sink.label),
            leaks: leaks.iter().map(|leak| self.trace(leak)).collect(),
        }
    }

    fn trace(&mut self, leak: &'a Leak) -> Vec<StepRow> {
        let rows = steps(leak).into_iter().map(|step| {
            let texts = [step.kind_name(), step.subject, step.method, step.file.unwrap_or_default()];
            let [kind, subject, method, file] = texts.map(|text| self.id(text));
            (kind, subject, method, file, step.line, step.depth)
        });
        rows.collect()
    }

    fn caveat_kind(&mut self, kind: &'a str, caveats: &[&'a Caveat]) -> CaveatKind {
        let places = caveats.iter().map(|caveat| {
            (self.id(&caveat.method), caveat.line, self.id(caveat.detail.as_deref().unwrap_or_default()))
        });
        CaveatKind { places: places.collect(), kind: self.id(kind), meaning: caveat_meaning(kind) }
    }
}

pub(super) fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let mut texts = Texts::default();
    let groups = report.leak_groups().iter().map(|leaks| texts.group(leaks)).collect();
    let caveats = report.caveats_by_kind().iter().map(|(kind, all)| texts.caveat_kind(kind, all)).collect();
    let texts =
        texts.0.iter().map(|text| [printable(text).into(), printable(&shorten(text)).into()]).collect();
    let data = Data { texts, groups, caveats };
    let page = Page {
        title: &format!("{}: {}", report.app, headline(report)),
        style: include_str!("report.css"),
        body: &(heading(report, data.groups.len()) + include_str!("sections.html")),
        data: &data,
        script: include_str!("report.js"),
    };
    page.write(out)
}

fn heading(report: &Report, groups: usize) -> String {
    let tiles: String = [
        (report.leaks.len(), "Leaks"),
        (groups, "Kinds of flow"),
        (report.caveats.len(), "Caveats"),
        (report.stats.classes, "Classes"),
    ]
    .map(|(number, name)| format!("<li><b>{}</b>{name}</li>", digits(number)))
    .concat();
    let warnings: String = report.warnings.iter().map(|text| format!("<li>{}</li>", escape(text))).collect();
    format!(
        r#"<header>
<div><p class="brand">flowcert {version}</p><h1>{app}</h1>
<p class="verdict {verdict}">{headline}</p><p class="faint">{size}</p></div>
<ul class="tiles">{tiles}</ul>
</header>
<ul id="warnings" aria-label="Warnings">{warnings}</ul>
"#,
        version = env!("CARGO_PKG_VERSION"),
        app = escape(&report.app),
        verdict = match Verdict::of(report) {
            Verdict::Clean => "clean",
            Verdict::Unsure => "unsure",
            Verdict::Leaky => "leaky",
        },
        headline = headline(report),
        size = size(&report.stats),
    )
}
