//! Turns names written in XML into the Java names of classes.

const SEARCHED_PACKAGES: &str = include_str!("../../rules/xml-packages.txt");

/// Whether `text` could be a class name, with or without a package.
pub(super) fn is_name(text: &str) -> bool {
    let is_word = |word: &str| {
        !word.is_empty()
            && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"$_-".contains(&byte) || byte > 0x7f)
    };
    text.strip_prefix('.').unwrap_or(text).split('.').all(is_word) && text.chars().any(char::is_alphabetic)
}

/// Whether `text` looks like a class name with a package, or one relative to the app's.
pub(super) fn is_qualified(text: &str) -> bool {
    text.contains('.') && is_name(text)
}

/// The class that a manifest means by `name`.
pub(super) fn in_manifest(package: &str, name: &str) -> String {
    as_loaded(&match name.find('.') {
        Some(0) => format!("{package}{name}"),
        Some(_) => name.to_owned(),
        None => format!("{package}.{name}"),
    })
}

/// The classes that an inflater may mean by `name`.
pub(super) fn in_resource(package: &str, name: &str) -> Vec<String> {
    if name.contains('.') {
        return vec![in_manifest(package, name)];
    }
    let searched = SEARCHED_PACKAGES.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    searched.map(|package| in_manifest(package, name)).chain([as_loaded(name)]).collect()
}

/// A class loader takes slashes for dots.
fn as_loaded(name: &str) -> String {
    name.replace('/', ".")
}
