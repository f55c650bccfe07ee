//! `flowcert cert`, and certificates forged with it.

use serde_json::{Value, json};

use crate::check::{certified, check};
use crate::harness::{Folder, Run, repository};

const FETCH: &str = "<Main: java.lang.String fetch()>";

/// Exports the sample's certificate, edits it and imports it as `forged.cert`.
fn forge(edit: impl FnOnce(&mut Value)) -> (Folder, Run) {
    let folder = certified();
    let text = folder.flowcert(&["cert", "export", "app.ir", "a.cert"]).exits(0).stdout;
    let mut export = serde_json::from_str(&text).unwrap();
    edit(&mut export);
    folder.write("forged.json", export.to_string());
    let run = folder.flowcert(&["cert", "import", "app.ir", "forged.json", "--cert", "forged.cert"]);
    (folder, run)
}

/// The reason, and the method at fault.
fn rejection(edit: impl FnOnce(&mut Value)) -> (String, Value) {
    let (folder, import) = forge(edit);
    import.exits(0);
    let verdict = check(&folder, &["app.ir", "forged.cert", "--format", "json"]).exits(1).json();
    assert_eq!(verdict["valid"], false);
    (verdict["reason"].as_str().unwrap().to_owned(), verdict["method"].clone())
}

#[test]
fn export_and_import_give_the_same_bytes() {
    let (folder, app) = (Folder::new(), repository("datasets/cases.apk"));
    folder.flowcert(&["analyze", &app, "--cert", "a.cert"]).exits(0);
    folder.write("a.json", folder.flowcert(&["cert", "export", &app, "a.cert"]).exits(0).stdout);
    folder.flowcert(&["cert", "import", &app, "a.json", "--cert", "b.cert"]).exits(0);
    assert!(folder.read("a.cert") == folder.read("b.cert"));
}

/// Most JSON tools sort the keys of an object, as `forge` does.
#[test]
fn the_order_of_keys_does_not_matter() {
    let (folder, import) = forge(|_| {});
    import.exits(0);
    assert!(folder.read("a.cert") == folder.read("forged.cert"));
}

#[test]
fn a_dropped_pair_is_named_with_its_method() {
    let (reason, method) = rejection(|export| {
        assert_eq!(export["summaries"][FETCH], json!([["ret", "device-id"]]));
        export["summaries"][FETCH] = json!([]);
    });
    assert_eq!(reason, format!("the summary of {FETCH} lacks the pair (ret, device-id)"));
    assert_eq!(method, FETCH);
}

#[test]
fn an_added_pair_is_named_with_its_method() {
    let start = "<Main: void onStart()>";
    let add = |pair: Value| rejection(|export| export["summaries"][start].as_array_mut().unwrap().push(pair));
    let (reason, method) = add(json!(["ret", "this"]));
    assert!(reason.contains("has the pair (ret, this)"), "{reason}");
    assert_eq!(method, start);
    // A pair that the caller inherits is missed there first.
    let (reason, _) = add(json!(["sms", "this"]));
    assert_eq!(reason, "the summary of callbacks of Main lacks the pair (sms, this)");
}

#[test]
fn a_dropped_method_is_named_even_if_it_has_no_pairs() {
    for dropped in [FETCH, "<Quiet: void say(java.lang.String)>"] {
        let (reason, method) =
            rejection(|export| _ = export["summaries"].as_object_mut().unwrap().remove(dropped).unwrap());
        assert_eq!(reason, format!("the certificate has no entry for {dropped}"));
        assert_eq!(method, dropped);
    }
}

#[test]
fn an_altered_heap_claim_is_named_with_the_method_that_writes_the_field() {
    let kept = "<Main: java.lang.String kept>";
    let (reason, method) = rejection(|export| {
        let rows = export["claims"]["holds"]["rows"].as_array_mut().unwrap();
        rows.iter_mut().find(|row| row[0] == kept).unwrap()[0] = json!("<Main: Voice current>");
    });
    assert!(reason.contains(&format!("holds({kept}")), "{reason}");
    assert_eq!(method, "<Main: void onStart()>");
}

#[test]
fn an_import_of_what_the_app_lacks_writes_nothing() {
    type Edit = fn(&mut Value);
    let edits: [(Edit, &str); 4] = [
        (|export| export["summaries"]["<Main: void absent()>"] = json!([]), "absent()"),
        (|export| export["summaries"][FETCH] = json!([["ret", "nowhere"]]), "nowhere"),
        (|export| export["claims"]["leak"]["rows"] = json!([["#1"]]), "1 values instead of"),
        (|export| export["app"] = json!("00"), "SHA-256"),
    ];
    for (edit, cause) in edits {
        let (folder, import) = forge(edit);
        assert!(import.exits(2).stderr.contains(cause), "{cause}");
        assert!(!folder.path("forged.cert").exists());
    }
}

#[test]
fn a_certificate_of_other_rules_exports_and_says_how_to_renew_it() {
    let (folder, import) = forge(|export| export["rules"] = json!("00".repeat(32)));
    import.exits(0);
    let export = folder.flowcert(&["cert", "export", "app.ir", "forged.cert"]).exits(0).json();
    assert_eq!(export["summaries"][FETCH], json!([["ret", "device-id"]]));
    assert!(check(&folder, &["app.ir", "forged.cert"]).exits(1).stdout.contains("flowcert recertify"));
}

/// The file stays as it is when the rules change, so it comes to stand for those that users have kept.
#[test]
fn a_certificate_of_format_version_1_opens_and_holds_or_can_be_renewed() {
    let [app, old] =
        ["ir", "cert"].map(|kind| repository(&format!("tests/fixtures/certificate/version-1.{kind}")));
    let folder = Folder::new();
    let export = folder.flowcert(&["cert", "export", &app, &old]).exits(0).json();
    assert_eq!(json!([export["format"], export["summaries"][FETCH]]), json!([1, [["ret", "device-id"]]]));
    let (run, flow) = (check(&folder, &[&app, &old]), "device-id -> log (1 leak)");
    assert!(run.stdout.contains(if run.code == 0 { flow } else { "flowcert recertify" }), "{run:#?}");
    folder
        .flowcert(&["recertify", &app, "--previous", &old, "--cert", "new.cert", "--fail-on-new-leak"])
        .exits(0);
    assert!(check(&folder, &[&app, "new.cert"]).exits(0).stdout.contains(flow));
}

#[test]
fn an_export_needs_the_app_that_was_certified() {
    let run = certified().flowcert(&["cert", "export", &repository("datasets/cases.apk"), "a.cert"]).exits(2);
    assert!(run.stderr.contains("another app") && run.stdout.is_empty(), "{run:#?}");
}
