//! `flowcert query`.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::harness::{Folder, finish, repository};

const ON_CREATE: &str = "<org.weather.Main: void onCreate(android.os.Bundle)>";
const DELIVER: &str = "<org.weather.Texts: void deliver(java.lang.String)>";
const UPLOAD: &str = "<com.adnet.Upload: void run()>";

fn app() -> String {
    repository("tests/fixtures/query/weather.apk")
}

fn manual() -> String {
    std::fs::read_to_string(repository("docs/queries.md")).unwrap().replace('\r', "")
}

fn rows(goal: &str) -> Value {
    let run = Folder::new().flowcert(&["query", &app(), goal, "--format", "json"]).exits(0);
    assert_eq!(run.stderr, "");
    run.json()
}

#[test]
fn the_ten_questions_of_the_manual_have_their_answers() {
    let expected = [
        json!([{"Package": "com.adnet"}]),
        json!([{"Data": "location", "Method": UPLOAD, "Api": "<java.net.URL: java.io.InputStream openStream()>", "Line": 21}]),
        json!([
            {"Data": "device-id", "Sink": "log", "Collector": "org.weather", "Sender": "io.crashes"},
            {"Data": "location", "Sink": "network", "Collector": "org.weather", "Sender": "com.adnet"},
        ]),
        json!([{"Component": "org.weather.Alerts", "Callback": "onReceive"}]),
        json!([
            {"Field": "<com.adnet.Upload: java.lang.String query>", "Data": "location", "Writer": "<com.adnet.Upload: void <init>(java.lang.String)>"},
            {"Field": "<org.weather.Main: java.lang.String place>", "Data": "location", "Writer": ON_CREATE},
        ]),
        json!([{"Method": "<io.crashes.Reporter: void store(java.lang.String)>", "Parameter": "arg0", "Data": "device-id"}]),
        json!([{"Url": "http://ads.example/?at=", "Package": "com.adnet"}]),
        json!([
            {"Package": "com.adnet", "Leaks": 1},
            {"Package": "io.crashes", "Leaks": 1},
            {"Package": "org.weather", "Leaks": 1},
        ]),
        json!([{"Data": "device-id"}]),
        json!([
            {"Api": "getDefault", "Caller": "org.weather.Texts"},
            {"Api": "getDeviceId", "Caller": "org.weather.Main"},
            {"Api": "sendTextMessage", "Caller": "org.weather.Texts"},
        ]),
    ];
    let manual = manual();
    let questions: Vec<_> =
        manual.split("```datalog\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert_eq!(questions.len(), expected.len());
    for (question, expected) in questions.iter().zip(&expected) {
        assert_eq!(rows(question), *expected, "{question}");
    }

    // Pasted into one session, they give the same answers.
    let folder = Folder::new();
    folder.write("session", questions.concat());
    let mut command = folder.command(&["query", &app(), "-", "--format", "json"]);
    command.stdin(std::fs::File::open(folder.path("session")).unwrap());
    let printed = finish(command).exits(0).stdout;
    let answers = serde_json::Deserializer::from_str(&printed).into_iter::<Value>();
    assert_eq!(answers.map(Result::unwrap).collect::<Vec<_>>(), expected);
}

#[test]
fn the_manual_shows_the_real_output_and_every_relation() {
    let (folder, manual) = (Folder::new(), manual());
    let table = folder.flowcert(&["query", &app(), "leak(Source, Sink)"]).exits(0).stdout;
    assert!(manual.contains(&format!("'leak(Source, Sink)'\n{table}```")), "{table}");
    let mistake = folder.flowcert(&["query", "absent.apk", "laek(Source, Sink)"]).exits(2).stderr;
    assert!(manual.contains(&format!("```\n{mistake}```")), "{mistake}");
    let listing = folder.flowcert(&["query", "--relations"]).exits(0).stdout;
    assert!(listing.contains("calls(Caller, Callee)\n    A reachable method"));
    for usage in listing.lines().step_by(2) {
        assert!(manual.contains(&format!("`{usage}`")), "{usage}");
    }
}

#[test]
fn calls_pass_through_dispatch_and_callbacks_and_explain_what_is_reachable() {
    assert_eq!(
        rows(&format!("calls(M, \"{UPLOAD}\")")),
        json!([{"M": "<com.adnet.Ads: void target(java.lang.String)>"}])
    );
    assert_eq!(
        rows("method(_M, _, _, \"onReceive\"), calls(_M, C), contains(C, \"deliver\")"),
        json!([{"C": DELIVER}])
    );
    let closure = "runs(M) :- entry_point(M). runs(M) :- runs(Caller), calls(Caller, M). runs(Method)";
    assert_eq!(rows(closure), rows("reachable"));
    assert_eq!(rows("method(_M, _, \"org.weather.Main\", N), !reachable(_M)"), json!([{"N": "unused"}]));
    assert_eq!(rows("calls_api(_, _, C, \"getSystemService\")"), json!([{"C": "android.app.Activity"}]));
    assert_eq!(rows("reads(M, _F), field(_F, _, _, \"query\")"), json!([{"M": UPLOAD}]));
    assert_eq!(
        rows("component(_C, \"service\"), extends(_C, S), class(_C, P)"),
        json!([{"S": "android.app.Service", "P": "org.weather"}])
    );
}

#[test]
fn a_certificate_stands_in_for_the_analysis_only_if_it_is_valid() {
    let folder = Folder::new();
    folder.flowcert(&["analyze", &app(), "--cert", "app.cert"]).exits(0);
    let run = folder
        .flowcert(&["query", &app(), "summary", "--cert", "app.cert", "--format", "json", "--timings"])
        .exits(0);
    assert!(run.stderr.contains("check") && !run.stderr.contains("analyse"), "{run:?}");
    assert_eq!(run.json(), rows("summary"));

    let mut export = folder.flowcert(&["cert", "export", &app(), "app.cert"]).exits(0).json();
    let methods = export["summaries"].as_object().unwrap().iter().filter(|(name, _)| name.starts_with('<'));
    let exported: BTreeSet<_> = methods
        .flat_map(|(method, pairs)| {
            pairs
                .as_array()
                .unwrap()
                .iter()
                .map(move |pair| json!({"Method": method, "To": pair[0], "From": pair[1]}))
        })
        .map(|row| row.to_string())
        .collect();
    assert!(exported.len() > 5);
    assert_eq!(
        run.json().as_array().unwrap().iter().map(Value::to_string).collect::<BTreeSet<_>>(),
        exported
    );

    export["summaries"][DELIVER] = json!([]);
    folder.write("forged.json", export.to_string());
    folder.flowcert(&["cert", "import", &app(), "forged.json", "--cert", "forged.cert"]).exits(0);
    let run = folder.flowcert(&["query", &app(), "leak", "--cert", "forged.cert"]).exits(1);
    assert!(run.stdout.is_empty() && run.stderr.starts_with("invalid: "), "{run:?}");
}

#[test]
fn rules_come_from_files_in_any_encoding() {
    let folder = Folder::new();
    let rules = "\u{feff}// é\r\ntracker(\"com.adnet\").\r\ntracked(C) :- tracker(P), class(C, P).\r\n";
    folder.write("audit.dl", rules.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let run = folder.flowcert(&[
        "query",
        &app(),
        "tracked(Class)",
        "--rules",
        "audit.dl",
        "--format",
        "csv",
        "--timings",
    ]);
    assert_eq!(run.stdout, "Class\ncom.adnet.Ads\ncom.adnet.Upload\n");
    assert!(!run.stderr.contains("analyse"), "{run:?}");

    folder.write("wrong.dl", "\np(M) :- reachabel(M).");
    let run = folder.flowcert(&["query", &app(), "p", "--rules", "wrong.dl"]).exits(2);
    assert!(run.stderr.contains("wrong.dl:2:9") && run.stderr.contains("`reachable`?"), "{run:?}");
    assert!(folder.flowcert(&["query", &app(), "wrong.dl"]).exits(2).stderr.contains("--rules wrong.dl"));
}

#[test]
fn a_query_that_cannot_be_answered_says_why() {
    let folder = Folder::new();
    assert!(folder.flowcert(&["query", &app()]).exits(2).stderr.contains("give a goal"));
    let run = folder.flowcert(&["query", &app(), "leak(\"locaton\", Sink)"]).exits(0);
    assert!(run.stderr.contains("did you mean `location`?"), "{run:?}");
    let product = "reachable(A), reachable(B), reachable(C)";
    let run = folder.flowcert(&["query", &app(), product, "--max-rows", "500"]).exits(2);
    assert!(run.stdout.is_empty() && run.stderr.contains("more than 500 rows"), "{run:?}");
}

#[test]
fn facts_have_a_file_and_a_declaration_for_every_relation() {
    let folder = Folder::new();
    folder.flowcert(&["query", &app(), "--facts", "out/facts"]).exits(0);
    let read = |name: &str| String::from_utf8(folder.read(&format!("out/facts/{name}"))).unwrap();
    assert_eq!(read("leak.facts"), "device-id\tlog\nlocation\tlog\nlocation\tnetwork\n");
    let declarations = read("relations.dl");
    assert!(
        declarations.contains(".decl caveat(method: symbol, kind: symbol, detail: symbol, line: number)\n")
    );
    let listing = folder.flowcert(&["query", "--relations", "--format", "json"]).exits(0).json();
    for relation in listing.as_array().unwrap().iter().filter(|relation| relation["kind"] == "relation") {
        let (name, width) =
            (relation["name"].as_str().unwrap(), relation["columns"].as_array().unwrap().len());
        let facts = read(&format!("{name}.facts"));
        assert!(!facts.is_empty() && facts.lines().all(|line| line.split('\t').count() == width), "{name}");
        assert!(declarations.contains(&format!(".input {name}\n")));
    }

    folder.write("odd.ir", r#"class a.B { static void f() { x = "=a\tb\n\\" } }"#);
    folder.flowcert(&["query", "odd.ir", "--facts", "out/facts"]).exits(0);
    assert_eq!(read("uses_string.facts"), "<a.B: void f()>\t=a\\tb\\n\\\\\n");
}
