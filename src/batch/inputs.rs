//! Finds the apps of a corpus in folders and list files.

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use super::content::sha256;
use crate::error::{Result, fail};
use crate::text;

const APP_EXTENSIONS: [&str; 7] = ["apk", "dex", "apks", "xapk", "apkm", "aab", "ir"];
const LONGEST_STEM: usize = 64;

#[derive(Debug, Clone)]
pub(crate) struct Input {
    pub path: PathBuf,
    /// The path below the folder in which it was found, so it survives a move of the corpus. No two
    /// inputs share one.
    pub key: String,
}

impl Input {
    /// A name that suits any file system, and that no other input has.
    pub fn folder_name(&self) -> String {
        let name = self.key.rsplit('/').next().unwrap_or_default().trim_start_matches('.');
        let plain = |letter: char| if letter.is_ascii_alphanumeric() || letter == '-' { letter } else { '_' };
        let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
        let stem: String = stem.chars().map(plain).take(LONGEST_STEM).collect();
        format!("{stem}-{}", &sha256(self.key.as_bytes())[..16])
    }
}

/// One of `count` parts of a corpus. An app stays in its part when others come and go.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub fn holds(self, input: &Input) -> bool {
        u32::from_str_radix(&sha256(input.key.as_bytes())[..8], 16)
            .is_ok_and(|hash| hash % self.count == self.index)
    }
}

#[derive(Default)]
pub(crate) struct Corpus {
    pub inputs: Vec<Input>,
    /// The files in folders that were not taken for apps.
    pub ignored: Vec<PathBuf>,
    keys: HashSet<String>,
    /// The absolute paths of the inputs.
    taken: HashSet<PathBuf>,
    /// The resolved paths of the folders not to enter again.
    visited: HashSet<PathBuf>,
}

impl Corpus {
    /// Each of `places` is a folder, an app or a list. Nothing is looked for in the batch folder `out`.
    pub fn find(places: &[PathBuf], out: &Path) -> Result<Self> {
        let mut corpus = Self::default();
        corpus.visited.extend(out.canonicalize().ok());
        for place in places {
            if place.is_dir() {
                if place.canonicalize().ok() == out.canonicalize().ok() {
                    fail!("{} holds the apps, so --out must name another folder", place.display());
                }
                corpus.add_folder(place, Path::new(""));
            } else if is_app(place) {
                corpus.add(place.clone(), Path::new(place.file_name().unwrap_or_default()));
            } else {
                corpus.add_list(place)?;
            }
        }
        if corpus.inputs.is_empty() {
            let places: Vec<_> = places.iter().map(|place| place.display().to_string()).collect();
            fail!("no apps in {} (looked for .{})", places.join(", "), APP_EXTENSIONS.join(", ."));
        }
        Ok(corpus)
    }

    fn add(&mut self, path: PathBuf, key: &Path) {
        let absolute = std::path::absolute(&path).unwrap_or_else(|_| path.clone());
        if !self.taken.insert(absolute.clone()) {
            return;
        }
        let numbered = (2..).map(|number| format!("{number}/{}", spell(&absolute)));
        let mut keys = [spell(key), spell(&path)].into_iter().chain(numbered);
        let key = keys.find(|key| self.keys.insert(key.clone())).unwrap_or_default();
        self.inputs.push(Input { path, key });
    }

    /// Follows links, but enters no folder twice.
    fn add_folder(&mut self, folder: &Path, key: &Path) {
        let mut pending = vec![(folder.to_owned(), key.to_owned())];
        while let Some((path, key)) = pending.pop() {
            if !path.is_dir() {
                match is_app(&path) {
                    true => self.add(path, &key),
                    false if path.extension().is_some_and(|extension| extension == "cert") => {}
                    false => self.ignored.push(path),
                }
            } else if self.visited.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
                let names = path.read_dir().and_then(|entries| {
                    entries.map(|entry| Ok(entry?.file_name())).collect::<std::io::Result<Vec<_>>>()
                });
                // A folder that cannot be listed fails like an app that cannot be read.
                let Ok(mut names) = names else {
                    self.add(path, &key);
                    continue;
                };
                names.sort_unstable();
                pending.extend(names.iter().rev().map(|name| (path.join(name), key.join(name))));
            }
        }
    }

    fn add_list(&mut self, list: &Path) -> Result<()> {
        let text = text::read(list)?;
        let home = list.parent().unwrap_or(Path::new(""));
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let unquoted = |quote| line.strip_prefix(quote)?.strip_suffix(quote);
            let written = unquoted('"').or_else(|| unquoted('\'')).unwrap_or(line);
            let spellings = [written.to_owned(), written.replace('\\', "/")].map(PathBuf::from);
            let mut places = spellings.iter().flat_map(|key| [(key.clone(), key), (home.join(key), key)]);
            match places.find(|(path, _)| path.exists()) {
                Some((path, key)) if path.is_dir() => self.add_folder(&path, key),
                Some((path, key)) => self.add(path, key),
                None => self.add(written.into(), Path::new(written)),
            }
        }
        Ok(())
    }
}

/// With `/` between its parts on every system. Bytes that are not UTF-8 are escaped.
fn spell(path: &Path) -> String {
    let parts = path.components().filter(|part| !matches!(part, Component::CurDir | Component::RootDir));
    let parts = parts.map(Component::as_os_str).map(|part| match part.to_str() {
        Some(text) => text.to_owned(),
        None => part.as_encoded_bytes().escape_ascii().to_string(),
    });
    parts.collect::<Vec<_>>().join("/")
}

/// Goes by the extension. Corpora often name their files by a bare hash, so then the first bytes decide.
fn is_app(path: &Path) -> bool {
    // macOS leaves such a file of attributes beside each file that it copies.
    if path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._")) {
        return false;
    }
    if let Some(extension) = path.extension() {
        return APP_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known));
    }
    let mut magic = [0; 4];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
        && matches!(&magic, b"PK\x03\x04" | b"dex\n")
}
