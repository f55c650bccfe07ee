//! A target that refused even sound input would fuzz nothing.

use std::io::{Cursor, Read};

use super::analyser::SAMPLE;
use super::*;

fn fixture(path: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn joined(archive: &str, entries: [&str; 3]) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(fixture(archive))).unwrap();
    let mut bytes = Vec::new();
    for entry in entries {
        archive.by_name(entry).unwrap().read_to_end(&mut bytes).unwrap();
        bytes.extend(b"<next>");
    }
    bytes
}

#[test]
fn each_target_reads_a_sound_file_and_refuses_junk() {
    type Target = fn(&[u8]) -> bool;
    let in_apk = ["AndroidManifest.xml", "resources.arsc", "res/layout/main.xml"];
    let in_bundle = ["base/manifest/AndroidManifest.xml", "base/resources.pb", "base/res/layout/main.xml"];
    let cases: [(Target, Vec<u8>); 10] = [
        (archive, fixture("package/sample.apk")),
        (certificate, SAMPLE.certificate.to_bytes()),
        (certificate, SAMPLE.certificate.export(&SAMPLE.app).unwrap().into()),
        (datalog, b"calls(Caller, Callee)".into()),
        (dex, fixture("dex/both-039.dex")),
        (ir, fixture("certificate/sample.ir")),
        (policy, fixture("policy/flowdroid.xml")),
        (policy, fixture("models/vendor.toml")),
        (resources, joined("package/sample.apk", in_apk)),
        (resources, joined("package/sample.aab", in_bundle)),
    ];
    for (number, (target, bytes)) in cases.into_iter().enumerate() {
        assert!(target(&bytes) && !target(b"} junk"), "case {number}");
    }
}
