//! How far a batch is and how long the rest will take, on standard error.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use crate::text::printable;

/// What an app costs whatever its size, as a number of bytes that cost the same.
const OVERHEAD: u64 = 64 << 10;
const CLEAR_LINE: &str = "\r\x1b[K";

pub(super) struct Progress {
    is_terminal: bool,
    start: Instant,
    shown: Instant,
    apps: Share,
    bytes: Share,
    failed: u64,
}

#[derive(Default)]
struct Share {
    done: u64,
    total: u64,
}

impl Progress {
    /// Takes the size of each app to be done.
    pub fn new(sizes: impl Iterator<Item = u64>) -> Self {
        let (mut apps, mut bytes, now) = (Share::default(), Share::default(), Instant::now());
        for size in sizes {
            apps.total += 1;
            bytes.total += size + OVERHEAD;
        }
        Self { is_terminal: io::stderr().is_terminal(), start: now, shown: now, apps, bytes, failed: 0 }
    }

    pub fn advance(&mut self, size: u64) {
        self.apps.done += 1;
        self.bytes.done += size + OVERHEAD;
    }

    pub fn fail(&mut self, app: &str, message: &str) {
        self.failed += 1;
        self.clear();
        _ = writeln!(io::stderr(), "failed: {}", printable(&format!("{app}: {message}")));
    }

    /// A terminal has one line that changes. A log gets a line now and then.
    pub fn show(&mut self) {
        let (pause, before, after) = if self.is_terminal { (0.1, CLEAR_LINE, "") } else { (10.0, "", "\n") };
        if self.shown.elapsed().as_secs_f64() >= pause {
            self.shown = Instant::now();
            _ = write!(io::stderr(), "{before}{}{after}", self.line(self.start.elapsed()));
        }
    }

    fn line(&self, elapsed: Duration) -> String {
        let mut line = format!("{} of {} apps", self.apps.done, self.apps.total);
        if self.failed > 0 {
            line += &format!(", {} failed", self.failed);
        }
        line += &format!(", {} so far", spell(elapsed));
        if self.bytes.done > 0 {
            let left = (self.bytes.total - self.bytes.done) as f64 / self.bytes.done as f64;
            line += &format!(", about {} left", spell(elapsed.mul_f64(left)));
        }
        line
    }

    fn clear(&self) {
        if self.is_terminal {
            _ = write!(io::stderr(), "{CLEAR_LINE}");
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}

fn spell(time: Duration) -> String {
    match time.as_secs() {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_estimate_goes_by_size() {
        let mut progress = Progress::new([3 * OVERHEAD, 0, 0].into_iter());
        assert_eq!(progress.line(Duration::from_secs(5)), "0 of 3 apps, 5 s so far");
        progress.advance(3 * OVERHEAD);
        let line = progress.line(Duration::from_secs(3720));
        assert_eq!(line, "1 of 3 apps, 1 h 2 min so far, about 31 min 0 s left");
    }
}
