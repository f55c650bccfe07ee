//! Code that is far deeper or longer than any real app's.

use crate::check::check;
use crate::harness::Folder;

const SINK: &str = r#"static <android.util.Log: int i(String,String)>("tag", s)"#;

fn repeated(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|at| line(at) + "\n").collect()
}

/// `statements` get a secret in `s` and an unknown number in `p`.
fn app(statements: &str, classes: &str) -> Folder {
    let folder = Folder::new();
    let source = "s = static <android.os.Build: String getSerial()>()";
    folder.write(
        "app.ir",
        format!("class Main {{ static void run(int p) {{ {source}\n{statements} }} }}\n{classes}"),
    );
    folder
}

#[track_caller]
fn assert_one_leak(folder: &Folder) {
    folder.flowcert(&["analyze", "app.ir", "--cert", "a.cert"]).exits(0);
    assert!(check(folder, &["app.ir", "a.cert"]).exits(0).stdout.contains("device-id -> log (1 leak)"));
}

#[track_caller]
fn assert_refused(classes: &str, cause: &str) {
    let run = app("", classes).flowcert(&["analyze", "app.ir"]).exits(2);
    assert!(run.stderr.contains(cause), "{run:#?}");
}

fn descendants(depth: usize) -> String {
    repeated(depth, |at| format!("class C{} extends C{at} {{}}", at + 1))
}

#[test]
fn a_secret_is_followed_down_a_long_chain_of_calls() {
    let link = |at| format!("static void m{at}(String s) {{ static <C: void m{}(String)>(s) }}", at + 1);
    let chain = format!("class C {{ {} static void m3000(String s) {{ {SINK} }} }}", repeated(3000, link));
    assert_one_leak(&app("static <C: void m0(String)>(s)", &chain));
}

#[test]
fn a_secret_is_followed_through_deeply_nested_loops() {
    let heads = repeated(2000, |at| format!("l{at}: s = (String) s"));
    let ends = repeated(2000, |at| format!("if p == {at} goto l{}", 1999 - at));
    assert_one_leak(&app(&format!("{heads}{ends}{SINK}"), ""));
}

#[test]
fn a_secret_that_decides_the_outermost_of_many_loops_is_an_implicit_leak() {
    let heads = repeated(700, |at| format!("l{at}: p = p + 1"));
    let ends = repeated(699, |at| format!("if p == {at} goto l{}", 699 - at));
    let folder =
        app(&format!("secret = s; s = \"tick\"\n{heads}{SINK}\n{ends}if secret == null goto l0"), "");
    folder.flowcert(&["analyze", "app.ir", "--deny", "*:*"]).exits(0);
    folder.flowcert(&["analyze", "app.ir", "--deny", "*:*", "--implicit"]).exits(3);
}

#[test]
fn an_override_is_found_in_the_middle_of_a_deep_hierarchy() {
    let overriding = format!("extends C199 {{ public void m(String s) {{ {SINK} }} }}");
    let classes =
        descendants(400).replace("extends C199 {}", &overriding) + "class C0 { public void m(String s) {} }";
    let call = |class| format!("o = new {class}; virtual <C0: void m(String)>(o, s)");
    assert_one_leak(&app(&call("C400"), &classes));
    app(&call("C199"), &classes).flowcert(&["analyze", "app.ir", "--deny", "*:*"]).exits(0);
}

#[test]
fn hierarchies_beyond_the_limits_are_refused() {
    assert_refused(&descendants(3000), "more than 2048 supertypes");
    assert_refused(&(descendants(3000) + "class C0 extends C3000 {}"), "is its own supertype");
    let repeats = format!("class Wide implements {} {{}}", ["C1000"; 40_000].join(", "));
    assert_refused(&(descendants(1000) + &repeats), "supertypes in all");
}
