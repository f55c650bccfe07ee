//! Soot signatures, taken apart and shortened.

use std::fmt;

/// `<class: type name(parameters)>`, or a field's `<class: type name>`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Signature<'a> {
    pub(super) class: &'a str,
    /// A method's result type, or a field's type.
    pub(super) value_type: &'a str,
    pub(super) name: &'a str,
    /// Types with commas between them. A field has `None`.
    pub(super) parameters: Option<&'a str>,
}

impl<'a> Signature<'a> {
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        let (class, member) = text.strip_prefix('<')?.strip_suffix('>')?.split_once(": ")?;
        let (value_type, member) = member.split_once(' ')?;
        let (name, parameters) = match member.strip_suffix(')').and_then(|call| call.rsplit_once('(')) {
            Some((name, parameters)) => (name, Some(parameters)),
            None => (member, None),
        };
        Some(Self { class, value_type, name, parameters })
    }

    /// The class's package, which may be empty, and its simple name.
    pub(super) fn package_and_class(&self) -> (&'a str, &'a str) {
        self.class.rsplit_once('.').unwrap_or(("", self.class))
    }
}

impl fmt::Display for Signature<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}: {} {}", self.class, self.value_type, self.name)?;
        match self.parameters {
            Some(parameters) => write!(f, "({parameters})>"),
            None => f.write_str(">"),
        }
    }
}

/// Replaces each signature within a text, and keeps the rest.
pub(super) fn replace_signatures(text: &str, mut replace: impl FnMut(Signature<'_>) -> String) -> String {
    if let Some(whole) = Signature::parse(text).filter(|_| text.matches(": ").count() == 1) {
        return replace(whole);
    }
    let mut replaced = String::new();
    let (mut copied, mut start, mut open) = (0, 0, 0_usize);
    for (at, bracket) in text.match_indices(['<', '>']) {
        if bracket == "<" {
            start = if open == 0 { at } else { start };
            open += 1;
        } else if open > 0 {
            open -= 1;
            if open == 0
                && let Some(signature) = Signature::parse(&text[start..=at])
            {
                replaced += &text[copied..start];
                replaced += &replace(signature);
                copied = at + 1;
            }
        }
    }
    replaced + &text[copied..]
}

/// The text with each signature cut down to a simple class name and a member: `Log.i()`, `Main.id`.
pub(super) fn shorten(text: &str) -> String {
    replace_signatures(text, |signature| {
        let (_, class) = signature.package_and_class();
        match (signature.name, signature.parameters) {
            ("<init>", Some(_)) => format!("new {class}()"),
            ("<clinit>", Some(_)) => format!("{class} static initializer"),
            (name, Some(_)) => format!("{class}.{name}()"),
            (name, None) => format!("{class}.{name}"),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signatures_are_shortened_wherever_they_stand() {
        for (text, short) in [
            ("<a.b.Main$1: void run(int,a.B[])>", "Main$1.run()"),
            ("<Main: int count>", "Main.count"),
            ("<java.net.URL: void <init>(java.lang.String)>", "new URL()"),
            ("<a.B: void <clinit>()>", "B static initializer"),
            ("<a.B: void <init>()> calls <a.C: int d()>", "new B() calls C.d()"),
            ("a > b, in <a.C: int d>.", "a > b, in C.d."),
            ("<not a signature>", "<not a signature>"),
            ("", ""),
        ] {
            assert_eq!(shorten(text), short);
        }
    }
}
