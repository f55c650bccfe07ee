//! `flowcert watch`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use clap::{Args, ValueEnum};

use super::options::Shared;
use super::outputs::keep_inputs;
use super::terminal::{self, Phases, count};
use super::{Outcome, changes};
use crate::error::{Result, Within};
use crate::{Changes, Watch};

pub(super) const EXAMPLES: &str = "\
Examples:
  flowcert watch app/build/outputs/apk/debug/app-debug.apk --cert app.cert
  flowcert watch app.apk --cert app.cert --policy store.toml --format json

It runs until it is stopped, and follows the files of --policy and --models too.";

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    /// One line for each version
    Json,
}

#[derive(Args)]
pub(super) struct WatchFiles {
    /// The app, or its base and splits
    #[arg(value_name = "APP", required = true)]
    app: Vec<PathBuf>,
    /// Keep the certificate of the latest good version in this file
    #[arg(long, value_name = "FILE")]
    cert: PathBuf,
    /// How to print each update
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// List every change
    #[arg(long, short)]
    verbose: bool,
    /// How often to look at the files; one is read once it has stayed the same for this long
    #[arg(long, value_name = "MILLISECONDS", default_value_t = 200, value_parser = clap::value_parser!(u64).range(1..))]
    interval: u64,
    #[command(flatten)]
    shared: Shared,
}

/// Differs when a file has been written or replaced. `None` stands for a missing file.
type Stamps = Vec<Option<(u64, Option<SystemTime>, [i64; 3])>>;

fn stamps(paths: &[PathBuf]) -> Stamps {
    let stamp = |file: std::fs::Metadata| {
        // Build tools give files a fixed date, so the date and size alone can miss a change.
        #[cfg(unix)]
        let status = {
            use std::os::unix::fs::MetadataExt;
            [file.ino().cast_signed(), file.ctime(), file.ctime_nsec()]
        };
        #[cfg(not(unix))]
        let status = [0; 3];
        (file.len(), file.modified().ok(), status)
    };
    paths.iter().map(|path| path.metadata().ok().map(stamp)).collect()
}

impl WatchFiles {
    pub fn run(self) -> Result<Outcome> {
        let inputs: Vec<_> =
            self.app.iter().chain(&self.shared.policy).chain(&self.shared.models).cloned().collect();
        keep_inputs(&inputs, [&self.cert])?;
        let phases = self.shared.start()?;
        let mut read = stamps(&inputs);
        let (app, settings) = phases.run("read", || self.shared.load(&self.app))?;
        let mut watch = phases.run("analyse", || Watch::new(&app, &settings, self.shared.workers()))?;
        drop(app);
        watch.certificate().write(&self.cert)?;
        let (mut version, mut is_heard) = (1, self.announce(1, &watch, None, &phases)?);
        let mut seen = read.clone();
        while is_heard {
            std::thread::sleep(Duration::from_millis(self.interval));
            let before = std::mem::replace(&mut seen, stamps(&inputs));
            if seen == read || seen != before {
                continue;
            }
            let loaded = phases.run("read", || self.shared.load(&self.app));
            if stamps(&inputs) != seen {
                continue;
            }
            read.clone_from(&seen);
            match loaded {
                Ok((app, settings)) => {
                    let changes = phases.run("update", || watch.update(&app, &settings))?;
                    watch.certificate().write(&self.cert)?;
                    version += 1;
                    is_heard = self.announce(version, &watch, Some(changes), &phases)?;
                }
                Err(error) => terminal::note(
                    "warning",
                    format_args!("{error}\nthe certificate is still that of version {version}"),
                ),
            }
        }
        Ok(Outcome::Done)
    }

    /// False once nothing reads standard output any more.
    fn announce(
        &self,
        version: u64,
        watch: &Watch,
        changes: Option<Changes>,
        phases: &Phases,
    ) -> Result<bool> {
        let (effort, claims) = (watch.effort(), &watch.analysis().claims);
        phases.print("dataflow", effort.dataflow);
        if effort.restarted {
            terminal::note(
                "note",
                "the app was analysed anew: a source is widespread, or the update did not pass the checker",
            );
        }
        let (leaks, caveats) = (claims.all_leak().len(), claims.all_caveat().len());
        let mut out = io::BufWriter::new(io::stdout().lock());
        let written = match self.format {
            Format::Text => {
                writeln!(out, "Version {version}: {}, {}", count(leaks, "leak"), count(caveats, "caveat"))
                    .and_then(|()| {
                        changes.iter().try_for_each(|changes| changes::write(changes, self.verbose, &mut out))
                    })
            }
            Format::Json => {
                let line = serde_json::json!({"version": version, "leaks": leaks, "caveats": caveats, "changes": changes});
                crate::text::json::embed(&line, &mut out).and_then(|()| writeln!(out))
            }
        };
        match written.and_then(|()| out.flush()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
            written => written.map(|()| true).within(|| "cannot write to standard output"),
        }
    }
}
