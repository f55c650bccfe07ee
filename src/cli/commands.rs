//! The commands of `flowcert`.

use clap::{CommandFactory, Parser};

use super::{Outcome, analyze, batch, cert, check, ir, library, manual, query, recertify, watch};
use crate::error::Result;

const AFTER_HELP: &str = "\
Examples:
  flowcert analyze app.apk --cert app.cert
  flowcert check app.apk app.cert --deny location:network

Exit codes: 0 done, 1 the certificate is invalid, 2 bad usage or unreadable input, 3 a denied flow exists.";

/// Finds flows from private sources to sinks in Android apps, and certifies the result.
#[derive(Parser)]
#[command(name = "flowcert", version, after_help = AFTER_HELP)]
pub(super) enum Command {
    /// Report an app's leaks and write its certificate
    #[command(after_help = analyze::EXAMPLES, alias = "analyse")]
    Analyze(analyze::Analyze),

    /// Verify that a certificate lists every flow of an app
    #[command(after_help = check::EXAMPLES)]
    Check(check::Check),

    /// Renew a certificate for a new version of an app, and say what changed
    #[command(after_help = recertify::EXAMPLES)]
    Recertify(recertify::Recertify),

    /// Keep a certificate up to date while the app is rebuilt
    #[command(after_help = watch::EXAMPLES)]
    Watch(watch::WatchFiles),

    /// Certify a library, so that apps can reuse its summaries
    #[command(after_help = library::EXAMPLES)]
    Library(library::Library),

    /// Analyse or check a whole corpus
    #[command(after_help = batch::EXAMPLES)]
    Batch(batch::Batch),

    /// Ask questions about an app in Datalog
    #[command(after_help = query::EXAMPLES)]
    Query(query::Ask),

    /// Print an app's code in the three-address language
    #[command(after_help = ir::EXAMPLES)]
    Ir(ir::Ir),

    /// Convert a certificate to JSON and back
    #[command(subcommand, after_help = cert::EXAMPLES)]
    Cert(cert::Cert),

    /// Print the completion script for a shell
    #[command(after_help = manual::COMPLETIONS_EXAMPLES)]
    Completions(manual::Completions),

    /// Write the man pages into a folder
    #[command(after_help = manual::MAN_EXAMPLES)]
    Man(manual::Man),
}

impl Command {
    pub fn run(self) -> Result<Outcome> {
        match self {
            Self::Analyze(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Recertify(command) => command.run(),
            Self::Watch(command) => command.run(),
            Self::Library(command) => command.run(),
            Self::Batch(command) => command.run(),
            Self::Query(command) => command.run(),
            Self::Ir(command) => command.run(),
            Self::Cert(command) => command.run(),
            Self::Completions(command) => command.run(Self::command()),
            Self::Man(command) => command.run(Self::command()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check_examples(command: &clap::Command, invocation: &str) {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let examples = Vec::from_iter(help.lines().filter(|line| line.starts_with("  flowcert ")));
        assert!(examples.iter().any(|line| line.contains(invocation)), "`{invocation}` has no example");
        for example in examples {
            let words = shlex::split(&example.replace("$SLURM_ARRAY_TASK_ID", "1")).unwrap();
            let parsed = Command::try_parse_from(words.iter().take_while(|word| *word != ">"));
            assert_eq!(parsed.err().map(|error| error.to_string()), None, "{example}");
        }
        for inner in command.get_subcommands() {
            check_examples(inner, &format!("{invocation} {}", inner.get_name()));
        }
    }

    #[test]
    fn every_command_has_examples_that_parse() {
        check_examples(&Command::command(), "flowcert");
    }
}
