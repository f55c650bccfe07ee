//! Mistakes in programs, and what is said about them.

use super::{Source, compile};

const DECLARATIONS: &str = "
    .type Var
    .enum Side { value, write }
    .input copy(to: Var, from: Var)
    .local edge(to: Var, from: Var)
    .table forward(side: Side)
    .claim summary(unit: Unit | to: Var)
    .claim reachable(unit: Unit)
    .function target(unit: Unit) -> Unit
    .gate reachable";

fn messages(rules: &str) -> Result<(), String> {
    let sources = [("base.dl", DECLARATIONS), ("user.dl", rules)]
        .map(|(name, text)| Source { name: name.into(), text: text.into() });
    compile(&sources).map(drop).map_err(|mistake| mistake.render(&sources))
}

#[test]
fn a_message_points_into_the_file_and_suggests_a_name() {
    let expected = "\
user.dl:2:15: unknown relation `cpoy`
  | edge(X, Y) :- cpoy(X, Y).
  |               ^^^^
  = did you mean `copy`?";
    assert_eq!(messages("// é\r\nedge(X, Y) :- cpoy(X, Y).\r\n"), Err(expected.to_owned()));
}

#[test]
fn each_mistake_is_named() {
    for (rules, expected) in [
        (".inptu a(x: Var)", "did you mean `.input`?"),
        (".input a(x: Vra)", "did you mean `Var`?"),
        ("forward(vlaue).", "did you mean `value`?"),
        (".enum Other { value }", "the constant `value` is already declared"),
        (".local copy(x: Var)", "the relation `copy` is already declared"),
        (".local a(x: Var, x: Var)", "the column `x` is already declared"),
        (".gate summary", "the gate must be a claim with one column"),
        (".claim a(a: Var, b: Var, c: Var, d: Var | e: Var)", "a key has at most 3 columns"),
        (
            ".claim a(a: Var, b: Var, c: Var, d: Var) edge(X, X) :- copy(X, _), a(X, X, X, X).",
            "cannot be read",
        ),
        ("edge(X, Y) :- copy(X, Y)", "expected `,` or `.`, found the end"),
        ("edge(X, Y) :- copy(X, Y), é.", "unexpected character 'é'"),
        ("edge(X, 4294967296) :- copy(X, _).", "expected a number from 0"),
        ("edge(X) :- copy(X, _).", "`edge` has 2 columns, not 1"),
        ("edge(X, X) :- here(X).", "expected type `Var`, found `Unit`"),
        ("edge(X, X) :- Y = Z, copy(X, Z), Y != value.", "expected type `Var`, found `Side`"),
        ("forward(0).", "written by name"),
        ("edge(Form, To) :- copy(To, From).", "did you mean `From`?"),
        ("edge(X, X) :- copy(X, _), !copy(Y, X).", "nothing in the body gives `Y` a value"),
        ("edge(X, _) :- copy(X, _).", "`_` cannot stand in a head"),
        ("edge(X, X) :- summary(U, X).", "the key of `summary` is not bound"),
        ("edge(X, X) :- summary(_, X).", "`_` cannot stand in a claim's key"),
        ("copy(X, Y) :- edge(X, Y).", "no rule can derive it"),
        ("forward(value) :- copy(_, _).", "its rows have no body"),
        ("forward(S).", "nothing in the body gives `S` a value"),
        ("reachable(U) :- here(U), target(U).", "this function has a result"),
        ("reachable(U) :- here(V), U = reachable(V).", "`reachable` has no result"),
        ("edge(X, Y) :- copy(X, Y), !edge(Y, X).", "`edge` is negated, but depends on `edge`"),
        ("reachable(U) :- here(U), !summary(U, _).", "`summary` is negated, but depends on `reachable`"),
    ] {
        let found = messages(rules);
        assert!(found.as_ref().is_err_and(|message| message.contains(expected)), "{rules}\n{found:?}");
    }
}

#[test]
fn negating_a_local_in_a_cycle_of_claims_is_an_error() {
    let negation = "summary(U, X) :- here(U), copy(X, _), !edge(X, X).";
    assert_eq!(messages(&format!("{negation}edge(X, Y) :- copy(X, Y).")), Ok(()));
    let error = messages(&format!("{negation}edge(X, X) :- here(U), summary(U, X).")).unwrap_err();
    assert!(error.contains("`edge` is negated, but depends on `summary` through claims"), "{error}");
}

#[test]
fn a_text_cut_off_anywhere_is_a_program_or_a_mistake() {
    let rules = "/// é\n.const a: Var .claim b(u: Unit | v: Var) b(T, X) :- here(U), T = target(U), copy(X, a), X <= 3.";
    let mut whole = rules.char_indices().map(|(cut, _)| &rules[..cut]).filter(|cut| messages(cut).is_ok());
    assert_eq!(whole.next_back().map(str::trim_end), rules.split(" b(T").next());
    assert_eq!(messages(rules), Ok(()));
}
