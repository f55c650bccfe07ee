//! `flowcert batch` on one machine.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant, SystemTime};

use serde_json::{Value, json};

use crate::harness::{Folder, Run, repository};

/// An app that logs the device's id at the end of a chain of `calls`.
pub fn leaky(calls: usize) -> String {
    let link =
        |at| format!("static void m{at}(String x) {{ static <demo.Main: void m{}(String)>(x) }}\n", at + 1);
    format!(
        r#"class demo.Main {{
             static void run(android.telephony.TelephonyManager phone) {{
               x = virtual <android.telephony.TelephonyManager: String getDeviceId()>(phone)
               static <demo.Main: void m0(String)>(x)
             }}
             {}
             static void m{calls}(String x) {{ static <android.util.Log: int i(String,String)>("tag", x) }}
           }}"#,
        (0..calls).map(link).collect::<String>()
    )
}

const CLEAN: &str = "class demo.Main { static void run() { return } }";

/// Two apps of one name, a real APK and a bad file.
pub fn corpus() -> Folder {
    let folder = Folder::new();
    folder.write("apps/a/app.ir", leaky(1));
    folder.write("apps/b/app.ir", CLEAN);
    folder.write("apps/bad.apk", "not an archive");
    folder.write("apps/paper.APK", std::fs::read(repository("datasets/paper-example.apk")).unwrap());
    folder
}

/// Enough work to be caught in the middle of it.
pub fn long_corpus() -> Folder {
    let folder = Folder::new();
    (0..24).for_each(|number| folder.write(&format!("apps/{number}.ir"), leaky(100 + number)));
    folder
}

pub fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

fn batch(folder: &Folder, options: &str) -> Run {
    folder.flowcert(&words(&format!("batch apps --out out {options}")))
}

fn lines(folder: &Folder, file: &str) -> Vec<Value> {
    let text = String::from_utf8(folder.read(file)).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn column(folder: &Folder, out: &str, name: &str) -> Value {
    lines(folder, &format!("{out}/results.jsonl")).iter().map(|line| line[name].clone()).collect()
}

fn certificate(folder: &Folder, line: usize) -> String {
    format!("out/{}", column(folder, "out", "certificate")[line].as_str().unwrap())
}

fn files_below(top: &Path) -> Vec<PathBuf> {
    let paths = top.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

/// Every file of a batch folder that holds no time.
pub fn stable_files(folder: &Folder, out: &str) -> BTreeMap<PathBuf, Vec<u8>> {
    let top = folder.path(out);
    let is_stable = |path: &PathBuf| {
        !["record.json", "timings.jsonl", "overview.html"].iter().any(|name| path.ends_with(name))
            && !path.starts_with(top.join(".locks"))
    };
    let read = |path: PathBuf| (path.strip_prefix(&top).unwrap().to_owned(), std::fs::read(path).unwrap());
    files_below(&top).into_iter().filter(is_stable).map(read).collect()
}

/// When each finished app of `out` was recorded.
fn records(folder: &Folder) -> BTreeMap<PathBuf, SystemTime> {
    let paths = files_below(&folder.path("out")).into_iter().filter(|path| path.ends_with("record.json"));
    paths.map(|path| (path.clone(), path.metadata().unwrap().modified().unwrap())).collect()
}

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(120), "it never happened");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// Takes the lock of `out` once `count` apps are finished. Until that is dropped, the run cannot end.
pub fn hold_after(folder: &Folder, count: usize) -> File {
    let mut held = None;
    wait_until(|| {
        let lock = File::options().append(true).open(folder.path("out/.locks/writing")).ok();
        held = lock.filter(|lock| lock.lock().is_ok() && records(folder).len() >= count);
        held.is_some()
    });
    held.unwrap()
}

/// A command that runs beside the test, and does not outlive it.
pub struct Background(pub Child);

impl Background {
    pub fn start(folder: &Folder, line: &str) -> Self {
        Self(folder.command(&words(line)).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    pub fn finish(mut self) -> Run {
        wait_until(|| self.0.try_wait().unwrap().is_some());
        Run {
            code: self.0.wait().unwrap().code().expect("killed by a signal"),
            stdout: std::io::read_to_string(self.0.stdout.take().unwrap()).unwrap(),
            stderr: std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap(),
        }
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// Runs `resume`, which must keep what is recorded and end with the files of an undisturbed run.
pub fn assert_resumes(folder: &Folder, resume: impl FnOnce() -> Run) {
    let before = records(folder);
    let said = resume().exits(0).stdout;
    assert!(said.contains(&format!(", {} unchanged", before.len())), "{said}");
    let after = records(folder);
    assert!(before.iter().all(|(path, time)| after[path] == *time));
    folder.flowcert(&words("batch apps --out undisturbed")).exits(0);
    assert!(stable_files(folder, "out") == stable_files(folder, "undisturbed"));
}

#[test]
fn each_app_gets_what_analyze_gives() {
    let folder = corpus();
    folder.write("apps/notes.txt", "no app");
    let run = batch(&folder, "").exits(0);
    assert!(run.stdout.starts_with("4 apps: 3 certified (2 with flows), 1 failed"), "{run:?}");
    assert!(run.stderr.contains("bad.apk: not an APK") && run.stderr.contains("notes.txt"), "{run:?}");
    assert_eq!(column(&folder, "out", "status"), json!(["ok", "ok", "error", "ok"]));
    assert_eq!(column(&folder, "out", "leaks"), json!([1, 0, null, 1]));
    for line in lines(&folder, "out/results.jsonl").iter().filter(|line| line["status"] == "ok") {
        let app = line["app"].as_str().unwrap();
        let alone = folder.flowcert(&["analyze", app, "--cert", "a.cert", "--format", "json"]).exits(0);
        let stored = |path: &Value| folder.read(&format!("out/{}", path.as_str().unwrap()));
        assert!(stored(&line["certificate"]) == folder.read("a.cert"));
        assert!(stored(&line["reports"][1]) == alone.stdout.as_bytes());
    }
    let page = String::from_utf8(folder.read("out/overview.html")).unwrap();
    assert!(page.contains("device-id → log") && page.contains("Not an app"));
    assert_eq!(
        ["<circle class=\"analysis\"", "<rect class=\"checking\""].map(|mark| page.matches(mark).count()),
        [3, 3]
    );
}

#[test]
fn a_list_is_read_as_people_write_it() {
    let folder = corpus();
    folder.write("apps/0a1b", folder.read("apps/paper.APK"));
    let list = "\u{FEFF}# ours\r\n \"a\\app.ir\" \r\n\r\napps/b\r\nmissing.apk\r\n./a/app.ir\r\n";
    folder.write("apps/list.txt", list.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    folder.flowcert(&words("batch apps/list.txt apps/0a1b --out out")).exits(0);
    assert_eq!(column(&folder, "out", "leaks"), json!([1, 0, null, 1]));
    assert_eq!(column(&folder, "out", "cause")[2], "unreadable");
}

#[test]
fn folders_that_hold_the_same_name_do_not_collide() {
    let folder = corpus();
    folder.flowcert(&words("batch apps/a apps/b --out out")).exits(0);
    assert_eq!(column(&folder, "out", "leaks"), json!([1, 0]));
}

#[test]
fn only_what_changed_is_done_again() {
    let folder = corpus();
    let done =
        |options: &str| words(batch(&folder, options).exits(0).stdout.lines().nth(1).unwrap())[0].to_owned();
    assert_eq!([done(""), done("--timeout 1h -j 1"), done("--retry")], ["4", "0", "1"]);
    folder.write("apps/b/app.ir", leaky(2));
    folder.write(&certificate(&folder, 0), "damaged");
    folder.write(&certificate(&folder, 3).replace("app.cert", "record.json"), "{");
    assert_eq!(done(""), "3");
    assert_eq!(column(&folder, "out", "leaks"), json!([1, 1, null, 1]));
    std::fs::copy(repository("tests/fixtures/policy/version-1.toml"), folder.path("p.toml")).unwrap();
    std::fs::copy(repository("tests/fixtures/models/vendor.toml"), folder.path("m.toml")).unwrap();
    let changes = ["--implicit", "--policy p.toml", "--models m.toml", "--format sarif"];
    for count in 1..=changes.len() {
        assert_eq!(done(&changes[..count].join(" ")), "4");
    }
    assert!(stable_files(&folder, "out").keys().all(|path| !path.ends_with("report.json")));
}

#[test]
fn an_app_over_a_limit_is_tried_again_under_a_higher_one() {
    let folder = Folder::new();
    folder.write("apps/large.ir", leaky(500));
    for (options, cause) in [("--memory 1", json!("memory")), ("--timeout 1ms", json!("timeout"))] {
        assert!(batch(&folder, options).exits(0).stdout.contains("0 unchanged"));
        assert_eq!(column(&folder, "out", "cause")[0], cause);
        assert!(batch(&folder, options).exits(0).stdout.contains("1 unchanged"));
    }
    batch(&folder, "").exits(0);
    assert_eq!(column(&folder, "out", "leaks"), json!([1]));
}

#[test]
fn a_killed_run_resumes() {
    let folder = long_corpus();
    for finished in [1, 6] {
        let run = Background::start(&folder, "batch apps --out out -j 2");
        let _held = hold_after(&folder, finished);
        drop(run);
    }
    assert_resumes(&folder, || batch(&folder, ""));
}

#[test]
fn runs_and_shards_can_share_a_folder() {
    let folder = corpus();
    folder.flowcert(&words("batch apps --out alone")).exits(0);
    let together = [
        ("twice", ["", ""]),
        ("from-0", ["--shard 0/2", "--shard 1/2"]),
        ("from-1", ["--shard 1/2", "--shard 2/2"]),
    ];
    for (out, options) in together {
        let runs =
            options.map(|options| Background::start(&folder, &format!("batch apps --out {out} {options}")));
        let done = runs.map(|run| {
            words(run.finish().exits(0).stdout.lines().nth(1).unwrap())[0].parse::<u32>().unwrap()
        });
        assert_eq!(done[0] + done[1], 4, "{out}");
        assert!(stable_files(&folder, out) == stable_files(&folder, "alone"), "{out}");
    }
}

#[test]
fn a_store_accepts_only_valid_certificates() {
    let folder = corpus();
    std::fs::remove_file(folder.path("apps/bad.apk")).unwrap();
    batch(&folder, "").exits(0);
    let check =
        |options: &str| folder.flowcert(&words(&format!("batch apps --check out --out verdicts {options}")));
    std::fs::rename(folder.path("apps/paper.APK"), folder.path("apps/renamed.apk")).unwrap();
    check("").exits(0);
    assert!(check("--deny device-id:sms").exits(3).stderr.contains("renamed.apk: device-id -> sms"));
    check("--implicit").exits(1);
    check("").exits(0);

    folder.write(&certificate(&folder, 0), folder.read(&certificate(&folder, 1)));
    folder.write("apps/uncertified.ir", leaky(3));
    check("--deny device-id:sms").exits(1);
    assert_eq!(column(&folder, "verdicts", "valid"), json!([false, true, true, false]));
    assert!(check("").exits(1).stdout.contains("2 valid"));
    assert!(batch(&folder, "--check out").exits(2).stderr.contains("another --out"));
}

#[test]
fn certificates_may_stand_beside_their_apps() {
    let folder = corpus();
    folder.flowcert(&words("analyze apps/a/app.ir --cert apps/a/app.cert")).exits(0);
    folder.flowcert(&words("analyze apps/paper.APK --cert apps/paper.APK.cert")).exits(0);
    batch(&folder, "--check apps").exits(1);
    assert_eq!(column(&folder, "out", "valid"), json!([true, false, false, true]));
}

#[test]
fn deny_covers_skipped_apps_and_does_not_clear_failed_ones() {
    let folder = corpus();
    batch(&folder, "").exits(0);
    batch(&folder, "--deny *:log").exits(3);
    assert_eq!(
        column(&folder, "out", "denied")[0],
        json!([{"source": "device-id", "sink": "log", "leaks": 1}])
    );
    assert!(batch(&folder, "--deny location:*").exits(2).stderr.contains("1 app that failed"));
    std::fs::remove_file(folder.path("apps/bad.apk")).unwrap();
    batch(&folder, "--deny location:*").exits(0);
}

#[test]
fn libraries_reach_each_app_and_change_no_result() {
    let folder = Folder::new();
    let copy = |from: &str, to| {
        folder.write(to, std::fs::read(repository(&format!("datasets/library-update/{from}"))).unwrap())
    };
    copy("app-2.apk", "apps/app.apk");
    copy("tracker-2.dex", "tracker.dex");
    folder.flowcert(&words("library tracker.dex --cert tracker.cert")).exits(0);
    batch(&folder, "--library tracker.cert").exits(0);
    assert!(lines(&folder, "out/timings.jsonl")[0]["summaries_from_libraries"].as_u64() > Some(0));
    folder.flowcert(&words("batch apps --out plain")).exits(0);
    assert!(stable_files(&folder, "out") == stable_files(&folder, "plain"));
}

#[test]
fn a_folder_of_version_1_opens() {
    let (folder, fixture) = (Folder::new(), PathBuf::from(repository("tests/fixtures/batch")));
    for path in files_below(&fixture) {
        let name = path.strip_prefix(&fixture).unwrap().to_str().unwrap().replace("version-1", "out");
        folder.write(&name, std::fs::read(&path).unwrap());
    }
    // Other rules rightly have every app done again, so the records are given the digest of today's.
    folder.flowcert(&words("batch apps --out today --format json")).exits(0);
    let settings = |path: &Path| {
        let record: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        record["basis"]["settings"].as_str().unwrap().to_owned()
    };
    let today = files_below(&folder.path("today")).into_iter().find(|path| path.ends_with("record.json"));
    for path in records(&folder).keys() {
        let text = std::fs::read_to_string(path).unwrap();
        std::fs::write(path, text.replace(&settings(path), &settings(today.as_ref().unwrap()))).unwrap();
    }
    let before = [column(&folder, "out", "status"), column(&folder, "out", "flows")];
    assert!(batch(&folder, "--format json").exits(0).stdout.contains("2 unchanged"));
    assert_eq!([column(&folder, "out", "status"), column(&folder, "out", "flows")], before);

    folder.write("out/batch.json", r#"{"format": "flowcert-batch", "version": 2}"#);
    assert!(batch(&folder, "").exits(2).stderr.contains("format version 2"));
}

#[test]
fn a_mistake_is_named() {
    let folder = corpus();
    std::fs::create_dir(folder.path("empty")).unwrap();
    for (line, message) in [
        ("empty --out out", "no apps in empty"),
        ("nowhere --out out", "nowhere"),
        ("apps --out apps", "another folder"),
        ("apps --out apps/bad.apk", "cannot create"),
        ("apps --out out --shard 3/2", "I at most N"),
        ("apps --out out --check nowhere", "not a folder"),
        ("apps --out out --deny devce-id:*", "no source labelled"),
    ] {
        let said = folder.flowcert(&words(&format!("batch {line}"))).exits(2).stderr;
        assert!(said.contains(message), "{said}");
    }
    assert!(!folder.path("out").exists());
}

#[cfg(unix)]
#[test]
fn odd_names_and_links_are_harmless() {
    let folder = Folder::new();
    folder.write("apps/<img>\x1b\n.ir", CLEAN);
    folder.write("apps/<b>\x1b.apk", "");
    std::os::unix::fs::symlink(".", folder.path("apps/loop")).unwrap();
    std::os::unix::fs::symlink("gone", folder.path("apps/link.apk")).unwrap();
    assert!(!batch(&folder, "").exits(0).stderr.contains('\x1b'));
    assert_eq!(column(&folder, "out", "cause"), json!(["malformed", null, "unreadable"]));
    assert!(!String::from_utf8(folder.read("out/overview.html")).unwrap().contains("<img"));
}

#[cfg(target_os = "linux")]
mod processes {
    use super::*;

    fn signal(name: &str, process: u32) {
        let line = format!("kill -{name} {process}");
        assert!(std::process::Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }

    /// The parent of a process that has not ended.
    fn parent_of(process: u32) -> Option<u32> {
        let status = std::fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
        let fields = words(status.rsplit_once(')')?.1);
        fields[1].parse().ok().filter(|_| fields[0] != "Z")
    }

    /// Starts a batch with one child, and holds it once that has finished an app.
    fn at_work(folder: &Folder, options: &str) -> (Background, u32, File) {
        let run = Background::start(folder, &format!("batch apps --out out -j 1 {options}"));
        let held = hold_after(folder, 1);
        let names = Path::new("/proc").read_dir().unwrap().flatten().map(|entry| entry.file_name());
        let mut processes = names.filter_map(|name| name.to_str()?.parse().ok());
        let child = processes.find(|&process| parent_of(process) == Some(run.0.id())).unwrap();
        (run, child, held)
    }

    #[test]
    fn a_crash_or_a_hang_costs_one_app() {
        for (options, cause) in [("", "crash"), ("--timeout 8", "timeout")] {
            let folder = long_corpus();
            let (run, child, held) = at_work(&folder, options);
            // Stopped first, so that it has a job when it dies.
            signal("STOP", child);
            drop(held);
            std::thread::sleep(Duration::from_millis(300));
            if cause == "crash" {
                signal("KILL", child);
            }
            run.finish().exits(0);
            let causes = column(&folder, "out", "cause");
            assert_eq!(Vec::from_iter(causes.as_array().unwrap().iter().filter_map(Value::as_str)), [cause]);
            assert_eq!(parent_of(child), None);
        }
    }

    #[test]
    fn children_die_with_their_parent() {
        let folder = long_corpus();
        let (run, child, _held) = at_work(&folder, "");
        drop(run);
        wait_until(|| parent_of(child).is_none());
    }
}
