//! SHA-256 digests, by which a batch knows that a file is unchanged.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::error::{Result, Within};

/// In hexadecimal.
pub(crate) fn sha256(bytes: &[u8]) -> String {
    hex::encode(Sha256::digest(bytes))
}

/// Refuses a pipe or a device, which could keep the whole batch waiting.
pub(crate) fn sha256_of_file(path: &Path) -> Result<String> {
    let read = || -> std::io::Result<String> {
        if path.is_dir() {
            path.read_dir()?;
        }
        if !path.metadata()?.is_file() {
            return Err(std::io::Error::other("not a regular file"));
        }
        let (mut file, mut hash) = (BufReader::with_capacity(1 << 16, File::open(path)?), Sha256::new());
        while let bytes @ [_, ..] = file.fill_buf()? {
            let length = bytes.len();
            hash.update(bytes);
            file.consume(length);
        }
        Ok(hex::encode(hash.finalize()))
    };
    read().within(|| path.display())
}
