//! Writing that fails or is cut off leaves no partial file.

#![cfg(target_os = "linux")]

use std::fs::File;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use crate::analyze::with_sample;
use crate::check::check;
use crate::harness::{Folder, finish};

/// Each writes more than one block to the file `out`.
const WRITERS: [&str; 2] = ["analyze app.ir --cert out", "analyze app.ir --format html --output out"];

/// Runs flowcert where a file has room for one block. A write beyond that raises `SIGXFSZ`.
fn with_little_room(folder: &Folder, prelude: &str, arguments: &str) -> Command {
    let mut shell = Command::new("sh");
    let script = format!("{prelude}; ulimit -c 0; ulimit -f 1; exec \"$0\" {arguments}");
    shell.current_dir(folder.path("")).args(["-c", &script, env!("CARGO_BIN_EXE_flowcert")]);
    shell
}

#[track_caller]
fn assert_untouched(folder: &Folder) {
    let mut names = Vec::from_iter(folder.path("").read_dir().unwrap().map(|file| file.unwrap().file_name()));
    names.sort();
    assert_eq!(names, ["app.ir", "out"]);
    assert_eq!(folder.read("out"), b"earlier");
}

#[test]
fn running_out_of_room_is_an_error_and_keeps_the_earlier_file() {
    let folder = with_sample();
    folder.write("out", "earlier");
    for arguments in WRITERS {
        let run = finish(with_little_room(&folder, "trap '' XFSZ", arguments)).exits(2);
        assert!(run.stderr.contains("cannot write out"), "{run:#?}");
        assert_untouched(&folder);
    }
}

/// The signal ends the process as Ctrl-C does, but always in the middle of the write.
#[test]
fn a_signal_during_the_write_leaves_nothing_behind() {
    let folder = with_sample();
    folder.write("out", "earlier");
    for arguments in WRITERS {
        assert!(with_little_room(&folder, ":", arguments).output().unwrap().status.signal().is_some());
        assert_untouched(&folder);
    }
}

#[test]
fn a_full_device_on_standard_output_is_an_error() {
    let folder = with_sample();
    let mut command = folder.command(&["analyze", "app.ir"]);
    command.stdout(File::options().write(true).open("/dev/full").unwrap());
    assert!(finish(command).exits(2).stderr.contains("cannot write to standard output"));
}

#[test]
fn a_closed_pipe_changes_neither_the_certificate_nor_the_exit_code() {
    let folder = with_sample();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = folder.command(&["analyze", "app.ir", "--cert", "a.cert", "--deny", "*:log"]);
    command.stdout(writer.try_clone().unwrap()).stderr(writer);
    finish(command).exits(3);
    check(&folder, &["app.ir", "a.cert"]).exits(0);
}
