//! What two processes must have in common to give the same results.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::error::{Result, fail};
use crate::facts::Settings;

const MOST_NAMED: usize = 5;
const COMMAND: &str = "the command";

/// Values under the names by which a message calls them.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Terms(BTreeMap<String, String>);

impl Terms {
    pub fn new(command: &str, settings: &Settings) -> Self {
        Self::default()
            .with(COMMAND, command)
            .with("the version", env!("CARGO_PKG_VERSION"))
            .with("the rules", hex::encode(crate::certificate::current_rules()))
            .with("the policy", hex::encode(settings.policy.digest()))
            .with("the models", hex::encode(settings.models_digest))
            .with("--implicit", settings.implicit)
            .with("--all-methods", settings.all_methods)
            .with("--spread-limit", settings.spread_limit)
    }

    pub fn with(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.0.insert(name.into(), value.to_string());
        self
    }

    /// SHA-256, in hexadecimal.
    pub fn digest(&self) -> String {
        let fields = self.0.iter().flat_map(|(name, value)| [name, value]);
        let add = |hash: Sha256, field: &String| {
            hash.chain_update((field.len() as u64).to_le_bytes()).chain_update(field)
        };
        hex::encode(fields.fold(Sha256::new(), add).finalize())
    }

    /// Names what differs.
    pub(super) fn compare(&self, other: &Self) -> Result<()> {
        let names: BTreeSet<_> = self.0.keys().chain(other.0.keys()).map(String::as_str).collect();
        let differing: Vec<_> =
            names.into_iter().filter(|&name| self.0.get(name) != other.0.get(name)).collect();
        match differing.len() {
            0 => Ok(()),
            // Whatever else differs follows from that.
            _ if differing.contains(&COMMAND) => fail!("they differ in {COMMAND}"),
            1..=MOST_NAMED => fail!("they differ in {}", differing.join(", ")),
            count => {
                fail!("they differ in {} and {} more", differing[..MOST_NAMED].join(", "), count - MOST_NAMED)
            }
        }
    }
}
