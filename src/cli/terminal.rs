//! Standard output for results, and standard error for everything else.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::error::{Result, Within};
use crate::text::printable;

/// A reader that stops early, like `head`, is no error.
pub(super) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.within(|| "cannot write to standard output"),
    }
}

pub(super) fn note(kind: &str, message: impl Display) {
    let message = message.to_string();
    let lines: Vec<_> = message.split('\n').map(printable).collect();
    // There is nowhere left to report a failure of this.
    _ = writeln!(io::stderr(), "{kind}: {}", lines.join("\n  "));
}

pub(super) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Times the phases of a command, and shows which one is running if it takes a while.
pub(super) struct Phases {
    prints_timings: bool,
    start: Instant,
}

impl Phases {
    const PATIENCE: Duration = Duration::from_millis(500);

    pub fn new(prints_timings: bool) -> Self {
        Self { prints_timings, start: Instant::now() }
    }

    pub fn run<T>(&self, name: &str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = if io::stderr().is_terminal() { self.with_progress(name, work) } else { work() };
        self.print(name, start.elapsed());
        result
    }

    fn with_progress<T>(&self, name: &str, work: impl FnOnce() -> T) -> T {
        let (running, finished) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while finished.recv_timeout(Self::PATIENCE / 5) == Err(RecvTimeoutError::Timeout) {
                    if self.start.elapsed() > Self::PATIENCE {
                        _ = write!(
                            io::stderr(),
                            "\r\x1b[K{name}... {:.1} s",
                            self.start.elapsed().as_secs_f32()
                        );
                    }
                }
                if self.start.elapsed() > Self::PATIENCE {
                    _ = write!(io::stderr(), "\r\x1b[K");
                }
            });
            let _running = running;
            work()
        })
    }

    pub fn print(&self, name: &str, time: Duration) {
        if self.prints_timings {
            _ = writeln!(io::stderr(), "{name:<12}{:>9.1} ms", time.as_secs_f64() * 1e3);
        }
    }
}

impl Drop for Phases {
    fn drop(&mut self) {
        self.print("total", self.start.elapsed());
    }
}
