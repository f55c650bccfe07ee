//! One run: find what is left to do, hand it out, and store what comes back.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::certificates::Certificates;
use super::content::{sha256, sha256_of_file};
use super::crew::{self, Crew};
use super::folder::{Folder, Mode, OVERVIEW, RESULTS, TIMINGS};
use super::inputs::{Input, Shard};
use super::job::{Job, Product};
use super::overview;
use super::pool::Recipe;
use super::progress::Progress;
use super::record::{Basis, Cause, Failure, Limits, Record};
use super::results::{self, Row};
use crate::Certificate;
use crate::cluster::{Cluster, Terms};
use crate::error::{Result, Within};

const TICK: Duration = Duration::from_millis(100);
/// The files about the whole corpus are rewritten while it runs, but for at most one part in this many of
/// the time.
const PUBLISHING_SHARE: u32 = 50;

/// What a run is to do.
pub(crate) struct Plan<'a> {
    /// The whole corpus, of which this run does one shard.
    pub inputs: &'a [Input],
    pub shard: Shard,
    pub out: &'a Path,
    /// With these, the apps are checked instead of analysed.
    pub certificates: Option<Certificates>,
    /// All but the app that an outcome depends on.
    pub terms: Terms,
    pub limits: Limits,
    pub retries_failures: bool,
    pub threads: usize,
    /// The most apps that this process works on at once.
    pub jobs: usize,
    /// The arguments with which this program is a child that uses so many threads.
    pub child_arguments: &'a (dyn Fn(usize) -> Vec<OsString> + Sync),
    /// Whether a flow from a source label to a sink label is denied.
    pub denies: &'a (dyn Fn(&str, &str) -> bool + Sync),
    /// Tells the user something, with its kind.
    pub note: fn(&str, String),
}

/// How a run went.
pub(crate) struct Summary<'a> {
    /// The apps of this shard.
    pub rows: Vec<Row<'a>>,
    /// How many of them were finished before.
    pub unchanged: usize,
}

/// An app of this shard, as it is now.
struct Task<'a> {
    input: &'a Input,
    size: u64,
    basis: Basis,
    /// The certificate to check, or why no work can start.
    start: std::result::Result<Option<PathBuf>, Failure>,
}

impl Task<'_> {
    fn job(&self) -> std::result::Result<Job, Failure> {
        let certificate = self.start.clone()?.map(|path| Certificate::read_bytes(&path)).transpose();
        let certificate = certificate.map_err(|error| Cause::Unreadable.because(error))?;
        if certificate.as_deref().map(sha256) != self.basis.certificate {
            return Err(Cause::Unreadable.because("the certificate changed during the run"));
        }
        Ok(Job {
            path: self.input.path.clone().into(),
            digest: self.basis.app.clone().unwrap_or_default(),
            certificate: certificate.map(Into::into),
        })
    }
}

impl<'a> Plan<'a> {
    /// Gives nothing in a process that works for another.
    pub fn run(&self, cluster: Option<&Cluster>) -> Result<Option<Summary<'a>>> {
        let settings = self.terms.digest();
        let ours = self.inputs.par_iter().filter(|input| self.shard.holds(input));
        let tasks: Vec<_> = ours.map(|input| (input, sha256_of_file(&input.path))).collect();
        let sizes =
            cluster.map(|cluster| cluster.agree(&self.cluster_terms(&tasks), self.jobs)).transpose()?;
        if let Some(cluster) = cluster.filter(|cluster| !cluster.is_leader()) {
            return crew::follow(self.recipe(self.jobs)?, self.jobs, self.inputs, cluster).map(|()| None);
        }

        let folder = Folder::open(self.out, self.mode())?;
        let waiting = || (self.note)("waiting", format!("another run is using {}", self.out.display()));
        let _running = folder.lock_shard(self.shard, waiting)?;
        let tasks = tasks.into_par_iter().map(|(input, digest)| self.task(input, digest, &settings));
        let (mut finished, mut pending): (Vec<_>, Vec<_>) =
            tasks.partition_map(|task| match self.finished_record(&folder, &task) {
                Some(record) => rayon::iter::Either::Left(self.row(task.input, record)),
                None => rayon::iter::Either::Right(task),
            });
        let unchanged = finished.len();
        // The largest first, so that none is left to run alone at the end.
        pending.sort_by_key(|task| Reverse(task.size));

        let sizes = sizes.unwrap_or_else(|| vec![self.jobs.min(pending.len()).max(1)]);
        let mut crew = Crew::lead(self.recipe(sizes[0])?, &sizes, cluster)?;
        match (self.work(&folder, &pending, &mut crew), cluster) {
            // The others would wait to be dismissed.
            (Err(error), Some(cluster)) => cluster.abandon(error),
            (rows, _) => finished.extend(rows?),
        }
        crew.dismiss();
        Ok(Some(Summary { rows: finished, unchanged }))
    }

    fn mode(&self) -> Mode {
        if self.certificates.is_some() { Mode::Check } else { Mode::Analyze }
    }

    fn cluster_terms(&self, digests: &[(&Input, Result<String>)]) -> Terms {
        let terms = (self.terms.clone())
            .with("--timeout", self.limits.timeout_ms)
            .with("--memory", self.limits.memory_mib)
            .with("--shard", format_args!("{:?}", self.shard));
        digests.iter().fold(terms, |terms, (input, digest)| {
            terms.with(format!("the input {}", input.key), digest.as_deref().unwrap_or_default())
        })
    }

    fn recipe(&self, children: usize) -> Result<Recipe> {
        Ok(Recipe {
            program: std::env::current_exe().within(|| "cannot find this program")?,
            arguments: (self.child_arguments)((self.threads / children).max(1)),
            settings_digest: self.terms.digest(),
            limits: self.limits,
        })
    }

    fn task(&self, input: &'a Input, digest: Result<String>, settings: &str) -> Task<'a> {
        let mut basis = Basis { settings: settings.to_owned(), app: digest.clone().ok(), certificate: None };
        let place = format!("{}: ", input.path.display());
        let digest =
            digest.map_err(|error| Cause::Unreadable.because(error.to_string().replacen(&place, "", 1)));
        let start = digest.and_then(|digest| {
            let Some(certificates) = &self.certificates else { return Ok(None) };
            let path = certificates.find(input, &digest).map_err(|error| Cause::Invalid.because(error))?;
            basis.certificate =
                Some(sha256_of_file(&path).map_err(|error| Cause::Unreadable.because(error))?);
            Ok(Some(path))
        });
        Task { input, size: input.path.metadata().map_or(0, |metadata| metadata.len()), basis, start }
    }

    fn finished_record(&self, folder: &Folder, task: &Task<'_>) -> Option<Record> {
        folder.record(task.input).filter(|record| {
            task.start.is_ok()
                && record.basis == task.basis
                && record.is_final(self.limits)
                && !(self.retries_failures && record.failure().is_some())
                && folder.has_files_of(task.input, record)
        })
    }

    fn row(&self, input: &'a Input, record: Record) -> Row<'a> {
        let flows = record.findings().into_iter().flat_map(|findings| &findings.flows);
        let denied = flows.filter(|flow| (self.denies)(&flow.source, &flow.sink)).cloned().collect();
        Row { input, record, denied }
    }

    fn work(&self, folder: &Folder, tasks: &[Task<'a>], crew: &mut Crew) -> Result<Vec<Row<'a>>> {
        let mut outdated: HashSet<_> = tasks.iter().map(|task| task.input.key.as_str()).collect();
        let mut progress = Progress::new(tasks.iter().map(|task| task.size));
        let (mut waiting, mut rows) = (tasks.iter().enumerate(), Vec::new());
        let (mut publish_at, mut is_published) = (Instant::now(), false);
        let mut done: Vec<(usize, Product)> = Vec::new();
        loop {
            // Children get their next jobs before the disk is touched.
            while crew.has_room()
                && let Some((number, task)) = waiting.next()
            {
                match task.job() {
                    Ok(job) => crew.submit(number, task.input, job),
                    Err(failure) => done.push((number, failure.into())),
                }
            }
            for (number, Product { outcome, files }) in done.drain(..) {
                let Task { input, size, basis, .. } = &tasks[number];
                let digests = files.iter().map(|(name, bytes)| (name.clone(), sha256(bytes))).collect();
                let record = Record { basis: basis.clone(), limits: self.limits, outcome, files: digests };
                folder.store(input, &record, &files)?;
                outdated.remove(input.key.as_str());
                is_published = false;
                progress.advance(*size);
                if let Some(failure) = record.failure() {
                    progress.fail(&input.path.to_string_lossy(), &failure.message);
                }
                rows.push(self.row(input, record));
            }
            if !crew.is_busy() {
                return self.publish(folder, &outdated).map(|()| rows);
            }
            let now = Instant::now();
            if !is_published && now >= publish_at {
                self.publish(folder, &outdated)?;
                (publish_at, is_published) = (now + TICK.max(now.elapsed() * PUBLISHING_SHARE), true);
            }
            progress.show();
            done.extend(crew.collect(TICK)?);
        }
    }

    /// Writes the files about the whole corpus. The records come from the disk, since other shards add theirs.
    fn publish(&self, folder: &Folder, outdated: &HashSet<&str>) -> Result<()> {
        let _writing = folder.lock_for_writing()?;
        let settings = self.terms.digest();
        let current = self.inputs.iter().filter(|input| !outdated.contains(input.key.as_str()));
        let records = current.filter_map(|input| Some((input, folder.record(input)?)));
        let rows: Vec<_> = records
            .filter(|(_, record)| record.basis.settings == settings)
            .map(|(input, record)| self.row(input, record))
            .collect();
        folder.write(TIMINGS, &results::timings(&rows))?;
        folder.write(OVERVIEW, &overview::page(&rows, self.inputs.len(), self.mode()))?;
        folder.write(RESULTS, &results::results(&rows, self.mode()))
    }
}
