//! Tests of the binaries, as a user runs them.

#![cfg(feature = "analyser")]

mod harness;

mod analyze;
mod batch;
mod cases;
mod certificate;
mod check;
mod cluster;
mod input;
mod library;
mod limits;
mod manual;
mod output;
mod query;
mod recertify;
mod watch;
