//! Text that people type or read.

pub(crate) mod json;

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, Result, Within, fail};

/// The most that [`read`] takes from one file.
const SIZE_LIMIT: u64 = 64 << 20;
const LARGE_SIZE_LIMIT: u64 = 1 << 30;

/// Reads and [`decode`]s a file. Errors name the path.
pub(crate) fn read(path: &Path) -> Result<String> {
    read_file(path, SIZE_LIMIT)
}

/// Like [`read`], for a file that a program wrote about a whole app.
pub(crate) fn read_large(path: &Path) -> Result<String> {
    read_file(path, LARGE_SIZE_LIMIT)
}

fn read_file(path: &Path, limit: u64) -> Result<String> {
    File::open(path).map_err(Error::new).and_then(|file| read_up_to(file, limit)).within(|| path.display())
}

fn read_up_to(input: impl Read, limit: u64) -> Result<String> {
    let mut bytes = Vec::new();
    input.take(limit + 1).read_to_end(&mut bytes).map_err(Error::new)?;
    if bytes.len() as u64 > limit {
        fail!("larger than {} MB, the limit for a text file", limit >> 20);
    }
    decode(&bytes)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n`.
pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    // Without a mark, UTF-16 shows in the zero byte of its first character, which is ASCII in all our formats.
    let (text, complete) = match bytes {
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16_prefix(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, _, ..] => utf16_prefix(bytes, u16::from_be_bytes),
        _ => {
            let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            (valid.to_owned(), valid.len() == bytes.len())
        }
    };
    let text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
    match text.find('\0').or((!complete).then_some(text.len())) {
        Some(fault) => {
            fail!("line {}: not UTF-8 or UTF-16 text; save the file as UTF-8", line_at(&text, fault))
        }
        None => Ok(text),
    }
}

/// The text before the first fault, and whether that is all of it.
fn utf16_prefix(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, bool) {
    let (pairs, rest) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        let Ok(character) = decoded else { return (text, false) };
        text.push(character);
    }
    (text, rest.is_empty())
}

/// Makes ordinary spaces of the no-break and wide ones that come with pasted text. Quoted text stays as it is.
pub(crate) fn with_plain_spaces(text: &str) -> String {
    let (mut quote, mut is_escaped) = (None, false);
    let plain = |character: char| {
        let was_escaped = std::mem::take(&mut is_escaped);
        match (character, quote) {
            ('\n', _) => quote = None,
            _ if was_escaped => {}
            ('\\', Some('"')) => is_escaped = true,
            ('"' | '\'', None) => quote = Some(character),
            (_, Some(open)) if character == open => quote = None,
            (_, None) if character.is_whitespace() && !character.is_ascii() => return ' ',
            _ => {}
        }
        character
    };
    text.chars().map(plain).collect()
}

/// The line, counted from 1, that holds a byte offset.
pub(crate) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// Answers [`line_at`] for many offsets in one text.
pub(crate) struct LineIndex(Vec<usize>);

impl LineIndex {
    pub fn new(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(offset, _)| offset).collect())
    }

    pub fn line(&self, offset: usize) -> usize {
        1 + self.0.partition_point(|&end| end < offset)
    }
}

/// Escapes the characters that could drive a terminal, break a line, hide or reorder text.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::with_capacity(text.len() + 8);
    for character in text.chars() {
        if is_unprintable(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    Cow::Owned(escaped)
}

fn is_unprintable(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '\u{61C}' | '\u{200B}'..='\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2060}'..='\u{206F}' | '\u{FEFF}'
        )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        for mark in ["", "\u{FEFF}"] {
            for end in ["\n", "\r\n", "\r"] {
                let text = format!("{mark}# é{end}𝄞{end}");
                let little: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big: Vec<_> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [text.as_bytes(), &little, &big] {
                    assert_eq!(decode(bytes).unwrap(), "# é\n𝄞\n");
                }
            }
        }
        assert_eq!(decode(b"").unwrap(), "");
    }

    #[test]
    fn other_bytes_are_an_error_that_names_the_line() {
        let cases: [(&[u8], usize); 5] = [
            (b"a\r\nb\rcaf\xE9\n", 3),
            (b"ab\n\0", 2),
            (b"a\0\n\0\x00\xD8a\0", 2),
            (b"a\0\n\0b", 2),
            (b"\xFF\xFE\0\0a\0\0\0", 1),
        ];
        for (bytes, line) in cases {
            let message = decode(bytes).unwrap_err().to_string();
            assert!(message.starts_with(&format!("line {line}: not UTF-8")), "{message}");
        }
    }

    #[test]
    fn odd_spaces_become_plain_outside_quotes() {
        let odd = |text: &str| text.replace('_', "\u{A0}");
        let text = odd("# it's\n\u{3000}a_=_[\"b_\\\"_\",_'\"_\\']_");
        assert_eq!(with_plain_spaces(&text), odd("# it's\n a = [\"b_\\\"_\", '\"_\\'] "));
    }

    #[test]
    fn endless_input_meets_the_limit() {
        let error = read_up_to(std::io::repeat(b'a'), 1 << 20).unwrap_err();
        assert!(error.to_string().starts_with("larger than 1 MB"));
    }

    #[test]
    fn escapes_what_a_terminal_would_obey() {
        assert_eq!(printable("é\x1b[2J\n\u{9b}\u{202E}"), r"é\u{1b}[2J\n\u{9b}\u{202e}");
        assert!(matches!(printable("<a.B: void é()>"), Cow::Borrowed(_)));
    }
}
