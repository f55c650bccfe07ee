//! The built-in models against the platform's table, and the order in which they win.

use std::collections::{BTreeMap, BTreeSet};

use super::{borrowed, call, callback, owners};
use crate::models::{Access, Key, Models, Operand, Trait};
use crate::platform::PlatformClass;
use crate::policy::{Glob, MemberPattern};

/// Serialization calls these by name, so no class declares them.
const CALLED_BY_NAME: [&str; 3] = ["readObject", "readObjectNoData", "writeObject"];

/// Apps bring these libraries with them, so the platform's table does not have their classes.
const BUNDLED: [&str; 7] = [
    "Landroid/support/",
    "Landroidx/",
    "Lcom/fasterxml/",
    "Lcom/google/android/",
    "Lcom/google/gson/",
    "Lkotlin/",
    "Lorg/junit/",
];

fn is_bundled(class: &Glob) -> bool {
    BUNDLED.iter().any(|package| class.to_string().starts_with(package))
}

/// Each class of the platform with its subclasses, itself included.
fn families() -> BTreeMap<&'static str, Vec<PlatformClass>> {
    let table = include_str!("../../../rules/platform/classes.tsv");
    let mut families = BTreeMap::<_, Vec<_>>::new();
    for class in table.lines().filter_map(|line| PlatformClass::find(line.split('\t').next()?)) {
        for ancestor in class.ancestry() {
            families.entry(ancestor.descriptor()).or_default().push(class);
        }
    }
    families
}

fn patterns(models: &Models) -> impl Iterator<Item = &MemberPattern> {
    models.calls.iter().chain(models.callbacks.iter()).map(|(pattern, _)| pattern)
}

#[test]
fn every_class_named_exists() {
    let (models, families) = (Models::built_in(), families());
    let in_patterns = patterns(&models).flat_map(|pattern| pattern.class().alternatives()).cloned();
    let in_types = models.types.values().flat_map(|set| set.descriptors()).map(|text| Glob::new(&text));
    let unknown: BTreeSet<_> = (in_patterns.chain(in_types))
        .filter(|glob| !is_bundled(glob))
        .filter(|glob| match glob.literal() {
            Some(class) => !families.contains_key(class),
            None => !families.keys().any(|class| glob.matches(class)),
        })
        .map(|glob| glob.to_string())
        .collect();
    assert!(unknown.is_empty(), "{unknown:#?}");
}

#[test]
fn every_method_named_exists_in_one_of_its_classes() {
    let (models, families) = (Models::built_in(), families());
    let mut unknown = Vec::new();
    for pattern in patterns(&models).filter(|pattern| !pattern.class().alternatives().iter().all(is_bundled))
    {
        let named = families.iter().filter(|(class, _)| pattern.class().matches(class));
        let related: Vec<_> =
            named.flat_map(|(_, family)| family).flat_map(|class| class.ancestry()).collect();
        for name in pattern.names().iter().filter_map(Glob::literal) {
            let declares = |class: &PlatformClass| match pattern.arity() {
                Some(arity) => class.declares_method(name, arity).is_some(),
                None => class.declares_method_named(name),
            };
            if !related.iter().any(declares) && !CALLED_BY_NAME.contains(&name) {
                unknown.push(format!("{}.{name}", pattern.class().alternatives()[0]));
            }
        }
    }
    assert!(unknown.is_empty(), "{unknown:#?}");
}

/// A channel or key that only one effect names is a misspelling, and would lose a flow.
#[test]
fn every_channel_and_private_key_is_named_twice() {
    let models = Models::built_in();
    let all =
        models.calls.iter().chain(models.callbacks.iter()).flat_map(|(_, model)| &model.effects).flatten();
    let mut effects_naming = BTreeMap::<_, BTreeSet<_>>::new();
    for effect in all {
        for term in [&effect.to, &effect.from] {
            if let Operand::Channel(name) = &term.operand {
                effects_naming.entry(name).or_default().insert(&effect.text);
            }
            if let Access::Element(Key::Name(name)) = &term.access
                && name.starts_with('(')
            {
                effects_naming.entry(name).or_default().insert(&effect.text);
            }
        }
    }
    // The facts fill `$views`, and the other two join the callbacks of one class by a single effect.
    let named_once = ["views", "own-parcel", "own-stream"];
    effects_naming.retain(|name, effects| effects.len() == 1 && !named_once.contains(&&name[..]));
    assert!(effects_naming.is_empty(), "{effects_naming:#?}");
}

#[test]
fn the_right_model_wins() {
    let models = Models::built_in();
    let table = include_str!("../../../tests/fixtures/models/winners.txt");
    let mut wrong = Vec::new();
    for line in table.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let (signature, expected) = line.split_once(" => ").unwrap();
        let found = match signature.strip_prefix("callback ") {
            Some(signature) => callback(&models, signature),
            None => call(&models, signature),
        };
        if found != expected {
            wrong.push(format!("{signature} => {found}"));
        }
    }
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}

#[test]
fn traits_are_inherited_except_from_object() {
    let models = Models::built_in();
    let is = |property, class| models.is(property, &borrowed(&owners(class)));
    assert!(is(Trait::Quiet, "java.lang.Object") && is(Trait::Quiet, "android.widget.EditText"));
    assert!(!is(Trait::Quiet, "java.util.AbstractList"));
    assert!(is(Trait::Stateless, "android.app.Activity") && !is(Trait::Stateless, "android.content.Intent"));
    assert!(is(Trait::Immutable, "java.net.Inet4Address") && is(Trait::Serializable, "android.os.Bundle"));
    for class in ["java.lang.Number", "java.lang.CharSequence", "java.util.Date", "android.net.Uri$Builder"] {
        assert!(!is(Trait::Immutable, class), "{class}");
    }
}
