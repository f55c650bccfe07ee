//! Apps that come in several parts.

use super::*;

fn split(name: &str, mark: &str, files: impl IntoIterator<Item = File>) -> Vec<u8> {
    let manifest = manifest([component("service", mark)]).named("split", name);
    let own = [deflated(MANIFEST, &manifest.bytes()), deflated("classes.dex", &dex(mark))];
    zip(&own.into_iter().chain(files).collect::<Vec<_>>())
}

fn base() -> Vec<u8> {
    split(
        "",
        "Base",
        [stored("res/a.xml", &tag("Button").set(Id::ON_CLICK, Data::Reference(0x7f01_0000)).bytes())],
    )
}

fn open_files(files: &[Vec<u8>]) -> crate::Result<Package> {
    let folder = tempfile::tempdir().unwrap();
    let paths: Vec<_> = (0..files.len()).map(|index| folder.path().join(index.to_string())).collect();
    paths.iter().zip(files).for_each(|(path, bytes)| std::fs::write(path, bytes).unwrap());
    Package::open(&paths)
}

#[test]
fn every_container_gives_the_same_app() {
    let table = Arsc::default().translated(0x7f01_0000, *b"de", "senden");
    let (a, z) = (
        split("a", "A", [stored("lib/x86/a.so", b"")]),
        split("z", "Z", [stored("resources.arsc", &table.bytes())]),
    );
    let package = open_files(&[z.clone(), base(), a.clone()]).unwrap();
    let names: Vec<_> = dex_files(&package).iter().map(|file| &file.name).collect();
    assert_eq!(names, ["classes.dex", "a/classes.dex", "z/classes.dex"]);
    assert_eq!(classes(&package), ["com.example.Base", "com.example.A", "com.example.Z"]);
    assert_eq!(Vec::from_iter(&package.resources.click_handlers), ["senden"]);
    assert!(package.has_native_libraries && package.warnings.is_empty());

    let apks = [
        stored("toc.pb", b""),
        stored("splits/a-master.apk", &a),
        stored("splits/base-master.apk", &base()),
        stored("splits/z-master.apk", &z),
    ];
    let xapk = [
        stored("manifest.json", b"{}"),
        stored("1.apk", &z),
        stored("2.APK", &a),
        stored("com.example.apk", &base()),
    ];
    let apkm = [
        stored("info.json", b"{}"),
        deflated("base.apk", &base()),
        deflated("split_a.apk", &a),
        deflated("split_z.apk", &z),
    ];
    for set in [apks, xapk, apkm] {
        assert_eq!(open(zip(&set)), package);
    }
}

#[test]
fn alternatives_in_a_set_are_all_read() {
    let set =
        |other: &[u8]| open(zip(&[stored("base-master.apk", &base()), stored("base-master_2.apk", other)]));
    let same = set(&base());
    assert_eq!(
        (marks(&same), classes(&same), same.warnings.concat().contains("alternative")),
        (vec!["Base"], vec!["com.example.Base"], false)
    );
    let different = set(&split("", "Other", []));
    assert_eq!(marks(&different), ["Base", "Other"]);
    assert_warns(&different, "base-master_2.apk: an alternative for other devices has other code");
}

#[test]
fn files_that_are_not_one_app_are_refused() {
    let stranger =
        zip(&[stored(MANIFEST, &tag("manifest").named("package", "org.other").named("split", "a").bytes())]);
    for (files, cause) in [
        (vec![base(), stranger], "different apps"),
        (vec![base(), base()], "the same part"),
        (vec![], "no app"),
    ] {
        let error = open_files(&files).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert_refused(
        zip(&[stored("a.apk", &zip(&[stored("b.apk", &base())]))]),
        "a.apk: it has no AndroidManifest.xml",
    );
}

#[test]
fn a_split_without_its_base_is_read_with_a_warning() {
    let package = open(split("a", "A", []));
    assert_eq!(marks(&package), ["A"]);
    assert_warns(&package, "base is missing");
}

#[test]
fn loose_dex_files_keep_their_order_after_the_apks() {
    assert_eq!(marks(&open_files(&[dex("2"), base(), dex("1")]).unwrap()), ["Base", "2", "1"]);
}

#[test]
fn an_apk_that_is_also_a_set_is_an_apk_with_a_warning() {
    let package = open(split("", "Outer", [stored("base.apk", &base())]));
    assert_eq!(marks(&package), ["Outer"]);
    assert_warns(&package, "also holds other APKs");
    assert_eq!(open(split("", "Outer", [stored("assets/plugin.apk", &base())])).warnings, [""; 0]);
}

/// The files of the sample bundle, with its module renamed.
pub fn sample_module(name: &str) -> Vec<File> {
    let mut archive = ::zip::ZipArchive::new(std::io::Cursor::new(SAMPLE_BUNDLE)).unwrap();
    let count = archive.len();
    let unpack = |index| {
        let (mut entry, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        std::io::copy(&mut entry, &mut bytes).unwrap();
        stored([name.as_bytes(), &entry.name_raw()["base".len()..]].concat(), &bytes)
    };
    (0..count).map(unpack).collect()
}

#[test]
fn a_bundle_gives_the_facts_of_the_apk_built_from_the_same_sources() {
    let (apk, bundle) = (open(SAMPLE_APK), open(SAMPLE_BUNDLE));
    assert_eq!((&bundle.manifest, &bundle.warnings), (&apk.manifest, &apk.warnings));
    assert_eq!(bundle.resources.strings(0x7f02_0000), ["send", "senden"]);
    let facts =
        |package: Package| crate::package::Resources { tables: Default::default(), ..package.resources };
    assert_eq!(facts(bundle), facts(apk));
}

#[test]
fn a_bundle_gives_the_code_of_every_module() {
    let code =
        ["addon/dex/classes.dex", "base/dex/classes10.dex", "base/dex/classes2.dex", "base/dex/classes.dex"];
    let extra = code.iter().chain(&["addon/lib/x86/a.so"]).map(|name| deflated(name, &dex(name)));
    let package = open(zip(&[sample_module("addon"), sample_module("base"), extra.collect()].concat()));
    assert_eq!(marks(&package), [code[3], code[2], code[1], code[0]]);
    assert_eq!(dex_files(&package)[3].name, "addon/classes.dex");
    assert!(package.has_native_libraries);
    assert_refused(
        zip(&[stored("base/manifest/AndroidManifest.xml", b"\x0a\x7f")]),
        "malformed protocol buffer",
    );
}
