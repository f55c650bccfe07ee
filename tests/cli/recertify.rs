//! `recertify` on an app that is built against two versions of a library.

use serde_json::json;

use crate::harness::{Folder, Run, repository};

pub fn version(number: u8) -> String {
    repository(&format!("datasets/library-update/app-{number}.apk"))
}

/// A folder with the certificates `1.cert` and `2.cert` of fresh analyses.
pub fn certified() -> Folder {
    let folder = Folder::new();
    for number in [1, 2] {
        folder.flowcert(&["analyze", &version(number), "--cert", &format!("{number}.cert")]).exits(0);
    }
    folder
}

/// Certifies version 2, and requires the bytes of a fresh analysis.
#[track_caller]
fn recertify(folder: &Folder, previous: &str, options: &[&str]) -> Run {
    let run = folder.flowcert(
        &[&["recertify", &version(2), "--previous", previous, "--cert", "new.cert"], options].concat(),
    );
    assert!(folder.read("new.cert") == folder.read("2.cert"), "{run:#?}");
    std::fs::remove_file(folder.path("new.cert")).unwrap();
    run
}

#[test]
fn the_update_adds_one_leak_and_removes_another() {
    let folder = certified();
    let changes = recertify(&folder, "1.cert", &["--format", "json"]).exits(0).json();
    let labels = |side: &str| {
        let leaks = changes["leaks"][side].as_array().unwrap().iter();
        json!(Vec::from_iter(leaks.map(|leak| [&leak["source"]["label"], &leak["sink"]["label"]])))
    };
    assert_eq!(labels("added"), json!([["location", "network"]]));
    assert_eq!(labels("removed"), json!([["device-id", "log"]]));
    assert_eq!(
        changes["methods"]["added"],
        json!(["<tracker.Tracker: java.lang.String region(android.location.Location)>"])
    );
    assert_eq!(changes["methods"]["changed"].as_array().unwrap().len(), 2);
    assert!(changes["reuse"]["summaries_from_previous"].as_u64().unwrap() >= 2);

    let text = recertify(&folder, "1.cert", &[]).exits(0).stdout;
    assert!(text.contains("Leaks: 1 added, 1 removed\n  + location -> network\n"), "{text}");
}

#[test]
fn a_new_leak_or_a_denied_flow_fails_the_build() {
    let folder = certified();
    assert!(recertify(&folder, "1.cert", &["--fail-on-new-leak"]).exits(3).stderr.contains("1 new leak"));
    recertify(&folder, "2.cert", &["--fail-on-new-leak"]).exits(0);
    recertify(&folder, "2.cert", &["--deny", "location:*"]).exits(3);
    recertify(&folder, "1.cert", &["--deny", "device-id:*"]).exits(0);
}

#[test]
fn sarif_is_the_ordinary_report() {
    let folder = certified();
    let report = folder.flowcert(&["analyze", &version(2), "--format", "sarif"]).exits(0).stdout;
    assert_eq!(recertify(&folder, "1.cert", &["--format", "sarif"]).exits(0).stdout, report);
}

#[test]
fn a_damaged_certificate_means_a_fresh_analysis_in_which_every_leak_is_new() {
    let folder = certified();
    let mut flipped = folder.read("2.cert");
    let in_index = flipped.len() - 20;
    flipped[in_index] ^= 1;
    for damaged in [&flipped[..], &flipped[..100], b""] {
        folder.write("damaged.cert", damaged);
        let run = recertify(&folder, "damaged.cert", &["--fail-on-new-leak"]).exits(3);
        assert!(run.stderr.contains("damaged.cert is not reused"), "{run:#?}");
    }
    let run = folder.flowcert(&["recertify", &version(2), "--previous", "absent.cert", "--cert", "new.cert"]);
    assert!(run.exits(2).stderr.contains("absent.cert"));
}

#[test]
fn other_options_are_noted() {
    let folder = certified();
    folder
        .flowcert(&["analyze", &version(1), "--cert", "other.cert", "--implicit", "--all-methods"])
        .exits(0);
    assert!(recertify(&folder, "other.cert", &[]).exits(0).stderr.contains("other options"));
}

#[test]
fn the_index_survives_export_and_a_certificate_is_renewed_in_place() {
    let folder = certified();
    folder.write("1.json", folder.flowcert(&["cert", "export", &version(1), "1.cert"]).exits(0).stdout);
    folder.flowcert(&["cert", "import", &version(1), "1.json", "--cert", "a.cert"]).exits(0);
    assert!(folder.read("a.cert") == folder.read("1.cert"));
    folder.flowcert(&["recertify", &version(2), "--previous", "a.cert", "--cert", "a.cert"]).exits(0);
    assert!(folder.read("a.cert") == folder.read("2.cert"));
}
