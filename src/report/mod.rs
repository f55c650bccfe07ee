//! The result of an analysis, and its forms for people and for tools.

mod fingerprint;
pub(crate) mod html;
mod mapping;
mod model;
mod order;
mod phrases;
mod sarif;
mod signature;
mod terminal;
#[cfg(test)]
mod tests;

use std::io::{self, BufWriter, Write};

pub use mapping::Mapping;
pub use model::{Caveat, Endpoint, Hop, HopKind, Leak, Report, Stats};

/// A form in which a [`Report`] is written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// A summary for the terminal.
    #[default]
    Text,
    /// The whole report, for scripts.
    Json,
    /// SARIF 2.1.0, for code scanning and editors.
    Sarif,
    /// One self-contained page.
    Html,
}

/// How [`Format::Text`] looks. The other formats always hold everything.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Style {
    /// Use ANSI colours.
    pub colour: bool,
    /// Show every leak, step, caveat and warning, with full signatures.
    pub verbose: bool,
}

impl Report {
    /// Writes the report and flushes `out`, which needs no buffer of its own.
    ///
    /// # Errors
    ///
    /// Only those of `out`, unchanged, so that a caller can tell a closed pipe from a full disk.
    pub fn write(&self, format: Format, style: Style, out: &mut dyn Write) -> io::Result<()> {
        let out = &mut BufWriter::new(out);
        match format {
            Format::Text => terminal::write(self, style, out),
            Format::Json => crate::text::json::write(self, out),
            Format::Sarif => sarif::write(self, out),
            Format::Html => html::write(self, out),
        }?;
        out.flush()
    }
}
