//! Finds flows from private sources to sinks in Android bytecode, and certifies the result.
//!
#![cfg_attr(feature = "analyser", doc = include_str!("../docs/library.md"))]
#![forbid(unsafe_code)]

// Modules stand in pipeline order: each imports only from those above it.
// The checker uses only part of some, so the full build is the one that finds their dead code.
mod error;

#[cfg_attr(not(feature = "analyser"), allow(dead_code))]
mod text;

mod output;

mod package;

#[cfg_attr(not(feature = "analyser"), allow(dead_code))]
mod dex;

#[cfg_attr(not(feature = "analyser"), allow(dead_code, unused_imports))]
mod ir;

mod platform;

#[cfg_attr(not(feature = "analyser"), allow(dead_code))]
mod program;

mod ssa;

mod policy;

mod models;

#[cfg_attr(not(feature = "analyser"), allow(dead_code))]
mod datalog;

#[cfg_attr(not(feature = "analyser"), allow(dead_code, unused_imports))]
mod rules;

#[cfg_attr(not(feature = "analyser"), allow(dead_code, unused_imports))]
mod facts;

#[cfg_attr(not(feature = "analyser"), allow(dead_code))]
mod certificate;

mod checker;

#[cfg(feature = "analyser")]
mod dataflow;

#[cfg(feature = "analyser")]
mod spread;

#[cfg(feature = "analyser")]
mod report;

#[cfg(feature = "analyser")]
mod explain;

#[cfg(feature = "analyser")]
mod index;

#[cfg(feature = "analyser")]
mod analysis;

#[cfg(feature = "analyser")]
mod update;

#[cfg(feature = "analyser")]
mod cluster;

#[cfg(feature = "analyser")]
mod distributed;

#[cfg(feature = "analyser")]
mod batch;

#[cfg(all(test, feature = "analyser"))]
mod soundness;

#[cfg(feature = "analyser")]
mod query;

#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
#[cfg(all(test, not(fuzzing)))]
mod fuzzing;

#[doc(hidden)]
pub mod cli;

#[cfg(feature = "analyser")]
pub use analysis::{Analysis, analyze};
pub use certificate::Certificate;
pub use checker::{Flow, Rejection, Verdict, check};
pub use error::{Error, Result};
pub use facts::Settings;
pub use models::Models;
pub use policy::Policy;
pub use program::App;
#[cfg(feature = "analyser")]
pub use report::{Caveat, Endpoint, Format, Hop, HopKind, Leak, Mapping, Report, Stats, Style};
#[cfg(feature = "analyser")]
pub use update::{
    Changes, Difference, Effort, LeakEnds, MethodChanges, Reuse, SummaryChange, Update, Watch,
    analyze_with_libraries, recertify,
};
