//! The format of model files, and the errors that mistakes in them get.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{call, callback};
use crate::models::effect::Direction;
use crate::models::{Access, Effect, How, Key, Models, Operand, Term, Trait};

const VENDOR: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/models/vendor.toml");

fn load(body: &str) -> crate::Result<Models> {
    let mut models = Models::empty();
    models.extend_from_text("my.toml", &format!("version = 1\n{body}")).map(|()| models)
}

fn error(body: &str) -> String {
    load(body).unwrap_err().to_string()
}

#[test]
fn effects_parse_into_terms() {
    let term = |operand, access| Term { operand, access };
    let element = Access::Element;
    let cases = [
        (
            "result = this",
            term(Operand::Result, Access::Whole),
            How::Same,
            term(Operand::This, Access::Whole),
        ),
        (
            "$saved-state[arg0]<-last()",
            term(Operand::Channel("saved-state".into()), element(Key::Argument(0))),
            How::Derive,
            term(Operand::Last, Access::Callback),
        ),
        (
            r#"t3 [ "a = b]" ] <- size args[ ]"#,
            term(Operand::Temporary(3), element(Key::Name("a = b]".into()))),
            How::Size,
            term(Operand::Arguments, element(Key::Any)),
        ),
        (
            "thrown <- fields arg12['obj']",
            term(Operand::Thrown, Access::Whole),
            How::Fields,
            term(Operand::Argument(12), element(Key::Name("obj".into()))),
        ),
        (
            "this() <- decode this",
            term(Operand::This, Access::Callback),
            How::Decode,
            term(Operand::This, Access::Whole),
        ),
    ];
    for (text, to, how, from) in cases {
        assert_eq!(
            Effect::parse(text, Direction::Method).unwrap(),
            Effect { to, from, how, text: text.into() }
        );
    }
}

#[test]
fn a_wrong_effect_is_quoted_with_its_file_and_line() {
    let cases = [
        ("result -> this", "expected `=` or `<-` after `result`"),
        ("result <- self", "found `self`"),
        ("result <- size", "found nothing"),
        ("result <- arg256", "found `arg256`"),
        ("result <- $", "found `$`"),
        ("result = size this", "found `size`"),
        ("result <- this, args", "unexpected `, args` after `this`"),
        ("result = this[][]", "unexpected `[]` after `this[]`"),
        ("result = this[name]", "a key is empty, argN or a quoted name"),
        ("result = this[\"name]", "no closing quote"),
        ("result = this[arg0", "expected `]`"),
        ("arg0(this) = this", "expected `)`"),
        ("arg0 = this", "`arg0` cannot become another object"),
        ("this = arg0", "`this` cannot become another object"),
        ("$files = arg0", "`$files` cannot become another object"),
        ("result = t1", "no effect writes `t1`"),
    ];
    for (effect, cause) in cases {
        let message =
            error(&format!("[[model]]\nmethods = ['a.B.c']\neffects = [\n't0 = this',\n'{effect}']"));
        assert!(message.starts_with(&format!("my.toml: line 6: effect `{effect}`: ")), "{message}");
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn what_may_be_assigned_depends_on_who_calls() {
    let entry =
        |table, method, effect| load(&format!("[[{table}]]\nmethods = ['{method}']\neffects = ['{effect}']"));
    assert!(entry("model", "a.B.<init>", "this = arg0").is_ok());
    assert!(entry("model", "a.B.<init>", "result <- arg0").is_err());
    assert!(entry("model", "a.B.{<init>,wrap}", "this = arg0").is_err());
    assert!(entry("callback", "a.B.onEvent", "arg0 = $events").is_ok());
    assert!(entry("callback", "a.B.onEvent", "result = $events").is_err());
}

#[test]
fn a_wrong_entry_names_its_line() {
    let cases = [
        ("[[model]]\nmethods = ['a.B.c']", "line 3: give `effects` or `role`"),
        ("[[model]]\nmethods = []\neffects = []", "line 3: `methods` is empty"),
        ("[[model]]\neffects = []\nmethods = ['a.B.c(']", "line 4: `a.B.c(`: expected `)`"),
        ("[[model]]\neffects = []\nmethods = ['<a.B: int c>']", "line 4: expected a method, found a field"),
        ("[[model]]\nmethods = ['a.B.c']\nrole = 'send'", "line 4: unknown variant `send`"),
        ("[[model]]\nmethods = ['a.B.c']\neffect = []", "line 4: unknown field `effect`"),
        ("[types]\nfrozen = ['a.B']", "line 3: unknown variant `frozen`"),
        ("[types]\nquiet = ['a..B']", "line 3: `a..B` is not a type"),
        ("\n[[model]", "line 3: "),
    ];
    for (body, start) in cases {
        let message = error(body);
        assert!(message.starts_with(&format!("my.toml: {start}")), "{message}");
    }
    for (text, cause) in [("version = 2", "only version 1"), ("", "missing field `version`")] {
        assert!(Models::empty().extend_from_text("my.toml", text).unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn a_users_file_comes_after_the_built_in_models() {
    let mut models = Models::built_in();
    let encode = "java.lang.String java.util.Base64$Encoder.encodeToString(byte[])";
    assert_ne!(call(&models, encode), "nothing");
    models.extend_from(VENDOR).unwrap();
    assert_eq!(call(&models, encode), "nothing");
    assert_eq!(call(&models, "void com.vendor.Vault.store(java.lang.String,byte[])"), "$vault[arg0] = arg1");
    assert_eq!(callback(&models, "void com.vendor.Vault$Listener.onStored(byte[])"), "arg0 = $vault[]");
    assert!(models.is(Trait::Stateless, &["Lcom/vendor/Vault;"]));
    assert!(models.is(Trait::Stateless, &["Landroid/content/Context;"]));
}

#[test]
fn a_file_with_a_mistake_adds_nothing() {
    let mut models = Models::empty();
    let text = "version = 1\n[[model]]\nmethods = ['a.B.c']\neffects = []\n[types]\nquiet = ['a..B']";
    assert!(models.extend_from_text("my.toml", text).is_err());
    assert!(models.extend_from("missing.toml").unwrap_err().to_string().starts_with("missing.toml: "));
    assert_eq!(models.digest(), Models::empty().digest());
}

#[test]
fn the_digest_follows_the_meaning() {
    let base = "[[model]]\nmethods = ['a.B.{c,d}']\neffects = ['this <- args', 'result = this']\n\
                [[model]]\nmethods = ['a.B.c']\nrole = 'get-class'\n[types]\nquiet = ['a.B']";
    let digest = |text: &str| load(text).unwrap().digest();
    for (old, new) in [
        ("['a.B.{c,d}']", "['a.B.d', 'a.B.c(..)'] # Both."),
        ("'this <- args', 'result = this'", "'result=this', 'this<-args'"),
        ("['a.B']", "['a.B', 'a.B']"),
    ] {
        assert_eq!(digest(&base.replace(old, new)), digest(base), "{new}");
    }
    for (old, new) in [
        ("{c,d}", "{c,e}"),
        ("<- args", "<- size args"),
        ("= this", "= this[]"),
        ("'get-class'", "'proxy'"),
        ("'get-class'", "'get-class'\neffects = []"),
        ("quiet", "immutable"),
        ("[[model]]", "[[callback]]"),
    ] {
        let without_result = |text: &str| text.replace("result =", "t0 =");
        assert_ne!(digest(&without_result(&base.replace(old, new))), digest(&without_result(base)), "{new}");
    }
    let [first, second] =
        ["[]", "['this <- args']"].map(|list| format!("[[model]]\nmethods = ['a.B.c']\neffects = {list}\n"));
    assert_ne!(digest(&format!("{first}{second}")), digest(&format!("{second}{first}")));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_text_is_an_error_or_survives_printing(
        text in r#"(this|arg1|t0|\$a|é|)(\[\]|\[arg0\]|\["é"\]|\(\)|\["|) ?(=|<-|<- size |<)(last|\$b-c|é|)(\[\]|\['x'\]|\(|)"#,
    ) {
        if let Ok(effect) = Effect::parse(&text, Direction::Method) {
            let again = Effect::parse(&effect.to_string(), Direction::Method).unwrap();
            prop_assert_eq!((again.to, again.how, again.from), (effect.to, effect.how, effect.from));
        }
    }
}
