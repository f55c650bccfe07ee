//! A stretch of a file or of memory, which threads read at any offset.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::limits;
use crate::error::{Error, Result, fail};

#[derive(Clone)]
pub(super) struct Source {
    store: Arc<Store>,
    start: u64,
    size: u64,
}

enum Store {
    File(File),
    Memory(Vec<u8>),
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(Error::new)?;
        let metadata = file.metadata().map_err(Error::new)?;
        if metadata.is_file() {
            return Ok(Self { store: Arc::new(Store::File(file)), start: 0, size: metadata.len() });
        }
        // A pipe has no offsets.
        let mut bytes = Vec::new();
        file.take(limits::FILE.most + 1).read_to_end(&mut bytes).map_err(Error::new)?;
        limits::FILE.check(bytes.len() as u64)?;
        Ok(Self::from_bytes(bytes))
    }

    pub fn from_bytes(bytes: Vec<u8>) -> Self {
        Self { start: 0, size: bytes.len() as u64, store: Arc::new(Store::Memory(bytes)) }
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn slice(&self, at: u64, size: u64) -> Result<Self> {
        if at.checked_add(size).is_none_or(|end| end > self.size) {
            fail!("{size} bytes at offset {at} lie past the end of the file");
        }
        Ok(Self { store: Arc::clone(&self.store), start: self.start + at, size })
    }

    pub fn read(&self, at: u64, size: u64) -> Result<Vec<u8>> {
        let start = self.slice(at, size)?.start;
        limits::FILE.check(size)?;
        match &*self.store {
            Store::Memory(bytes) => Ok(bytes[start as usize..][..size as usize].to_vec()),
            Store::File(file) => {
                let mut bytes = vec![0; size as usize];
                read_exact_at(file, &mut bytes, start).map_err(Error::new)?;
                Ok(bytes)
            }
        }
    }

    /// The first `size` bytes, or all if there are fewer.
    pub fn head(&self, size: u64) -> Result<Vec<u8>> {
        self.read(0, size.min(self.size))
    }
}

#[cfg(unix)]
fn read_exact_at(file: &File, bytes: &mut [u8], at: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, at)
}

#[cfg(not(unix))]
fn read_exact_at(mut file: &File, bytes: &mut [u8], at: u64) -> io::Result<()> {
    static POSITION: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _held = POSITION.lock();
    io::Seek::seek(&mut file, io::SeekFrom::Start(at))?;
    file.read_exact(bytes)
}
