//! The language on its own, with facts in place of an app.

mod naive;

use std::time::Duration;

use serde_json::{Value, json};

use super::store::Store;
use super::{Entry, Layout, Limits, Query, classify, engine};
use crate::datalog::Source;
use crate::error::Result;

fn limits() -> Limits {
    Limits { rows: 1_000_000, time: Duration::from_secs(600), interrupt: Default::default() }
}

fn printed(text: &str, layout: Layout, limits: &Limits, workers: usize) -> Result<String> {
    let query = Query::compile([], Some(&Source { name: "goal".into(), text: text.into() }))?;
    let mut bytes = Vec::new();
    engine::evaluate(&query, &mut Store::default(), limits, workers)?.write(layout, &mut bytes).unwrap();
    Ok(String::from_utf8(bytes).unwrap())
}

fn csv(text: &str) -> String {
    printed(text, Layout::Csv, &limits(), 2).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn each_form_gives_its_rows() {
    let facts = r#"size("a.b", 10). size("a.bc", 9). size("a.b.c", 100). root("a.b"). root("z")."#;
    for (goal, expected) in [
        ("size(_, N)", "N 9 10 100"),
        ("size(P, _N), _N >= 10, P > \"a.b\".", "P a.b.c"),
        ("size(P, _), within(P, \"a.b\")", "P a.b a.b.c"),
        ("size(P, _), !ends_with(P, \"c\"), starts_with(P, \"a\"), contains(P, \".\")", "P a.b"),
        (r#"size(P, _), matches(P, "^\w\.\w+$")"#, "P a.b a.bc"),
        ("N = count { P : size(P, _) }", "N 3"),
        ("root(R), N = count { P : size(P, _), within(P, R) }", "R,N a.b,2 z,0"),
        ("root(R), 0 = count { N : size(R, N) }", "R z"),
        ("root(\"z\")", "yes"),
        ("!root(_)", "no"),
        ("X = Y, Y = 7", "X,Y 7,7"),
        ("big(Name), bigger(Name) :- size(Name, N), N > 9. bigger", "Name a.b a.b.c"),
        (".decl none(first_one: Number) none", "FirstOne"),
        (".enum Side { up, down } .table side(it: Side) side(up). side(down). side(S), S != up", "S down"),
        ("late(X) :- early(X). early(N) :- size(_, N). late(X), X < 10", "X 9"),
    ] {
        assert_eq!(csv(&format!("{facts}\n{goal}")).trim_end().replace('\n', " "), expected, "{goal}");
    }
}

#[test]
fn each_mistake_is_named_at_its_place() {
    for (goal, place, expected) in [
        ("laek(A, B)", 1, "did you mean `leak`?"),
        ("mine(M) :- reachable(M). mien(M)", 26, "did you mean `mine`?"),
        ("here(U)", 1, "unknown relation `here`"),
        ("leak(A)", 1, "`leak` has 2 columns, not 1"),
        ("leak(location, B)", 6, "a string is written \"location\""),
        ("leak('location', B)", 6, "plain double quotes"),
        ("leak(\"location, B)", 6, "does not end"),
        ("leak(A, 3)", 9, "expected type `Text`, found `Number`"),
        ("p(1). p(\"a\"). p(X)", 9, "expected type `Number`, found `Text`"),
        ("leak(A, B) leak(B, A)", 12, "expected `,` or the end of the goal"),
        ("leak(A,", 8, "found the end"),
        ("", 1, "expected a goal"),
        ("p(A) :- leak(A, _).", 20, "expected a goal"),
        ("!reachable(M)", 12, "nothing in the body gives `M` a value"),
        ("leak(A, B) :- calls(A, B). leak", 1, "no rule can derive it"),
        ("p(M) :- reachable(M), !p(M). p", 24, "`p` is negated"),
        ("p(N) :- N = count { X : p(X) }. p", 13, "what is counted depends on this count"),
        ("leak(A, _), N = count { A : leak(A, _) }", 25, "no value outside the braces"),
        ("N = count { A : leak(A, _), K = count { B : leak(A, B) } }", 33, "counts do not nest"),
        ("N = count : { leak(_, _) }", 11, "write `N = count { X : relation(X) }`"),
        ("leak(A, B), matches(A, B)", 13, "must be a string"),
        ("leak(A, _), matches(A, \"(\")", 13, "bad regular expression"),
        (".input p(x: Text) p(X)", 8, "only the analysis's own rules"),
    ] {
        let message = printed(goal, Layout::Csv, &limits(), 1).unwrap_err().to_string();
        assert!(message.starts_with(&format!("goal:1:{place}: ")) && message.contains(expected), "{message}");
    }
}

#[test]
fn a_query_cut_off_anywhere_is_an_answer_or_a_mistake() {
    let text = ".decl p(a: Text) .enum E { e } p(\"é\\\"\"). q(A, N) :- p(A), N = count { B : p(B), B <= A }. q(_A, N), !p(_A).";
    let cuts = text.char_indices().flat_map(|(cut, _)| [&text[..cut], &text[cut..]]);
    let answers =
        cuts.inspect(|cut| _ = classify(cut)).filter(|cut| printed(cut, Layout::Table, &limits(), 1).is_ok());
    assert!(answers.count() > 3);
}

#[test]
fn the_prompt_tells_rules_from_goals() {
    for (expected, entries) in [
        (Entry::Blank, &["", " // why"][..]),
        (Entry::Unfinished, &["leak(A,", "leak(A, B),", "p(A) :-", "p(A) :- leak(A, _)"]),
        (Entry::Rules, &["p(A) :- leak(A, _).", "p(\"a\").", ".decl p(a: Text)"]),
        (Entry::Question, &["p(A).", "p(\"a\")", "leak(\"a\", \"b\").", "p.", "p(1). p(X)", "leak(A, B."]),
    ] {
        entries.iter().for_each(|entry| assert_eq!(classify(entry), expected, "{entry}"));
    }
}

#[test]
fn text_stays_text() {
    let text = "p(\"=1+1\"). p(\" @a\"). p(\"a;=\\\"b\\\"\"). p(\"\\t\x1b[2J\\n\"). p(X)";
    assert_eq!(csv(text), "X\n\\t\\u{1b}[2J\\n\n\"' @a\"\n'=1+1\n\"a;=\"\"b\"\"\"\n");
    assert!(!printed(text, Layout::Table, &limits(), 1).unwrap().contains(['\x1b', '\t']));
    let rows: Value = serde_json::from_str(&printed(text, Layout::Json, &limits(), 1).unwrap()).unwrap();
    assert_eq!(rows, json!([{"X": "\t\x1b[2J\n"}, {"X": " @a"}, {"X": "=1+1"}, {"X": "a;=\"b\""}]));
}

#[test]
fn a_runaway_query_meets_a_limit() {
    let numbers: String = (0..2000).map(|number| format!("n({number}). ")).collect();
    let stopped = |goal: &str, limits: Limits, workers| {
        printed(&format!("{numbers}{goal}"), Layout::Csv, &limits, workers).unwrap_err().to_string()
    };
    for workers in [1, 3] {
        let product = "n(A), n(B), n(C), n(D)";
        assert!(
            stopped(product, Limits { rows: 20_000, ..limits() }, workers).contains("more than 20000 rows")
        );
        // This one makes no rows, so only the clock can stop it.
        let barren = "n(A), n(B), A < B, B < A";
        assert!(
            stopped(barren, Limits { time: Duration::from_nanos(1), ..limits() }, workers)
                .contains("--timeout")
        );
        let interrupt = std::sync::Arc::new(true.into());
        assert!(stopped(product, Limits { interrupt, ..limits() }, workers).contains("interrupted"));
    }
}
