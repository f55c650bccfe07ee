//! JSON in plain ASCII: values stay exact, yet the bytes cannot drive a terminal or end an HTML element.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::Formatter;

#[cfg(feature = "analyser")]
pub(crate) fn write(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(Escaping { out, also: &[] }, value)?;
    writeln!(out)
}

/// Writes the content of a `<script type="application/json">` element.
#[cfg(feature = "analyser")]
pub(crate) fn embed(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    Ok(serde_json::to_writer(Escaping { out, also: &['<'] }, value)?)
}

/// Escapes characters that JSON has only inside strings. `serde_json` writes whole characters at a time.
struct Escaping<'a> {
    out: &'a mut dyn Write,
    also: &'static [char],
}

impl Write for Escaping<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = str::from_utf8(bytes).map_err(io::Error::other)?;
        let mut copied = 0;
        for (at, escaped) in text.match_indices(|c| c > '~' || self.also.contains(&c)) {
            self.out.write_all(&bytes[copied..at])?;
            escaped.encode_utf16().try_for_each(|unit| write!(self.out, "\\u{unit:04x}"))?;
            copied = at + escaped.len();
        }
        self.out.write_all(&bytes[copied..])?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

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
}

/// Suits `grep` and `diff`.
pub(crate) fn one_row_per_line(value: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    let written = value.serialize(&mut serde_json::Serializer::with_formatter(
        Escaping { out: &mut bytes, also: &[] },
        RowPerLine::default(),
    ));
    written.ok().and_then(|()| String::from_utf8(bytes).ok()).expect("our documents have string keys")
}
