//! `flowcert batch`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;

use super::cluster::{Spread, arguments_with};
use super::deny::Deny;
use super::hints::Libraries;
use super::options::{Shared, start_threads};
use super::terminal::{self, count};
use super::{Outcome, units};
use crate::batch::{self, Certificates, Corpus, Limits, Plan, Shard, Summary, Workshop};
use crate::cluster::{Cluster, Terms};
use crate::error::Result;
use crate::{Format, Settings};

pub(super) const EXAMPLES: &str = "\
Examples:
  flowcert batch apps/ --out results/
  flowcert batch apps/ --check results/ --out verdicts/ --deny 'contacts:*'
  flowcert batch list.txt --out results/ --shard $SLURM_ARRAY_TASK_ID/16
  flowcert batch apps/ --out results/ --hosts hosts.txt --process 0

Run the same command again to resume. Apps that are unchanged are skipped.";

#[derive(Args)]
pub(super) struct Batch {
    /// Folders of apps, files with one path on each line, or apps
    #[arg(value_name = "DIR_OR_LIST", required = true)]
    inputs: Vec<PathBuf>,
    /// The folder for certificates, reports, results.jsonl and overview.html
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Check the apps against the certificates in this folder; exit with 1 unless all are valid
    #[arg(long, value_name = "DIR", conflicts_with = "paths")]
    check: Option<PathBuf>,
    /// The reports to write for each app
    #[arg(long, value_enum, value_delimiter = ',', default_value = "json,html", conflicts_with = "check")]
    format: Vec<Format>,
    /// The most time for one app: seconds, or 500ms, 10m, 2h
    #[arg(long, value_name = "TIME", default_value = "10m", value_parser = units::duration)]
    timeout: Duration,
    /// The most memory for one app: MiB, or 512M, 4G
    #[arg(long, value_name = "SIZE", default_value = "8G", value_parser = units::mebibytes)]
    memory: u64,
    /// Apps at once; they share the threads [default: one for each thread]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Do only part I of N, counted from 0 or from 1. The parts may share one --out
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    shard: Option<Shard>,
    /// Try again the apps that failed before
    #[arg(long)]
    retry: bool,
    #[command(flatten)]
    libraries: Libraries,
    #[command(flatten)]
    deny: Deny,
    /// Be a child of the pool, with this many threads.
    #[arg(long, hide = true)]
    child: Option<NonZeroUsize>,
    #[command(flatten)]
    shared: Shared,
    #[command(flatten)]
    spread: Spread,
}

/// Job arrays count from 0 or from 1, so part N is part 0.
fn parse_shard(text: &str) -> std::result::Result<Shard, &'static str> {
    let numbers = text.split_once('/').map(|(index, count)| (index.trim().parse(), count.trim().parse()));
    match numbers {
        Some((Ok::<u32, _>(index), Ok(count @ 1..))) if index <= count => {
            Ok(Shard { index: index % count, count })
        }
        _ => Err("expected I/N with I at most N, such as 3/16"),
    }
}

impl Batch {
    pub fn run(self) -> Result<Outcome> {
        let Some(threads) = self.child else { return self.spread.run(|cluster| self.lead(cluster)) };
        start_threads(threads)?;
        let (settings, libraries) = (self.shared.settings()?, self.libraries.read()?);
        let workshop = Workshop { settings, libraries, formats: self.formats(), threads };
        batch::serve(&workshop, &self.terms(&workshop.settings).digest(), self.limits())?;
        Ok(Outcome::Done)
    }

    fn formats(&self) -> Vec<Format> {
        let all = <Format as clap::ValueEnum>::value_variants().iter().copied();
        all.filter(|format| self.format.contains(format)).collect()
    }

    fn limits(&self) -> Limits {
        Limits { timeout_ms: self.timeout.as_millis() as u64, memory_mib: self.memory }
    }

    fn terms(&self, settings: &Settings) -> Terms {
        Terms::new("batch", settings)
            .with("--check", self.check.is_some())
            .with("--format", format_args!("{:?}", self.formats()))
    }

    fn lead(&self, cluster: Option<&Cluster>) -> Result<Outcome> {
        let (start, phases) = (Instant::now(), self.shared.start()?);
        let settings = self.shared.settings()?;
        self.deny.validate(&settings)?;
        // The children read them too, but what they say is not shown.
        self.libraries.read()?;
        let corpus = phases.run("find", || Corpus::find(&self.inputs, &self.out))?;
        if let Some(first) = corpus.ignored.first() {
            let files = count(corpus.ignored.len(), "file");
            terminal::note("note", format_args!("{files} not taken for an app, such as {}", first.display()));
        }
        let is_leader = cluster.is_none_or(Cluster::is_leader);
        let threads = self.shared.workers().get();
        let plan = Plan {
            inputs: &corpus.inputs,
            shard: self.shard.unwrap_or(Shard::WHOLE),
            out: &self.out,
            certificates: self
                .check
                .as_deref()
                .filter(|_| is_leader)
                .map(|folder| Certificates::open(folder, &self.out))
                .transpose()?,
            terms: self.terms(&settings),
            limits: self.limits(),
            retries_failures: self.retry,
            threads,
            jobs: self.jobs.map_or(threads, usize::from),
            child_arguments: &|threads| arguments_with(format!("--child={threads}")),
            denies: &|source, sink| self.deny.denies(source, sink),
            note: terminal::note,
        };
        let Some(summary) = plan.run(cluster)? else { return Ok(Outcome::Done) };
        self.conclude(&summary, start.elapsed())
    }

    fn conclude(&self, Summary { rows, unchanged }: &Summary<'_>, time: Duration) -> Result<Outcome> {
        let failed = rows.iter().filter(|row| row.record.failure().is_some()).count();
        let findings = rows.iter().filter_map(|row| row.record.findings());
        let leaky = findings.clone().filter(|findings| !findings.flows.is_empty()).count();
        let mut denied: Vec<_> = rows.iter().filter(|row| !row.denied.is_empty()).collect();
        denied.sort_by_key(|row| &row.input.path);
        for row in &denied {
            let flows: Vec<_> =
                row.denied.iter().map(|flow| format!("{} -> {}", flow.source, flow.sink)).collect();
            let line = format!("{}: {}", row.app(), flows.join(", "));
            terminal::note("denied", crate::text::printable(&line));
        }
        if !self.libraries.paths.is_empty() {
            let reused: usize = findings.map(|findings| findings.cost.summaries_from_libraries).sum();
            terminal::note(
                "libraries",
                format_args!("they gave the summaries of {}", count(reused, "method")),
            );
        }
        let (good, bad) = if self.check.is_some() { ("valid", "not valid") } else { ("certified", "failed") };
        terminal::print(|out| {
            let (apps, ok, seconds) = (count(rows.len(), "app"), rows.len() - failed, time.as_secs_f32());
            writeln!(out, "{apps}: {ok} {good} ({leaky} with flows), {failed} {bad}")?;
            writeln!(out, "{} done in {seconds:.1} s, {unchanged} unchanged", rows.len() - unchanged)?;
            let [results, overview] = [batch::RESULTS, batch::OVERVIEW].map(|name| self.out.join(name));
            writeln!(out, "see {} and {}", overview.display(), results.display())
        })?;
        Ok(match () {
            () if failed > 0 && self.check.is_some() => Outcome::Invalid,
            () if !denied.is_empty() => Outcome::Denied,
            () if failed > 0 && !self.deny.is_empty() => {
                terminal::note(
                    "error",
                    format_args!("--deny cannot clear the {} that failed", count(failed, "app")),
                );
                Outcome::Unusable
            }
            () => Outcome::Done,
        })
    }
}
