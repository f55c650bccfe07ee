//! Unpacks the DEX files that Android loads from one part of an app.

use rayon::prelude::*;

use super::archive::Entry;
use super::digest::{self, Hash};
use super::limits::{self, Budget};
use super::manifest;
use super::part::{Files, Part};
use super::unpack::Packed;
use crate::error::{Result, Within};

pub(super) struct DexFile {
    pub name: String,
    pub bytes: Vec<u8>,
    pub hash: Hash,
}

#[derive(Default)]
pub(super) struct Code {
    pub files: Vec<DexFile>,
    pub warnings: Vec<String>,
}

impl DexFile {
    fn new(name: String, bytes: Vec<u8>) -> Self {
        Self { name, hash: digest::hash(&bytes), bytes }
    }
}

pub(super) fn read(part: &Part, unpacked: &Budget) -> Result<Code> {
    let mut code = Code::default();
    if let Some(source) = &part.leading_dex {
        // No name holds the file's own, so that renaming the file keeps the digest.
        let name = if part.files.is_some() { "leading.dex" } else { "classes.dex" };
        unpacked.spend(source.size().min(limits::FILE.most) as usize)?;
        code.files.push(DexFile::new(name.into(), source.read(0, source.size())?));
    }
    let Some(files) = &part.files else { return Ok(code) };
    let loaded = if files.module.is_some() { in_module(files) } else { in_apk(files, &mut code.warnings) };
    if let Ok(loaded) = &loaded {
        // Refuse a bomb before unpacking any of it.
        loaded
            .iter()
            .try_for_each(|(entry, packed)| limits::FILE.check(packed.size).within(|| entry.shown()))?;
        limits::UNPACKED.check(loaded.iter().map(|(_, packed)| packed.size).sum())?;
    }
    // One unreadable file makes Android drop all code of its APK. The app still runs if it does not need it.
    let is_needed = part.split.is_empty() && !part.manifests.iter().any(|(_, m)| manifest::disclaims_code(m));
    match loaded.and_then(|loaded| unpack(files, &loaded, unpacked)) {
        Ok(dex_files) => code.files.extend(dex_files),
        Err(error) if is_needed && code.files.is_empty() || files.module.is_some() => return Err(error),
        Err(error) => code.warnings.push(format!("{error}; no DEX file of this APK is loaded")),
    }
    unpacked.check()?;
    Ok(code)
}

fn unpack(files: &Files, loaded: &[(&Entry, Packed)], unpacked: &Budget) -> Result<Vec<DexFile>> {
    let unpack_one = |(entry, packed): &(&Entry, Packed)| {
        let bytes = packed.as_code().and_then(|reading| reading.all(unpacked)).within(|| entry.shown())?;
        let path = String::from_utf8_lossy(&entry.name[files.root().len()..]);
        Ok(DexFile::new(path.trim_start_matches("dex/").to_owned(), bytes))
    };
    // Collected first, so that the error is the same for any number of threads.
    loaded.par_iter().with_max_len(1).map(unpack_one).collect::<Vec<_>>().into_iter().collect()
}

/// The runtime counts up from `classes.dex`, and stops at the first name it cannot find.
fn in_apk<'a>(files: &'a Files, warnings: &mut Vec<String>) -> Result<Vec<(&'a Entry, Packed)>> {
    let mut loaded = Vec::new();
    let mut name = "classes.dex".to_owned();
    while let Some(entry) = files.entry(name.as_bytes()) {
        match files.archive.locate(entry).within(|| &name) {
            Ok(packed) => loaded.push((entry, packed)),
            Err(error) if loaded.is_empty() => return Err(error),
            Err(error) => {
                warnings.push(format!("{error}, so Android takes it to be absent"));
                break;
            }
        }
        name = format!("classes{}.dex", loaded.len() + 1);
    }
    let is_loaded = |entry: &Entry| match number(&entry.name) {
        Some(number) => loaded.get(number.wrapping_sub(1)).is_some_and(|(other, _)| other.name == entry.name),
        None => false,
    };
    let mut left_out =
        files.under(b"classes").iter().filter(|entry| entry.name.ends_with(b".dex") && !is_loaded(entry));
    if let Some(first) = left_out.next() {
        let more = match left_out.count() {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        warnings.push(format!("left out {}{more}: Android stops loading at {name}", first.shown()));
    }
    Ok(loaded)
}

/// Tools renumber a bundle's DEX files when they build APKs, so all of them count.
fn in_module(files: &Files) -> Result<Vec<(&Entry, Packed)>> {
    let mut entries: Vec<_> =
        files.under(b"dex/").iter().filter(|entry| entry.name.ends_with(b".dex")).collect();
    entries
        .sort_by_key(|entry| number(&entry.name[files.root().len() + b"dex/".len()..]).unwrap_or(usize::MAX));
    entries
        .into_iter()
        .map(|entry| Ok((entry, files.archive.locate(entry).within(|| entry.shown())?)))
        .collect()
}

/// The N of `classesN.dex`.
fn number(name: &[u8]) -> Option<usize> {
    match name.strip_prefix(b"classes")?.strip_suffix(b".dex")? {
        b"" => Some(1),
        digits => str::from_utf8(digits).ok()?.parse().ok(),
    }
}
