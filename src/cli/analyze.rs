//! `flowcert analyze`.

use std::path::PathBuf;

use clap::Args;

use super::cluster::Spread;
use super::deny::Deny;
use super::hints::Libraries;
use super::options::Shared;
use super::outputs::{ReportOptions, keep_inputs};
use super::{Outcome, terminal};
use crate::cluster::Cluster;
use crate::distributed::{self, Checkpoint};
use crate::error::{Result, fail};

pub(super) const EXAMPLES: &str = "\
Examples:
  flowcert analyze app.apk --cert app.cert
  flowcert analyze app.apk --format html --output report.html --mapping mapping.txt
  flowcert analyze app.apk --policy SourcesAndSinks.txt --deny '*:*'";

#[derive(Args)]
pub(super) struct Analyze {
    /// An APK, DEX, .apks, .xapk, .apkm, .aab or .ir file, or a base APK and its splits
    #[arg(value_name = "APP", required = true)]
    app: Vec<PathBuf>,
    /// Write the certificate to this file
    #[arg(long, value_name = "FILE")]
    cert: Option<PathBuf>,
    #[command(flatten)]
    libraries: Libraries,
    #[command(flatten)]
    report: ReportOptions,
    #[command(flatten)]
    deny: Deny,
    #[command(flatten)]
    shared: Shared,
    #[command(flatten)]
    spread: Spread,
}

impl Analyze {
    pub fn run(self) -> Result<Outcome> {
        self.spread.run(|cluster| self.run_in(cluster))
    }

    fn run_in(&self, cluster: Option<&Cluster>) -> Result<Outcome> {
        keep_inputs(
            &[&self.app[..], &self.libraries.paths].concat(),
            self.cert.iter().chain(&self.report.output),
        )?;
        let phases = self.shared.start()?;
        let mapping = self.report.mapping()?;
        let (app, settings) = phases.run("read", || self.shared.load(&self.app))?;
        self.deny.validate(&settings)?;
        let workers = self.shared.workers();
        let checkpoint = self
            .cert
            .as_deref()
            .filter(|_| cluster.is_some_and(Cluster::is_leader))
            .and_then(Checkpoint::beside);
        let resuming =
            |stages| terminal::note("resuming", format_args!("after {}", terminal::count(stages, "stage")));
        let analysis = phases.run("analyse", || match cluster {
            Some(_) if !self.libraries.paths.is_empty() => {
                fail!("--library needs a single process; the result is the same without it")
            }
            Some(cluster) => {
                distributed::analyze(&app, &settings, workers, cluster, checkpoint.as_ref(), resuming)
            }
            None => self.libraries.analyse(&app, &settings, workers).map(Some),
        })?;
        let Some(analysis) = analysis else { return Ok(Outcome::Done) };
        if let Some(path) = &self.cert {
            phases.run("certificate", || analysis.certificate().write(path))?;
        }
        let report = phases.run("explain", || analysis.report());
        phases.run("report", || self.report.write(report, mapping.as_ref()))?;
        checkpoint.into_iter().for_each(Checkpoint::remove);
        let outcome = if self.deny.is_empty() { Outcome::Done } else { self.deny.judge(&analysis.verdict()) };
        // The process is about to end, and freeing a large analysis takes longer than that.
        std::mem::forget(analysis);
        Ok(outcome)
    }
}
