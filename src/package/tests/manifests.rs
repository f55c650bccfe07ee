//! Binary XML, and the components taken from a manifest.

use super::resource_writer::{Pool, chunk};
use super::*;

fn read(manifest: &Tag, table: &Arsc) -> Package {
    open(zip(&[stored(MANIFEST, &manifest.bytes()), stored("resources.arsc", &table.bytes())]))
}

fn with_filter(component: Tag) -> Tag {
    component.with([tag("intent-filter").with([tag("action").named("name", "com.example.GO")])])
}

/// Manifests that Android reads just as it reads the plain one, which comes first.
pub fn equivalent_manifests() -> Vec<(&'static str, Vec<u8>)> {
    let root = manifest([with_filter(component("activity", ".Main").set(Id::ENABLED, 1))]);
    let mut decoy = Pool::default();
    decoy.add("decoy");
    let utf8 = Xml { is_utf8: true, ..Xml::default() };
    let respelt = |from: &[u8], to: &[u8]| {
        let mut bytes =
            utf8.write(&manifest([with_filter(component("activityXX", ".Main").set(Id::ENABLED, 1))]));
        let at = bytes.windows(from.len()).position(|window| window == from).unwrap();
        bytes[at..at + to.len()].copy_from_slice(to);
        bytes
    };
    vec![
        ("plain", root.bytes()),
        ("UTF-8", utf8.write(&root)),
        ("wrong magic", Xml { magic_mask: 0x4243, ..Xml::default() }.write(&root)),
        ("long headers", Xml { header_padding: 12, ..Xml::default() }.write(&root)),
        ("long attributes", Xml { attribute_padding: 4, ..Xml::default() }.write(&root)),
        (
            "unknown chunk first",
            Xml { before_pool: chunk(0x777, &[], &[0; 8]), ..Xml::default() }.write(&root),
        ),
        (
            "unknown nodes",
            Xml { after_each_start: chunk(0x177, &[0; 8], &[]), ..Xml::default() }.write(&root),
        ),
        ("earlier string pool", Xml { before_pool: decoy.write(false, 0), ..Xml::default() }.write(&root)),
        (
            "later string pools",
            Xml { after_each_start: decoy.write(false, 0), ..Xml::default() }.write(&root),
        ),
        ("trailing bytes", [root.bytes(), vec![0xee; 9]].concat()),
        ("zero inside a string", respelt(b"activityXX", b"activity\0X")),
        ("overlong UTF-8", respelt(b"\x0a\x0aactivityXX", b"\x08\x0a\xc1\xa1\xc1\xa3tivity")),
    ]
}

#[test]
fn odd_manifests_read_like_the_plain_one() {
    let main = Component {
        kind: ComponentKind::Activity,
        class: "com.example.Main".into(),
        enabled: true,
        exported: true,
        actions: vec!["com.example.GO".into()],
        ..Component::default()
    };
    let expected = Manifest {
        package: "com.example".into(),
        min_sdk: 1,
        target_sdk: 1,
        components: vec![main],
        named_classes: vec![],
    };
    for (case, bytes) in equivalent_manifests() {
        let package = open(zip(&[deflated(MANIFEST, &bytes)]));
        assert_eq!((package.manifest, package.warnings), (Some(expected.clone()), vec![]), "{case}");
    }
}

#[test]
fn what_is_no_manifest_is_refused() {
    let whole = manifest([]).bytes();
    for (bytes, cause) in [
        (b"<manifest package='a.b'/>".to_vec(), "not binary XML"),
        (whole[..whole.len() - 4].to_vec(), "cut short"),
        (tag("Button").bytes(), "its root is <Button>"),
        (tag("manifest").bytes(), "names no package"),
    ] {
        assert_refused(zip(&[stored(MANIFEST, &bytes)]), cause);
    }
}

#[test]
fn an_id_outranks_a_name() {
    let activity = tag("activity").named("name", ".Decoy").set(Id::NAME, ".Real").named("enabled", 0);
    let package = read(&manifest([activity]), &Arsc::default());
    assert_eq!(classes(&package), ["com.example.Real"]);
    assert!(components(&package)[0].enabled);
}

#[test]
fn names_are_completed_as_the_platform_does() {
    let long = format!("a.{}", "b".repeat(40_000));
    let names = [".A", "B", "org.other.C$D", "org.other/slash/E", "é.ü", &long];
    let package = read(&manifest(names.map(|name| component("service", name))), &Arsc::default());
    assert_eq!(
        classes(&package),
        ["com.example.A", "com.example.B", "org.other.C$D", "org.other.slash.E", "é.ü", &long]
    );
}

#[test]
fn a_decoy_package_hides_no_class() {
    let root = tag("manifest").named("package", "de.coy").named("package", "com.example");
    let package = read(&root.with([tag("application").set(Id::NAME, ".App")]), &Arsc::default());
    assert_eq!(classes(&package), ["de.coy.App", "com.example.App"]);
    assert_warns(&package, "several packages");
}

#[test]
fn a_name_by_reference_is_taken_in_every_configuration() {
    let table = Arsc::default().value(0x7f01_0000, ".A").translated(0x7f01_0000, *b"de", ".B");
    let package = read(
        &manifest([0x7f01_0000, 0x7f01_0001].map(|id| component("service", Data::Reference(id)))),
        &table,
    );
    assert_eq!(classes(&package), ["com.example.B", "com.example.A"]);
    assert_warns(&package, "<service> in the manifest resolves to no string");
}

#[test]
fn a_component_is_disabled_only_if_that_is_certain() {
    let table = Arsc::default()
        .value(0x7f01_0000, 0)
        .translated(0x7f01_0000, *b"de", 0)
        .value(0x7f01_0001, 0)
        .translated(0x7f01_0001, *b"de", 1)
        .translated(0x7f01_0002, *b"de", 0)
        .value(0x7f01_0003, Data::Reference(0x7f01_0003));
    let service = || component("service", ".S");
    let by = |id| service().set(Id::ENABLED, Data::Reference(id));
    for (case, service, enabled) in [
        ("false", service().set(Id::ENABLED, 0), false),
        ("false everywhere", by(0x7f01_0000), false),
        ("true in one language", by(0x7f01_0001), true),
        ("no default", by(0x7f01_0002), true),
        ("cycle", by(0x7f01_0003), true),
        ("undefined", by(0x7f01_0004), true),
        ("up to the platform", by(0x0111_0000), true),
        ("out of order", service().set(Id::EXPORTED, 0).set(Id::ENABLED, 0), true),
        ("twice", service().set(Id::ENABLED, 1).set(Id::ENABLED, 0), true),
    ] {
        assert_eq!(components(&read(&manifest([service]), &table))[0].enabled, enabled, "{case}");
    }
}

#[test]
fn exported_has_the_defaults_of_the_platform() {
    let exported = |target: u32, component: Tag| {
        let sdk = tag("uses-sdk").set(Id::TARGET_SDK_VERSION, target);
        let root = tag("manifest").named("package", "a.b").with([sdk, tag("application").with([component])]);
        components(&read(&root, &Arsc::default()))[0].exported
    };
    assert!(!exported(30, component("receiver", "R")));
    assert!(exported(30, with_filter(component("receiver", "R"))));
    assert!(!exported(30, with_filter(component("receiver", "R").set(Id::EXPORTED, 0))));
    assert!(exported(30, component("receiver", "R").set(Id::EXPORTED, 1)));
    assert!(exported(16, component("provider", "P")));
    assert!(!exported(17, with_filter(component("provider", "P"))));
}

#[test]
fn every_class_that_the_platform_instantiates_is_a_component() {
    let application = component("application", ".App")
        .set(Id::BACKUP_AGENT, ".Backup")
        .set(Id::APP_COMPONENT_FACTORY, ".Factory")
        .set(Id::ZYGOTE_PRELOAD_NAME, ".Preload")
        .with([
            tag("processes").with([component("process", ".Remote")]),
            tag("meta-data").with([component("service", ".Deep")]),
        ]);
    let queries = tag("queries").with([component("provider", "other.Provider")]);
    let root = tag("manifest").named("package", "a").with([
        queries,
        component("instrumentation", ".Tests"),
        application,
    ]);
    let package = read(&root, &Arsc::default());
    use ComponentKind::{Application, Instrumentation, Other, Service};
    assert_eq!(
        classes(&package),
        ["a.Tests", "a.App", "a.Backup", "a.Factory", "a.Preload", "a.Remote", "a.Deep"]
    );
    let kinds: Vec<_> = components(&package).iter().map(|component| component.kind).collect();
    assert_eq!(kinds, [Instrumentation, Application, Other, Other, Other, Application, Service]);
}

#[test]
fn reads_the_manifest_that_aapt2_writes() {
    let manifest = open(SAMPLE_APK).manifest.unwrap();
    assert_eq!((manifest.package.as_str(), manifest.min_sdk, manifest.target_sdk), ("com.example", 26, 34));
    assert_eq!(
        manifest.named_classes,
        ["com.library.components", "com.example.Registrar", "com.example.Module"]
    );
    let describe = |c: &Component| {
        format!(
            "{:?} {} {:?} {} {} {:?} {:?}",
            c.kind, c.class, c.alias, c.enabled, c.exported, c.actions, c.authorities
        )
    };
    assert_eq!(
        manifest.components.iter().map(describe).collect::<Vec<_>>(),
        [
            "Application com.example.App None true false [] []",
            "Activity com.example.Main None false false [] []",
            r#"Activity com.example.Main Some("com.example.Door") true true ["android.intent.action.MAIN"] []"#,
            "Service com.example.Sometimes None true false [] []",
            "Receiver com.example.Never None false false [] []",
            r#"Provider com.example.Store None true false [] ["com.example.a", "com.example.b"]"#,
        ]
    );
}
