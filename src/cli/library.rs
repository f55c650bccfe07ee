//! `flowcert library`.

use std::path::PathBuf;

use clap::Args;

use super::Outcome;
use super::d8::D8;
use super::options::Shared;
use super::outputs::keep_inputs;
use super::terminal::{self, count};
use crate::error::{Result, Within, fail};

pub(super) const EXAMPLES: &str = "\
Examples:
  flowcert library tracker.dex --cert tracker.cert
  flowcert library tracker.aar --cert tracker.cert --d8-arg=--min-api --d8-arg=26
  flowcert analyze app.apk --library tracker.cert

A summary is reused only for the same instructions, so compile the library as the app's build does.";

#[derive(Args)]
pub(super) struct Library {
    /// A DEX, APK or .ir file, or a JAR or AAR to be compiled by d8
    #[arg(value_name = "LIB")]
    library: PathBuf,
    /// Write the certificate to this file
    #[arg(long, value_name = "FILE")]
    cert: PathBuf,
    #[command(flatten)]
    d8: D8,
    #[command(flatten)]
    shared: Shared,
}

impl Library {
    pub fn run(self) -> Result<Outcome> {
        keep_inputs(std::slice::from_ref(&self.library), [&self.cert])?;
        let phases = self.shared.start()?;
        let mut code = self.library.clone();
        let mut scratch = None;
        if D8::is_needed_for(&code) {
            let folder = scratch.insert(tempfile::tempdir().within(|| "cannot make a folder for d8")?);
            code = folder.path().join("library.zip");
            phases.run("d8", || self.d8.compile(&self.library, &code))?;
        }
        let (library, settings) = phases.run("read", || self.shared.load(&[code]))?;
        let methods = library.0.program.method_count();
        if methods == 0 {
            fail!("{} has no methods", self.library.display());
        }
        let settings = settings.all_methods(true);
        let analysis =
            phases.run("analyse", || crate::analyze(&library, &settings, self.shared.workers()))?;
        phases.run("certificate", || analysis.certificate().write(&self.cert))?;
        terminal::print(|out| writeln!(out, "certified {}", count(methods, "method")))?;
        Ok(Outcome::Done)
    }
}
