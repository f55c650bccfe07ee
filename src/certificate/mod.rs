//! The certificate: every claim of an analysis, bound to the app and the settings.
//!
//! `docs/certificate.md` describes the format.

mod bounded;
mod json;
pub(crate) mod naming;
mod rows;

use std::io::Read;
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::error::{Error, Result, Within, fail};
use crate::facts::Subject;
use crate::rules::{Claims, RULES_DIGEST, Relation};

const MAGIC: &[u8; 8] = b"flowcert";
const FORMAT_VERSION: u8 = 1;
/// The certificate of an app with a million methods is a tenth of this.
const MAX_BYTES: u64 = 256 << 20;
const MAX_LABELS: usize = 1 << 20;
const MAX_TABLES: usize = 256;
const MAX_COLUMNS: usize = 16;
/// In all rows of all relations. Far more than an app with a million methods has.
const MAX_WORDS: usize = 1 << 27;

/// What an analysis found, in a form that [`check`](crate::check) verifies in one pass.
///
/// Reading one says nothing about whether it is valid.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Certificate(pub(crate) Contents);

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Contents {
    pub binding: Binding,
    /// The names of the policy's labels, which the claims refer to by position.
    #[serde(deserialize_with = "bounded::list::<_, _, MAX_LABELS>")]
    pub labels: Vec<String>,
    /// The methods that have an entry: alternately how many have one and how many have none.
    pub entries: Vec<u32>,
    /// Each names its columns, so a certificate made under other rules still opens.
    #[serde(deserialize_with = "bounded::list::<_, _, MAX_TABLES>")]
    pub tables: Vec<Table>,
    pub index: SealedIndex,
}

/// What lets a later version of the app be compared with this one. No verdict depends on it, so the
/// checker sees only bytes. It may be empty.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SealedIndex {
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
    /// Shows damage, which the rules cannot.
    checksum: [u8; 8],
}

impl SealedIndex {
    pub fn new(bytes: Vec<u8>) -> Self {
        let digest = Sha256::digest(&bytes);
        Self { checksum: std::array::from_fn(|at| digest[at]), bytes }
    }
}

/// Everything that a result depends on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Binding {
    pub app: [u8; 32],
    pub policy: [u8; 32],
    pub models: [u8; 32],
    pub rules: [u8; 32],
    pub implicit: bool,
    pub all_methods: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Table {
    pub relation: String,
    #[serde(deserialize_with = "bounded::list::<_, _, MAX_COLUMNS>")]
    pub columns: Vec<Column>,
    /// As [`rows::encode`] writes them.
    #[serde(with = "serde_bytes")]
    pub rows: Vec<u8>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Column {
    pub name: String,
    /// The name of its type in the rules.
    pub ty: String,
}

impl Binding {
    pub fn of(subject: &Subject) -> Self {
        Self {
            app: subject.app.0.digest,
            policy: subject.settings.policy.digest(),
            models: subject.settings.models_digest,
            rules: current_rules(),
            implicit: subject.settings.implicit,
            all_methods: subject.open_world,
        }
    }
}

/// Covers the rules, and the code that turns an app into their facts.
pub(crate) fn current_rules() -> [u8; 32] {
    Sha256::new()
        .chain_update(RULES_DIGEST)
        .chain_update(crate::facts::VERSION.to_le_bytes())
        .finalize()
        .into()
}

pub(crate) fn columns_of(relation: Relation) -> Vec<Column> {
    relation
        .columns()
        .iter()
        .map(|(name, ty)| Column { name: (*name).to_owned(), ty: format!("{ty:?}") })
        .collect()
}

impl Table {
    pub fn new(relation: &str, columns: Vec<Column>, words: &[u32]) -> Self {
        Self { relation: relation.to_owned(), rows: rows::encode(&columns, words), columns }
    }

    /// The rows, sorted and end to end.
    pub fn words(&self) -> Result<Vec<u32>> {
        rows::decode(&self.columns, &self.rows)
            .within(|| format!("relation `{}`", crate::text::printable(&self.relation)))
    }
}

fn claims_up_to(most: usize, words_of: impl Fn(Relation) -> Result<Vec<u32>>) -> Result<Claims> {
    let mut total = 0;
    Claims::from_words(|relation| {
        let words = words_of(relation)?;
        total += words.len();
        if total > most {
            fail!("its claims have more than {most} values");
        }
        Ok(words)
    })
}

impl Certificate {
    pub(crate) fn new(subject: &Subject, claims: &Claims) -> Self {
        let table =
            |relation: Relation| Table::new(relation.name(), columns_of(relation), claims.words(relation));
        Self(Contents {
            binding: Binding::of(subject),
            labels: subject.settings.policy.labels.clone(),
            entries: vec![subject.program().method_count() as u32],
            tables: Relation::ALL.map(table).into(),
            index: SealedIndex::new(Vec::new()),
        })
    }

    /// The claims, if they are of the relations that the current rules have.
    pub(crate) fn claims(&self) -> Result<Claims> {
        if self.0.tables.len() != Relation::ALL.len() {
            fail!("it has {} relations instead of {}", self.0.tables.len(), Relation::ALL.len());
        }
        claims_up_to(MAX_WORDS, |relation| match &self.0.tables[relation as usize] {
            table if table.relation == relation.name() && table.columns == columns_of(relation) => {
                table.words()
            }
            _ => fail!("relation `{}` is missing or has other columns", relation.name()),
        })
    }

    pub(crate) fn has_current_rules(&self) -> bool {
        self.0.binding.rules == current_rules()
    }

    /// The claims of those relations that the current rules still have in the same form.
    pub(crate) fn known_claims(&self) -> Result<Claims> {
        claims_up_to(MAX_WORDS, |relation| {
            let is_it =
                |table: &&Table| table.relation == relation.name() && table.columns == columns_of(relation);
            self.0.tables.iter().find(is_it).map_or(Ok(Vec::new()), Table::words)
        })
    }

    /// The canonical encoding: equal certificates have equal bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let header = [&MAGIC[..], &[FORMAT_VERSION]].concat();
        postcard::to_extend(&self.0, header).expect("writing to memory cannot fail")
    }

    /// # Errors
    ///
    /// If the bytes are not exactly the encoding of a certificate.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let body = match bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first) {
            Some((&FORMAT_VERSION, body)) => body,
            Some((version, _)) => fail!(
                "the certificate has format version {version}; this flowcert reads version {FORMAT_VERSION}"
            ),
            None => fail!("not a flowcert certificate"),
        };
        let (contents, rest) = postcard::take_from_bytes(body)
            .map_err(|_| Error::new("the certificate is damaged or cut short"))?;
        let certificate = Self(contents);
        if !rest.is_empty() {
            fail!("the certificate has {} bytes after its end", rest.len());
        }
        if certificate.0.index != SealedIndex::new(certificate.0.index.bytes.clone()) {
            fail!("the certificate's index is damaged");
        }
        if certificate.to_bytes() != bytes {
            fail!("the certificate is not in canonical form");
        }
        Ok(certificate)
    }

    /// # Errors
    ///
    /// If the file cannot be read, or as for [`Certificate::from_bytes`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_bytes(&Self::read_bytes(path.as_ref())?).within(|| path.as_ref().display())
    }

    pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .within(|| path.display())?;
        if bytes.len() as u64 > MAX_BYTES {
            fail!("{}: a certificate is at most {} MiB", path.display(), MAX_BYTES >> 20);
        }
        Ok(bytes)
    }

    /// Replaces the file in one step, so that it is never half written.
    ///
    /// # Errors
    ///
    /// If the file cannot be written. What was there before is then untouched.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::output::replace_file(path.as_ref(), &self.to_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_on_values_is_for_all_relations_together() {
        let one_row = |relation: Relation| Ok(vec![0; relation.width()]);
        let total = Relation::ALL.map(Relation::width).iter().sum();
        assert!(claims_up_to(total, one_row).is_ok());
        assert!(claims_up_to(total - 1, one_row).unwrap_err().to_string().contains("more than"));
    }
}
