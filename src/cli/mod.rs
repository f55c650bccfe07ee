//! The command line. Scripts may rely on its flags, output and exit codes, but not on these items.

#[cfg(feature = "analyser")]
mod analyze;
#[cfg(feature = "analyser")]
mod batch;
#[cfg(feature = "analyser")]
mod cert;
#[cfg(feature = "analyser")]
mod changes;
mod check;
#[cfg(feature = "analyser")]
mod cluster;
#[cfg(feature = "analyser")]
mod commands;
#[cfg(feature = "analyser")]
mod d8;
mod deny;
#[cfg(feature = "analyser")]
mod hints;
#[cfg(feature = "analyser")]
mod ir;
#[cfg(feature = "analyser")]
mod library;
#[cfg(feature = "analyser")]
mod manual;
mod options;
#[cfg(feature = "analyser")]
mod outputs;
#[cfg(feature = "analyser")]
mod prompt;
#[cfg(feature = "analyser")]
mod query;
#[cfg(feature = "analyser")]
mod recertify;
mod terminal;
#[cfg(feature = "analyser")]
mod units;
#[cfg(feature = "analyser")]
mod watch;

use std::process::ExitCode;

use clap::Parser;

use crate::error::Result;

/// How a command that met no error ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Done = 0,
    Invalid = 1,
    Unusable = 2,
    Denied = 3,
}

const UNUSABLE: u8 = Outcome::Unusable as u8;

fn exit(outcome: Result<Outcome>) -> ExitCode {
    ExitCode::from(outcome.map_or_else(
        |error| {
            terminal::note("error", error);
            UNUSABLE
        },
        |outcome| outcome as u8,
    ))
}

/// Runs `flowcert` on the arguments of the process.
#[cfg(feature = "analyser")]
pub fn flowcert() -> ExitCode {
    exit(commands::Command::parse().run())
}

/// Runs `flowcert-check` on the arguments of the process.
pub fn flowcert_check() -> ExitCode {
    /// Verifies that a certificate lists every flow of an app.
    #[derive(Parser)]
    #[command(name = "flowcert-check", version, after_help = check::EXAMPLES)]
    struct Checker {
        #[command(flatten)]
        check: check::Check,
    }
    exit(Checker::parse().check.run())
}
