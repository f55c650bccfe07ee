use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::ir::invariants::{assert_round_trip, bodies, printed};
use crate::ir::{Access, Code, Const, Initial, Reg, Stmt, StmtId};

/// Every statement, spelt as the printer spells it.
const EVERYTHING: &str = r#"public final class a.B extends a.Base implements Runnable, a.I source "B.java" {
  private volatile int count
  static String name = "a\"b\n\u{1b}é"
  static long size = -5
  static Class kind = class a.B[]
  @android.webkit.JavascriptInterface
  public bridge varargs int run(long first, String, int `odd name`) {
    registers 9 (v3, v4, v6, v7)
  L0:
    line 7
    v0 = -9223372036854775808
    v0 = "text"
    v0 = class int[][]
    v0 = handle static <a.B: void f()>
    v0 = handle new <a.B: void <init>()>
    v0 = handle get static <a.B: String name>
    v0 = handle put <a.B: int count>
    v0 = proto void(int, String)
    v1 = v0
    v1 = unary v0
    v1 = 3 - v0
    v1 = v0 - -3
    v1 = v0 >>> v1
    v1 = v0 >> v1
    v1 = v0 ldiv v1
    v1 = v0 op v1
    v1 = (`LString;`) v0
    v1 = v0 instanceof `Lint;`
    v1 = new a.B$-1
    v1 = new int[][v0]
    v1 = new String[] {v0, v1}
    line ?
    fill v1
    v2 = length v1
    v2 = v1[v0]
    v2 = primitive v1[v0]
    v1[v0] = v2
    primitive v1[v0] = v2
    v2 = v3.<a.B: int count>
    v2 = <a.B: String name>
    v3.<a.B: int count> = v2
    <a.B: String name> = v2
  L31:
    direct <a.B: void <init>()>(v3)
    v2 = super <a.Base: int `\`é`(long)>(v3, v4)
    v2 = polymorphic <java.lang.invoke.MethodHandle: Object invoke(Object[])> int(long) (v0, v4)
    v2 = dynamic run Runnable(int) (v7) via static <a.B: Object link()>("x", 1, proto void())
    monitor v3
    if v0 <= v1 goto L0
    if v0 != 0 goto L31
    switch v0 {-1: L0, 5: L41}
    goto L0
  L40:
    v8 = catch
  L41:
    throw v8
    invalid
    return
    return v2
  L45:
    try L0 to L31 catch Exception goto L40 catch * goto L41
    try L41 to L45 catch * goto L40
  }
  native void send(byte[])
}
interface a.I extends void {
  abstract `Lstatic;` make()
}
"#;

#[test]
fn every_statement_prints_as_it_was_written() {
    let code = Code::from_text(EVERYTHING).unwrap();
    assert_eq!(printed(&code), EVERYTHING);
    assert_round_trip(&code);
    let initial = &code.classes[0].fields[1].initial;
    assert_eq!(initial, &Some(Initial::String("a\"b\n\u{1b}é".into())));
}

#[test]
fn names_and_literals_become_registers() {
    let code = Code::from_text(
        "class demo.Main extends android.app.Activity {
           static String kept
           static void run(android.telephony.TelephonyManager phone) {
             x = virtual <android.telephony.TelephonyManager: String getDeviceId()>(phone)
             <demo.Main: String kept> = x // a comment
             static <android.util.Log: int i(String,String)>(\"tag\", x)
           }
         }",
    )
    .unwrap();
    let method = &code.classes[0].methods[0];
    let body = &bodies(&code)[0];
    assert!(method.access.has(Access::STATIC));
    assert_eq!((body.registers, &body.parameters[..]), (3, &[Reg(0)][..]));
    assert!(matches!(body.stmts[2], Stmt::Const { to: Reg(2), value: Const::String(_) }));
    assert_eq!(body.arguments, [Reg(0), Reg(2), Reg(1)]);
    assert_eq!(body.stmts[4], Stmt::Return { from: None });
    let debug = code.debug_info(method);
    assert_eq!(debug.lines, [4, 5, 6, 6, 7].map(Some));
    assert_eq!(debug.parameter_names, [Some("phone".to_owned())]);
    assert_round_trip(&code);
}

#[test]
fn a_label_stands_before_the_temporaries_of_its_statement() {
    let code =
        Code::from_text("class A { void f(int[] a) { x = 1.5f; top: a[0] = 2.0; goto top } }").unwrap();
    let body = &bodies(&code)[0];
    assert_eq!(body.stmts[0], Stmt::Const { to: Reg(2), value: Const::Number(0x3fc0_0000) });
    assert_eq!(body.stmts[2], Stmt::Const { to: Reg(4), value: Const::Number(0x4000 << 48) });
    assert_eq!(body.stmts[4], Stmt::Goto { target: StmtId(1) });
}

#[test]
fn keywords_can_name_variables() {
    let text = "class A { int f(int[] handle) { length = length handle; line = length; return line } }";
    let expected = [
        Stmt::Length { to: Reg(2), array: Reg(1) },
        Stmt::Move { to: Reg(3), from: Reg(2) },
        Stmt::Return { from: Some(Reg(3)) },
    ];
    assert_eq!(bodies(&Code::from_text(text).unwrap())[0].stmts, expected);
}

#[test]
fn a_mistake_is_named_with_its_place() {
    for (statements, message) in [
        ("return y", "column 8: `y` is never assigned"),
        ("goto out", "column 6: there is no label `out`"),
        ("a: a: return 0", "column 4: this label is defined twice"),
        ("x = 1", "column 7: the method ends without returning a value"),
        ("x = \"é", "column 5: this quote is never closed"),
        ("x = \"é\\q\"", "column 7: unknown escape"),
        (
            "x = 99999999999999999999",
            "column 5: expected a number of at most 64 bits, found `99999999999999999999`",
        ),
        ("virtual <A: void g(int)>(1)", "column 25: expected 2 arguments, counting the receiver, found 1"),
        ("x = static <A: void g()>()", "column 25: a `void` call has no result to assign"),
        ("x = new `L;`", "column 9: this is not a valid type"),
        ("jump", "column 1: expected a statement or `}`, found `jump`"),
        ("registers 1 (v0); return v1", "column 26: `v1` is not one of the 1 declared registers"),
        ("registers 70000 (v0)", "column 11: the limit is 65536 registers"),
        ("registers 2 ()", "column 11: expected 1 ascending registers for the receiver and parameters"),
        ("a: return 0; b: try b to a catch * goto a", "column 17: this range ends before it starts"),
        (
            "a: return 0; b: try a to b catch * goto a; try a to b catch A goto a",
            "column 44: this range overlaps another",
        ),
    ] {
        let error = Code::from_text(&format!("class A {{ int f() {{\n{statements} }} }}")).err().unwrap();
        assert_eq!(error.to_string(), format!("line 2, {message}"));
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(1000) })]

    #[test]
    fn damaged_text_fails_with_a_place_or_gives_sound_bodies(
        at in 0..EVERYTHING.chars().count(),
        removed in 0..12usize,
        inserted in "[ -~\né]{0,2}",
    ) {
        let (before, after) = (EVERYTHING.chars().take(at), EVERYTHING.chars().skip(at + removed));
        match Code::from_text(&before.chain(inserted.chars()).chain(after).collect::<String>()) {
            Ok(code) => assert_round_trip(&code),
            Err(error) => prop_assert!(error.to_string().starts_with("line ")),
        }
    }
}
