//! Files built here stand for each way in which input in the wild is odd.

mod archives;
mod hostile;
mod manifests;
mod real_files;
mod resource_writer;
mod resources;
mod splits;
mod zip_writer;

use super::value::ResourceId as Id;
use super::{Component, ComponentKind, DexFile, Manifest, Package, PackedCode};
use resource_writer::{Arsc, Data, Tag, Xml, tag};
use zip_writer::{File, Zip, deflated, stored, zip};

const MANIFEST: &str = "AndroidManifest.xml";
/// Both are built by aapt2 from the sources beside them.
const SAMPLE_APK: &[u8] = include_bytes!("../../../tests/fixtures/package/sample.apk");
const SAMPLE_BUNDLE: &[u8] = include_bytes!("../../../tests/fixtures/package/sample.aab");

/// Stands for a DEX file: this module looks no further than the magic.
fn dex(mark: &str) -> Vec<u8> {
    format!("dex\n035\0{mark}").into_bytes()
}

fn manifest(components: impl IntoIterator<Item = Tag>) -> Tag {
    tag("manifest").named("package", "com.example").with([tag("application").with(components)])
}

fn component(kind: &str, name: impl Into<Data>) -> Tag {
    tag(kind).set(Id::NAME, name)
}

/// A manifest with one activity, followed by `files`.
fn apk_files(files: impl IntoIterator<Item = File>) -> Vec<File> {
    [deflated(MANIFEST, &manifest([component("activity", ".Main")]).bytes())]
        .into_iter()
        .chain(files)
        .collect()
}

fn apk(files: impl IntoIterator<Item = File>) -> Vec<u8> {
    zip(&apk_files(files))
}

#[track_caller]
fn open(bytes: impl Into<Vec<u8>>) -> Package {
    Package::from_bytes("app", bytes.into()).unwrap()
}

#[track_caller]
fn assert_refused(bytes: impl Into<Vec<u8>>, cause: &str) {
    let error = Package::from_bytes("app", bytes.into()).unwrap_err().to_string();
    assert!(error.starts_with("app") && error.contains(cause), "{error}");
}

#[track_caller]
fn assert_warns(package: &Package, text: &str) {
    assert!(package.warnings.iter().any(|warning| warning.contains(text)), "{:?}", package.warnings);
}

fn dex_files(package: &Package) -> &[DexFile] {
    let PackedCode::Dex(files) = &package.code else { panic!("the code is text") };
    files
}

/// The marks given to [`dex`], in loading order.
fn marks(package: &Package) -> Vec<&str> {
    dex_files(package).iter().map(|file| str::from_utf8(&file.bytes[8..]).unwrap()).collect()
}

fn components(package: &Package) -> &[Component] {
    &package.manifest.as_ref().unwrap().components
}

fn classes(package: &Package) -> Vec<&str> {
    components(package).iter().map(|component| component.class.as_str()).collect()
}
