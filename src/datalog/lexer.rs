//! Splits a file into tokens.

use super::source::{Diagnostic, Span};

/// Longer symbols stand before their prefixes.
const SYMBOLS: [&str; 17] =
    [":-", "->", "!=", "<=", ">=", "(", ")", "{", "}", ",", ".", ":", "|", "!", "=", "<", ">"];
const LONGEST_WORD: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A word that starts in lower case.
    Lower,
    /// A word that starts in upper case.
    Upper,
    /// A word that starts with `_`.
    Wildcard,
    Number,
    /// A dot and a word, such as `.input`.
    Directive,
    Symbol,
    End,
}

#[derive(Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) span: Span,
    /// The `///` lines just before the token.
    pub(super) doc: Vec<&'a str>,
}

/// The file's tokens, of which the last is [`Kind::End`].
pub(super) fn tokens(file: usize, text: &str) -> Result<Vec<Token<'_>>, Diagnostic> {
    let mut tokens = Vec::new();
    let mut doc = Vec::new();
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        if rest.starts_with("//") {
            let (comment, after) = rest.split_once('\n').unwrap_or((rest, ""));
            doc.extend(comment.strip_prefix("///").map(str::trim));
            rest = after;
            continue;
        }
        let start = text.len() - rest.len();
        let span = |length| Span { file, start, end: start + length };
        // The dot in `a(X).b(X).` ends a rule.
        let follows_rule = text[..start].ends_with(|c: char| c == ')' || c.is_ascii_alphanumeric());
        let (kind, length) = match rest.as_bytes() {
            [] => (Kind::End, 0),
            [b'a'..=b'z', ..] => (Kind::Lower, word_length(rest)),
            [b'A'..=b'Z', ..] => (Kind::Upper, word_length(rest)),
            [b'_', ..] => (Kind::Wildcard, word_length(rest)),
            [b'0'..=b'9', ..] => (Kind::Number, word_length(rest)),
            [b'.', b'a'..=b'z', ..] if !follows_rule => (Kind::Directive, 1 + word_length(&rest[1..])),
            _ => match SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
                Some(symbol) => (Kind::Symbol, symbol.len()),
                None => {
                    let stray = rest.chars().next().unwrap_or_default();
                    return Err(span(stray.len_utf8()).error(format!("unexpected character {stray:?}")));
                }
            },
        };
        if length > LONGEST_WORD {
            return Err(span(length).error(format!("a word has at most {LONGEST_WORD} characters")));
        }
        tokens.push(Token { kind, text: &rest[..length], span: span(length), doc: std::mem::take(&mut doc) });
        if kind == Kind::End {
            return Ok(tokens);
        }
        rest = &rest[length..];
    }
}

fn word_length(text: &str) -> usize {
    text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count()
}
