//! Unpacks the DEX files that Android loads from one part of an app.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::archive::Entry;
use super::digest::{self, Hash};
use super::limits::{self, Budget};
use super::part::{DEX_MAGIC, Files, Part};
use super::unpack::Reading;
use super::{DexFile, manifest};
use crate::error::{Result, Within, fail};
use crate::text::printable;

#[derive(Default)]
pub(super) struct Code {
    pub files: Vec<(Hash, DexFile)>,
    pub warnings: Vec<String>,
}

fn hashed(file: DexFile) -> (Hash, DexFile) {
    (digest::hash(&file.bytes), file)
}

pub(super) fn read(part: &Part, unpacked: &Budget) -> Result<Code> {
    let mut code = Code::default();
    if let Some(source) = &part.leading_dex {
        // No name holds the file's own, so that renaming the file keeps the digest.
        let name = if part.files.is_some() { "leading.dex" } else { "classes.dex" };
        unpacked.spend(source.size().min(limits::FILE.most) as usize)?;
        code.files.push(hashed(DexFile::new(name, source.read(0, source.size())?)));
    }
    let Some(files) = &part.files else { return Ok(code) };
    let (entries, left_out) = if files.module.is_some() { (in_module(files), None) } else { in_apk(files) };
    code.warnings.extend(left_out);
    let located: Vec<_> = entries.iter().map(|entry| files.archive.locate(entry)?.as_code()).collect();
    // Refuse a bomb before unpacking any of it.
    let sizes = located.iter().map_while(|reading| Some(reading.as_ref().ok()?.size));
    sizes.clone().try_for_each(|size| limits::FILE.check(size))?;
    limits::UNPACKED.check(sizes.sum())?;
    let unpack = |(entry, reading): (&&Entry, Result<Reading>)| {
        let bytes = reading?.all(unpacked)?;
        if !bytes.starts_with(DEX_MAGIC) {
            fail!("it is not a DEX file");
        }
        let path = String::from_utf8_lossy(&entry.name[files.root().len()..]);
        Ok(hashed(DexFile::new(printable(path.trim_start_matches("dex/")), bytes)))
    };
    let results: Vec<_> = entries.par_iter().zip(located).with_max_len(1).map(unpack).collect();
    unpacked.check()?;
    let may_lack_code =
        !part.split.is_empty() || part.manifests.iter().any(|(_, m)| manifest::disclaims_code(m));
    for (entry, result) in entries.iter().zip(results) {
        let is_optional = files.module.is_none() && (may_lack_code || !code.files.is_empty());
        match result.within(|| entry.shown()) {
            Ok((hash, file)) => code.files.push((hash, DexFile { is_optional, ..file })),
            Err(error) if !is_optional => return Err(error),
            // Some devices run the app on the files before this one.
            Err(error) => {
                code.warnings.push(format!("{error}, so Android loads neither it nor later DEX files"));
                break;
            }
        }
    }
    Ok(code)
}

/// The runtime counts up from `classes.dex`, and stops at the first name it cannot find. Warns of the rest.
fn in_apk(files: &Files) -> (Vec<&Entry>, Option<String>) {
    let name = |number| if number == 1 { "classes.dex".to_owned() } else { format!("classes{number}.dex") };
    let loaded: Vec<_> = (1..).map_while(|number| files.entry(name(number).as_bytes())).collect();
    let names: FxHashSet<_> = loaded.iter().map(|entry| &entry.name).collect();
    let is_left_out = |entry: &&Entry| entry.name.ends_with(b".dex") && !names.contains(&entry.name);
    let left_out: Vec<_> = files.under(b"classes").iter().filter(is_left_out).collect();
    let warning = left_out.first().map(|first| {
        let (first, count, missing) = (first.shown(), left_out.len(), name(loaded.len() + 1));
        format!("{first} is left out ({count} in all): Android stops loading where {missing} is missing")
    });
    (loaded, warning)
}

/// Tools renumber a bundle's DEX files when they build APKs, so all of them count.
fn in_module(files: &Files) -> Vec<&Entry> {
    let mut entries: Vec<_> =
        files.under(b"dex/").iter().filter(|entry| entry.name.ends_with(b".dex")).collect();
    // Shorter names have smaller numbers.
    entries.sort_by_key(|entry| entry.name.len());
    entries
}
