//! What a batch folder remembers about one app. A change to these types is a change of its format.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::checker::Verdict;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Record {
    pub basis: Basis,
    pub limits: Limits,
    pub outcome: Outcome,
    /// The SHA-256 of each file that stands beside the record.
    pub files: BTreeMap<String, String>,
}

/// The digests of all that an outcome depends on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Basis {
    pub settings: String,
    /// None if the file could not be read.
    pub app: Option<String>,
    /// Of the certificate that was given to be checked.
    pub certificate: Option<String>,
}

/// What one app may use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Limits {
    pub timeout_ms: u64,
    pub memory_mib: u64,
}

impl Limits {
    pub fn timeout(self) -> Duration {
        Duration::from_millis(self.timeout_ms)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Outcome {
    Ok(Findings),
    Error(Failure),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Findings {
    pub methods: usize,
    pub flows: Vec<Flow>,
    pub caveats: BTreeMap<String, usize>,
    pub warnings: Vec<String>,
    pub cost: Cost,
}

impl Findings {
    pub fn leaks(&self) -> usize {
        self.flows.iter().map(|flow| flow.leaks).sum()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Flow {
    pub source: String,
    pub sink: String,
    pub leaks: usize,
}

impl Flow {
    pub fn all_of(verdict: &Verdict) -> Vec<Self> {
        let flows = verdict.flows.iter().cloned();
        flows.map(|flow| Self { source: flow.source, sink: flow.sink, leaks: flow.leaks }).collect()
    }
}

/// The one part of a record that differs from run to run.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Cost {
    pub read_ms: f64,
    /// None if a certificate was only checked.
    pub analysis_ms: Option<f64>,
    pub report_ms: Option<f64>,
    pub check_ms: f64,
    pub peak_mib: u64,
    pub summaries_from_libraries: usize,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Failure {
    pub cause: Cause,
    pub message: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Cause {
    /// The file could not be read, or changed meanwhile.
    Unreadable,
    /// The file is not an app.
    Malformed,
    /// The certificate is missing or invalid.
    Invalid,
    Timeout,
    Memory,
    Crash,
}

impl Cause {
    pub fn because(self, message: impl ToString) -> Failure {
        Failure { cause: self, message: message.to_string() }
    }
}

impl Record {
    /// Whether working on the same basis again, under `limits`, would end in the same way.
    pub fn is_final(&self, limits: Limits) -> bool {
        let Outcome::Error(failure) = &self.outcome else { return true };
        match failure.cause {
            Cause::Malformed | Cause::Invalid => true,
            Cause::Timeout => limits.timeout_ms <= self.limits.timeout_ms,
            Cause::Memory => limits.memory_mib <= self.limits.memory_mib,
            // Whatever kills a batch may reach a child first, which looks like a crash.
            Cause::Unreadable | Cause::Crash => false,
        }
    }

    pub fn findings(&self) -> Option<&Findings> {
        match &self.outcome {
            Outcome::Ok(findings) => Some(findings),
            Outcome::Error(_) => None,
        }
    }

    pub fn failure(&self) -> Option<&Failure> {
        match &self.outcome {
            Outcome::Ok(_) => None,
            Outcome::Error(failure) => Some(failure),
        }
    }
}
