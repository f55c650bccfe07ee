//! Analyses or checks a whole corpus. See `docs/batch.md`.

// What goes in.
mod certificates;
mod content;
mod inputs;

// Who does the work.
mod child;
mod crew;
mod job;
mod pool;
mod progress;

// What comes out.
mod folder;
mod overview;
mod record;
mod results;

mod run;

pub(crate) use certificates::Certificates;
pub(crate) use child::serve;
pub(crate) use folder::{OVERVIEW, RESULTS};
pub(crate) use inputs::{Corpus, Shard};
pub(crate) use job::Workshop;
pub(crate) use record::Limits;
pub(crate) use run::{Plan, Summary};
