//! ZIP files, and which DEX files are taken from them.

use std::io::{Cursor, Read, Write};

use super::zip_writer::Header;
use super::*;

fn code(name: &str) -> File {
    deflated(name, &dex(name))
}

/// Archives that Android reads just as it reads the plain one, which comes first.
pub fn equivalent_archives() -> Vec<(&'static str, Vec<u8>)> {
    let files = || apk_files([code("classes.dex")]);
    let each = |change: &dyn Fn(File) -> File| zip(&files().into_iter().map(change).collect::<Vec<_>>());
    let manifest = manifest([component("activity", ".Main")]).bytes();
    let with_manifest = |file: File| zip(&[file, code("classes.dex")]);
    let descriptor = |mut file: File| {
        let Header { crc, packed_size, size, .. } = file.central;
        file.data.extend([crc, packed_size, size].map(u32::to_le_bytes).concat());
        file.both(|h| h.flags = 8).local(|h| (h.crc, h.packed_size, h.size) = (0, 0, 0))
    };
    let renaming = |h: &mut Header| {
        let crc = zlib_rs::crc32::crc32(0, &h.name).to_le_bytes();
        h.extra = [&[0x75, 0x70, 6, 0, 1][..], &crc, &h.name[..1]].concat();
    };
    let decoy = apk([deflated("classes.dex", &dex("decoy"))]);
    vec![
        ("plain", zip(&files())),
        ("encryption bit", each(&|file| file.both(|h| h.flags = 1))),
        ("wrong checksum", each(&|file| file.both(|h| h.crc = 1))),
        ("extra field past its end", each(&|file| file.both(|h| h.extra = vec![0x0a, 0, 0xff, 0xff, 1]))),
        (
            "AES extra field",
            each(&|file| file.both(|h| h.extra = b"\x01\x99\x07\0\x02\0AE\x03\0\0".to_vec())),
        ),
        ("extra field that renames", each(&|file| file.both(renaming))),
        ("local extra field only", each(&|file| file.local(|h| h.extra = vec![0; 3]))),
        ("other local method", each(&|file| file.local(|h| h.method = 0))),
        ("data descriptors", each(&descriptor)),
        ("ZIP64", Zip { is_zip64: true, ..Zip::default() }.write(&files())),
        ("archive in front", Zip { front: decoy, ..Zip::default() }.write(&files())),
        ("unknown method, stored", with_manifest(stored(MANIFEST, &manifest).both(|h| h.method = 0x1234))),
        (
            "unknown method, deflated",
            with_manifest(deflated(MANIFEST, &manifest).both(|h| h.method = 0x1234)),
        ),
        ("stored, wrong packed size", with_manifest(stored(MANIFEST, &manifest).both(|h| h.packed_size = 3))),
    ]
}

#[test]
fn odd_archives_read_like_the_plain_one() {
    let archives = equivalent_archives();
    let plain = open(&archives[0].1[..]);
    assert_eq!((marks(&plain), classes(&plain)), (vec!["classes.dex"], vec!["com.example.Main"]));
    assert_eq!(plain.warnings, [""; 0]);
    for (case, bytes) in archives {
        assert_eq!(Package::from_bytes(case, bytes), Ok(plain.clone()), "{case}");
    }
}

#[test]
fn agrees_with_the_zip_crate_in_both_directions() {
    // Long and varied enough to be inflated in several blocks.
    let long = dex(&(0..200_000_u64).map(|n| format!("{:x}", n * n % 1_000_003)).collect::<String>());
    let mut writer = ::zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, is_zip64) in [("classes.dex", false), ("classes2.dex", true)] {
        writer.start_file(name, ::zip::write::SimpleFileOptions::default().large_file(is_zip64)).unwrap();
        writer.write_all(&long).unwrap();
    }
    let package = open(writer.finish().unwrap().into_inner());
    let second = DexFile { is_optional: true, ..DexFile::new("classes2.dex", long.clone()) };
    assert!(dex_files(&package) == [DexFile::new("classes.dex", long), second]);

    for is_zip64 in [false, true] {
        let ours = Zip { is_zip64, ..Zip::default() }.write(&[code("classes.dex")]);
        let mut content = Vec::new();
        let mut archive = ::zip::ZipArchive::new(Cursor::new(ours)).unwrap();
        archive.by_name("classes.dex").unwrap().read_to_end(&mut content).unwrap();
        assert_eq!(content, dex("classes.dex"));
    }
}

#[test]
fn dex_files_load_in_numeric_order() {
    let names: Vec<_> =
        ["classes.dex".into()].into_iter().chain((2..12).map(|n| format!("classes{n}.dex"))).collect();
    assert_eq!(marks(&open(apk(names.iter().rev().map(|name| code(name))))), names);
}

#[test]
fn dex_files_after_a_gap_are_left_out_with_a_warning() {
    let package = open(apk(["classes.dex", "classes02.dex", "classes1.dex", "classes3.dex"].map(code)));
    assert_eq!(marks(&package), ["classes.dex"]);
    assert_warns(&package, "(3 in all): Android stops loading where classes2.dex is missing");
}

#[test]
fn a_broken_dex_entry_is_an_error_if_first_and_ends_loading_if_later() {
    type Spoil = fn(File) -> File;
    let breakages: [(&str, Spoil); 8] = [
        ("local header has another name", |file| file.local(|h| h.name[0] = b'k')),
        ("local header has another size", |file| file.local(|h| h.size += 1)),
        ("compression method 9", |file| file.both(|h| h.method = 9)),
        ("does not inflate to", |file| file.both(|h| h.size += 1)),
        ("does not inflate to", |file| file.both(|h| h.size -= 1)),
        ("damaged", |file| file.both(|h| h.packed_size -= 4)),
        ("ZIP64 field is missing", |file| file.central(|h| h.size = u32::MAX)),
        ("not a DEX file", |file| stored(file.central.name, b"junk")),
    ];
    for (cause, spoil) in breakages {
        assert_refused(apk([spoil(code("classes.dex"))]), cause);
        let package = open(apk([code("classes.dex"), spoil(code("classes2.dex")), code("classes3.dex")]));
        assert_eq!(marks(&package), ["classes.dex"]);
        assert_warns(&package, cause);
    }
}

#[test]
fn an_app_without_code_is_a_result() {
    assert_eq!(open(apk([])).code, PackedCode::Dex(Vec::new()));
    let codeless = tag("manifest").named("package", "a.b").with([tag("application").set(Id::HAS_CODE, 0)]);
    let package = open(zip(&[stored(MANIFEST, &codeless.bytes()), stored("classes.dex", b"")]));
    assert_eq!(marks(&package), [""; 0]);
    assert_warns(&package, "not a DEX file");
}

#[test]
fn duplicate_names_are_refused() {
    assert_refused(
        apk([code("classes.dex"), stored("classes.dex", &dex("other"))]),
        "two entries are named classes.dex",
    );
}

#[test]
fn names_are_bytes() {
    let package =
        open(apk([stored(b"a\xff\x1b", b""), stored(b"a\xfe\x1b", b""), stored("classes.dex\0", &dex(""))]));
    assert_eq!(marks(&package), [""; 0]);
    assert_warns(&package, "not plain UTF-8");
    assert!(!package.warnings.concat().contains('\x1b'));
}

#[test]
fn a_broken_entry_that_is_not_needed_is_a_warning() {
    let package = open(apk([code("classes.dex"), stored("junk", b"junk").local(|h| h.size = 9)]));
    assert_warns(&package, "junk: its local header has another size");
}

#[test]
fn offsets_count_from_the_start_of_the_file() {
    let files = apk_files([code("classes.dex")]);
    let package = open(Zip { front: b"#!/bin/sh\n".to_vec(), ..Zip::default() }.write(&files));
    assert_eq!(marks(&package), ["classes.dex"]);
    assert_warns(&package, "data stands in front");
    assert_refused([b"#!/bin/sh\n".to_vec(), zip(&files)].concat(), "not where the end record says");

    // The second directory's offsets, taken as they stand, lead to the first archive.
    let [first, second] = ["first", "other"].map(|mark| apk([stored("classes.dex", &dex(mark))]));
    assert_eq!(marks(&open([first, second].concat())), ["first"]);
}

#[test]
fn end_records_that_name_two_directories_are_refused() {
    let old = apk([stored("classes.dex", &dex("old"))]);
    let mut both = Zip { front: old.clone(), is_zip64: true }.write(&apk_files([code("classes.dex")]));
    // All but the count of entries on this disk, which still calls for ZIP64.
    let size = both.len();
    both[size - 12..].copy_from_slice(&old[old.len() - 12..]);
    assert_refused(both, "devices see different apps");
}

#[test]
fn a_file_that_is_both_dex_and_apk_gives_the_code_of_both() {
    let bytes = Zip { front: dex("outer"), ..Zip::default() }.write(&apk_files([code("classes.dex")]));
    let package = open(&bytes[..]);
    assert_eq!(
        Vec::from_iter(dex_files(&package).iter().map(|file| (&*file.name, &file.bytes))),
        [("leading.dex", &bytes), ("classes.dex", &dex("classes.dex"))]
    );
    assert_eq!(classes(&package), ["com.example.Main"]);
    assert_warns(&package, "both DEX and ZIP");
}

#[test]
fn a_manifest_that_devices_unpack_differently_is_read_both_ways() {
    // An empty raw deflate block, and the first byte of a second. As XML: a header size and a size.
    let (start, header_size, size) = ([0, 0, 0, 0xff, 0xff, 0, 1, 0], 0xff00, 0x1_00ff);
    let mut old = manifest([component("activity", ".Old")]).bytes();
    old.resize(size, 0);
    // The second block holds one byte.
    let mut data = [&start[..], &[0xfe, 0xff, old[0]], &deflated("", &old[1..]).data].concat();
    let packed_size = data.len() as u32;
    data.resize(header_size, 0);
    data.extend(&manifest([component("activity", ".New")]).bytes()[8..]);
    data.resize(size, 0);
    let package =
        open(zip(&[stored(MANIFEST, &data).both(|h| (h.method, h.packed_size) = (77, packed_size))]));
    assert_eq!(classes(&package), ["com.example.New", "com.example.Old"]);
}

#[test]
fn formats_are_recognised_by_content() {
    let bare = Package::from_bytes("misnamed.ir", dex("bare")).unwrap();
    assert_eq!((marks(&bare), &bare.manifest), (vec!["bare"], &None));
    let jar = open(zip(&[code("classes.dex"), stored("A.class", b"")]));
    assert_eq!((marks(&jar), &jar.manifest), (vec!["classes.dex"], &None));
    let text = Package::from_bytes("app.ir", b"\xef\xbb\xbfclass A".to_vec()).unwrap();
    assert_eq!(text.code, PackedCode::Text("class A".into()));

    assert_refused(zip(&[stored("A.class", b"")]), "convert it with d8");
    assert_refused(
        zip(&[stored(MANIFEST, b"<manifest/>"), stored("classes.jar", b"")]),
        "convert it with d8",
    );
    assert_refused(zip(&[stored("notes.txt", b"")]), "holds no AndroidManifest.xml");
    assert_refused("", "not an APK");
    assert_refused(&apk([])[..100], "cut short");
}

#[test]
fn the_digest_follows_content_and_not_packaging() {
    let layout = tag("Button").bytes();
    let files = vec![
        (MANIFEST, manifest([]).bytes()),
        ("classes.dex", dex("a")),
        ("classes2.dex", dex("b")),
        ("res/a.xml", layout),
        ("resources.arsc", Arsc::default().value(0x7f01_0000, "a").bytes()),
    ];
    let digest = |files: &[(&str, Vec<u8>)]| {
        open(zip(&files.iter().map(|(n, b)| stored(n, b)).collect::<Vec<_>>())).digest
    };
    let mut repacked: Vec<_> = files.iter().rev().map(|(name, bytes)| deflated(name, bytes)).collect();
    repacked.extend([
        stored("META-INF/CERT.RSA", b"a signature of some length"),
        stored("res/a.png", b"\x89PNG"),
    ]);
    assert_eq!(open(zip(&repacked)).digest, digest(&files));

    let changes = [
        (0, (MANIFEST, manifest([tag("other")]).bytes())),
        (2, ("classes2.dex", dex("c"))),
        (2, ("classes3.dex", dex("b"))),
        (3, ("res/a.xml", tag("TextView").bytes())),
        (3, ("res/b.xml", tag("Button").bytes())),
        (4, ("resources.arsc", Arsc::default().value(0x7f01_0000, "b").bytes())),
    ];
    for (index, file) in changes {
        let mut changed = files.clone();
        changed[index] = file;
        assert_ne!(digest(&changed), digest(&files), "{}", changed[index].0);
    }
    let mut swapped = files.clone();
    (swapped[1].0, swapped[2].0) = (files[2].0, files[1].0);
    assert_ne!(digest(&swapped), digest(&files));
    assert_ne!(digest(&[&files[..], &[("lib/x86/a.so", vec![])]].concat()), digest(&files));
}
