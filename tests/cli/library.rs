//! Library certificates, and the `d8` that a JAR or AAR goes through.

use crate::harness::{Folder, Run, finish, repository};
use crate::recertify::{certified, version};

fn tracker() -> String {
    repository("datasets/library-update/tracker-2.dex")
}

#[test]
fn summaries_are_reused_and_the_bytes_stay_the_same() {
    let folder = certified();
    folder.flowcert(&["library", &tracker(), "--cert", "tracker.cert"]).exits(0);
    let analyze = |number, library| {
        let run = folder
            .flowcert(&["analyze", &version(number), "--cert", "a.cert", "--library", library])
            .exits(0);
        assert!(folder.read("a.cert") == folder.read(&format!("{number}.cert")));
        run.stderr
    };
    let said = analyze(2, "tracker.cert");
    assert!(said.contains("has 7 methods of theirs; they gave the summaries of 6 of its 8"), "{said}");
    // Version 1 has another `installation`, so the summary of its unchanged caller does not hold either.
    let said = analyze(1, "tracker.cert");
    assert!(said.contains("has 4 methods of theirs; they gave the summaries of 2 of its 7"), "{said}");

    folder.write("cut.cert", &folder.read("tracker.cert")[..200]);
    assert!(analyze(2, "cut.cert").contains("cut.cert is not reused"));

    let options =
        ["--previous", "1.cert", "--cert", "a.cert", "--library", "tracker.cert", "--format", "json"];
    let changes = folder.flowcert(&[&["recertify", &version(2)], &options[..]].concat()).exits(0).json();
    assert_eq!(changes["reuse"]["summaries_from_libraries"], 3);
    assert!(folder.read("a.cert") == folder.read("2.cert"));
}

/// Runs `library` on an AAR where only the folder's own `bin` and `sdk` can have a `d8`.
fn certify_aar(folder: &Folder, options: &[&str]) -> Run {
    folder.write("tracker.aar", "read only by d8");
    let mut command = folder.command(&[&["library", "tracker.aar", "--cert", "aar.cert"], options].concat());
    command
        .env("PATH", folder.path("bin"))
        .env("ANDROID_HOME", folder.path("sdk"))
        .env_remove("ANDROID_SDK_ROOT");
    finish(command)
}

#[test]
fn without_d8_the_message_says_what_to_do() {
    let said = certify_aar(&Folder::new(), &[]).exits(2).stderr;
    assert!(said.contains("tracker.aar needs d8") && said.contains("--d8"), "{said}");
}

#[cfg(unix)]
#[test]
fn a_jar_or_aar_goes_through_the_users_d8() {
    use std::io::Write;

    let folder = Folder::new();
    let mut zip = zip::ZipWriter::new(std::fs::File::create(folder.path("compiled.zip")).unwrap());
    zip.start_file("classes.dex", zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(&std::fs::read(tracker()).unwrap()).unwrap();
    zip.finish().unwrap();
    // A child writes the script, since a file that another test's child has inherited open cannot be run.
    let mock = |path: &str, script: &str| {
        folder.write("script", format!("#!/bin/sh\nPATH='{}'\n{script}\n", std::env::var("PATH").unwrap()));
        let mut install = std::process::Command::new("sh");
        install.current_dir(folder.path("")).args([
            "-c",
            r#"mkdir -p "${0%/*}" && cp script "$0" && chmod +x "$0""#,
            path,
        ]);
        finish(install).exits(0);
    };
    mock("sdk/build-tools/9.0.0/d8", "echo 'too old' >&2; exit 1");
    assert!(certify_aar(&folder, &[]).exits(2).stderr.contains("too old"));
    assert!(!folder.path("aar.cert").exists());

    mock(
        "sdk/build-tools/35.0.0/d8",
        r#"[ "$1 $2" = '--release --output' ] && [ -f "$4" ] && cp compiled.zip "$3""#,
    );
    assert_eq!(certify_aar(&folder, &["--d8-arg=--release"]).exits(0).stdout, "certified 7 methods\n");
    let run = folder.flowcert(&["analyze", &version(2), "--library", "aar.cert"]).exits(0);
    assert!(run.stderr.contains("the summaries of 6 of"), "{run:#?}");

    mock("bin/d8", "echo 'first on the path' >&2; exit 1");
    assert!(certify_aar(&folder, &[]).exits(2).stderr.contains("first on the path"));
    certify_aar(&folder, &["--d8", "sdk/build-tools/35.0.0/d8", "--d8-arg=--release"]).exits(0);
}
