//! Versions, containers, strings, limits and damage.

use std::collections::HashSet;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::writer::{Method, TEXT, Writer, set_word};
use super::{BOTH_039, SAMPLE_035, SAMPLE_041, load, statements};
use crate::dex::{Header, Mutf8};
use crate::ir::invariants::{assert_round_trip, bodies, methods, printed};
use crate::ir::{Code, Digests, WithDebugInfo};
use crate::package::DexFile;

fn returning(version: u32, text: &[u8]) -> Writer {
    let mut writer = Writer { version, ..Writer::with(Method::of(&[0x001a, TEXT, 0x0011])) };
    writer.strings[usize::from(TEXT)] = text.to_vec();
    writer
}

fn error(bytes: &[u8]) -> String {
    load(bytes).err().unwrap().to_string()
}

fn strings(code: &Code) -> Vec<String> {
    bodies(code).into_iter().map(|body| body.text).collect()
}

#[test]
fn versions_035_to_041_are_read() {
    for version in 35..=41 {
        assert_eq!(statements(&returning(version, b"x").bytes()), "v0 = \"x\"; return v0");
    }
    for version in [34, 42] {
        let expected = format!("classes.dex: DEX version 0{version} is not supported: only 035 to 041 are");
        assert_eq!(error(&returning(version, b"x").bytes()), expected);
    }
    assert_eq!(error(b"PK\x03\x04"), "classes.dex: not a DEX file");
}

#[test]
fn every_member_and_every_duplicate_class_is_kept_in_order() {
    let container = Writer::container(&[b"a", b"b", b"c"].map(|text| returning(41, text)));
    let twice = Writer { copies: 2, ..returning(35, b"d") }.bytes();
    let code = Code::from_dex(vec![DexFile::new("1.dex", container), DexFile::new("2.dex", twice)]).unwrap();
    assert_eq!(strings(&code), ["a", "b", "c", "d", "d"]);
    assert!(code.classes.iter().all(|class| class.name == code.classes[0].name));
}

#[test]
fn an_older_member_of_a_container_counts_offsets_from_its_own_header() {
    let mut bytes = [returning(41, b"a").bytes(), returning(39, b"b").bytes()].concat();
    assert_eq!(strings(&load(&bytes).unwrap()), ["a"], "bytes past the container are not loaded");
    let size = bytes.len() as u32;
    set_word(&mut bytes, 0x70, size);
    assert_eq!(strings(&load(&bytes).unwrap()), ["a", "b"]);
}

#[test]
fn a_container_made_by_d8_has_the_classes_of_the_plain_file() {
    assert_eq!(Header::read_all(SAMPLE_041).unwrap().len(), 2);
    let outline = |bytes| {
        let code = load(bytes).unwrap();
        assert_round_trip(&code);
        let text = printed(&code);
        text.lines()
            .filter(|line| !line.starts_with("    ") && !line.ends_with(':'))
            .map(str::to_owned)
            .collect()
    };
    let plain: HashSet<String> = outline(SAMPLE_035);
    assert!(plain.contains("  static long mix(int first, long second, double third, String fourth) {"));
    assert!(plain.contains("  @sample.Sample$Shown"));
    assert_eq!(outline(SAMPLE_041), plain);
}

#[test]
fn different_bytes_give_different_text() {
    assert_eq!(Mutf8(b"\xc0\x80\xc3\xa9\xed\xa0\xbd\xed\xb8\x80").text(), "\0é😀");
    assert_eq!(Mutf8(b"\xed\xb8\x80\xed\xa0\xbd").text(), "\u{fffd}de00\u{fffd}d83d");
    // Two surrogates, the escape, text that looks escaped, an overlong `a`, and a cut sequence.
    let pieces: [&[u8]; 8] =
        [b"\xed\xa0\x80", b"\xed\xb0\x80", b"\xef\xbf\xbd", b"d800", b"fffd", b"\xc1\xa1", b"a", b"\xe1"];
    let triples =
        pieces.iter().flat_map(|a| pieces.iter().flat_map(move |b| pieces.map(|c| [*a, *b, c].concat())));
    assert_eq!(triples.map(|bytes| Mutf8(&bytes).text().into_owned()).collect::<HashSet<_>>().len(), 512);
}

#[test]
fn classes_that_differ_in_a_surrogate_stay_apart() {
    let files = [b"L\xed\xa0\x80;", b"L\xed\xa0\x81;"].map(|name| {
        let mut writer = returning(35, b"x");
        writer.strings[0] = name.to_vec();
        DexFile::new("", writer.bytes())
    });
    let code = Code::from_dex(files.to_vec()).unwrap();
    assert_ne!(code.classes[0].name, code.classes[1].name);
    assert_round_trip(&code);
}

#[test]
fn a_malformed_table_is_named() {
    let mut bytes = SAMPLE_035.to_vec();
    set_word(&mut bytes, 0x58, u32::MAX);
    assert_eq!(error(&bytes), "classes.dex: the table of 4294967295 methods runs past the end of the file");
    let mut writer = returning(35, b"x");
    writer.strings[4] = b"La.b;".to_vec();
    assert_eq!(error(&writer.bytes()), "classes.dex: type 4 is malformed");
    let unknown_method = Writer::with(Method { index: 99, ..Method::default() });
    assert_eq!(error(&unknown_method.bytes()), "classes.dex: class 0 is malformed");
}

#[test]
fn shared_data_cannot_expand_without_limit() {
    let long = returning(35, &[b'x'; 100_000]);
    assert!(load(&Writer { copies: 100, ..long.clone() }.bytes()).is_ok());
    let reused = "classes.dex: the file reuses its data so often that it expands over 64 times";
    assert_eq!(error(&Writer { copies: 2000, ..long.clone() }.bytes()), reused);

    let one_string = Writer { method: Method::of(&[0x001a, TEXT].repeat(1000)), ..long };
    let switches = (0..1000).flat_map(|at| [0x002b, 3 * (1000 - at), 0]);
    let units: Vec<_> = switches.chain([0x0100, 10_000, 0, 0]).chain([0; 20_000]).collect();
    let handlers = [&[1, 0x90, 0xce, 0][..], &[0; 20_000]].concat();
    let one_list =
        Method { tries: (0..1000).map(|at| (at, 1, 1)).collect(), handlers, ..Method::of(&[0; 1000]) };
    for writer in [one_string, Writer::with(Method::of(&units)), Writer::with(one_list)] {
        assert_eq!(
            error(&writer.bytes()),
            "classes.dex: a method's code, strings and tables come to over 64 MiB"
        );
    }
}

#[test]
fn a_malformed_optional_file_ends_its_part_and_one_beyond_a_limit_is_an_error() {
    let file = |part, bytes| DexFile { part, is_optional: true, ..DexFile::new(format!("in {part}"), bytes) };
    let sound = |part, text| file(part, returning(35, text).bytes());
    let bad_class = Writer::with(Method { index: 99, ..Method::default() }).bytes();
    for (bytes, fault) in [(SAMPLE_035[..200].to_vec(), "cut short"), (bad_class, "class 0 is malformed")] {
        let code =
            Code::from_dex(vec![sound(0, b"a"), file(0, bytes), sound(0, b"b"), sound(1, b"c")]).unwrap();
        assert_eq!(strings(&code), ["a", "c"]);
        assert!(
            matches!(&code.unloaded[..], [(name, why)] if name == "in 0" && why.to_string().contains(fault))
        );
    }
    let long = returning(35, &[b'x'; 100_000]);
    let one_string = Writer { method: Method::of(&[0x001a, TEXT].repeat(1000)), ..long.clone() };
    for huge in [Writer { copies: 2000, ..long }, one_string] {
        assert!(Code::from_dex(vec![sound(0, b"a"), file(0, huge.bytes())]).is_err());
    }
}

#[test]
fn a_class_has_a_rival_if_another_part_gives_it_other_code() {
    let rivals = |part, text| {
        let second = DexFile { part, ..DexFile::new("2.dex", returning(39, text).bytes()) };
        let code = Code::from_dex(vec![DexFile::new("1.dex", returning(35, b"a").bytes()), second]).unwrap();
        code.rival_classes().len()
    };
    assert_eq!([rivals(1, b"b"), rivals(1, b"a"), rivals(0, b"b")], [1, 0, 0]);
}

#[test]
fn a_file_cut_short_is_an_error() {
    for bytes in [SAMPLE_035, SAMPLE_041] {
        assert!((0..bytes.len()).all(|length| load(&bytes[..length]).is_err()));
    }
    assert!(error(&SAMPLE_035[..200]).contains("cut short: it has 200 of"));
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(1500) })]

    #[test]
    fn damaged_files_fail_or_give_sound_bodies(
        file in 0..2usize,
        changes in prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), Just(0xff), 0..4u8]), 1..6),
    ) {
        let mut bytes = [SAMPLE_041, BOTH_039][file].to_vec();
        for (at, byte) in changes {
            *at.get_mut(&mut bytes) = byte;
        }
        if let Ok(code) = load(&bytes) {
            bodies(&code);
            printed(&code);
            let digests = Digests::new(&code);
            methods(&code).for_each(|method| _ = digests.body(method, WithDebugInfo::Yes));
        }
    }
}
