//! `watch` while its files are replaced.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::harness::Folder;
use crate::recertify::{certified, version};

struct Watcher {
    child: Child,
    stdout: Receiver<String>,
    stderr: Receiver<String>,
}

fn lines(stream: impl Read + Send + 'static) -> Receiver<String> {
    let (send, lines) = channel();
    std::thread::spawn(move || {
        BufReader::new(stream).lines().map_while(Result::ok).try_for_each(|line| send.send(line))
    });
    lines
}

/// The limit only keeps a failure from hanging.
fn next(lines: &Receiver<String>) -> String {
    lines.recv_timeout(Duration::from_secs(120)).expect("`watch` stopped, or says nothing")
}

impl Watcher {
    fn start(folder: &Folder, options: &[&str]) -> Self {
        let arguments = ["watch", "app.apk", "--cert", "live.cert", "--format", "json", "--interval", "10"];
        let mut command = folder.command(&[&arguments, options].concat());
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        Self {
            stdout: lines(child.stdout.take().unwrap()),
            stderr: lines(child.stderr.take().unwrap()),
            child,
        }
    }

    fn update(&self) -> Value {
        serde_json::from_str(&next(&self.stdout)).unwrap()
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

fn replace(folder: &Folder, name: &str, contents: impl AsRef<[u8]>) {
    folder.write("next", contents);
    std::fs::rename(folder.path("next"), folder.path(name)).unwrap();
}

#[test]
fn it_follows_the_app_and_outlives_a_half_written_one() {
    let folder = certified();
    let [first, second] = [1, 2].map(|number| std::fs::read(version(number)).unwrap());
    folder.write("app.apk", &first);
    let watcher = Watcher::start(&folder, &[]);
    assert_eq!(watcher.update(), json!({"version": 1, "leaks": 1, "caveats": 0, "changes": null}));

    replace(&folder, "app.apk", &second[..second.len() / 2]);
    while !next(&watcher.stderr).contains("still that of version 1") {}
    std::fs::remove_file(folder.path("app.apk")).unwrap();
    while !next(&watcher.stderr).contains("still that of version 1") {}
    assert!(folder.read("live.cert") == folder.read("1.cert"));

    for (app, certificate, source) in [(&second, "2.cert", "location"), (&first, "1.cert", "device-id")] {
        replace(&folder, "app.apk", app);
        assert_eq!(watcher.update()["changes"]["leaks"]["added"][0]["source"]["label"], source);
        assert!(folder.read("live.cert") == folder.read(certificate));
    }
}

#[test]
fn it_follows_the_policy() {
    let folder = Folder::new();
    let policy = |source: &str| {
        format!(
            "version = 1\n[[source]]\nlabel = 'id'\nmembers = ['android.telephony.TelephonyManager.{source}']\n\
             [[sink]]\nlabel = 'log'\nmembers = ['android.util.Log.i']"
        )
    };
    folder.write("app.apk", std::fs::read(version(1)).unwrap());
    folder.write("policy.toml", policy("getDeviceId"));
    let watcher = Watcher::start(&folder, &["--policy", "policy.toml"]);
    assert_eq!(watcher.update()["leaks"], 1);
    replace(&folder, "policy.toml", policy("getSubscriberId"));
    assert_eq!(watcher.update()["changes"]["leaks"]["removed"][0]["source"]["label"], "id");
    folder.flowcert(&["check", "app.apk", "live.cert", "--policy", "policy.toml"]).exits(0);
}

#[test]
fn it_needs_a_good_first_version() {
    let folder = Folder::new();
    folder.write("app.apk", "PK");
    folder.flowcert(&["watch", "app.apk", "--cert", "live.cert"]).exits(2);
    assert!(!folder.path("live.cert").exists());
}
