//! Collects entries from any format, and puts them in canonical form.

use std::collections::BTreeSet;
use std::fmt::Display;

use indexmap::IndexSet;
use sha2::{Digest, Sha256};

use super::{Arguments, Condition, Label, MemberPattern, PatternSet, Policy, Sink, Source, SourceAt};
use crate::error::{Result, fail};
use crate::text::printable;

/// Bounds what alternatives can multiply a small file into.
const EXPANDED_LIMIT: usize = 64 << 20;

#[derive(Default)]
pub(super) struct Draft {
    /// In order of appearance until [`Draft::finish`] sorts them.
    labels: IndexSet<String>,
    sources: Vec<(Source, MemberPattern)>,
    sinks: Vec<(Sink, MemberPattern)>,
    sanitizers: Vec<((), MemberPattern)>,
    /// What the digest covers. Certificates hold the digest, so these spellings must stay.
    canonical: BTreeSet<String>,
    expanded_size: usize,
    warnings: Vec<String>,
}

/// Labels appear in `--deny SOURCE:SINK`, in queries and in reports, so they stay plain.
pub(super) fn is_label_character(character: char) -> bool {
    character.is_alphanumeric() || "-_.$<>".contains(character)
}

impl Draft {
    pub fn add_source(
        &mut self,
        pattern: MemberPattern,
        label: &str,
        at: SourceAt,
        when: Option<Condition>,
    ) -> Result<()> {
        let place = match at {
            SourceAt::Result => "result".to_owned(),
            SourceAt::Field => "field".to_owned(),
            SourceAt::Parameter(position) => format!("parameter {position}"),
            SourceAt::Argument(position) => format!("argument {position}"),
        };
        self.record(&pattern, &format!("source {label} {place} {}", spell(when.as_ref())))?;
        let label = self.label(label);
        self.sources.push((Source { label, at, when }, pattern));
        Ok(())
    }

    pub fn add_sink(
        &mut self,
        pattern: MemberPattern,
        label: &str,
        mut arguments: Arguments,
        when: Option<Condition>,
    ) -> Result<()> {
        let positions = arguments.listed.as_mut().map_or("all".to_owned(), |listed| {
            listed.sort_unstable();
            listed.dedup();
            listed.iter().map(usize::to_string).collect::<Vec<_>>().join(",")
        });
        let receiver = if arguments.receiver { "receiver," } else { "" };
        let positions = if arguments.result { "result".to_owned() } else { positions };
        self.record(&pattern, &format!("sink {label} {receiver}{positions} {}", spell(when.as_ref())))?;
        let label = self.label(label);
        self.sinks.push((Sink { label, arguments, when }, pattern));
        Ok(())
    }

    pub fn add_sanitizer(&mut self, pattern: MemberPattern) -> Result<()> {
        self.record(&pattern, "sanitizer")?;
        self.sanitizers.push(((), pattern));
        Ok(())
    }

    pub fn warn(&mut self, line: usize, message: impl Display) {
        self.warnings.push(printable(&format!("line {line}: {message}")).into_owned());
    }

    fn label(&mut self, name: &str) -> Label {
        Label(self.labels.insert_full(name.to_owned()).0 as u32)
    }

    fn record(&mut self, pattern: &MemberPattern, role: &str) -> Result<()> {
        for member in pattern.canonical_lines() {
            let line = format!("{member}\t{role}\n");
            self.expanded_size += line.len();
            if self.expanded_size > EXPANDED_LIMIT {
                fail!("the patterns expand to more than {} MB", EXPANDED_LIMIT >> 20);
            }
            self.canonical.insert(line);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Policy> {
        for (kind, is_missing) in [("source", self.sources.is_empty()), ("sink", self.sinks.is_empty())] {
            if is_missing {
                let hint = self.warnings.first().map_or(String::new(), |first| format!(" ({first})"));
                fail!("no usable {kind}, so no flow could be found{hint}");
            }
        }
        let mut labels: Vec<_> = self.labels.iter().cloned().collect();
        labels.sort_unstable();
        let of_sources = self.sources.iter_mut().map(|(source, _)| &mut source.label);
        for label in of_sources.chain(self.sinks.iter_mut().map(|(sink, _)| &mut sink.label)) {
            *label = Label(labels.partition_point(|name| *name < self.labels[label.index()]) as u32);
        }
        Ok(Policy {
            labels,
            sources: sorted(self.sources),
            sinks: sorted(self.sinks),
            sanitizers: sorted(self.sanitizers),
            digest: self.canonical.iter().fold(Sha256::new(), Digest::chain_update).finalize().into(),
            warnings: self.warnings,
        })
    }
}

/// Sorts by value, so that policies with one digest give their matches in one order.
fn sorted<T: Ord>(mut entries: Vec<(T, MemberPattern)>) -> PatternSet<T> {
    entries.sort_unstable();
    entries.dedup();
    entries.into_iter().map(|(value, pattern)| (pattern, value)).collect()
}

fn spell(condition: Option<&Condition>) -> String {
    let (name, globs): (_, BTreeSet<_>) = match condition {
        None => return "always".to_owned(),
        Some(Condition::PasswordField) => return "password-field".to_owned(),
        Some(Condition::LeavesApp) => return "leaves-app".to_owned(),
        Some(Condition::Exported) => return "exported".to_owned(),
        Some(Condition::UnknownOrigin) => return "unknown-origin".to_owned(),
        Some(Condition::Mentions(globs)) => ("mentions", globs.iter().collect()),
        Some(Condition::From(classes)) => {
            ("from", classes.iter().flat_map(|class| class.alternatives()).collect())
        }
    };
    // A glob can hold any character, so each one is given with its length.
    let spelt = globs.iter().map(ToString::to_string).map(|glob| format!(" {}:{glob}", glob.len()));
    std::iter::once(name.to_owned()).chain(spelt).collect()
}
