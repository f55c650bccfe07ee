//! The batch folder. An app counts as finished once its record is there, and that is written last.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::content::sha256_of_file;
use super::inputs::{Input, Shard};
use super::job::Files;
use super::record::Record;
use crate::error::{Error, Result, Within, fail};
use crate::output::replace_file;
use crate::text;

const FORMAT: &str = "flowcert-batch";
const VERSION: u32 = 1;

const MARKER: &str = "batch.json";
const RECORD: &str = "record.json";
const LOCKS: &str = ".locks";
pub(super) const CERTIFICATE: &str = "app.cert";
pub(crate) const RESULTS: &str = "results.jsonl";
pub(super) const TIMINGS: &str = "timings.jsonl";
pub(crate) const OVERVIEW: &str = "overview.html";

/// What is done with each app.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Mode {
    Analyze,
    Check,
}

#[derive(Serialize, Deserialize)]
struct Marker {
    format: String,
    version: u32,
    /// Optional only so that a later version can be named, whatever else it holds.
    mode: Option<serde_json::Value>,
}

pub(super) struct Folder(PathBuf);

/// The path of one of an app's files, from the top of the batch folder.
pub(super) fn place_of(input: &Input, file: &str) -> String {
    format!("apps/{}/{file}", input.folder_name())
}

/// None if `path` is no batch folder.
pub(super) fn mode_of(path: &Path) -> Result<Option<Mode>> {
    let marker = path.join(MARKER);
    if !marker.is_file() {
        return Ok(None);
    }
    match serde_json::from_str(&text::read(&marker)?) {
        Ok(Marker { format, version: VERSION, mode: Some(mode) }) if format == FORMAT => {
            serde_json::from_value(mode).within(|| marker.display())
        }
        Ok(Marker { format, version, .. }) if format == FORMAT && version != VERSION => fail!(
            "{} has batch format version {version}; this flowcert reads version {VERSION}",
            path.display()
        ),
        _ => fail!("{} is damaged, or was not written by flowcert", marker.display()),
    }
}

impl Folder {
    /// Creates the folder if need be.
    pub fn open(path: &Path, mode: Mode) -> Result<Self> {
        // Before anything is written to what may be somebody else's folder.
        mode_of(path)?;
        fs::create_dir_all(path.join(LOCKS)).within(|| format!("cannot create {}", path.display()))?;
        let folder = Self(path.to_owned());
        let _writing = folder.lock_for_writing()?;
        match mode_of(path)? {
            Some(found) if found == mode => {}
            Some(Mode::Analyze) => fail!("{} holds analyses; give --check another --out", path.display()),
            Some(Mode::Check) => fail!("{} holds the results of --check; give another --out", path.display()),
            None => {
                let mode = serde_json::to_value(mode).ok();
                folder.write_json(MARKER, &Marker { format: FORMAT.to_owned(), version: VERSION, mode })?;
            }
        }
        remove_files(path, |name| name.starts_with(".flowcert-"))?;
        Ok(folder)
    }

    /// The system releases a lock when its process ends, however it ends.
    fn lock(&self, name: &str, on_waiting: impl FnOnce()) -> Result<File> {
        let path = self.0.join(LOCKS).join(name);
        let lock = || -> std::io::Result<File> {
            let file = File::options().append(true).create(true).open(&path)?;
            if let Err(refusal) = file.try_lock() {
                if let TryLockError::Error(error) = refusal {
                    return Err(error);
                }
                on_waiting();
                file.lock()?;
            }
            Ok(file)
        };
        lock().within(|| format!("cannot lock {}", path.display()))
    }

    /// Held for a whole run, so that a second run of the same shard finds the work done.
    pub fn lock_shard(&self, shard: Shard, on_waiting: impl FnOnce()) -> Result<File> {
        self.lock(&format!("shard-{}-of-{}", shard.index, shard.count), on_waiting)
    }

    /// Held by whoever changes the folder.
    pub fn lock_for_writing(&self) -> Result<File> {
        self.lock("writing", || {})
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        replace_file(&self.0.join(name), bytes)
    }

    fn write_json(&self, name: &str, value: &impl Serialize) -> Result<()> {
        self.write(name, (serde_json::to_string_pretty(value).map_err(Error::new)? + "\n").as_bytes())
    }

    /// A damaged record is as good as none: the app is done again.
    pub fn record(&self, input: &Input) -> Option<Record> {
        serde_json::from_str(&text::read(&self.0.join(place_of(input, RECORD))).ok()?).ok()
    }

    pub fn has_files_of(&self, input: &Input, record: &Record) -> bool {
        record.files.iter().all(|(name, digest)| {
            sha256_of_file(&self.0.join(place_of(input, name))).is_ok_and(|found| found == *digest)
        })
    }

    /// Replaces all that the folder holds about an app.
    pub fn store(&self, input: &Input, record: &Record, files: &Files) -> Result<()> {
        let _writing = self.lock_for_writing()?;
        let home = self.0.join(place_of(input, ""));
        fs::create_dir_all(&home).within(|| format!("cannot create {}", home.display()))?;
        remove_files(&home, |name| name == RECORD)?;
        remove_files(&home, |name| {
            name == CERTIFICATE || name.starts_with("report.") || name.starts_with(".flowcert-")
        })?;
        files.iter().try_for_each(|(name, bytes)| self.write(&place_of(input, name), bytes))?;
        self.write_json(&place_of(input, RECORD), record)
    }
}

fn remove_files(folder: &Path, is_doomed: impl Fn(&str) -> bool) -> Result<()> {
    for entry in folder.read_dir().within(|| folder.display())? {
        let entry = entry.within(|| folder.display())?;
        if entry.file_name().to_str().is_some_and(&is_doomed) {
            fs::remove_file(entry.path()).within(|| format!("cannot remove {}", entry.path().display()))?;
        }
    }
    Ok(())
}
