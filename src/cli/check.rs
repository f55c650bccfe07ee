//! `flowcert check`, which is also all of `flowcert-check`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::json;

use super::Outcome;
use super::deny::Deny;
use super::options::Shared;
use super::terminal::{self, count};
use crate::error::Result;
use crate::text::printable;
use crate::{Certificate, Rejection, Verdict};

pub(super) const EXAMPLES: &str = "\
Examples:
  flowcert check app.apk app.cert
  flowcert-check app.apk app.cert --policy store.toml --deny 'contacts:*'

Give the options that the certificate was made with. The policy is yours, never the certificate's.";

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(Args)]
pub(super) struct Check {
    /// The app, or its base and splits
    #[arg(value_name = "APP", required = true)]
    app: Vec<PathBuf>,
    /// Its certificate
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// How to print the verdict
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    deny: Deny,
    #[command(flatten)]
    shared: Shared,
}

impl Check {
    pub fn run(self) -> Result<Outcome> {
        let phases = self.shared.start()?;
        let bytes = Certificate::read_bytes(&self.certificate)?;
        let (app, settings) = phases.run("read", || self.shared.load(&self.app))?;
        self.deny.validate(&settings)?;
        let verdict = phases.run("check", || {
            crate::check(&app, &Certificate::from_bytes(&bytes).map_err(Rejection::new)?, &settings)
        });
        // The process is about to end, and freeing a large app takes longer than that.
        std::mem::forget(app);
        terminal::print(|out| match (self.format, &verdict) {
            (Format::Text, Ok(verdict)) => write_verdict(verdict, out),
            (Format::Text, Err(rejection)) => writeln!(out, "invalid: {rejection}"),
            (Format::Json, Ok(verdict)) => writeln!(
                out,
                "{}",
                crate::text::json::one_row_per_line(
                    &json!({"valid": true, "flows": verdict.flows, "caveats": verdict.caveats})
                )
            ),
            (Format::Json, Err(fault)) => writeln!(
                out,
                "{}",
                crate::text::json::one_row_per_line(
                    &json!({"valid": false, "reason": fault.reason, "method": fault.method})
                )
            ),
        })?;
        Ok(verdict.map_or(Outcome::Invalid, |verdict| self.deny.judge(&verdict)))
    }
}

fn write_verdict(verdict: &Verdict, out: &mut dyn Write) -> io::Result<()> {
    let caveats = if verdict.caveats.is_empty() { "" } else { ", apart from the caveats" };
    match verdict.flows.is_empty() {
        true => writeln!(out, "valid: the app has no flows{caveats}")?,
        false => writeln!(out, "valid: the app has no flows but these{caveats}")?,
    }
    for flow in &verdict.flows {
        writeln!(
            out,
            "  {} -> {} ({})",
            printable(&flow.source),
            printable(&flow.sink),
            count(flow.leaks, "leak")
        )?;
    }
    verdict
        .caveats
        .iter()
        .try_for_each(|(kind, &places)| writeln!(out, "  caveat: {kind} ({})", count(places, "place")))
}
