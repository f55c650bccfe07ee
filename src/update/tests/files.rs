//! Code is known by its content, whichever DEX file holds it.

use sha2::{Digest, Sha256};

use super::{ONE, fresh, recertify, settings};
use crate::package::{Package, PackedCode};
use crate::{App, Changes, Watch};

/// The DEX files of these inputs as one app. The first definition of a class wins.
fn joined(inputs: &[&str]) -> App {
    let open = |name| {
        Package::open(&[format!("{}/datasets/library-update/{name}", env!("CARGO_MANIFEST_DIR")).into()])
    };
    let files = inputs.iter().flat_map(|name| match open(name).unwrap().code {
        PackedCode::Dex(files) => files,
        PackedCode::Text(_) => unreachable!(),
    });
    let (code, digest) = (PackedCode::Dex(files.collect()), Sha256::digest(inputs.concat()).into());
    App::from_package("joined.apk", Package { code, digest, ..Package::default() }).unwrap()
}

fn update(before: &[&str], after: &[&str]) -> (Changes, bool) {
    let (before, after) = (joined(before), joined(after));
    let cold = recertify(&after, Some(&fresh(&before, &settings())), &[]);
    let mut watch = Watch::new(&before, &settings(), ONE).unwrap();
    assert_eq!(watch.update(&after, &settings()).unwrap(), cold.changes);
    assert!(watch.certificate() == &cold.certificate);
    (cold.changes, cold.reuse.call_graph)
}

#[test]
fn a_class_that_moves_to_another_file_is_no_change() {
    let moved = update(&["app-2.apk"], &["tracker-2.dex", "app-2.apk"]);
    assert_eq!(moved, (Changes { compared: true, ..Changes::default() }, true));
}

#[test]
fn a_class_that_is_no_longer_shadowed_changes_though_its_file_does_not() {
    let (changes, _) = update(&["tracker-2.dex", "app-1.apk"], &["app-1.apk"]);
    assert_eq!((changes.methods.changed.len(), changes.methods.removed), (2, 1));
    assert_eq!(changes.leaks.added[0].source.label, "device-id");
}
