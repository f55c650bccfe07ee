//! Certificates that only save work: those of `--library` and `--previous`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::Args;

use super::terminal::{self, count};
use crate::error::Result;
use crate::{Analysis, App, Certificate, Reuse, Settings};

#[derive(Args, Clone)]
pub(super) struct Libraries {
    /// Reuse summaries from a certificate of `flowcert library`; repeatable
    #[arg(long = "library", value_name = "CERT")]
    pub paths: Vec<PathBuf>,
}

impl Libraries {
    /// A damaged certificate is left out with a note, since the result does not depend on it.
    pub fn read(&self) -> Result<Vec<Certificate>> {
        self.paths.iter().filter_map(|path| read_hint(path).transpose()).collect()
    }

    /// Analyses an app, and says on standard error how much of the libraries was reused.
    pub fn analyse(&self, app: &App, settings: &Settings, workers: NonZeroUsize) -> Result<Analysis> {
        if self.paths.is_empty() {
            return crate::analyze(app, settings, workers);
        }
        let (analysis, reuse) = crate::analyze_with_libraries(app, settings, &self.read()?, workers)?;
        reuse.notes.iter().for_each(|note| terminal::note("note", note));
        terminal::note("libraries", library_reuse(&reuse));
        Ok(analysis)
    }
}

/// Reads a certificate that only saves work. A file that cannot be opened is still an error.
pub(super) fn read_hint(path: &Path) -> Result<Option<Certificate>> {
    let certificate = Certificate::from_bytes(&Certificate::read_bytes(path)?);
    let note = |error: &_| terminal::note("note", format_args!("{} is not reused: {error}", path.display()));
    Ok(certificate.inspect_err(note).ok())
}

pub(super) fn library_reuse(reuse: &Reuse) -> String {
    format!(
        "the app has {} of theirs; they gave the summaries of {} of its {}",
        count(reuse.library_methods, "method"),
        reuse.summaries_from_libraries,
        count(reuse.reachable_methods, "reachable method")
    )
}
