use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{load, render};
use crate::report::{Format, Report};

fn run(report: &Report) -> Value {
    let log: Value = serde_json::from_str(&render(report, Format::Sarif)).unwrap();
    assert_eq!(log["version"], "2.1.0");
    log["runs"][0].clone()
}

fn fingerprints(report: &Report) -> Vec<String> {
    let run = run(report);
    let results = run["results"].as_array().unwrap().iter();
    results.map(|result| result["partialFingerprints"]["flowcertLeak/v1"].as_str().unwrap().into()).collect()
}

#[test]
fn a_leak_is_a_result_with_a_rule_and_a_code_flow() {
    let run = run(&load("sample.json"));
    let result = &run["results"][2];
    assert_eq!((&result["ruleId"], &result["ruleIndex"]), (&json!("leak/device-id/network"), &json!(2)));
    assert_eq!(run["tool"]["driver"]["rules"][2]["id"], result["ruleId"]);
    assert_eq!(
        result["message"]["text"],
        "device-id from [TelephonyManager.getDeviceId() in Main.getId()](1) reaches network \
         at OutputStream.write() in Uploader.post()."
    );
    assert_eq!(result["relatedLocations"][0]["id"], 1);
    assert_eq!(
        result["locations"][0]["physicalLocation"],
        json!({
            "artifactLocation": {"uri": "com/example/net/Uploader.java", "uriBaseId": "SRCROOT"},
            "region": {"startLine": 42},
        })
    );
    let flow = result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let lines: Vec<_> =
        flow.iter().map(|step| &step["location"]["physicalLocation"]["region"]["startLine"]).collect();
    assert_eq!(json!(lines), json!([12, 20, 22, 30, 30, 41, 42]));
    assert_eq!(flow[2]["location"]["message"]["text"], "field: Main.id");
    assert_eq!(flow[5]["nestingLevel"], 1);

    let without_debug_information = &run["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(*without_debug_information, json!({"artifactLocation": {"uri": "example.apk"}}));
}

#[test]
fn caveats_and_warnings_are_notifications() {
    let run = run(&Report { warnings: vec!["odd".into()], ..load("sample.json") });
    let notifications = &run["invocations"][0]["toolExecutionNotifications"];
    assert_eq!(notifications[0]["descriptor"]["id"], "caveat/native");
    assert_eq!(run["tool"]["driver"]["notifications"][0]["id"], "caveat/native");
    assert_eq!(
        notifications[1]["message"]["text"],
        "In Main.onCreate(), line 25: the target of this reflection is unknown (Method.invoke())."
    );
    assert_eq!(notifications[2]["message"]["text"], "odd");
}

#[test]
fn fingerprints_differ_within_a_method_and_survive_moved_lines() {
    let mut report = load("sample.json");
    for (source, sink) in [(Some(12), Some(22)), (Some(13), Some(21)), (None, None), (None, None)] {
        let mut leak = report.leaks[1].clone();
        (leak.source.line, leak.sink.line) = (source, sink);
        report.leaks.push(leak);
    }
    let before = fingerprints(&report);
    assert_eq!(before.iter().collect::<BTreeSet<_>>().len(), 7);

    for leak in &mut report.leaks {
        let hops = leak.trace.iter_mut().map(|hop| &mut hop.line);
        hops.chain([&mut leak.source.line, &mut leak.sink.line])
            .flatten()
            .for_each(|line| *line = *line * 2 + 7);
    }
    report.leaks.reverse();
    assert_eq!(fingerprints(&report), before);

    report.leaks.retain(|leak| leak.sink.label == "log");
    assert_eq!(fingerprints(&report), before[..6]);
}

#[test]
fn names_make_no_placeholder_link_or_path() {
    let mut report = load("hostile.json");
    report.warnings = vec!["{0} [a](b) <i> \\\x1b".into()];
    let run = run(&report);
    let warning = &run["invocations"][0]["toolExecutionNotifications"][1];
    assert_eq!(warning["message"]["text"], r"{{0}} \[a\](b) \<i> \\\\u{{1b}}");

    let result = &run["results"][0];
    let text = result["message"]["text"].as_str().unwrap();
    let live = [r"\\", r"\[", r"\]", r"\<", "{{", "}}"]
        .iter()
        .fold(text.to_owned(), |text, pair| text.replace(pair, ""));
    assert_eq!(live.matches(['[', ']', '<', '{', '}']).collect::<String>(), "[]");

    for step in result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap() {
        let uri = step["location"]["physicalLocation"]["artifactLocation"]["uri"].as_str().unwrap();
        assert!(uri.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"%/._-".contains(&byte)), "{uri}");
        assert!(uri.split('/').all(|segment| !matches!(segment, "" | "..")), "{uri}");
    }
}
