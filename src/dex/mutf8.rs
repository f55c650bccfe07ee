//! Modified UTF-8, which spells UTF-16 units and so can hold what a `String` cannot.

use std::borrow::Cow;
use std::fmt::Write;

/// Starts four hex digits that stand for an unpaired surrogate, a stray byte, or this character itself.
const ESCAPE: char = char::REPLACEMENT_CHARACTER;

/// The bytes of a string, without its terminator. Different bytes give different text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Mutf8<'a>(pub &'a [u8]);

impl<'a> Mutf8<'a> {
    pub fn text(self) -> Cow<'a, str> {
        if self.0.is_ascii()
            && let Ok(text) = str::from_utf8(self.0)
        {
            return Cow::Borrowed(text);
        }
        let mut text = String::with_capacity(self.0.len());
        let mut rest = self.0;
        while let Some(&byte) = rest.first() {
            let (code, length) = match unit(rest) {
                Some((high @ 0xd800..0xdc00, _)) => match unit(&rest[3..]) {
                    Some((low @ 0xdc00..0xe000, _)) => {
                        (Ok(0x10000 + ((high & 0x3ff) << 10 | low & 0x3ff)), 6)
                    }
                    _ => (Ok(high), 3),
                },
                Some((code, length)) => (Ok(code), length),
                None => (Err(u32::from(byte)), 1),
            };
            match code.and_then(|code| char::from_u32(code).filter(|&c| c != ESCAPE).ok_or(code)) {
                Ok(character) => text.push(character),
                Err(code) => _ = write!(text, "{ESCAPE}{code:04x}"),
            }
            rest = &rest[length..];
        }
        Cow::Owned(text)
    }
}

/// The first UTF-16 unit and its length in bytes, if it is spelt in the one legal way.
fn unit(bytes: &[u8]) -> Option<(u32, usize)> {
    let low = |byte: u8| u32::from(byte & 0x3f);
    match *bytes {
        [a @ 0x01..0x80, ..] => Some((a.into(), 1)),
        [0xc0, 0x80, ..] => Some((0, 2)),
        [a @ 0xc2..0xe0, b @ 0x80..0xc0, ..] => Some((low(a) << 6 | low(b), 2)),
        [a @ 0xe0..0xf0, b @ 0x80..0xc0, c @ 0x80..0xc0, ..] => {
            let code = u32::from(a & 0xf) << 12 | low(b) << 6 | low(c);
            (code >= 0x800).then_some((code, 3))
        }
        _ => None,
    }
}
