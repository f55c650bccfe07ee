//! Several processes on loopback, on ports that each test picks for itself.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Mutex;

use crate::batch::{
    Background, assert_resumes, corpus, hold_after, leaky, long_corpus, stable_files, wait_until, words,
};
use crate::harness::{Folder, Run, repository};

/// The system may offer a port again once it is released, so no test takes one that another has had.
fn free_port() -> TcpListener {
    static TAKEN: Mutex<Vec<u16>> = Mutex::new(Vec::new());
    let mut taken = TAKEN.lock().unwrap();
    let mut offers = std::iter::repeat_with(|| TcpListener::bind("127.0.0.1:0").unwrap());
    let listener = offers.find(|offer| !taken.contains(&offer.local_addr().unwrap().port())).unwrap();
    taken.push(listener.local_addr().unwrap().port());
    listener
}

fn write_hosts(folder: &Folder, count: usize) -> Vec<String> {
    let hosts: Vec<_> = (0..count).map(|_| free_port().local_addr().unwrap().to_string()).collect();
    folder.write("hosts", hosts.join("\n"));
    hosts
}

fn start<const N: usize>(folder: &Folder, lines: [&str; N]) -> [Background; N] {
    write_hosts(folder, N);
    std::array::from_fn(|index| {
        Background::start(folder, &format!("{} --hosts hosts --process {index}", lines[index]))
    })
}

#[track_caller]
fn assert_fails(run: Run, message: &str) {
    let said = run.exits(2).stderr;
    assert!(
        said.contains(message) && said.matches("error: ").count() == 1 && !said.contains("panic"),
        "{said}"
    );
}

#[test]
fn a_corpus_gives_the_bytes_of_one_process() {
    let folder = corpus();
    folder.flowcert(&words("batch apps --out alone")).exits(0);
    // The second has its own copy of the corpus, and no part in the output folder.
    for app in ["a/app.ir", "b/app.ir", "bad.apk", "paper.APK"] {
        folder.write(&format!("copy/{app}"), folder.read(&format!("apps/{app}")));
    }
    for run in start(&folder, ["batch apps --out out -j 1", "batch copy --out unused -j 3"]) {
        run.finish().exits(0);
    }
    assert!(stable_files(&folder, "out") == stable_files(&folder, "alone"));
    assert!(!folder.path("unused").exists());

    let checked =
        folder.flowcert(&words("batch apps --check out --out verdicts --processes 3 -j 1")).exits(1);
    assert!(checked.stdout.contains("3 valid"), "{checked:?}");
}

#[test]
fn one_app_gives_the_bytes_of_one_process() {
    let folder = Folder::new();
    folder.write("app.apk", std::fs::read(repository("datasets/cases.apk")).unwrap());
    let line = |name: &str| format!("analyze app.apk --format json --cert {name}");
    let alone = folder.flowcert(&words(&line("alone"))).exits(0);
    let runs = start(&folder, [&line("two --workers 2"), &line("unused --workers 3")]);
    assert!(runs.map(|run| run.finish().exits(0).stdout) == [alone.stdout.clone(), String::new()]);
    let three = folder.flowcert(&words(&line("three --processes 3 --workers 1"))).exits(0);
    assert!(three.stdout == alone.stdout);
    assert!(folder.read("two") == folder.read("alone") && folder.read("three") == folder.read("alone"));
}

#[test]
fn processes_that_disagree_name_what_differs() {
    let folder = corpus();
    folder.write("other/app.ir", leaky(2));
    folder.write("p.toml", std::fs::read(repository("tests/fixtures/policy/version-1.toml")).unwrap());
    for (first, second, difference) in [
        (
            "batch apps --out out",
            "batch apps --out out --implicit --policy p.toml",
            "differ in --implicit, the policy",
        ),
        ("batch apps/a --out out", "batch other --out out", "differ in the input app.ir"),
        ("analyze apps/a/app.ir --cert out", "analyze other/app.ir", "differ in the app"),
        ("analyze apps/a/app.ir --cert out", "batch apps/a --out out", "differ in the command"),
        ("analyze apps/a/app.ir --cert out", "analyze missing.apk", "missing.apk"),
    ] {
        for run in start(&folder, [first, second]) {
            assert_fails(run.finish(), difference);
        }
        assert!(!folder.path("out").exists());
    }
}

/// Starts process 1 of an analysis, and greets it in the place of process 0.
fn pose_as_leader(folder: &Folder, greeting: &str) -> (Background, TcpStream) {
    let (ours, theirs) = (free_port(), free_port().local_addr().unwrap());
    folder.write("hosts", format!("{}\n{theirs}", ours.local_addr().unwrap()));
    let run = Background::start(folder, "analyze apps/a/app.ir --hosts hosts --process 1 --patience 3");
    let (mut socket, _) = ours.accept().unwrap();
    socket.read_exact(&mut [0; 64]).unwrap();
    socket.write_all(format!("{greeting:64}").as_bytes()).unwrap();
    (run, socket)
}

#[test]
fn another_version_another_program_and_silence_are_named() {
    let folder = corpus();
    for (greeting, message) in [
        ("flowcert 0.0.0 0 2", "differ in the version (0.0.0 and "),
        (concat!("flowcert ", env!("CARGO_PKG_VERSION"), " 0 3"), "the number of processes (3 and 2)"),
        (concat!("flowcert ", env!("CARGO_PKG_VERSION"), " 0 2"), "it was silent for 3s"),
        ("HTTP/1.1 400 Bad Request", "did not answer as a flowcert process"),
    ] {
        let (run, _socket) = pose_as_leader(&folder, greeting);
        assert_fails(run.finish(), message);
    }
}

#[test]
fn a_process_that_never_comes_is_named() {
    let folder = corpus();
    let port = free_port().local_addr().unwrap().port();
    let line = format!("batch apps --out out --processes 2 --process 0 --port {port} --patience 200ms");
    assert_fails(folder.flowcert(&words(&line)), &format!("process 1 (127.0.0.1:{}) did not join", port + 1));
    write_hosts(&folder, 2);
    for (options, message) in [
        ("--hosts hosts --process 1 --patience 200ms", "did not join"),
        ("--hosts hosts --process 2", "from 0 to 1"),
        ("--hosts hosts --process 0 --processes 3", "lists 2"),
        ("--process 0", "needs --hosts"),
    ] {
        assert_fails(folder.flowcert(&words(&format!("batch apps --out out {options}"))), message);
    }
}

#[test]
fn a_lost_process_ends_a_batch_and_a_rerun_resumes() {
    let (folder, line) = (long_corpus(), "batch apps --out out -j 1");
    for (victim, finished) in [(1, 1), (0, 6)] {
        let mut runs = Vec::from(start(&folder, [line; 3]));
        let _held = hold_after(&folder, finished);
        drop(runs.remove(victim));
        runs.into_iter().for_each(|run| assert_fails(run.finish(), &format!("lost process {victim} (")));
    }
    assert_resumes(&folder, || {
        let [leader, follower] = start(&folder, [line; 2]);
        follower.finish().exits(0);
        leader.finish()
    });
}

#[test]
fn a_lost_process_ends_an_analysis_and_a_rerun_resumes() {
    let folder = Folder::new();
    folder.write("app.ir", leaky(if cfg!(debug_assertions) { 3000 } else { 100_000 }));
    let line = "analyze app.ir --cert a.cert --format json";
    let [leader, follower] = start(&folder, [line; 2]);
    wait_until(|| folder.path("a.cert.partial").exists());
    drop(follower);
    assert_fails(leader.finish(), "lost process 1 (");
    assert!(!folder.path("a.cert").exists());

    let checkpoint = folder.read("a.cert.partial");
    let alone = folder.flowcert(&words("analyze app.ir --cert alone.cert --format json")).exits(0);
    let resumed = folder.flowcert(&words(&format!("{line} --processes 3"))).exits(0);
    assert!(resumed.stderr.contains("resuming: after "), "{}", resumed.stderr);
    assert!(resumed.stdout == alone.stdout && folder.read("a.cert") == folder.read("alone.cert"));
    assert!(!folder.path("a.cert.partial").exists());

    folder.write("a.cert.partial", checkpoint);
    folder.write("app.ir", leaky(1));
    assert_eq!(folder.flowcert(&words(&format!("{line} --processes 2"))).exits(0).stderr, "");
    folder.flowcert(&words("check app.ir a.cert")).exits(0);
}
