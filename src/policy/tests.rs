use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::ir::descriptor;
use crate::platform::PlatformClass;

const VERSION_1: &str = include_str!("../../tests/fixtures/policy/version-1.toml");
const LIST: &str = include_str!("../../tests/fixtures/policy/flowdroid.txt");
const XML: &str = include_str!("../../tests/fixtures/policy/flowdroid.xml");

/// Two lines, after which a test adds its own groups.
const MINIMAL: &str = "version = 1\nsanitizer = []\n";
const PAIR: &str =
    "[[source]]\nlabel = 'a'\nmembers = ['p.A.f']\n[[sink]]\nlabel = 'b'\nmembers = ['p.B.g']\n";

fn digest(text: &str) -> [u8; 32] {
    Policy::parse(text).unwrap().digest()
}

fn error(text: &str) -> String {
    Policy::parse(text).unwrap_err().to_string()
}

/// The labels that a call on a platform class gets as a sink, with `?` after those that have a condition.
fn sink_labels(policy: &Policy, class: &str, name: &str, parameters: &[&str]) -> Vec<String> {
    let ancestry = PlatformClass::find(&descriptor(class)).unwrap().ancestry();
    let owners: Vec<_> = ancestry.iter().map(|class| class.descriptor()).collect();
    let member = Member { owners: &owners, name, parameters: Some(parameters), result: "V" };
    let spell =
        |sink: &Sink| policy.label_name(sink.label).to_owned() + sink.when.as_ref().map_or("", |_| "?");
    policy.sinks.matching(&member).map(spell).collect()
}

#[test]
fn the_built_in_policy_names_only_platform_members_that_exist() {
    let checked = Policy::parse(BUILT_IN).unwrap();
    assert_eq!(checked.warnings(), [""; 0]);
    assert_eq!(checked.digest(), Policy::built_in().digest());
    let patterns =
        checked.sources.iter().map(|entry| entry.0).chain(checked.sinks.iter().map(|entry| entry.0));
    for class in patterns.flat_map(|pattern| pattern.class().alternatives()).filter_map(Glob::literal) {
        if ["Landroid/", "Ljava", "Lorg/apache/"].iter().any(|prefix| class.starts_with(prefix)) {
            assert!(PlatformClass::find(class).is_some(), "{class}");
        }
    }
}

#[test]
fn built_in_sinks_tell_memory_from_files_and_unknown_streams() {
    let policy = Policy::built_in();
    assert_eq!(sink_labels(&policy, "java.lang.StringBuilder", "append", &["I"]), [""; 0]);
    assert_eq!(sink_labels(&policy, "java.io.ByteArrayOutputStream", "write", &["I"]), [""; 0]);
    let of_file = sink_labels(&policy, "java.io.FileWriter", "append", &["C"]);
    assert!(of_file.contains(&"file".into()) && !of_file.contains(&"stream?".into()));
    assert_eq!(
        sink_labels(&policy, "java.io.PrintStream", "println", &["I"]),
        ["bluetooth?", "file?", "log?", "network?", "process?", "stream?"]
    );
    assert_eq!(
        sink_labels(&policy, "android.app.Service", "sendBroadcast", &["Landroid/content/Intent;"]),
        ["intent?"]
    );
}

#[test]
fn version_1_keeps_its_meaning() {
    let policy = Policy::parse(VERSION_1).unwrap();
    let places: Vec<_> =
        policy.sources.iter().map(|(_, source)| (policy.label_name(source.label), source.at)).collect();
    assert_eq!(
        places,
        [
            ("audio", SourceAt::Argument(0)),
            ("location", SourceAt::Parameter(0)),
            ("notes", SourceAt::Result),
            ("password", SourceAt::Result),
            ("request", SourceAt::Result),
            ("token", SourceAt::Result),
            ("token", SourceAt::Field),
        ]
    );
    assert!(policy.labels.is_sorted() && policy.sanitizers.mentions("redact"));
    let hex: String = policy.digest().iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(hex, "d79a9e990a3e94dbf57ad6972c9bcfb61b3780dcb257456aaafe1cc652740368");
}

#[test]
fn the_digest_ignores_spelling() {
    let respelt = "version=1 # note\n[[sink]]\nmembers=[' p.B.g( .. ) ', '<p.B: * g(..)>']\nlabel=' b'\n\
                   [[source]]\nlabel='a'\nmembers=['p.{A}.f']";
    assert_eq!(digest(respelt), digest(&format!("{MINIMAL}{PAIR}")));
    for text in [VERSION_1, LIST, XML] {
        let windows = format!("\u{FEFF}\r\n  {}", text.replace('\n', " \t\r\n"));
        let bytes: Vec<_> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(digest(&text::decode(&bytes).unwrap()), digest(text));
    }
}

#[test]
fn the_digest_covers_every_setting() {
    let edits = [
        ("\"token\"", "\"key\""),
        ("getKey", "getKeys"),
        ("String secret", "Object secret"),
        ("byte[],..", "byte[]"),
        ("parameter = 0", "argument = 0"),
        ("argument = 0", "argument = 1"),
        ("notes*", "notes"),
        ("\"password-field\"", "\"exported\""),
        ("\"leaves-app\"", "\"unknown-origin\""),
        ("arguments = []", ""),
        ("arguments = [0]", "arguments = [0]\nreceiver = true"),
        ("java.net.Socket", "java.net.URL"),
        ("ByteArrayOutputStream", "FileOutputStream"),
        ("redact", "mask"),
    ];
    for (old, new) in edits {
        assert_ne!(digest(&VERSION_1.replace(old, new)), digest(VERSION_1), "{old}");
    }
}

#[test]
fn mistakes_in_toml_name_the_line() {
    let cases = [
        ("[[source]]\nlable = 'a'", "line 4: unknown key `lable`", "did you mean `label`?"),
        ("[[sinks]]", "line 3: unknown key `sinks`", "did you mean `sink`?"),
        ("[[sink]]\nwhen = 'leaves_app'", "line 4: unknown condition", "did you mean `leaves-app`?"),
        ("[[sink]]\nlabel = 'a:b'\nmembers = []", "line 4: ", "not a label"),
        (
            "[[sink]]\nlabel = 'a'\nmembers = [\n'p.A.f',\n'f']",
            "line 7: `f`",
            "expected `package.Class.method`",
        ),
        ("[[sink]]\nlabel = 'a'\nmembers = ['p.A.f(int)']\narguments = [1]", "line 5: ", "no position 1"),
        ("[[sink]]\nlabel = 'a'\nmembers = ['p.A.f()']", "line 5: ", "receiver = true"),
        ("[[sink]]\nlabel = 'a'\nmembers = []\nwhen = { from = [] }", "line 6: ", "never holds"),
        ("[[source]]\nlabel = 'a'\nmembers = ['<p.A: void m()>']", "line 5: ", "returns nothing"),
        ("[[source]]\nlabel = 'a'\nmembers = [\"p.A.\\u001b\"]", "line 5: ", "`\\u{1b}` is not"),
        ("[[source]]\nlabel = 'a'\nmembers = ['p.A.f']", "no usable sink", ""),
        ("", "no usable source", ""),
    ];
    for (groups, start, part) in cases {
        let message = error(&format!("{MINIMAL}{groups}"));
        assert!(message.starts_with(start) && message.contains(part), "{message}");
    }
    assert!(error(PAIR).contains("version = 1"));
    assert!(error("version = 2\nnew = true").contains("version 2 policy"));
}

#[test]
fn alternatives_cannot_exhaust_memory() {
    let many = "{a,b}".repeat(10) + &"x".repeat(2000);
    assert!(
        error(&format!("{MINIMAL}{}", PAIR.replace("p.A.f", &format!("{many}.{many}")))).contains("expand")
    );
}

#[test]
fn misspelt_platform_names_get_a_warning() {
    let cases = [
        ("android.util.Log.{d,debug}", "no `debug` in `android.util.Log`"),
        ("android.util.{Log,Pair}.d", "no `d` in `android.util.Pair`"),
        ("android.util.Log.d(*)", "no `d` of arity 1 in `android.util.Log`"),
        ("android.util.Logg.d", "no class `android.util.Logg`"),
    ];
    for (member, warning) in cases {
        let policy = Policy::parse(&format!("{MINIMAL}{}", PAIR.replace("p.B.g", member))).unwrap();
        assert_eq!(policy.warnings(), [format!("line 8: the public platform has {warning}")]);
    }
}

#[test]
fn a_flowdroid_list_means_what_this_toml_does() {
    let same = "version = 1
        source = [
            { label = 'Vault.getToken', members = ['<com.example.Vault: java.lang.String getToken()>'] },
            { label = 'SECRETS', members = ['<com.example.Vault: java.lang.String secret>'] },
            { label = 'Relay.exchange', members = ['<com.example.Relay: byte[] exchange(byte[],int)>'] },
        ]
        sink = [
            { label = 'Relay.exchange', receiver = true, members = ['<com.example.Relay: byte[] exchange(byte[],int)>'] },
            { label = 'Relay.<init>', receiver = true, members = ['<com.example.Relay: void <init>(java.lang.String)>'] },
            { label = 'Relay.flush', receiver = true, members = ['com.example.Relay.flush()'] },
        ]";
    assert_eq!(digest(LIST), digest(same));
    assert!(Policy::parse(LIST).unwrap().warnings().is_empty());
}

#[test]
fn each_malformed_flowdroid_line_gets_a_warning() {
    let bad = [
        "<p.A: java.lang.String name)> -> _SOURCE_",
        "<p.A: void f(int count)> -> _SINK_",
        "<p.A: void f(int)> -> _SNIK_",
        "<p.A: void f(int)> ->",
        "<p.A: void f(int)>",
        "<p.A: void f(int)> -> _SOURCE_",
        "Sinks",
    ];
    let policy = Policy::parse(&format!("{}\n{LIST}", bad.join("\n"))).unwrap();
    assert_eq!(policy.digest(), digest(LIST));
    assert_eq!(policy.warnings().len(), bad.len());
    for (warning, line) in policy.warnings().iter().zip(1..) {
        assert!(warning.starts_with(&format!("line {line}: ")) && warning.ends_with("skipped"), "{warning}");
    }
    assert!(error(bad[0]).starts_with("no usable source, so no flow could be found (line 1: "));
}

#[test]
fn flowdroid_xml_means_what_this_toml_does() {
    let exchange = "members = ['<com.example.Relay: void exchange(com.example.Request,byte[])>']";
    let same = format!(
        "version = 1
        source = [
            {{ label = 'SECRETS', members = ['<com.example.Vault: java.lang.String getToken()>'] }},
            {{ label = 'SECRETS', members = ['<com.example.Vault: java.lang.String secret>'] }},
            {{ label = 'SECRETS', members = ['<com.example.Vault: void onUnlock(int,byte[])>'], parameter = 1 }},
            {{ label = 'Relay.exchange', {exchange}, argument = 1 }},
        ]
        sink = [{{ label = 'Relay.exchange', {exchange}, receiver = true, arguments = [0] }}]"
    );
    assert_eq!(digest(XML), digest(&same));
    assert!(Policy::parse(XML).unwrap().warnings().is_empty());
}

#[test]
fn faults_in_flowdroid_xml_name_the_line() {
    for (old, new, line) in
        [("getToken()", "getToken)", 5), ("index=\"0\"", "index=\"7\"", 19), ("callback", "return", 8)]
    {
        let policy = Policy::parse(&XML.replace(old, new)).unwrap();
        assert!(matches!(policy.warnings(), [only] if only.starts_with(&format!("line {line}: "))), "{old}");
    }
    assert!(error(&XML.replace("</field>", "</feld>")).starts_with("line 13: "));
    assert!(error(&XML.replace("</sinkSources>", "")).contains("ends inside an element"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn damaged_policies_give_printable_messages(
        text in prop::sample::select(vec![VERSION_1, LIST, XML]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), "[<>(){},.:*'\"|%= \n\x1bé]{0,3}"), 1..4),
    ) {
        let mut pieces: Vec<_> = text.chars().map(String::from).collect();
        for (place, replacement) in edits {
            *place.get_mut(&mut pieces) = replacement;
        }
        let messages = Policy::parse(&pieces.concat()).map_or_else(|error| vec![error.to_string()], |policy| policy.warnings);
        prop_assert!(messages.iter().all(|message| !message.contains(char::is_control)));
    }
}
