//! `flowcert recertify`.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::Outcome;
use super::changes;
use super::deny::Deny;
use super::hints::{Libraries, library_reuse, read_hint};
use super::options::Shared;
use super::outputs::{ReportOptions, keep_inputs};
use super::terminal::{self, count};
use crate::error::Result;
use crate::{Changes, Format, Reuse, Update};

pub(super) const EXAMPLES: &str = "\
Examples:
  flowcert recertify app.apk --previous old.cert --cert app.cert
  flowcert recertify app.apk --previous app.cert --cert app.cert --fail-on-new-leak

Text and JSON say what changed. SARIF and HTML are the whole report, as from `analyze`.";

#[derive(Args)]
pub(super) struct Recertify {
    /// The new version of the app, or its base and splits
    #[arg(value_name = "APP", required = true)]
    app: Vec<PathBuf>,
    /// The certificate of an earlier version
    #[arg(long, value_name = "CERT")]
    previous: PathBuf,
    /// Write the new certificate to this file, which may be the previous one
    #[arg(long, value_name = "FILE")]
    cert: PathBuf,
    /// Exit with 3 if there is a leak that the previous certificate does not list
    #[arg(long)]
    fail_on_new_leak: bool,
    #[command(flatten)]
    libraries: Libraries,
    #[command(flatten)]
    report: ReportOptions,
    #[command(flatten)]
    deny: Deny,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Serialize)]
struct Document<'a> {
    #[serde(flatten)]
    changes: &'a Changes,
    reuse: &'a Reuse,
}

impl Recertify {
    pub fn run(self) -> Result<Outcome> {
        keep_inputs(
            &[&self.app[..], &self.libraries.paths].concat(),
            [&self.cert].into_iter().chain(&self.report.output),
        )?;
        keep_inputs(std::slice::from_ref(&self.previous), &self.report.output)?;
        let phases = self.shared.start()?;
        let (mapping, previous, libraries) =
            (self.report.mapping()?, read_hint(&self.previous)?, self.libraries.read()?);
        let (app, settings) = phases.run("read", || self.shared.load(&self.app))?;
        self.deny.validate(&settings)?;
        let update =
            || crate::recertify(&app, &settings, previous.as_ref(), &libraries, self.shared.workers());
        let Update { analysis, certificate, mut changes, reuse } = phases.run("recertify", update)?;
        reuse.notes.iter().for_each(|note| terminal::note("note", note));
        phases.run("certificate", || certificate.write(&self.cert))?;

        if let Some(mapping) = &mapping {
            changes.deobfuscate(mapping);
        }
        phases.run("report", || match self.report.format {
            Format::Text => self.report.emit(|out| {
                changes::write(&changes, self.report.style().verbose, out)?;
                writeln!(out, "Kept: {}", kept(&reuse))?;
                if libraries.is_empty() {
                    Ok(())
                } else {
                    writeln!(out, "Libraries: {}", library_reuse(&reuse))
                }
            }),
            Format::Json => self
                .report
                .emit(|out| crate::text::json::write(&Document { changes: &changes, reuse: &reuse }, out)),
            Format::Sarif | Format::Html => self.report.write(analysis.report(), mapping.as_ref()),
        })?;

        let mut outcome =
            if self.deny.is_empty() { Outcome::Done } else { self.deny.judge(&analysis.verdict()) };
        if self.fail_on_new_leak && !changes.leaks.added.is_empty() {
            terminal::note("denied", count(changes.leaks.added.len(), "new leak"));
            outcome = Outcome::Denied;
        }
        // The process is about to end, and freeing a large analysis takes longer than that.
        std::mem::forget(analysis);
        Ok(outcome)
    }
}

fn kept(reuse: &Reuse) -> String {
    format!(
        "the summaries of {} of {}{}",
        reuse.summaries_from_previous,
        count(reuse.reachable_methods, "reachable method"),
        match (reuse.call_graph, reuse.heap) {
            (true, _) => ", the call graph and the heap",
            (false, true) => ", and the heap",
            (false, false) => "",
        }
    )
}
