//! Unusual files from the wild, compared with `aapt`. They need `FLOWCERT_DATA`, and `aapt` on the path.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::*;
use crate::package::xml::Document;

fn files_under(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.extend(files_under(&path, extension));
        } else if path.extension().is_some_and(|found| found == extension) {
            files.push(path);
        }
    }
    files.sort();
    files
}

fn odd_files(extension: &str) -> Vec<PathBuf> {
    let data = PathBuf::from(std::env::var_os("FLOWCERT_DATA").expect("FLOWCERT_DATA names the data folder"));
    let files = files_under(&data.join("odd"), extension);
    assert!(!files.is_empty());
    files
}

/// The manifest's lines, if aapt reads it. It uses the platform's own ZIP and XML code.
fn aapt_manifest(apk: &Path) -> Option<Vec<String>> {
    let output =
        Command::new("aapt").args(["dump", "xmltree"]).arg(apk).arg(MANIFEST).output().expect("aapt runs");
    let lines = String::from_utf8_lossy(&output.stdout).lines().map(|line| line.trim().to_owned()).collect();
    output.status.success().then_some(lines)
}

fn assert_same_components(package: &Package, lines: &[String], path: &Path) {
    let tags = ["activity", "activity-alias", "service", "receiver", "provider", "instrumentation"];
    let (mut is_component, mut names) = (false, Vec::new());
    for line in lines {
        if let Some(element) = line.strip_prefix("E: ") {
            is_component = tags.contains(&element.split(' ').next().unwrap());
        } else if let Some((_, value)) = line.split_once("(0x01010003)=\"").filter(|_| is_component) {
            names.push(value.split('"').next().unwrap());
        }
    }
    let found = components(package)
        .iter()
        .filter(|c| ![ComponentKind::Application, ComponentKind::Other].contains(&c.kind));
    let found: Vec<_> = found.map(|component| component.alias.as_ref().unwrap_or(&component.class)).collect();
    assert!(
        names.iter().all(|name| found.iter().any(|class| class.ends_with(name))),
        "{path:?} misses a component"
    );
    assert!(
        found.iter().all(|class| names.iter().any(|name| class.ends_with(name))),
        "{path:?} has one too many"
    );
}

fn assert_same_code(package: &Package, path: &Path) {
    let Ok(mut archive) = ::zip::ZipArchive::new(std::fs::File::open(path).unwrap()) else { return };
    assert_eq!(dex_files(package).is_empty(), archive.index_for_name("classes.dex").is_none(), "{path:?}");
    for DexFile { name, bytes: ours, .. } in dex_files(package) {
        let mut theirs = Vec::new();
        if archive.by_name(name).is_ok_and(|mut entry| std::io::copy(&mut entry, &mut theirs).is_ok()) {
            assert!(*ours == theirs, "{path:?}: {name}");
        }
    }
}

#[test]
#[ignore = "needs FLOWCERT_DATA and aapt"]
fn odd_apps_open_unless_android_refuses_them_too() {
    let (paths, mut opened) = ([odd_files("apk"), odd_files("dex")].concat(), 0);
    for path in &paths {
        match (Package::open(std::slice::from_ref(path)), aapt_manifest(path)) {
            (Err(error), None) if path.extension().unwrap() == "apk" => println!("refused by both: {error}"),
            (Err(error), _) => panic!("{error}"),
            (Ok(package), lines) => {
                opened += 1;
                assert_same_code(&package, path);
                package.warnings.iter().for_each(|warning| println!("{}: {warning}", path.display()));
                lines.iter().for_each(|lines| assert_same_components(&package, lines, path));
            }
        }
    }
    println!("{opened} of {} opened", paths.len());
}

#[test]
#[ignore = "needs FLOWCERT_DATA and aapt"]
fn odd_xml_is_read_wherever_aapt_reads_it() {
    let (apk, paths, mut compared) = (tempfile::NamedTempFile::new().unwrap(), odd_files("xml"), 0);
    for path in &paths {
        let bytes = std::fs::read(path).unwrap();
        let document = Document::from_binary(&bytes).unwrap();
        std::fs::write(&apk, zip(&[stored(MANIFEST, &bytes)])).unwrap();
        let Some(lines) = aapt_manifest(apk.path()) else {
            println!("{}: aapt fails; we read {} elements", path.display(), document.elements.len());
            continue;
        };
        compared += 1;
        let theirs: Vec<_> = lines
            .iter()
            .filter_map(|line| line.strip_prefix("E: ")?.split(" (line=").next()?.rsplit(':').next())
            .collect();
        let ours: Vec<_> = document.elements.iter().map(|element| document.texts.get(element.name)).collect();
        assert_eq!(ours, theirs, "{path:?}");
        let attributes: usize = document.elements.iter().map(|element| element.attributes.len()).sum();
        assert_eq!(attributes, lines.iter().filter(|line| line.starts_with("A: ")).count(), "{path:?}");
        if ours[0] == "manifest" {
            assert_same_components(&Package::open(&[apk.path().into()]).unwrap(), &lines, path);
        }
    }
    println!("{compared} of {} compared", paths.len());
}
