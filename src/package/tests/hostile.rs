//! Limits, and damage at random.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::resource_writer::{Encoding, chunk};
use super::*;

#[test]
fn declared_sizes_are_refused_before_anything_is_unpacked() {
    let huge = |name: &str, size| deflated(name, &dex("")).both(|header| header.size = size);
    assert_refused(apk([huge("classes.dex", 2 << 30)]), "bytes in one unpacked file");
    assert_refused(
        apk(["classes.dex", "classes2.dex", "classes3.dex"].map(|name| huge(name, 1 << 30))),
        "bytes unpacked from one app",
    );
    assert_refused(apk([huge("classes.dex", 1 << 30)]), "cannot hold");
    assert_refused(apk([huge("resources.arsc", 1 << 30)]), "bytes in a resource table");
    assert_refused(zip(&[huge(MANIFEST, 1 << 30)]), "bytes in a compiled XML file");

    let mut layout = tag("Button").bytes();
    layout[4..8].copy_from_slice(&(1_u32 << 30).to_le_bytes());
    assert_refused(apk([deflated("a", &layout).both(|header| header.size = 1 << 30)]), "a: over the limit");
}

#[test]
fn counts_are_limited() {
    let mut bytes = Zip { is_zip64: true, ..Zip::default() }.write(&apk_files([]));
    let count_at = bytes.len() - 22 - 20 - 24;
    bytes[count_at + 5] = 1;
    assert_refused(bytes, "entries in one archive");
    assert_refused(
        zip(&Vec::from_iter((0..1001).map(|n| stored(format!("{n}.apk"), b"")))),
        "splits or modules",
    );
}

#[test]
fn sharing_cannot_blow_up_a_small_file() {
    let long = "a".repeat(30_000);
    let layout = Xml { is_utf8: true, ..Xml::default() }.write(&tag("merge").with(vec![tag(&long); 200]));
    assert_refused(apk([deflated("a", &layout)]), "bytes decoded from this XML file");

    let table = Arsc::default().style(0x7f01_0000, 0, &vec![(Id::ON_CLICK, long.as_str().into()); 2000]);
    assert_refused(
        apk([deflated("resources.arsc", &table.bytes())]),
        "bytes decoded from this resource table",
    );

    let table = (0..100).fold(Arsc::default(), |table, _| table.value(0x7f01_0000, long.as_str()));
    let actions =
        manifest([
            component("service", "S").with(vec![component("action", Data::Reference(0x7f01_0000)); 100])
        ]);
    assert_refused(
        zip(&[stored(MANIFEST, &actions.bytes()), stored("resources.arsc", &table.bytes())]),
        "resolved references",
    );
}

#[test]
fn depth_costs_no_stack() {
    let start = [[0xff; 8], [20, 0, 20, 0, 0, 0, 0, 0]].concat();
    let nested = chunk(0x102, &[0; 8], &[start, vec![0; 4]].concat()).repeat(30_000);
    let root =
        Xml { after_each_start: nested, ..Xml::default() }.write(&manifest([component("activity", ".Deep")]));
    assert_eq!(classes(&open(zip(&[stored(MANIFEST, &root)]))), ["com.example.Deep"]);

    let first = 0x7f01_0000;
    let mut chain =
        (first..first + 20_000).fold(Arsc::default(), |table, id| table.value(id, Data::Reference(id + 1)));
    chain.encoding = Encoding::Sparse;
    let package = open(apk([stored("resources.arsc", &chain.value(first + 20_000, "end").bytes())]));
    assert_eq!(package.resources.strings(first), ["end"]);
}

/// Stored, so that damage reaches the parsers inside.
fn samples() -> Vec<Vec<u8>> {
    let table = |encoding| stored("resources.arsc", &resources::table_with(encoding, 0).bytes());
    let layout = tag("a.View")
        .set(Id::ON_CLICK, Data::Reference(0x7f02_0005))
        .named("style", Data::Reference(0x7f03_0001));
    let files = |encoding| {
        let manifest = stored(MANIFEST, &manifests::equivalent_manifests().swap_remove(1).1);
        [manifest, table(encoding), stored("a", &layout.bytes()), deflated("classes.dex", &dex("a"))]
    };
    vec![
        zip(&files(Encoding::Dense)),
        Zip { is_zip64: true, ..Zip::default() }.write(&files(Encoding::Sparse)),
        zip(&[stored("base.apk", &zip(&files(Encoding::Compact)))]),
        zip(&splits::sample_module("base")),
    ]
}

#[test]
fn damage_never_panics_and_the_digest_notices_what_matters() {
    let samples = Vec::from_iter(samples().into_iter().map(|bytes| (open(&bytes[..]), bytes)));
    let byte = prop_oneof![any::<u8>(), Just(0), Just(0xff), 0..32_u8];
    let config = ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Default::default()
    };
    proptest!(config, |(sample: Index, edits in prop::collection::vec((any::<Index>(), byte, 1..5_usize), 1..4))| {
        let (original, bytes) = sample.get(&samples);
        let mut bytes = bytes.clone();
        for (at, byte, run) in edits {
            let at = at.index(bytes.len() - run);
            bytes[at..at + run].fill(byte);
        }
        if let Ok(package) = Package::from_bytes("app", bytes) && package.digest == original.digest {
            prop_assert_eq!(&Package { warnings: original.warnings.clone(), ..package }, original);
        }
    });
}
