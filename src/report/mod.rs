//! The result of an analysis, and its forms for people and for tools.

mod model;

pub use model::{Caveat, Endpoint, Hop, HopKind, Leak, Report, Stats};
