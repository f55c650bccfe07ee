use super::Mapping;
use super::parse::parse;
use crate::report::tests::{fixture, load};

fn from_r8() -> Mapping {
    Mapping::read(&fixture("shop/mapping.txt")).unwrap()
}

/// Each frame as `method file:line`, the outermost first.
fn frames(mapping: &Mapping, method: &str, line: Option<u32>) -> Vec<String> {
    let place = mapping.place(method, Some("SourceFile"), line, None);
    let frames = place.callers.into_iter().chain([place.frame]);
    frames
        .map(|frame| format!("{} {}:{}", frame.method, frame.file.unwrap(), frame.line.unwrap_or(0)))
        .collect()
}

#[test]
fn a_report_regains_its_names_lines_and_inlined_calls() {
    let mut report = load("shop/obfuscated.json");
    report.deobfuscate(&from_r8());
    let leak = &report.leaks[0];
    let source = include_str!("../../../tests/fixtures/report/shop/Checkout.java");
    let shown = leak.trace.iter().map(|hop| {
        assert_eq!(hop.file.as_deref(), Some("Checkout.java"));
        let code = source.lines().nth(hop.line.unwrap() as usize - 1).unwrap().trim();
        let [method, via] =
            [&hop.method, hop.via.as_ref().unwrap()].map(|text| crate::report::signature::shorten(text));
        format!("{} {:?} {via} in {method}: {code}", hop.depth, hop.kind)
    });
    assert_eq!(
        shown.collect::<Vec<_>>(),
        [
            "2 Source System.getenv() in Environment.lookUp(): return System.getenv(name);",
            "1 Return Environment.lookUp() in Checkout.readUser(): return Environment.lookUp(\"USER\");",
            "0 Return Checkout.readUser() in Checkout.main(): cart.add(readUser());",
            "0 Call Cart.add() in Checkout.main(): cart.add(readUser());",
            "1 Field Cart.owner in Cart.add(): owner = user.trim();",
            "0 Field Cart.owner in Checkout.submit(): String summary = cart.owner + cart.last.title + cart.count;",
            "0 Call Audit.record() in Checkout.submit(): Audit.record(summary);",
            "1 Sink PrintStream.println() in Audit.record(): System.out.println(text);",
        ]
    );
    assert_eq!(leak.source.method, "<shop.Environment: java.lang.String lookUp(java.lang.String)>");
    assert_eq!(
        (&*leak.sink.method, leak.sink.line),
        ("<shop.Audit: void record(java.lang.String)>", Some(32))
    );
    let caveat = &report.caveats[0];
    assert_eq!((&*caveat.method, caveat.line), ("<shop.Cart: void add(shop.Item,int)>", Some(55)));
    assert_eq!(caveat.detail.as_deref(), Some("shop.Item"));
    assert_eq!(report.warnings, ["odd code in <shop.Cart: void add(shop.Item[])>"]);
}

#[test]
fn members_are_found_by_name_and_types() {
    let mapping = from_r8();
    for (in_app, original) in [
        ("<shop.a: shop.c b>", "<shop.Cart: shop.Item last>"),
        ("<shop.a: void add(shop.c,int)>", "<shop.Cart: void add(shop.Item,int)>"),
        ("<shop.a: void add(shop.c[])>", "<shop.Cart: void add(shop.Item[])>"),
        ("<shop.b: void run()>", "<shop.Checkout: void lambda$main$0(shop.Cart)>"),
        ("<shop.a: void <init>()>", "<shop.Cart: void <init>()>"),
        ("<shop.a: shop.c[][] a(long)>", "<shop.Cart: shop.Item[][] a(long)>"),
        ("<other.a: void a(shop.a)>", "<other.a: void a(shop.Cart)>"),
    ] {
        assert_eq!(mapping.text(in_app), original);
    }
}

#[test]
fn a_line_that_the_mapping_lacks_is_dropped() {
    let main = "<shop.Checkout: void main(java.lang.String[])>";
    for (line, original) in [(Some(6), 10), (Some(99), 0), (None, 0)] {
        assert_eq!(frames(&from_r8(), main, line), [format!("{main} Checkout.java:{original}")]);
    }
}

#[test]
fn proguard_overloads_keep_their_lines_and_stay_apart() {
    let mapping = parse(
        "p.Outer$Box -> a:
    int size -> a
    long stamp -> a
    5:5:void put(int) -> a
    5:5:void store(p.Outer$Box) -> a
    void drop(int,long) -> b
",
    )
    .unwrap();
    assert_eq!(mapping.text("<a: long a>"), "<p.Outer$Box: long stamp>");
    assert_eq!(frames(&mapping, "<a: void a(int)>", Some(5)), ["<p.Outer$Box: void put(int)> Outer.java:5"]);
    assert_eq!(
        frames(&mapping, "<a: void a(a)>", Some(5)),
        ["<p.Outer$Box: void store(p.Outer$Box)> Outer.java:5"]
    );
    assert_eq!(mapping.text("<a: void b(int)>"), "<p.Outer$Box: void drop(int,long)>", "lost a parameter");
    assert_eq!(mapping.text("<a: void a()>"), "<p.Outer$Box: void a()>", "could be either");
}

#[test]
fn frames_that_the_compiler_made_up_are_left_out() {
    let mapping = parse(
        r#"p.A -> a:
    0:65535:void work():8:8 -> a
    0:65535:void access$000():0 -> a
      # {"id":"com.android.tools.r8.synthesized"}
"#,
    )
    .unwrap();
    assert_eq!(frames(&mapping, "<a: void a()>", None), ["<p.A: void work()> A.java:8"]);
}

#[test]
fn the_line_tells_which_of_the_merged_classes_is_meant() {
    let mapping = parse(
        "p.Cat -> shop.a:
    1:4:void p.Cow.feed(java.lang.String):10:13 -> a
    5:6:void p.Dog.feed(java.lang.String):20:21 -> a
    7:8:void feed(java.lang.String):30:31 -> a
",
    )
    .unwrap();
    let mut report = load("shop/obfuscated.json");
    report.deobfuscate(&mapping);
    let [_, call, inside, ..] = report.leaks[0].trace.as_slice() else { panic!("hops were lost") };
    assert_eq!((&*inside.method, inside.line), ("<p.Dog: void feed(java.lang.String)>", Some(20)));
    assert_eq!(call.via.as_ref(), Some(&inside.method));
    assert_eq!(mapping.text("<shop.a: void a(java.lang.String)>"), "<p.Cat: void feed(java.lang.String)>");
}

#[test]
fn other_files_are_refused_with_the_line() {
    for (text, message) in [
        ("# nothing\n", "no classes: not an R8 or ProGuard mapping"),
        ("p.A -> a:\n\n-keep class p.A\n", "line 3: not a line of an R8 or ProGuard mapping"),
        ("    int b -> a\n", "line 1: a member comes before any class"),
    ] {
        assert_eq!(parse(text).unwrap_err().to_string(), message);
    }
}

#[test]
fn a_damaged_mapping_loses_no_leak() {
    let text = std::fs::read_to_string(fixture("shop/mapping.txt")).unwrap();
    let original = load("shop/obfuscated.json");
    for at in (0..text.len()).step_by(3) {
        for insertion in ["4294967", "[", "é"] {
            if let Ok(mapping) = parse(&[&text[..at], insertion, &text[at + 1..]].concat()) {
                let mut report = original.clone();
                report.deobfuscate(&mapping);
                assert!(report.leaks[0].trace.len() >= original.leaks[0].trace.len());
            }
        }
    }
}

#[test]
fn an_address_stands_for_the_line_where_r8_maps_addresses() {
    let text = "p.A -> a:
    0:4:void p.B.inlined():15:15 -> b
    0:4:void run():30 -> b
    5:9:void p.C.merged():7:7 -> b
    12:14:void run():31:31 -> b
";
    let frame = |address| {
        let frame = parse(text).unwrap().place("<a: void b()>", None, None, Some(address)).frame;
        (frame.method, frame.line)
    };
    assert_eq!(frame(0), ("<p.B: void inlined()>".to_owned(), Some(15)));
    assert_eq!(frame(9), ("<p.C: void merged()>".to_owned(), Some(7)));
    assert_eq!(frame(10), ("<p.A: void run()>".to_owned(), None));
}
