//! Resource tables, layouts and styles.

use super::resource_writer::Encoding;
use super::*;
use crate::package::Resources;
use Data::{Reference, ThemeAttribute};

const FIELD: u32 = 0x7f03_0000;
const STYLE: u32 = 0x7f02_0000;
const TEXT_PASSWORD: u32 = 0x81;

fn read(layout: &Tag, table: &Arsc) -> Package {
    open(apk([deflated("res/layout/a.xml", &layout.bytes()), stored("resources.arsc", &table.bytes())]))
}

fn field() -> Tag {
    tag("EditText").set(Id::ID, Reference(FIELD))
}

fn passwords(layout: &Tag, table: &Arsc) -> (Vec<u32>, bool) {
    let resources = read(layout, table).resources;
    (resources.password_fields.into_iter().collect(), resources.has_unnamed_password_field)
}

pub fn table_with(encoding: Encoding, type_offset: u32) -> Arsc {
    let mut table = Arsc::default()
        .value(0x7f02_0005, "send")
        .translated(0x7f02_0005, *b"de", Reference(0x7f02_0002))
        .value(0x7f02_0002, "senden")
        .style(0x7f03_0001, 0, &[(Id::ON_CLICK, "styled".into())]);
    (table.encoding, table.type_offset) = (encoding, type_offset);
    table
}

#[test]
fn every_encoding_of_a_table_gives_the_same_facts() {
    let button = tag("Button").set(Id::ON_CLICK, Reference(0x7f02_0005));
    for encoding in [Encoding::Dense, Encoding::Sparse, Encoding::ShortOffsets, Encoding::Compact] {
        for type_offset in [0, 1] {
            let package = read(&button, &table_with(encoding, type_offset));
            assert_eq!(
                Vec::from_iter(&package.resources.click_handlers),
                ["send", "senden", "styled"],
                "{encoding:?}"
            );
            assert_eq!(package.resources.strings(0x7f02_0005), ["send", "senden"]);
            assert_eq!(package.resources.strings(0x7f02_0004), [""; 0]);
            let is_warned = package.warnings.concat().contains("before Android 14");
            assert_eq!(is_warned, matches!(encoding, Encoding::ShortOffsets | Encoding::Compact));
        }
    }
}

#[test]
fn references_go_through_the_theme_and_package_zero() {
    let attribute = Id(0x7f01_0000);
    let table = Arsc::default().value(0x7f03_0000, "own").style(STYLE, 0, &[(attribute, "themed".into())]);
    let buttons = [ThemeAttribute(attribute.0), Reference(0x0003_0000), Reference(0x7f03_0009)];
    let package =
        read(&tag("merge").with(buttons.map(|value| tag("Button").set(Id::ON_CLICK, value))), &table);
    assert_eq!(Vec::from_iter(&package.resources.click_handlers), ["own", "themed"]);
    assert_warns(&package, "click handler that resolves to no string (1 in all)");
}

#[test]
fn xml_is_found_under_any_path_and_magic() {
    let odd = Xml { magic_mask: 0x4243, header_padding: 8, ..Xml::default() };
    let paths = ["r/a", "res/drawable/b.png", "assets/c.bin", "META-INF/D.SF"];
    let files = paths.map(|path| deflated(path, &odd.write(&tag("Button").set(Id::ON_CLICK, path))));
    assert_eq!(open(apk(files)).resources.click_handlers, paths.map(String::from).into());
}

#[test]
fn what_comes_before_damage_counts() {
    let spoilt = Xml { after_each_start: vec![0; 8], ..Xml::default() }.write(&tag("com.example.First"));
    let table = table_with(Encoding::Dense, 0).bytes();
    let package =
        open(apk([stored("res/a.xml", &spoilt), stored("resources.arsc", &[table, vec![1; 9]].concat())]));
    assert!(package.resources.classes.contains("com.example.First"));
    assert_eq!(package.resources.strings(0x7f02_0002), ["senden"]);
    assert_warns(&package, "res/a.xml: a chunk has an impossible size");
    assert_warns(&package, "resources.arsc is read only in part");
}

#[test]
fn classes_are_found_wherever_an_inflater_looks() {
    let (library, text) = (Id(0x7f01_0000), Id(0x0101_014f));
    let layout = tag("Bare").with([
        tag("view").named("class", "Outer$Inner"),
        component("fragment", ".Relative"),
        tag("item").set(Id::ACTION_VIEW_CLASS, Reference(0x7f03_0000)),
        tag("a.List").set(library, "GridLayoutManager"),
        tag("TextView").set(text, "Plain"),
        tag("TextView").set(text, "Not a.class name").set(library, "1.5"),
    ]);
    let table =
        Arsc::default().value(0x7f03_0000, "Search").style(STYLE, 0, &[(library, "a.Inflater".into())]);
    let classes = read(&layout, &table).resources.classes;
    let expected = "Bare android.widget.Bare Outer$Inner com.example.Relative Search a.List a.Inflater \
                    androidx.recyclerview.widget.GridLayoutManager";
    expected.split(' ').for_each(|class| assert!(classes.contains(class), "{class}"));
    assert!(
        !classes.iter().any(|class| class.ends_with("Plain") || class.contains(' ') || class.ends_with('5'))
    );
}

#[test]
fn input_types_that_mark_a_password() {
    let none = Arsc::default();
    for (bits, is_password) in [
        (0x81, true),
        (0x91, true),
        (0xe1, true),
        (0x12, true),
        (0x8_0081, true),
        (0x11, false),
        (0x21, false),
        (2, false),
        (0x14, false),
    ] {
        let expected = Vec::from_iter(is_password.then_some(FIELD));
        assert_eq!(passwords(&field().set(Id::INPUT_TYPE, bits), &none), (expected, false), "{bits:#x}");
    }
    assert_eq!(passwords(&field().set(Id::PASSWORD, 1), &none), (vec![FIELD], false));
    assert_eq!(passwords(&field().set(Id::PASSWORD, 0), &none), (vec![], false));
    assert_eq!(passwords(&tag("EditText").set(Id::PASSWORD, 1), &none), (vec![], true));
}

#[test]
fn styles_mark_passwords_unless_overridden() {
    let table = Arsc::default()
        .style(STYLE, 0, &[(Id::INPUT_TYPE, TEXT_PASSWORD.into())])
        .style(STYLE + 1, STYLE, &[])
        .style(STYLE + 2, STYLE + 1, &[(Id::INPUT_TYPE, 1.into())])
        .style(STYLE + 3, STYLE + 3, &[])
        .style(STYLE + 4, 0, &[(Id::PASSWORD, 1.into())]);
    let styled = |view: Tag, offset| passwords(&view.named("style", Reference(STYLE + offset)), &table).0;
    assert_eq!([0, 1, 2, 3, 4].map(|offset| styled(field(), offset).len()), [1, 1, 0, 0, 1]);
    assert_eq!([0, 4].map(|offset| styled(field().set(Id::INPUT_TYPE, 1), offset).len()), [0, 1]);
}

#[test]
fn a_theme_can_make_any_field_a_password() {
    let (edit_text_style, own) = (Id(0x0101_006e), Id(0x7f01_0000));
    let secret = Arsc::default().style(STYLE, 0, &[(Id::INPUT_TYPE, TEXT_PASSWORD.into())]);
    let theme = |attribute| secret.clone().style(STYLE + 1, 0, &[(attribute, Reference(STYLE))]);
    assert_eq!(passwords(&field(), &secret), (vec![], false));
    assert_eq!(passwords(&field(), &theme(edit_text_style)), (vec![], true));
    assert_eq!(
        passwords(&tag("merge").set(Id::THEME, Reference(STYLE)).with([field()]), &secret),
        (vec![], true)
    );
    assert_eq!(passwords(&field().named("style", ThemeAttribute(own.0)), &theme(own)), (vec![FIELD], false));
}

#[test]
fn reads_the_resources_that_aapt2_writes() {
    let package = open(SAMPLE_APK);
    let resources = &package.resources;
    assert_eq!(package.warnings, [""; 0]);
    assert_eq!(Vec::from_iter(&resources.click_handlers), ["fromMenu", "fromStyle", "send", "senden"]);
    for class in ["Dial", "Outer$Inner", "Pane", "Behavior", "SearchBox", "Plugin"] {
        assert!(resources.classes.contains(&format!("com.example.{class}")), "{class}");
    }
    // The ids are fixed in public.xml: a styled field, a root field, and an include and a stub of that root.
    assert_eq!(Vec::from_iter(resources.password_fields.iter().map(|id| id - 0x7f01_0000)), [0, 1, 2, 3]);
    assert!(!resources.has_unnamed_password_field);
    assert_eq!(resources.strings(0x7f02_0000), ["send", "senden"]);
}

#[test]
fn resources_can_be_built_by_hand() {
    let mut resources = Resources::default();
    ["b", "a", "b"].iter().for_each(|text| resources.add_string(FIELD, text));
    assert_eq!(resources.strings(FIELD), ["a", "b"]);
}
