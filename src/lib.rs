//! Finds flows from private sources to sinks in Android bytecode, and certifies the result.

#![forbid(unsafe_code)]
#![allow(dead_code, unused_imports)]

// Modules stand in pipeline order: each imports only from those above it.
mod error;

mod text;

mod package;

mod dex;

mod ir;

mod platform;

mod policy;

mod models;

mod datalog;

mod rules;

#[cfg(feature = "analyser")]
mod dataflow;

#[cfg(feature = "analyser")]
mod report;

pub use error::{Error, Result};
pub use models::Models;
pub use policy::Policy;
#[cfg(feature = "analyser")]
pub use report::{Caveat, Endpoint, Format, Hop, HopKind, Leak, Mapping, Report, Stats, Style};
