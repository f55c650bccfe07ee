//! Runs the programs in `tests/rules`, whose comments say what to expect. See the README there.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::Path;

use super::generator::{SINK, SOURCE};
use super::{BUILT_IN, Mode, app};
use crate::{Models, Policy, Settings};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/rules");

/// A line and the comment that it should have.
type Marks = BTreeSet<(u32, String)>;

/// Spells out the two calls that nearly every fixture makes.
fn expand(text: &str) -> String {
    text.replace("SECRET()", &format!("static {SOURCE}()"))
        .replace("LOG(", &format!("static {SINK}(\"tag\", "))
}

fn settings(text: &str) -> Settings {
    let options = text.lines().find_map(|line| line.strip_prefix("// options:")).unwrap_or_default();
    let policy =
        |name| Settings::new(Policy::read(Path::new(FOLDER).join(name)).unwrap(), Models::built_in());
    options.split_whitespace().fold(BUILT_IN.clone(), |settings, option| match option {
        "--implicit" => settings.implicit(true),
        "--all-methods" => settings.all_methods(true),
        _ => policy(option.strip_prefix("--policy=").expect("a known option")),
    })
}

fn expected(text: &str) -> Marks {
    let comments = (1..).zip(text.lines()).filter_map(|(line, text)| Some((line, text.split_once("// ")?.1)));
    let is_mark = |comment: &str| comment == "leak" || comment.starts_with("caveat: ");
    comments.filter(|(_, comment)| is_mark(comment)).map(|(line, mark)| (line, mark.to_owned())).collect()
}

fn found(text: &str, settings: &Settings) -> Result<Marks, String> {
    let app = app(&expand(text)).map_err(|error| error.to_string())?;
    let analysis = crate::analyze(&app, settings, NonZeroUsize::MIN).unwrap();
    crate::check(&app, &analysis.certificate(), settings).map_err(|rejection| rejection.to_string())?;
    let report = analysis.report();
    let leaks = report.leaks.iter().map(|leak| (leak.sink.line.unwrap(), "leak".to_owned()));
    // A native method has no statement, so its line is that of its declaration.
    let declaration = |method: &str| {
        let name = method.split([' ', '(']).nth(2)?;
        (1..)
            .zip(text.lines())
            .find(|(_, line)| line.contains("native") && line.contains(name))
            .map(|(at, _)| at)
    };
    let caveats = report.caveats.iter().map(|caveat| {
        (caveat.line.or_else(|| declaration(&caveat.method)).unwrap_or(1), format!("caveat: {}", caveat.kind))
    });
    Ok(leaks.chain(caveats).collect())
}

fn fault(text: &str) -> Option<String> {
    let error = text.lines().find_map(|line| line.strip_prefix("// error: "));
    match (found(text, &settings(text)), error, expected(text)) {
        (Err(message), Some(error), _) if message.contains(error) => None,
        (Err(message), ..) => Some(message),
        (Ok(_), Some(_), _) => Some("there is no error".to_owned()),
        (Ok(_), None, expected) if expected.is_empty() => Some("it expects nothing".to_owned()),
        (Ok(found), None, expected) => (found != expected)
            .then(|| format!("missing {:?}, extra {:?}", &expected - &found, &found - &expected)),
    }
}

#[test]
fn each_fixture_has_exactly_the_leaks_and_caveats_that_it_marks() {
    let mut paths: Vec<_> = std::fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "ir"));
    paths.sort();
    assert!(!paths.is_empty());
    let named_fault = |path: &std::path::PathBuf| {
        Some(format!("{}: {}", path.file_name()?.display(), fault(&std::fs::read_to_string(path).unwrap())?))
    };
    let faults: Vec<_> = paths.iter().filter_map(named_fault).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

/// It is too long to keep as a file: the limit is on registers times blocks.
#[test]
fn a_method_too_large_to_split_loses_precision_and_no_flow() {
    let program = |registers: usize| {
        let branches: String =
            (0..300).map(|label| format!("if v2 == {label} goto l{label}; l{label}: ")).collect();
        format!(
            "class Main extends android.app.Activity {{ public void onStart() {{ registers {registers} (v0)
               v7 = \"plain\"; v2 = static <android.os.Process: int myPid()>(); {branches}
               v1 = SECRET(); v3 = v1; v4 = new String[v2]; v5 = v4; v5[v2] = v3; v6 = v4[v2]
               static {SINK}(v7, v6)
               v1 = v7
               static {SINK}(v7, v1)
             }} }}"
        )
    };
    let lines = |registers| {
        let marks = found(&program(registers), &Mode::Manifest.settings()).unwrap();
        marks.into_iter().map(|(line, _)| line).collect::<Vec<_>>()
    };
    assert_eq!((lines(8), lines(65_535)), (vec![4], vec![4, 6]));
}
