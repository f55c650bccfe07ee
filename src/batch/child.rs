//! The inside of a child process: it takes jobs on standard input and answers on standard output.

use std::io::{self, Read, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::job::{Job, Workshop};
use super::record::{Limits, Outcome};
use crate::error::{Result, Within};

/// The exit code of a child that went over its memory limit.
pub(super) const OUT_OF_MEMORY: i32 = 75;
const PANICKED: i32 = 101;
const SAMPLING: Duration = Duration::from_millis(10);

pub(super) fn send(pipe: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    let bytes = postcard::to_extend(message, Vec::new()).map_err(io::Error::other)?;
    pipe.write_all(&(bytes.len() as u64).to_le_bytes())?;
    pipe.write_all(&bytes)?;
    pipe.flush()
}

pub(super) fn receive<M: DeserializeOwned>(pipe: &mut impl Read) -> io::Result<M> {
    let (mut length, mut bytes) = ([0; 8], Vec::new());
    pipe.read_exact(&mut length)?;
    pipe.take(u64::from_le_bytes(length)).read_to_end(&mut bytes)?;
    postcard::from_bytes(&bytes).map_err(io::Error::other)
}

/// The most that was resident since this was last reset, in MiB.
static PEAK: AtomicU64 = AtomicU64::new(0);

/// Resident memory is what a machine runs out of. A limit on address space would count untouched pages.
fn sample_memory(limits: Limits) {
    let resident =
        memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64).div_ceil(1 << 20);
    PEAK.fetch_max(resident, Ordering::Relaxed);
    if resident > limits.memory_mib {
        std::process::exit(OUT_OF_MEMORY);
    }
}

/// Sends the digest of its settings, then answers each job. Ends when the parent does.
pub(crate) fn serve(workshop: &Workshop, settings_digest: &str, limits: Limits) -> Result<()> {
    // The parent reports the last line of standard error.
    std::panic::set_hook(Box::new(|panic| {
        _ = writeln!(io::stderr(), "{}", panic.to_string().replace('\n', " "));
        std::process::exit(PANICKED);
    }));
    let (sender, jobs) = mpsc::channel::<Job>();
    // The pipe closes however the parent ends, and this thread sees it even if the others hang.
    std::thread::spawn(move || {
        while let Ok(job) = receive(&mut io::stdin()) {
            _ = sender.send(job);
        }
        std::process::exit(0);
    });
    let answer = || -> io::Result<()> {
        send(&mut io::stdout(), &settings_digest)?;
        std::thread::spawn(move || {
            loop {
                std::thread::sleep(SAMPLING);
                sample_memory(limits);
            }
        });
        for job in jobs {
            PEAK.store(0, Ordering::Relaxed);
            let mut product = workshop.work(&job);
            sample_memory(limits);
            if let Outcome::Ok(findings) = &mut product.outcome {
                findings.cost.peak_mib = PEAK.load(Ordering::Relaxed);
            }
            send(&mut io::stdout(), &(product, PEAK.load(Ordering::Relaxed)))?;
        }
        Ok(())
    };
    answer().within(|| "cannot answer the batch")
}
