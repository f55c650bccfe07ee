//! `results.jsonl`, which is the same in every run, and `timings.jsonl`, which is not.

use std::collections::BTreeMap;

use serde::Serialize;

use super::folder::{CERTIFICATE, Mode, place_of};
use super::inputs::Input;
use super::record::{Cause, Cost, Flow, Outcome, Record};

/// A finished app.
pub(crate) struct Row<'a> {
    pub input: &'a Input,
    pub record: Record,
    /// Those of its flows that `--deny` names.
    pub denied: Vec<Flow>,
}

#[derive(Serialize)]
struct Line<'a> {
    app: String,
    status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    valid: Option<bool>,
    #[serde(flatten)]
    details: Details<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sha256: Option<&'a str>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Details<'a> {
    Ok {
        methods: usize,
        leaks: usize,
        flows: &'a [Flow],
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        denied: &'a [Flow],
        caveats: &'a BTreeMap<String, usize>,
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        warnings: &'a [String],
        #[serde(skip_serializing_if = "Option::is_none")]
        certificate: Option<String>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        reports: Vec<String>,
    },
    Error {
        cause: Cause,
        error: &'a str,
    },
}

#[derive(Serialize)]
struct Timing {
    app: String,
    methods: usize,
    #[serde(flatten)]
    cost: Cost,
}

impl Row<'_> {
    pub fn app(&self) -> String {
        self.input.path.display().to_string()
    }

    /// Their paths from the top of the batch folder.
    pub(super) fn reports(&self) -> Vec<String> {
        let names = self.record.files.keys().filter(|&name| name != CERTIFICATE);
        names.map(|name| place_of(self.input, name)).collect()
    }

    fn line(&self, mode: Mode) -> Line<'_> {
        let (status, details) = match &self.record.outcome {
            Outcome::Ok(findings) => (
                "ok",
                Details::Ok {
                    methods: findings.methods,
                    leaks: findings.leaks(),
                    flows: &findings.flows,
                    denied: &self.denied,
                    caveats: &findings.caveats,
                    warnings: &findings.warnings,
                    certificate: (mode == Mode::Analyze).then(|| place_of(self.input, CERTIFICATE)),
                    reports: self.reports(),
                },
            ),
            Outcome::Error(failure) => {
                ("error", Details::Error { cause: failure.cause, error: &failure.message })
            }
        };
        let valid = (mode == Mode::Check).then(|| self.record.findings().is_some());
        Line { app: self.app(), status, valid, details, sha256: self.record.basis.app.as_deref() }
    }
}

fn json_lines(values: impl Iterator<Item = impl Serialize>) -> Vec<u8> {
    let line = |value| serde_json::to_string(&value).expect("every key is a string") + "\n";
    values.map(line).collect::<String>().into_bytes()
}

pub(super) fn results(rows: &[Row<'_>], mode: Mode) -> Vec<u8> {
    json_lines(rows.iter().map(|row| row.line(mode)))
}

pub(super) fn timings(rows: &[Row<'_>]) -> Vec<u8> {
    json_lines(rows.iter().filter_map(|row| {
        let findings = row.record.findings()?;
        Some(Timing { app: row.app(), methods: findings.methods, cost: findings.cost })
    }))
}
