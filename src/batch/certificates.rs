//! Finds the certificate of each app that is to be checked.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use serde::Deserialize;

use super::folder::{self, CERTIFICATE, Mode, RESULTS};
use super::inputs::Input;
use crate::error::{Result, fail};
use crate::text;

/// A batch folder, or a folder in which certificates are named after their apps. It is only read, and
/// nothing in it is trusted: a wrong certificate is merely invalid.
pub(crate) struct Certificates {
    folder: PathBuf,
    /// By the digest of the app, for one that has been moved or renamed.
    listed: HashMap<String, PathBuf>,
}

#[derive(Deserialize)]
struct Listed {
    sha256: String,
    certificate: PathBuf,
}

impl Certificates {
    pub fn open(folder: &Path, out: &Path) -> Result<Self> {
        if !folder.is_dir() {
            fail!("--check: {} is not a folder", folder.display());
        }
        if folder.canonicalize().ok() == out.canonicalize().ok() {
            fail!("--check only reads {}, so the verdicts need another --out", folder.display());
        }
        let results = match folder::mode_of(folder)? {
            Some(Mode::Check) => fail!("--check: {} holds verdicts, not certificates", folder.display()),
            Some(Mode::Analyze) if folder.join(RESULTS).is_file() => text::read_large(&folder.join(RESULTS))?,
            _ => String::new(),
        };
        let lines = results.lines().filter_map(|line| serde_json::from_str::<Listed>(line).ok());
        let listed = lines.map(|line| (line.sha256, line.certificate)).collect();
        Ok(Self { folder: folder.to_owned(), listed })
    }

    pub(super) fn find(&self, input: &Input, digest: &str) -> Result<PathBuf> {
        let named = [Path::new(&input.key), Path::new(input.path.file_name().unwrap_or_default())]
            .map(|name| [name.with_added_extension("cert"), name.with_extension("cert")]);
        let stays_inside =
            |place: &PathBuf| place.components().all(|part| matches!(part, Component::Normal(_)));
        let found = std::iter::once(folder::place_of(input, CERTIFICATE).into())
            .chain(self.listed.get(digest).cloned())
            .chain(named.into_iter().flatten())
            .filter(stays_inside)
            .map(|place| self.folder.join(place))
            .find(|path| path.is_file());
        let Some(path) = found else { fail!("{} has no certificate for this app", self.folder.display()) };
        Ok(path)
    }
}
