//! Tests of the whole analysis and the checker: against runs of random programs, against forged
//! certificates, and on the fixtures in `tests/rules`.
//!
//! `FLOWCERT_SEEDS=5000 cargo test --lib soundness::runs` tries more programs, and `FLOWCERT_SEEDS=17..18` one.

mod agreement;
mod fixtures;
mod forgeries;
mod generator;
mod interpreter;
mod runs;
mod shrink;
mod widespread;

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::LazyLock;

use self::interpreter::Pair;
use crate::explain::Locations;
use crate::package::{Component, ComponentKind, Manifest, Package};
use crate::{Analysis, App, Result, Settings};

static BUILT_IN: LazyLock<Settings> = LazyLock::new(Settings::default);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// A manifest names the activity `Main`.
    Manifest,
    AllMethods,
    /// With the manifest, and control dependence.
    Implicit,
}

impl Mode {
    const ALL: [Self; 3] = [Self::Manifest, Self::AllMethods, Self::Implicit];

    fn settings(self) -> Settings {
        BUILT_IN.clone().all_methods(self == Self::AllMethods).implicit(self == Self::Implicit)
    }

    fn analyze(self, program: &str) -> Analysis {
        let app = app(program).unwrap_or_else(|error| panic!("{error}\n{program}"));
        crate::analyze(&app, &self.settings(), NonZeroUsize::MIN).unwrap()
    }
}

/// The program with a manifest that names the activity `Main`.
fn app(program: &str) -> Result<App> {
    let main = Component {
        kind: ComponentKind::Activity,
        class: "Main".into(),
        enabled: true,
        ..Component::default()
    };
    let manifest = Some(Manifest { components: vec![main], ..Manifest::default() });
    App::from_package("app.ir", Package { manifest, ..Package::from_bytes("app.ir", program.into())? })
}

fn seeds(usual_count: u64) -> Range<u64> {
    let Ok(text) = std::env::var("FLOWCERT_SEEDS") else { return 0..usual_count };
    let (first, end) = text.split_once("..").unwrap_or(("0", &text));
    let number = |text: &str| text.parse().expect("FLOWCERT_SEEDS is a count or a range");
    number(first)..number(end)
}

/// The leaks that the certificate claims.
fn certified_leaks(analysis: &Analysis) -> BTreeSet<Pair> {
    let (claims, locations) = (analysis.certificate().claims().unwrap(), Locations::new(&analysis.subject));
    let line = |site| locations.endpoint(site).and_then(|end| end.line).expect("a site has a line");
    claims.all_leak().map(|(unit, sink, from, source)| (line((from, source)), line((unit, sink)))).collect()
}
