//! Our own Java cases, one by one. A `Leak*` class logs what its own source call gives, and a `Clean*` class
//! logs nothing private. A `LeakInto*` class ends in another sink.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::harness::{Folder, repository};

/// A case that gets the wrong answer, and why. A `Leak*` case is missed, and a `Clean*` one is a false alarm.
type Wrong = (&'static str, &'static str);

const WRONG_IN_BOTH: &[Wrong] = &[
    ("LeakDatabaseRow", "a database write is a sink, and is assumed not to be read back"),
    ("LeakEqualsArgument", "a container is assumed not to pass its elements to an app's `equals`"),
    ("CleanOtherException", "a method has one port for all that it throws, whatever the type"),
    ("CleanTwoStaticBoxes", "objects in static fields share one cell for each of their fields"),
];

/// R8 inlines or folds these away.
const WRONG_AFTER_D8: &[Wrong] = &[
    ("CleanAfterThrow", "a call is taken to return, even if its target always throws"),
    ("CleanFlagNeverSet", "a field that is not final is no constant"),
    ("CleanTwoNestedHolders", "objects in fields share one cell for each of their own fields"),
];

const MERGED: &str = "R8 merges lambdas into one class, and the number that selects a body is not followed";

const WRONG_AFTER_R8: &[Wrong] =
    &[("CleanMappedAway", MERGED), ("CleanOtherFuture", MERGED), ("CleanOtherHandler", MERGED)];

fn is_case(name: &str) -> bool {
    name.starts_with("Leak") || name.starts_with("Clean")
}

fn cases_in(folder: &str) -> BTreeSet<String> {
    let paths = std::fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    let sources = paths.filter(|path| path.extension().is_some_and(|extension| extension == "java"));
    let java: String = sources.map(|path| std::fs::read_to_string(path).unwrap()).collect();
    let classes = java.split("static class ").filter_map(|rest| rest.split(' ').next());
    classes.filter(|name| is_case(name)).map(str::to_owned).collect()
}

/// The case whose class, or a class nested in it, holds one end of a leak.
fn case_of(end: &Value) -> Option<&str> {
    let (class, _) = end["method"].as_str()?.split_once(':')?;
    class.split('$').find(|name| is_case(name))
}

/// Requires the wrong answers to be exactly the known ones, so that a fix has to shorten their list.
fn judge(cases: &BTreeSet<String>, app: &str, options: &[&str], known: &[Wrong]) {
    let (folder, app) = (Folder::new(), repository(app));
    let analyze = [&["analyze", &app, "--cert", "a.cert", "--format", "json"], options].concat();
    let report = folder.flowcert(&analyze).exits(0).json();
    folder.flowcert(&["check", &app, "a.cert"]).exits(0);

    let logged = report["leaks"].as_array().unwrap().iter().filter(|leak| {
        leak["sink"]["label"] == "log"
            || case_of(&leak["sink"]).is_some_and(|case| case.starts_with("LeakInto"))
    });
    let mut reported = BTreeSet::new();
    for leak in logged {
        let case = case_of(&leak["sink"]).unwrap_or_else(|| panic!("in no case: {}", leak["sink"]));
        // Another case's secret does not find this case's leak. A source outside every case is shared by all.
        if case.starts_with("Clean") || case_of(&leak["source"]).is_none_or(|source| source == case) {
            reported.insert(case);
        }
    }
    let cases = cases.iter().map(String::as_str);
    let wrong = BTreeSet::from_iter(cases.filter(|case| case.starts_with("Leak") != reported.contains(case)));
    let new = Vec::from_iter(wrong.iter().filter(|&case| !known.iter().any(|(name, _)| name == case)));
    let fixed = Vec::from_iter(known.iter().filter(|(case, _)| !wrong.contains(case)));
    assert!(new.is_empty() && fixed.is_empty(), "now wrong: {new:#?}\nno longer wrong: {fixed:#?}");
}

fn harder_cases() -> BTreeSet<String> {
    let cases = cases_in("datasets/harder-cases");
    assert_eq!(cases.len(), 185);
    cases
}

#[test]
fn every_basic_case_is_right() {
    let cases = cases_in("datasets/cases");
    assert_eq!(cases.len(), 32);
    judge(&cases, "datasets/cases.apk", &[], &[]);
}

#[test]
fn the_harder_cases_are_right_but_for_the_known_ones() {
    judge(&harder_cases(), "datasets/harder-cases.apk", &[], &[WRONG_IN_BOTH, WRONG_AFTER_D8].concat());
}

#[test]
fn the_shrunk_harder_cases_are_right_but_for_the_known_ones() {
    let (app, mapping) =
        ("datasets/harder-cases-shrunk.apk", repository("datasets/harder-cases-shrunk.mapping.txt"));
    judge(&harder_cases(), app, &["--mapping", &mapping], &[WRONG_IN_BOTH, WRONG_AFTER_R8].concat());
}
