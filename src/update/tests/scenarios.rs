//! Single edits whose outcome is known.

use super::{ONE, app, fresh, recertify, settings};
use crate::{App, Changes, Reuse, Watch};

/// `even` and `odd` call each other, and `cell` feeds itself, so a flow in either is its own support.
pub(super) fn cyclic(even: &str, extra: &str) -> App {
    let code = format!(
        "class Main extends android.app.Activity {{
           static String cell
           void onCreate(android.os.Bundle state) {{
             x = static <Main: String even(int)>(1); SINK(\"a\", x)
             y = <Main: String cell>; <Main: String cell> = y; SINK(\"b\", y)
             static <Main: String plain(String)>(\"\")
           }}
           static String even(int n) {{ if n == 0 goto base; x = static <Main: String odd(int)>(n); return x
             base: {even}; return x }}
           static String odd(int n) {{ x = static <Main: String even(int)>(n); <Main: String cell> = x; return x }}
           static String plain(String text) {{ {extra}; return text }}
           static void unused() {{ {extra} }}
         }}"
    );
    app(&code, &["Main"])
}

pub(super) const LEAKY: &str = "x = SOURCE";
pub(super) const CLEAN: &str = "x = \"\"";
pub(super) const IDLE: &str = "z = 0";

/// Goes from one version to the other on both paths.
#[track_caller]
fn update(before: &App, after: &App) -> (Changes, Reuse) {
    let cold = recertify(after, Some(&fresh(before, &settings())), &[]);
    let mut watch = Watch::new(before, &settings(), ONE).unwrap();
    assert_eq!(watch.update(after, &settings()).unwrap(), cold.changes);
    assert!(watch.certificate() == &cold.certificate);
    assert_eq!(cold.reuse.notes, [""; 0]);
    (cold.changes, cold.reuse)
}

#[test]
fn a_removed_flow_does_not_survive_in_a_cycle() {
    let (changes, reuse) = update(&cyclic(LEAKY, IDLE), &cyclic(CLEAN, IDLE));
    assert_eq!((changes.leaks.added.len(), changes.leaks.removed.len()), (0, 2));
    assert_eq!(changes.methods.changed, ["<Main: java.lang.String even(int)>"]);
    let odd = changes.summaries.iter().find(|summary| summary.method.contains("odd")).unwrap();
    assert!(odd.pairs.removed.contains(&["ret".into(), "device-id".into()]), "{odd:?}");
    assert_eq!((reuse.summaries_from_previous, reuse.heap), (1, false));
}

#[test]
fn code_that_only_called_itself_stops_running() {
    let version = |call: &str| {
        let code = format!(
            "class Main extends android.app.Activity {{ void onCreate(android.os.Bundle state) {{ {call} }}
               static void spin() {{ x = SOURCE; SINK(\"a\", x); static <Main: void spin()>() }} }}"
        );
        app(&code, &["Main"])
    };
    let (changes, _) = update(&version("static <Main: void spin()>()"), &version(""));
    assert_eq!(changes.leaks.removed[0].sink.method, "<Main: void spin()>");
}

#[test]
fn an_edit_that_leaves_the_facts_keeps_everything() {
    let (changes, reuse) = update(&cyclic(LEAKY, IDLE), &cyclic(LEAKY, "z = 1"));
    assert_eq!(changes.methods.changed.len(), 2);
    assert!(reuse.call_graph && reuse.heap && changes.summaries.is_empty(), "{reuse:?}");
}

#[test]
fn an_edit_away_from_private_data_keeps_the_heap_and_the_cycle() {
    let (changes, reuse) = update(&cyclic(LEAKY, IDLE), &cyclic(LEAKY, "z = new Object[1]; w = z[0]"));
    assert_eq!((reuse.call_graph, reuse.heap), (false, true));
    assert_eq!(reuse.summaries_from_previous, reuse.reachable_methods);
    assert_eq!(changes.leaks, Default::default());
}

#[test]
fn moved_lines_are_no_change_and_a_twin_leak_is_one() {
    let version = |start: &str, end: &str| {
        let code = format!(
            "{start} class Main extends android.app.Activity {{ native void hidden()
               void onCreate(android.os.Bundle state) {{ virtual <Main: void hidden()>(this); x = SOURCE
                 SINK(\"a\", x)
                 {end} }} }}"
        );
        app(&code, &["Main"])
    };
    let (moved, _) = update(&version("", ""), &version("\n\n", ""));
    assert_eq!(moved, Changes { compared: true, ..Changes::default() });
    let (twin, _) = update(&version("", ""), &version("", "SINK(\"a\", x)"));
    assert_eq!(Vec::from_iter(twin.leaks.added.iter().map(|leak| leak.sink.line)), [Some(4)]);
}

#[test]
fn what_went_with_a_class_is_still_named() {
    let main = "class Main extends android.app.Activity { void onCreate(android.os.Bundle state) { static <Ads: void run()>() } }";
    let ads = "class Ads { static native void hidden(); static void run() { x = SOURCE; SINK(\"a\", x); static <Ads: void hidden()>() } }";
    let (changes, _) = update(&app(&format!("{main} {ads}"), &["Main"]), &app(main, &["Main"]));
    assert_eq!(changes.methods.removed, 2);
    assert_eq!(changes.leaks.removed[0].source.method, "<Ads: void run()>");
    assert_eq!(changes.caveats.removed[0].method, "<Ads: void hidden()>");
}

#[test]
fn the_live_path_lifts_a_method_whose_callee_changed_its_constant() {
    let version = |flag: u8| {
        let code = format!(
            "class Main extends android.app.Activity {{ static int flag() {{ return {flag} }}
               void onCreate(android.os.Bundle state) {{ k = static <Main: int flag()>(); if k == 0 goto end
                 x = SOURCE; SINK(\"a\", x); end: return }} }}"
        );
        app(&code, &["Main"])
    };
    assert_eq!(update(&version(0), &version(1)).0.leaks.added.len(), 1);
}

#[test]
fn numbers_are_reclaimed() {
    let version = |number: usize| {
        let code = format!(
            "class Main{number} extends android.app.Activity {{ String kept{number}
               void onCreate(android.os.Bundle state) {{ x = SOURCE; this.<Main{number}: String kept{number}> = x; SINK(\"a\", x) }} }}"
        );
        app(&code, &[&format!("Main{number}")])
    };
    let mut watch = Watch::new(&version(0), &settings(), ONE).unwrap();
    let first = watch.numbers_in_use();
    for number in 1..12 {
        watch.update(&version(number), &settings()).unwrap();
        assert!(watch.certificate() == &fresh(&version(number), &settings()));
        assert!(watch.numbers_in_use() <= 2 * first);
    }
}

#[test]
fn a_library_summary_is_reused_only_while_its_calls_resolve_as_assumed() {
    let library = "class Filter { public String apply(String text) { return \"\" }
        static String run(Filter filter, String text) { x = virtual <Filter: String apply(String)>(filter, text); return x }
        static String same(String text) { return text } }";
    let with = |class: &str| {
        let code = format!(
            "{library} class Open extends Filter {{ public String apply(String text) {{ return text }} }}
             class Main extends android.app.Activity {{ void onCreate(android.os.Bundle state) {{ x = SOURCE; f = new {class}
               x = static <Filter: String same(String)>(x); x = static <Filter: String run(Filter,String)>(f, x); SINK(\"a\", x) }} }}"
        );
        app(&code, &["Main"])
    };
    let libraries = [fresh(&app(library, &[]), &settings().all_methods(true))];
    let counts = |class| {
        let update = recertify(&with(class), None, &libraries);
        (
            update.reuse.library_methods,
            update.reuse.summaries_from_libraries,
            update.changes.leaks.added.len(),
        )
    };
    assert_eq!(counts("Filter"), (3, 3, 0));
    assert_eq!(counts("Open"), (3, 1, 1));
}
