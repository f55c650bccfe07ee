//! SHA-256 over a sequence of fields, framed so that no two sequences run together.

use sha2::{Digest, Sha256};

pub(super) type Hash = [u8; 32];

pub(super) fn hash(bytes: &[u8]) -> Hash {
    Sha256::digest(bytes).into()
}

#[derive(Default)]
pub(super) struct Records(Sha256);

impl Records {
    pub fn add(&mut self, kind: &str, name: &[u8], content: &[u8]) {
        for field in [kind.as_bytes(), name, content] {
            self.0.update((field.len() as u64).to_le_bytes());
            self.0.update(field);
        }
    }

    pub fn finish(self) -> Hash {
        self.0.finalize().into()
    }
}
