//! The options that commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;

use super::terminal::Phases;
use crate::error::{Result, Within};
use crate::{App, Models, Policy, Settings};

const MAX_WORKERS: u64 = 1024;

#[derive(Args, Clone)]
#[command(next_help_heading = "Analysis options")]
pub(super) struct Shared {
    /// Sources, sinks and sanitizers in place of the built-in policy: TOML, or FlowDroid's .txt or .xml
    #[arg(long, value_name = "FILE")]
    pub policy: Option<PathBuf>,
    /// Library models to add to the built-in ones; repeatable
    #[arg(long, value_name = "FILE")]
    pub models: Vec<PathBuf>,
    /// Also follow control dependence
    #[arg(long)]
    pub implicit: bool,
    /// Count every method as reachable (the default for input with no manifest)
    #[arg(long)]
    pub all_methods: bool,
    /// Beyond this many claims per 100,000 methods, the sources that spread furthest are taken to reach every sink
    #[arg(long, value_name = "CLAIMS", default_value_t = Settings::SPREAD_LIMIT)]
    #[cfg_attr(not(feature = "analyser"), arg(hide = true))]
    pub spread_limit: usize,
    /// Threads; results are the same for any number [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MAX_WORKERS))]
    workers: Option<u64>,
    /// Print the time of each phase on standard error
    #[arg(long)]
    timings: bool,
}

pub(super) fn start_threads(count: NonZeroUsize) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count.get()).use_current_thread();
    pool.build_global().within(|| "cannot start threads")
}

impl Shared {
    pub fn workers(&self) -> NonZeroUsize {
        let given = self.workers.and_then(|workers| NonZeroUsize::new(workers as usize));
        given.or_else(|| std::thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN)
    }

    /// Sets up the threads, and starts the clock.
    pub fn start(&self) -> Result<Phases> {
        start_threads(self.workers())?;
        Ok(Phases::new(self.timings))
    }

    pub fn settings(&self) -> Result<Settings> {
        let policy = self.policy.as_ref().map_or_else(|| Ok(Policy::built_in()), Policy::read)?;
        policy.warnings().iter().for_each(|warning| super::terminal::note("warning", warning));
        let mut models = Models::built_in();
        self.models.iter().try_for_each(|path| models.extend_from(path))?;
        Ok(Settings::new(policy, models)
            .implicit(self.implicit)
            .all_methods(self.all_methods)
            .spread_limit(self.spread_limit))
    }

    /// Reads the settings and the app side by side.
    pub fn load(&self, paths: &[PathBuf]) -> Result<(App, Settings)> {
        let (app, settings) = rayon::join(|| App::open_splits(paths), || self.settings());
        let (settings, app) = (settings?, app?);
        app.warnings().iter().for_each(|warning| super::terminal::note("warning", warning));
        Ok((app, settings))
    }
}
