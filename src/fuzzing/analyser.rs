//! The targets that need the analyser.

use std::num::NonZeroUsize;
use std::sync::LazyLock;

use super::SETTINGS;
use crate::certificate::{Contents, SealedIndex};
use crate::datalog::{self, Source};
use crate::query::Query;
use crate::{App, Certificate, Verdict, check, text};

pub(super) struct Sample {
    pub app: App,
    pub certificate: Certificate,
    verdict: Verdict,
}

pub(super) static SAMPLE: LazyLock<Sample> = LazyLock::new(|| {
    let code = include_bytes!("../../tests/fixtures/certificate/sample.ir");
    let app = App::from_bytes("sample.ir", code.into()).unwrap();
    let analysis = crate::analyze(&app, &SETTINGS, NonZeroUsize::MIN).unwrap();
    Sample { app, certificate: analysis.certificate(), verdict: analysis.verdict() }
});

/// A certificate or its JSON export. Neither checking nor renewing it may lose a flow of the sample app.
pub fn certificate(bytes: &[u8]) -> bool {
    let Sample { app, certificate: honest, .. } = &*SAMPLE;
    let is_read = Certificate::from_bytes(bytes).is_ok();
    let imported = text::decode(bytes).and_then(|json| Certificate::import(app, &json));
    let after_version = bytes.get(b"flowcert".len() + 1..).unwrap_or_default();
    let Ok(contents) = imported.map(|imported| imported.0).or_else(|_| postcard::from_bytes(after_version))
    else {
        return is_read;
    };
    // A forger gets the digests right, which a fuzzer never would.
    let (binding, index) = (honest.0.binding.clone(), SealedIndex::new(contents.index.bytes.clone()));
    let forged = Certificate(Contents { binding, index, ..contents });
    _ = forged.export(app);
    check(app, &forged, &SETTINGS).iter().for_each(assert_hides_nothing);
    if forged.0.index != honest.0.index {
        let update = crate::recertify(app, &SETTINGS, Some(&forged), &[], NonZeroUsize::MIN).unwrap();
        assert_hides_nothing(&update.analysis.verdict());
    }
    true
}

fn assert_hides_nothing(verdict: &Verdict) {
    for flow in &SAMPLE.verdict.flows {
        let listed =
            verdict.flows.iter().find(|other| (&other.source, &other.sink) == (&flow.source, &flow.sink));
        assert!(listed.is_some_and(|listed| listed.leaks >= flow.leaks), "{flow:?} is hidden");
    }
    for (kind, places) in &SAMPLE.verdict.caveats {
        assert!(verdict.caveats.get(kind) >= Some(places), "a caveat of kind {kind} is hidden");
    }
}

/// Datalog, as a program of its own and as a query.
pub fn datalog(bytes: &[u8]) -> bool {
    let Ok(text) = text::decode(bytes) else { return false };
    let sources = [Source { name: "input".into(), text }];
    let program = datalog::compile(&sources).map_err(|mistake| mistake.render(&sources));
    let queries = [Query::compile(&sources, None), Query::compile([], sources.first())];
    queries.iter().flatten().for_each(|query| _ = query.unknown_labels(&SETTINGS.policy.labels));
    program.is_ok() || queries.iter().any(Result::is_ok)
}
