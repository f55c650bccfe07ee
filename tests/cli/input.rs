//! Apps and policies that are unusual or unusable.

use std::io::{Cursor, Write};

use serde_json::json;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::analyze::with_sample;
use crate::check::check;
use crate::harness::{Folder, repository};

const EXAMPLE: &[u8] = include_bytes!("../../datasets/paper-example.apk");

#[test]
fn an_apk_with_no_code_is_certified_with_a_caveat_for_its_activity() {
    let (mut example, mut apk) =
        (ZipArchive::new(Cursor::new(EXAMPLE)).unwrap(), ZipWriter::new(Cursor::new(Vec::new())));
    apk.raw_copy_file(example.by_name("AndroidManifest.xml").unwrap()).unwrap();
    let folder = Folder::new();
    folder.write("app.apk", apk.finish().unwrap().into_inner());
    let report =
        folder.flowcert(&["analyze", "app.apk", "--cert", "a.cert", "--format", "json"]).exits(0).json();
    assert_eq!(json!([report["leaks"], report["stats"]["methods"]]), json!([[], 0]));
    assert_eq!(report["caveats"][0]["kind"], "missing-class");
    assert!(check(&folder, &["app.apk", "a.cert"]).exits(0).stdout.contains("missing-class"));
    folder.write("a.json", folder.flowcert(&["cert", "export", "app.apk", "a.cert"]).exits(0).stdout);
    folder.flowcert(&["cert", "import", "app.apk", "a.json", "--cert", "b.cert"]).exits(0);
    assert!(folder.read("a.cert") == folder.read("b.cert"));
}

/// Certifies and checks an app of which one file or class is not read, and gives the warnings.
#[track_caller]
fn warnings_with_unread(folder: &Folder, app: &[&str], unread: &str) -> String {
    let run =
        folder.flowcert(&[&["analyze"], app, &["--cert", "a.cert", "--format", "json"]].concat()).exits(0);
    let is_it =
        |caveat: &serde_json::Value| caveat["kind"] == "unread-code" && caveat.to_string().contains(unread);
    assert!(run.json()["caveats"].as_array().unwrap().iter().any(is_it), "{run:#?}");
    assert!(check(folder, &[app, &["a.cert"]].concat()).exits(0).stdout.contains("caveat: unread-code"));
    run.stderr
}

#[test]
fn a_malformed_later_dex_file_is_a_caveat_and_the_code_before_it_is_analysed() {
    let mut apk = ZipWriter::new_append(Cursor::new(EXAMPLE.to_vec())).unwrap();
    apk.start_file("classes2.dex", SimpleFileOptions::default()).unwrap();
    apk.write_all(&include_bytes!("../fixtures/dex/sample-035.dex")[..200]).unwrap();
    let folder = Folder::new();
    folder.write("app.apk", apk.finish().unwrap().into_inner());
    assert!(warnings_with_unread(&folder, &["app.apk"], "classes2.dex").contains("is cut short"));
    check(&folder, &["app.apk", "a.cert", "--deny", "device-id:sms"]).exits(3);
}

#[test]
fn a_class_that_two_parts_define_differently_is_a_caveat() {
    let folder = Folder::new();
    let mut later = ZipArchive::new(Cursor::new(EXAMPLE)).unwrap();
    let mut dex = Vec::new();
    std::io::copy(&mut later.by_name("classes.dex").unwrap(), &mut dex).unwrap();
    folder.write("same.dex", &dex);
    let at = dex.windows(11).position(|name| name == b"getDeviceId").unwrap();
    dex[at + 10] = b'D';
    folder.write("other.dex", &dex);
    let base = repository("datasets/paper-example.apk");
    assert!(
        warnings_with_unread(&folder, &[&base, "other.dex"], "Example").contains("several splits define")
    );
    let same = folder.flowcert(&["analyze", &base, "same.dex", "--format", "json"]).exits(0);
    assert_eq!(same.json()["caveats"], json!([]));
}

#[test]
fn an_unreadable_app_is_named_and_gives_no_certificate() {
    let folder = Folder::new();
    folder.write("empty.apk", "");
    folder.write("cut.apk", &EXAMPLE[..EXAMPLE.len() / 2]);
    folder.write("cut.dex", &include_bytes!("../fixtures/dex/sample-035.dex")[..200]);
    folder.write("open.ir", "class A {");
    folder.write("folder/file", "");
    for app in ["absent.apk", "empty.apk", "cut.apk", "cut.dex", "open.ir", "folder"] {
        let run = folder.flowcert(&["analyze", app, "--cert", "a.cert"]).exits(2);
        assert!(
            run.stderr.starts_with("error: ") && run.stderr.contains(app) && run.stdout.is_empty(),
            "{run:#?}"
        );
        assert!(!folder.path("a.cert").exists());
    }
}

#[test]
fn the_text_form_is_known_by_its_extension_in_any_case() {
    let folder = with_sample();
    folder.write("COPY.IR", folder.read("app.ir"));
    folder.flowcert(&["analyze", "COPY.IR", "--deny", "device-id:log"]).exits(3);
}

#[test]
fn bad_usage_exits_with_2() {
    let folder = with_sample();
    for arguments in [&[][..], &["analyze"], &["check", "app.ir"], &["analyze", "app.ir", "--workers", "0"]] {
        assert!(folder.flowcert(arguments).exits(2).stdout.is_empty());
    }
}

#[test]
fn a_policy_means_the_same_in_every_encoding() {
    let toml = include_str!("../rules/sanitizers.toml");
    let text = "<android.os.Build: java.lang.String getSerial()> -> _SOURCE_\n\
        <android.util.Log: int i(java.lang.String,java.lang.String)> -> _SINK_\n";
    let folder = with_sample();
    for policy in [toml, text] {
        folder.write("policy", policy);
        folder.flowcert(&["analyze", "app.ir", "--policy", "policy", "--cert", "a.cert"]).exits(0);
        let windows = format!("\u{feff}{}", policy.replace('\n', "\r\n"));
        let utf16 = |bytes: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(bytes).collect();
        let spaced = |space| {
            policy
                .replace(" = ", &format!("{space}={space}"))
                .replace('\n', &format!("{space}\n{space}"))
                .into_bytes()
        };
        for bytes in [
            spaced(" \t "),
            spaced("\u{a0}"),
            windows.clone().into_bytes(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ] {
            folder.write("policy", bytes);
            let run = folder.flowcert(&["check", "app.ir", "a.cert", "--policy", "policy"]).exits(0);
            assert!(run.stdout.contains("(3 leaks)") && run.stderr.is_empty(), "{run:#?}");
        }
    }
}

#[test]
fn a_policy_that_can_find_nothing_is_an_error() {
    let folder = with_sample();
    folder.write("empty.toml", "");
    folder.write("no-sink.txt", "<android.os.Build: java.lang.String getSerial()> -> _SOURCE_\n");
    for policy in ["absent.toml", "empty.toml", "no-sink.txt"] {
        assert!(folder.flowcert(&["analyze", "app.ir", "--policy", policy]).exits(2).stderr.contains(policy));
    }
}
