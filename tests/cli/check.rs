//! `flowcert check` and `flowcert-check`, which must always agree.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use serde_json::json;

use crate::analyze::{SAMPLE, with_sample};
use crate::harness::{Folder, Run, finish, repository};

/// A folder with the sample and its certificate, `a.cert`.
pub fn certified() -> Folder {
    static CERTIFICATE: LazyLock<Vec<u8>> = LazyLock::new(|| {
        let folder = with_sample();
        folder.flowcert(&["analyze", "app.ir", "--cert", "a.cert"]).exits(0);
        folder.read("a.cert")
    });
    let folder = with_sample();
    folder.write("a.cert", &*CERTIFICATE);
    folder
}

/// Runs both binaries.
#[track_caller]
pub fn check(folder: &Folder, arguments: &[&str]) -> Run {
    let name = format!("flowcert-check{}", std::env::consts::EXE_SUFFIX);
    let mut alone = Command::new(Path::new(env!("CARGO_BIN_EXE_flowcert")).with_file_name(name));
    alone.current_dir(folder.path("")).args(arguments);
    let (alone, run) = (finish(alone), folder.flowcert(&[&["check"], arguments].concat()));
    assert_eq!((alone.code, &alone.stdout, &alone.stderr), (run.code, &run.stdout, &run.stderr));
    run
}

#[test]
fn a_valid_certificate_gives_the_flows_and_the_caveats() {
    let folder = certified();
    let text = check(&folder, &["app.ir", "a.cert"]).exits(0).stdout;
    assert!(
        text.starts_with("valid") && text.contains("device-id -> log (3 leaks)") && text.contains("native")
    );
    assert_eq!(
        check(&folder, &["app.ir", "a.cert", "--format", "json"]).exits(0).json(),
        json!({"valid": true, "flows": [{"source": "device-id", "sink": "log", "leaks": 3}], "caveats": {"native": 1}})
    );
}

#[test]
fn a_denied_flow_exits_with_3_unless_the_certificate_is_invalid() {
    let folder = certified();
    check(&folder, &["app.ir", "a.cert", "--deny", "location:*"]).exits(0);
    assert!(
        check(&folder, &["app.ir", "a.cert", "--deny", "*:log"]).exits(3).stderr.contains("device-id -> log")
    );
    check(&folder, &["app.ir", "a.cert", "--deny", "*:log", "--implicit"]).exits(1);
    check(&folder, &["app.ir", "a.cert", "--deny", "*:lgo"]).exits(2);
}

#[test]
fn a_changed_app_is_refused() {
    let folder = certified();
    folder.write("changed.ir", SAMPLE.replace("\"tag\"", "\"tab\""));
    for app in ["changed.ir", &repository("datasets/paper-example.apk")] {
        assert!(check(&folder, &[app, "a.cert"]).exits(1).stdout.contains("different app"));
    }
}

#[test]
fn a_different_policy_or_other_options_are_refused() {
    let (folder, policy) = (certified(), repository("datasets/spread-policy.txt"));
    let reason = |arguments: &[&str]| check(&folder, &[&["app.ir"], arguments].concat()).exits(1).stdout;
    assert!(reason(&["a.cert", "--policy", &policy]).contains("different policy"));
    assert!(reason(&["a.cert", "--implicit"]).contains("without --implicit"));
    let models = repository("tests/fixtures/models/vendor.toml");
    assert!(reason(&["a.cert", "--models", &models]).contains("different library models"));
    // Under this policy the app is clean, but the policy is the checking party's.
    folder
        .flowcert(&["analyze", "app.ir", "--cert", "lax.cert", "--policy", &policy, "--deny", "*:*"])
        .exits(0);
    assert!(reason(&["lax.cert"]).contains("different policy"));
}

#[test]
fn a_damaged_certificate_is_invalid_and_an_absent_one_is_unreadable() {
    let folder = certified();
    let bytes = folder.read("a.cert");
    for (damaged, reason) in [
        (&bytes[..bytes.len() / 2], "cut short"),
        (&[&bytes[..], b"\n"].concat(), "after its end"),
        (&[b"flowcert\xff", &bytes[9..]].concat(), "format version 255"),
        (&[], "not a flowcert certificate"),
    ] {
        folder.write("damaged.cert", damaged);
        assert!(check(&folder, &["app.ir", "damaged.cert"]).exits(1).stdout.contains(reason), "{reason}");
    }
    assert!(check(&folder, &["app.ir", "absent.cert"]).exits(2).stderr.contains("absent.cert"));
}
