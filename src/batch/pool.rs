//! Long-lived child processes, so that a crash, a hang or excess memory costs only one app.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader};
use std::path::PathBuf;
use std::process::{self, Command, ExitStatus};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use super::child::{OUT_OF_MEMORY, receive, send};
use super::job::{Job, Product};
use super::record::{Cause, Failure, Limits};
use crate::error::{Result, Within, fail};

/// Loading the settings does not count against an app's time.
const STARTING_TIME: Duration = Duration::from_secs(120);
/// An allocator keeps much of what it once had, which would count against the next app. So a child that
/// grew beyond this, or beyond half its limit, is replaced.
const RETIRING_MIB: u64 = 128;

/// How to start a child, and what to expect of it.
pub(super) struct Recipe {
    pub program: PathBuf,
    pub arguments: Vec<OsString>,
    pub settings_digest: String,
    pub limits: Limits,
}

/// Takes jobs, each with a number that comes back with its product.
pub(super) struct Pool {
    jobs: Sender<(usize, Job)>,
    supervisors: Vec<JoinHandle<()>>,
}

impl Pool {
    /// `deliver` gets an error only if no child can be started.
    pub fn start(
        recipe: Recipe,
        size: usize,
        deliver: impl Fn(usize, Result<Product>) + Send + Sync + 'static,
    ) -> Self {
        let (jobs, queue) = mpsc::channel::<(usize, Job)>();
        let shared = Arc::new((recipe, Mutex::new(queue), deliver));
        let supervise = |_| {
            let shared = shared.clone();
            std::thread::spawn(move || {
                let (recipe, queue, deliver) = &*shared;
                let mut idle = None;
                while let Some((number, job)) = { queue.lock().ok().and_then(|queue| queue.recv().ok()) } {
                    deliver(number, run(recipe, &mut idle, job));
                }
            })
        };
        Self { jobs, supervisors: (0..size).map(supervise).collect() }
    }

    pub fn submit(&self, number: usize, job: Job) {
        _ = self.jobs.send((number, job));
    }

    /// Waits for the jobs, and ends the children. Without this, they end with the process.
    pub fn finish(self) {
        drop(self.jobs);
        self.supervisors.into_iter().for_each(|supervisor| _ = supervisor.join());
    }
}

fn run(recipe: &Recipe, idle: &mut Option<Child>, job: Job) -> Result<Product> {
    let mut child = match idle.take().and_then(Child::if_alive) {
        Some(child) => child,
        None => {
            let mut child = Child::spawn(recipe).within(|| "cannot start a child process")?;
            match child.started.recv_timeout(STARTING_TIME) {
                Ok(digest) if digest == recipe.settings_digest => child,
                Ok(_) => fail!(
                    "the policy, the models or flowcert itself changed during the run, or one is a pipe"
                ),
                Err(_) => match child.last_words() {
                    (Some(status), words) if status.code().is_some() => {
                        fail!("a child process cannot start: {}", words.trim_start_matches("error: "))
                    }
                    (status, words) => return Ok(crash(status, &words).into()),
                },
            }
        }
    };
    let limits = recipe.limits;
    _ = child.jobs.send(job);
    Ok(match child.answers.recv_timeout(limits.timeout()) {
        Ok((product, peak_mib)) => {
            *idle = (peak_mib <= RETIRING_MIB.min(limits.memory_mib / 2)).then_some(child);
            product
        }
        Err(RecvTimeoutError::Timeout) => {
            Cause::Timeout.because(format_args!("took longer than {:?} (--timeout)", limits.timeout())).into()
        }
        Err(RecvTimeoutError::Disconnected) => match child.last_words() {
            (Some(status), _) if status.code() == Some(OUT_OF_MEMORY) => {
                Cause::Memory.because(format_args!("needed more than {} MiB (--memory)", limits.memory_mib))
            }
            (status, words) => crash(status, &words),
        }
        .into(),
    })
}

fn crash(status: Option<ExitStatus>, last_words: &str) -> Failure {
    let status = status.map(|status| format!(" ({status})")).unwrap_or_default();
    let separator = if last_words.is_empty() { "" } else { ": " };
    Cause::Crash.because(format_args!("its process died{status}{separator}{last_words}"))
}

/// Dropping it kills the process. Threads stand at its pipes, so that no wait for it is without a limit.
struct Child {
    process: process::Child,
    started: Receiver<String>,
    jobs: Sender<Job>,
    /// Each with the child's peak memory, in MiB.
    answers: Receiver<(Product, u64)>,
    last_line: Option<JoinHandle<String>>,
}

impl Child {
    fn spawn(recipe: &Recipe) -> io::Result<Self> {
        let ((child_in, mut input), (mut output, child_out)) = (io::pipe()?, io::pipe()?);
        let (errors, child_errors) = io::pipe()?;
        let process = Command::new(&recipe.program)
            .args(&recipe.arguments)
            .stdin(child_in)
            .stdout(child_out)
            .stderr(child_errors)
            .spawn()?;
        let (jobs, unsent) = mpsc::channel::<Job>();
        let ((start, started), (answer, answers)) = (mpsc::channel(), mpsc::channel());
        std::thread::spawn(move || -> io::Result<()> {
            _ = start.send(receive(&mut output)?);
            for job in unsent {
                send(&mut input, &job)?;
                _ = answer.send(receive(&mut output)?);
            }
            Ok(())
        });
        let last_line = std::thread::spawn(move || {
            let lines = BufReader::new(errors).lines().map_while(io::Result::ok);
            let is_remark =
                |line: &str| line.is_empty() || line.starts_with("warning:") || line.starts_with("note:");
            lines.filter(|line| !is_remark(line)).last().unwrap_or_default()
        });
        Ok(Self { process, started, jobs, answers, last_line: Some(last_line) })
    }

    fn if_alive(mut self) -> Option<Self> {
        matches!(self.process.try_wait(), Ok(None)).then_some(self)
    }

    /// How it ended, and the last thing that it said.
    fn last_words(&mut self) -> (Option<ExitStatus>, String) {
        _ = self.process.kill();
        let status = self.process.wait().ok();
        (status, self.last_line.take().and_then(|reader| reader.join().ok()).unwrap_or_default())
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.last_words();
    }
}
