//! `flowcert analyze`: what it reports, how it exits and what it writes.

use std::collections::BTreeSet;

use serde_json::json;

use crate::harness::{Folder, finish, repository};

pub const SAMPLE: &str = include_str!("../fixtures/certificate/sample.ir");

/// A folder that holds the sample as `app.ir`.
pub fn with_sample() -> Folder {
    let folder = Folder::new();
    folder.write("app.ir", SAMPLE);
    folder
}

#[test]
fn the_example_has_the_summaries_of_the_paper() {
    let (folder, app) = (Folder::new(), repository("datasets/paper-example.apk"));
    folder.flowcert(&["analyze", &app, "--cert", "a.cert"]).exits(0);
    let export = folder.flowcert(&["cert", "export", &app, "a.cert"]).exits(0).json();
    let summary = |method: &str| &export["summaries"][format!("<example.Example: {method}>")];
    let both = json!([["ret", "phone-number"], ["sms", "device-id"]]);
    assert_eq!(summary("java.lang.String foo()"), &both);
    assert_eq!(summary("java.lang.String bar()"), &both);
    assert_eq!(summary("java.lang.String getId()"), &json!([["ret", "device-id"]]));
    assert_eq!(summary("java.lang.String getNumber()"), &json!([["ret", "phone-number"]]));
    assert_eq!(summary("void Send(java.lang.String)"), &json!([["sms", "x"]]));
}

#[test]
fn json_names_the_leak_of_the_example_with_its_methods_and_lines() {
    let app = repository("datasets/paper-example.apk");
    let run = Folder::new().flowcert(&["analyze", &app, "--format", "json", "--timings"]).exits(0);
    assert!(run.stderr.contains("total"), "{run:#?}");
    let report = run.json();
    let [leak] = &report["leaks"].as_array().unwrap()[..] else { panic!("{report:#}") };
    let java = include_str!("../../datasets/paper-example/Example.java");
    let line = |text| 1 + java.lines().position(|line| line.contains(text)).unwrap();
    let trace = leak["trace"].as_array().unwrap();
    for (end, hop, label, api, method) in [
        ("source", &trace[0], "device-id", "getDeviceId(", "java.lang.String getId()"),
        ("sink", &trace[trace.len() - 1], "sms", "sendTextMessage(", "void Send(java.lang.String)"),
    ] {
        let (end, place) = (&leak[end], json!([format!("<example.Example: {method}>"), line(api)]));
        assert_eq!(end["label"], label);
        let called = end["api"].as_str().unwrap();
        assert!(called.starts_with("<android.telephony.") && called.contains(api), "{called}");
        assert_eq!(json!([end["method"], end["line"]]), place);
        assert_eq!(json!([hop["method"], hop["line"]]), place);
    }
    assert_eq!(report["caveats"], json!([]));
}

#[test]
fn json_has_caveats_counts_and_null_for_an_unknown_line() {
    let folder = Folder::new();
    folder.write("app.ir", SAMPLE.replace("onStop() {", "onStop() { line ?"));
    let report = folder.flowcert(&["analyze", "app.ir", "--format", "json"]).exits(0).json();
    let caveat = &report["caveats"][0];
    assert_eq!(json!([caveat["kind"], caveat["method"]]), json!(["native", "<Main: void hidden()>"]));
    let stats = &report["stats"];
    assert_eq!(json!([stats["methods"], stats["fields"], stats["tainted_fields"]]), json!([11, 3, 2]));
    for leak in report["leaks"].as_array().unwrap() {
        assert_eq!(
            leak["sink"].get("line").unwrap().is_null(),
            leak["sink"]["method"] == "<Main: void onStop()>"
        );
    }
    assert_eq!(report["leaks"].as_array().unwrap().len(), 3);
}

#[test]
fn a_denied_flow_exits_with_3_after_the_report_and_the_certificate() {
    let folder = with_sample();
    let analyze =
        |denied: &[&str]| folder.flowcert(&[&["analyze", "app.ir", "--cert", "a.cert"], denied].concat());
    let run = analyze(&["--deny", "location:*", "--deny", "device-id:log"]).exits(3);
    assert!(run.stderr.contains("device-id -> log") && run.stdout.contains("device-id"), "{run:#?}");
    assert!(folder.path("a.cert").exists());
    analyze(&["--deny", "*:*"]).exits(3);
    analyze(&["--deny", "device-id:sms", "--deny", "location:log"]).exits(0);
    assert!(analyze(&["--deny", "device_id:log"]).exits(2).stderr.contains("device-id"));
    assert!(analyze(&["--deny", "log"]).exits(2).stderr.contains("SOURCE:SINK"));
}

#[test]
fn any_number_of_workers_gives_the_same_bytes() {
    let (folder, app) = (Folder::new(), repository("datasets/cases.apk"));
    let outputs = ["1", "3"].map(|workers| {
        let run =
            folder.flowcert(&["analyze", &app, "--workers", workers, "--format", "json", "--cert", "a.cert"]);
        (run.exits(0).stdout, folder.read("a.cert"))
    });
    assert!(outputs[0] == outputs[1]);
}

#[test]
fn a_closed_pipe_is_no_error_and_keeps_the_exit_code() {
    let folder = with_sample();
    for (arguments, code) in [(&["analyze", "app.ir"][..], 0), (&["analyze", "app.ir", "--deny", "*:*"], 3)] {
        let (mut command, (_, writer)) = (folder.command(arguments), std::io::pipe().unwrap());
        command.stdout(writer);
        assert!(!finish(command).exits(code).stderr.contains("error"));
    }
}

fn files(folder: &Folder) -> BTreeSet<String> {
    let entries = std::fs::read_dir(folder.path("")).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn a_destination_that_cannot_be_written_is_an_error_that_leaves_nothing() {
    let folder = with_sample();
    for (option, path) in
        [("--cert", "absent/out"), ("--output", "app.ir/out"), ("--cert", "."), ("--output", "app.ir")]
    {
        let run = folder.flowcert(&["analyze", "app.ir", option, path]).exits(2);
        assert!(run.stderr.contains(path), "{run:#?}");
    }
    folder.flowcert(&["analyze", "app.ir", "--cert", "out", "--output", "out"]).exits(2);
    assert_eq!(files(&folder), ["app.ir".to_owned()].into());
    assert_eq!(folder.read("app.ir"), SAMPLE.as_bytes());
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_device_is_an_error() {
    let folder = with_sample();
    for option in ["--cert", "--output"] {
        let run = folder.flowcert(&["analyze", "app.ir", option, "/dev/full"]).exits(2);
        assert!(run.stderr.contains("cannot write /dev/full"), "{run:#?}");
    }
    let mut command = folder.command(&["analyze", "app.ir"]);
    command.stdout(std::fs::File::options().write(true).open("/dev/full").unwrap());
    assert!(finish(command).exits(2).stderr.contains("cannot write to standard output"));
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_half_way_keeps_the_old_file() {
    let folder = with_sample();
    folder.write("out", "old");
    for option in ["--cert", "--output"] {
        // No file may grow past one block.
        let mut shell = std::process::Command::new("sh");
        shell.current_dir(folder.path("")).args(["-c", "trap '' XFSZ; ulimit -f 1; exec \"$@\"", "sh"]);
        shell.args([env!("CARGO_BIN_EXE_flowcert"), "analyze", "app.ir", "--format", "json", option, "out"]);
        assert!(finish(shell).exits(2).stderr.contains("cannot write out"));
        assert_eq!(folder.read("out"), b"old");
        assert_eq!(files(&folder), ["app.ir", "out"].map(String::from).into());
    }
}

#[test]
fn the_ends_of_a_leak_are_shown_where_outlines_are_called() {
    let folder = Folder::new();
    folder.write(
        "app.ir",
        r#"class Main {
  static void run() {
    line 7; secret = static <Outline: String read()>()
    line 8; static <Outline: void log(String)>("plain")
    line 9; static <Outline: void log(String)>(secret)
  }
}
synthetic class Outline {
  static synthetic String read() { serial = static <android.os.Build: String getSerial()>(); return serial }
  static synthetic void log(String text) { static <android.util.Log: int i(String,String)>("tag", text) }
}"#,
    );
    let report = folder.flowcert(&["analyze", "app.ir", "--format", "json"]).exits(0).json();
    let [leak] = &report["leaks"].as_array().unwrap()[..] else { panic!("{report}") };
    for (end, hop, line, api) in [("source", 0, 7, "getSerial"), ("sink", 1, 9, "Log")] {
        for place in [&leak[end], &leak["trace"][hop]] {
            assert_eq!((&place["method"], &place["line"]), (&json!("<Main: void run()>"), &json!(line)));
        }
        assert!(leak[end]["api"].as_str().unwrap().contains(api));
        assert_eq!(leak["trace"][hop]["kind"], end);
    }
}
