//! JSON that suits `grep` and `diff`, and is safe to show in a terminal.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::Formatter;

/// Objects have a line for each member. So do arrays of rows, and a row stays on one line.
#[derive(Default)]
struct RowPerLine {
    /// For each open object or array: whether it is inside an array, and whether it has a value yet.
    open: Vec<(bool, bool)>,
    arrays: usize,
}

impl RowPerLine {
    fn begin(&mut self, out: &mut (impl Write + ?Sized), bracket: &[u8]) -> io::Result<()> {
        self.open.push((self.arrays > 0, false));
        out.write_all(bracket)
    }

    fn item(&mut self, out: &mut (impl Write + ?Sized), is_first: bool) -> io::Result<()> {
        let indent = self.open.len() * 2;
        let Some((is_inline, has_value)) = self.open.last_mut() else { return Ok(()) };
        *has_value = true;
        match (*is_inline, if is_first { "" } else { "," }) {
            (true, comma) => write!(out, "{comma}{}", if is_first { "" } else { " " }),
            (false, comma) => write!(out, "{comma}\n{:indent$}", ""),
        }
    }

    fn end(&mut self, out: &mut (impl Write + ?Sized), bracket: &[u8]) -> io::Result<()> {
        if self.open.pop() == Some((false, true)) {
            write!(out, "\n{:1$}", "", self.open.len() * 2)?;
        }
        out.write_all(bracket)
    }
}

impl Formatter for RowPerLine {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.begin(out, b"[")?;
        self.arrays += 1;
        Ok(())
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.arrays -= 1;
        self.end(out, b"]")
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.item(out, is_first)
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.begin(out, b"{")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.end(out, b"}")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.item(out, is_first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }

    fn write_string_fragment<W: Write + ?Sized>(&mut self, out: &mut W, fragment: &str) -> io::Result<()> {
        write_inert(out, fragment)
    }
}

/// Writes part of a JSON string, escaping what JSON allows but a terminal would obey.
pub(crate) fn write_inert(out: &mut (impl Write + ?Sized), fragment: &str) -> io::Result<()> {
    for piece in fragment.split_inclusive(super::is_unprintable) {
        let Some(last) = piece.chars().next_back().filter(|&last| super::is_unprintable(last)) else { return out.write_all(piece.as_bytes()) };
        out.write_all(&piece.as_bytes()[..piece.len() - last.len_utf8()])?;
        last.encode_utf16(&mut [0; 2]).iter().try_for_each(|unit| write!(out, "\\u{unit:04x}"))?;
    }
    Ok(())
}

pub(crate) fn one_row_per_line(value: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    let written = value.serialize(&mut serde_json::Serializer::with_formatter(&mut bytes, RowPerLine::default()));
    written.ok().and_then(|()| String::from_utf8(bytes).ok()).expect("our documents have string keys")
}
