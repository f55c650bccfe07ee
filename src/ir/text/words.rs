//! The spellings that the parser and the printer share.

use crate::ir::{Access, CallKind, Comparison, Operator, descriptor};

/// Each symbol stands before those that are a prefix of it.
pub(super) const OPERATORS: [(&str, Operator); 13] = [
    ("+", Operator::Add),
    ("-", Operator::Sub),
    ("*", Operator::Mul),
    ("/", Operator::Div),
    ("%", Operator::Rem),
    ("&", Operator::And),
    ("|", Operator::Or),
    ("^", Operator::Xor),
    ("<<", Operator::Shl),
    (">>>", Operator::Ushr),
    (">>", Operator::Shr),
    ("ldiv", Operator::LongDiv),
    ("op", Operator::Other),
];

pub(super) const COMPARISONS: [(&str, Comparison); 6] = [
    ("==", Comparison::Eq),
    ("!=", Comparison::Ne),
    ("<=", Comparison::Le),
    (">=", Comparison::Ge),
    ("<", Comparison::Lt),
    (">", Comparison::Gt),
];

pub(super) const CALL_KINDS: [(&str, CallKind); 5] = [
    ("static", CallKind::Static),
    ("direct", CallKind::Direct),
    ("super", CallKind::Super),
    ("virtual", CallKind::Virtual),
    ("interface", CallKind::Virtual),
];

/// `<init>` and `<clinit>` imply this flag.
pub(super) const CONSTRUCTOR: Access = Access(0x10000);

pub(super) const MODIFIERS: [(&str, Access); 15] = [
    ("public", Access::PUBLIC),
    ("private", Access::PRIVATE),
    ("protected", Access::PROTECTED),
    ("abstract", Access::ABSTRACT),
    ("static", Access::STATIC),
    ("final", Access::FINAL),
    ("locked", Access(0x20)),
    ("volatile", Access(0x40)),
    ("transient", Access::TRANSIENT),
    ("native", Access::NATIVE),
    ("strictfp", Access(0x800)),
    ("synthetic", Access::SYNTHETIC),
    ("annotation", Access(0x2000)),
    ("enum", Access::ENUM),
    ("synchronized", Access(0x20000)),
];

/// What two of the modifiers' bits mean on a method.
pub(super) const METHOD_MODIFIERS: [(&str, Access); 2] =
    [("bridge", Access(0x40)), ("varargs", Access(0x80))];

pub(super) const OBJECT: &str = "Ljava/lang/Object;";

/// The classes of `java.lang` that need no package.
const SHORT_NAMES: [&str; 24] = [
    "Boolean",
    "Byte",
    "CharSequence",
    "Character",
    "Class",
    "Comparable",
    "Double",
    "Enum",
    "Error",
    "Exception",
    "Float",
    "Integer",
    "Iterable",
    "Long",
    "Object",
    "Runnable",
    "RuntimeException",
    "Short",
    "String",
    "StringBuffer",
    "StringBuilder",
    "System",
    "Thread",
    "Throwable",
];

/// The descriptor of a type that is spelt with no `[]`.
pub(super) fn element_descriptor(name: &str) -> String {
    if SHORT_NAMES.contains(&name) { format!("Ljava/lang/{name};") } else { descriptor(name) }
}

pub(super) fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

/// Compilers put hyphens in the names of types and members.
pub(super) fn is_name_character(character: char) -> bool {
    is_word_character(character) || matches!(character, '-' | '.')
}

pub(super) fn spelling<T: PartialEq>(table: &[(&'static str, T)], value: T) -> Option<&'static str> {
    table.iter().find(|entry| entry.1 == value).map(|entry| entry.0)
}
