//! `flowcert completions` and `flowcert man`.

use crate::harness::Folder;

#[test]
fn each_shell_gets_the_commands_and_their_options() {
    let folder = Folder::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = folder.flowcert(&["completions", shell]).exits(0).stdout;
        assert!(script.contains("recertify") && script.contains("fail-on-new-leak"), "{shell}");
    }
    assert!(folder.flowcert(&["completions", "csh"]).exits(2).stderr.contains("bash"));
}

#[test]
fn each_command_gets_a_page_with_its_options_and_examples() {
    let folder = Folder::new();
    folder.flowcert(&["man", "share/man1"]).exits(0);
    let page = |name| String::from_utf8(folder.read(&format!("share/man1/{name}.1"))).unwrap();
    assert!(page("flowcert").contains(r"flowcert\-analyze(1)") && page("flowcert").contains("Exit codes"));
    assert!(page("flowcert-analyze").contains(r"\-\-implicit"));
    assert!(page("flowcert-cert-export").contains("flowcert cert export app.apk"));

    folder.write("file", "");
    assert!(folder.flowcert(&["man", "file"]).exits(2).stderr.contains("cannot make file"));
}
