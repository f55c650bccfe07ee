//! What the targets in `fuzz/` run. Each takes any bytes, and says whether they were read without an error.

#[cfg(feature = "analyser")]
mod analyser;
#[cfg(all(test, feature = "analyser"))]
mod tests;

use std::sync::LazyLock;

#[cfg(feature = "analyser")]
pub use self::analyser::{certificate, datalog};
use crate::facts::{Scratch, Subject};
use crate::ir::{Digests, WithDebugInfo, invariants};
use crate::package::{self, DexFile, Package, PackedCode};
use crate::rules::domain::Unit;
use crate::rules::{Claims, Evaluator, World};
use crate::{App, Models, Policy, Settings, text};

static SETTINGS: LazyLock<Settings> = LazyLock::new(Settings::default);

/// Keeps parallel work on the fuzzer's thread, so that an input always gives the same coverage.
#[cfg(fuzzing)]
pub fn stay_on_this_thread() {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()
        .expect("the first pool");
}

/// An APK, split set or bundle.
pub fn archive(bytes: &[u8]) -> bool {
    Package::from_bytes("app", bytes.to_vec()).is_ok()
}

/// A manifest, a resource table and a layout with `<next>` between them, as in an APK and as in a bundle.
pub fn resources(bytes: &[u8]) -> bool {
    const SEPARATOR: &[u8] = b"<next>";
    let mut rest = bytes;
    let files = std::array::from_fn(|_| {
        let end = rest.windows(SEPARATOR.len()).position(|at| at == SEPARATOR).unwrap_or(rest.len());
        let file = &rest[..end];
        rest = rest.get(end + SEPARATOR.len()..).unwrap_or_default();
        file
    });
    package::fuzzing::read_as_apk(files).is_ok() | package::fuzzing::read_as_bundle(files).is_ok()
}

/// A DEX file, as far as the rules.
pub fn dex(bytes: &[u8]) -> bool {
    run_code(PackedCode::Dex(vec![DexFile::new("classes.dex", bytes.to_vec())]), bytes.len()).is_some()
}

/// The text form of code, as far as the rules. It must also print as text that means the same.
pub fn ir(bytes: &[u8]) -> bool {
    let app = text::decode(bytes).ok().and_then(|text| run_code(PackedCode::Text(text), bytes.len()));
    app.inspect(|app| invariants::assert_round_trip(&app.0.program.code)).is_some()
}

/// Links the code, and evaluates every unit once. The size of the input picks the options.
fn run_code(code: PackedCode, size: usize) -> Option<App> {
    let app = App::from_package("app", Package { code, ..Package::default() }).ok()?;
    let code = &app.0.program.code;
    let digests = Digests::new(code);
    for method in invariants::methods(code) {
        invariants::checked_body(code, method);
        digests.body(method, WithDebugInfo::Yes);
    }
    let subject = Subject::new(&app, &SETTINGS.clone().implicit(size.is_multiple_of(2)));
    let claims = Claims::from_words(|_| Ok(Vec::new())).expect("no row is malformed");
    let (mut evaluator, mut scratch) = (Evaluator::default(), Scratch::default());
    for unit in (0..subject.unit_count()).map(Unit) {
        evaluator.lift(&subject, unit, &mut scratch);
        evaluator.run(unit, &subject, &claims);
    }
    Some(app)
}

/// A policy in any of the three formats, or a file of models.
pub fn policy(bytes: &[u8]) -> bool {
    let Ok(text) = text::decode(bytes) else { return false };
    let mut models = Models::empty();
    Policy::parse(&text).is_ok() | models.extend_from_text("models", &text).map(|()| models.digest()).is_ok()
}
