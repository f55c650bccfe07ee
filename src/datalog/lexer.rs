//! Splits a file into tokens.

use super::source::{Diagnostic, Span};

/// Longer symbols stand before their prefixes.
const SYMBOLS: [&str; 17] =
    [":-", "->", "!=", "<=", ">=", "(", ")", "{", "}", ",", ".", ":", "|", "!", "=", "<", ">"];
const LONGEST_WORD: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A word that starts in lower case.
    Lower,
    /// A word that starts in upper case.
    Upper,
    /// A word that starts with `_`.
    Wildcard,
    Number,
    /// A string, with its quotes.
    Text,
    /// A dot and a word, such as `.input`.
    Directive,
    Symbol,
    End,
}

#[derive(Debug)]
pub(crate) struct Token<'a> {
    pub(crate) kind: Kind,
    pub(crate) text: &'a str,
    pub(crate) span: Span,
    /// The `///` lines just before the token.
    pub(crate) doc: Vec<&'a str>,
}

/// The file's tokens, of which the last is [`Kind::End`].
pub(crate) fn tokens(file: usize, text: &str) -> Result<Vec<Token<'_>>, Diagnostic> {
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
        let follows_rule =
            text[..start].ends_with(|c: char| matches!(c, ')' | '}' | '"') || c.is_ascii_alphanumeric());
        let (kind, length) = match rest.as_bytes() {
            [] => (Kind::End, 0),
            [b'a'..=b'z', ..] => (Kind::Lower, word_length(rest)),
            [b'A'..=b'Z', ..] => (Kind::Upper, word_length(rest)),
            [b'_', ..] => (Kind::Wildcard, word_length(rest)),
            [b'0'..=b'9', ..] => (Kind::Number, word_length(rest)),
            [b'"', ..] => {
                let unclosed = || span(1).error("this string does not end on its line");
                (Kind::Text, string_length(rest).ok_or_else(unclosed)?)
            }
            [b'.', b'a'..=b'z', ..] if !follows_rule => (Kind::Directive, 1 + word_length(&rest[1..])),
            _ => match SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
                Some(symbol) => (Kind::Symbol, symbol.len()),
                None => {
                    let stray = rest.chars().next().unwrap_or_default();
                    let mistake = span(stray.len_utf8()).error(format!("unexpected character {stray:?}"));
                    return Err(match stray {
                        '\'' | '‘' | '“' | '„' => {
                            mistake.help("a string stands between plain double quotes")
                        }
                        '#' | '%' => mistake.help("a comment starts with `//`"),
                        ';' => mistake.help("write one rule for each alternative"),
                        _ => mistake,
                    });
                }
            },
        };
        if length > LONGEST_WORD && kind != Kind::Text {
            return Err(span(length).error(format!("a word has at most {LONGEST_WORD} characters")));
        }
        tokens.push(Token { kind, text: &rest[..length], span: span(length), doc: std::mem::take(&mut doc) });
        if kind == Kind::End {
            return Ok(tokens);
        }
        rest = &rest[length..];
    }
}

fn string_length(text: &str) -> Option<usize> {
    let mut is_escaped = true;
    let end = text.bytes().take_while(|&byte| byte != b'\n').position(|byte| {
        let closes = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        closes
    });
    end.map(|end| end + 1)
}

fn word_length(text: &str) -> usize {
    text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count()
}
