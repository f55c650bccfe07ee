//! The limits that stop a runaway query.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::error::{Error, Result};

#[derive(Clone)]
pub(crate) struct Limits {
    /// Every row that a query selects or joins counts, so this bounds its memory.
    pub rows: u64,
    pub time: Duration,
    /// Set from outside to stop the query.
    pub interrupt: Arc<AtomicBool>,
}

impl Limits {
    fn too_many_rows(&self) -> Error {
        Error::new(format_args!(
            "the query made more than {} rows, counting those on the way to the answer\n\
             Put the most selective atom first, make sure that atoms share variables, or raise --max-rows.",
            self.rows
        ))
    }
}

/// What one query has left, shared by its workers.
pub(super) struct Budget {
    limits: Limits,
    spent: AtomicU64,
    fault: OnceLock<Error>,
}

impl Budget {
    /// Runs `work` against the clock.
    pub fn run<T>(limits: &Limits, work: impl FnOnce(&Arc<Self>) -> Result<T>) -> Result<T> {
        let budget = &Arc::new(Self { limits: limits.clone(), spent: 0.into(), fault: OnceLock::new() });
        let (running, finished) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                if finished.recv_timeout(limits.time) == Err(RecvTimeoutError::Timeout) {
                    let seconds = limits.time.as_secs_f64();
                    let message =
                        format!("the query ran for more than {seconds} s; narrow it, or raise --timeout");
                    budget.fault.get_or_init(|| Error::new(message));
                }
            });
            let _running = running;
            work(budget)
        })
    }

    pub fn spend(&self, rows: usize) {
        if self.spent.fetch_add(rows as u64, Relaxed) + rows as u64 > self.limits.rows {
            self.fault.get_or_init(|| self.limits.too_many_rows());
        }
    }

    pub fn is_over(&self) -> bool {
        if self.limits.interrupt.load(Relaxed) {
            self.fault.get_or_init(|| Error::new("the query was interrupted"));
        }
        self.fault.get().is_some()
    }

    pub fn check(&self) -> Result<()> {
        self.fault.get().cloned().map_or(Ok(()), Err)
    }
}
