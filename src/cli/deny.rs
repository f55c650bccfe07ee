//! `--deny`: flows that make a command fail.

use clap::Args;

use super::{Outcome, terminal};
use crate::error::{Result, fail};
use crate::{Settings, Verdict};

const ANY: &str = "*";

#[derive(Args, Clone)]
pub(super) struct Deny {
    /// Exit with 3 if this flow exists; labels or `*`; repeatable
    #[arg(long = "deny", value_name = "SOURCE:SINK", value_parser = parse)]
    flows: Vec<(String, String)>,
}

fn parse(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (source, sink) =
        text.split_once(':').ok_or("expected SOURCE:SINK, such as location:network or '*:log'")?;
    Ok((source.trim().to_owned(), sink.trim().to_owned()))
}

impl Deny {
    #[cfg(feature = "analyser")]
    pub fn is_empty(&self) -> bool {
        self.flows.is_empty()
    }

    /// A misspelt label would deny nothing, in silence.
    pub fn validate(&self, settings: &Settings) -> Result<()> {
        let policy = &settings.policy;
        let sources: Vec<_> =
            policy.sources.iter().map(|(_, source)| policy.label_name(source.label)).collect();
        let sinks: Vec<_> = policy.sinks.iter().map(|(_, sink)| policy.label_name(sink.label)).collect();
        for (source, sink) in &self.flows {
            for (role, label, known) in [("source", source, &sources), ("sink", sink, &sinks)] {
                if label != ANY && !known.contains(&label.as_str()) {
                    let known: Vec<_> = std::collections::BTreeSet::from_iter(known.iter().copied())
                        .into_iter()
                        .take(40)
                        .collect();
                    fail!("--deny: the policy has no {role} labelled `{label}`; it has {}", known.join(", "));
                }
            }
        }
        Ok(())
    }

    pub fn denies(&self, source: &str, sink: &str) -> bool {
        let matches = |pattern: &str, label: &str| pattern == ANY || pattern == label;
        self.flows.iter().any(|denied| matches(&denied.0, source) && matches(&denied.1, sink))
    }

    /// Names each denied flow on standard error.
    pub fn judge(&self, verdict: &Verdict) -> Outcome {
        let mut outcome = Outcome::Done;
        for flow in verdict.flows.iter().filter(|flow| self.denies(&flow.source, &flow.sink)) {
            terminal::note(
                "denied",
                format_args!("{} -> {} ({})", flow.source, flow.sink, terminal::count(flow.leaks, "leak")),
            );
            outcome = Outcome::Denied;
        }
        outcome
    }
}
