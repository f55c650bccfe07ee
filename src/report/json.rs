//! JSON in plain ASCII: values stay exact, yet the bytes cannot drive a terminal or end an HTML element.

use std::io::{self, Write};

use serde::Serialize;

pub(super) fn write(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(Escaping { out, also: &[] }, value)?;
    writeln!(out)
}

/// Writes the content of a `<script type="application/json">` element.
pub(super) fn embed(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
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
