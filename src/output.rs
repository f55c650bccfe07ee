//! Writing files so that none is ever seen half written.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use tempfile::{Builder, TempPath};

use crate::error::{Result, Within};

const PREFIX: &str = ".flowcert-";

/// Writes a temporary file beside `path` and renames it. A device or pipe is written directly.
pub(crate) fn replace_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> io::Result<()> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return fs::write(path, bytes);
        }
        // A link stays a link.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let fill = |mut file: &File| {
            existing.iter().try_for_each(|metadata| file.set_permissions(metadata.permissions()))?;
            file.write_all(bytes)
        };
        let temporary = match fill_then_name(folder, fill)? {
            Some(temporary) => temporary,
            None => name_then_fill(folder, fill)?,
        };
        Ok(temporary.persist(&path)?)
    };
    write().within(|| format!("cannot write {}", path.display()))
}

/// A file with no name goes away with the process, however that ends. `None` where the system has no such files.
#[cfg(any(target_os = "linux", target_os = "android"))]
fn fill_then_name(folder: &Path, fill: impl Fn(&File) -> io::Result<()>) -> io::Result<Option<TempPath>> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let Ok(file) = open(folder, flags, Mode::from_raw_mode(0o666)).map(File::from) else { return Ok(None) };
    fill(&file)?;
    let handle = format!("/proc/self/fd/{}", file.as_raw_fd());
    let link = |name: &Path| Ok(linkat(CWD, &handle, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
    Ok(Builder::new().prefix(PREFIX).make_in(folder, link).ok().map(|named| named.into_temp_path()))
}

#[cfg(not(any(target_os = "linux", target_os = "android")))]
fn fill_then_name(_: &Path, _: impl Fn(&File) -> io::Result<()>) -> io::Result<Option<TempPath>> {
    Ok(None)
}

fn name_then_fill(folder: &Path, fill: impl Fn(&File) -> io::Result<()>) -> io::Result<TempPath> {
    let file = Builder::new().prefix(PREFIX).make_in(folder, |name| File::create_new(name))?;
    fill(file.as_file())?;
    Ok(file.into_temp_path())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_named_temporary_file_is_removed_when_writing_fails() {
        let folder = tempfile::tempdir().unwrap();
        let half = |mut file: &File| file.write_all(b"half").and(Err(io::ErrorKind::StorageFull.into()));
        assert!(name_then_fill(folder.path(), half).is_err());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
        let whole = name_then_fill(folder.path(), |mut file| file.write_all(b"whole")).unwrap();
        assert_eq!(fs::read(whole).unwrap(), b"whole");
    }
}
