//! Opens an app: its code, manifest and resources.

mod manifest;
mod resources;

use std::io::{Cursor, Read};
use std::path::PathBuf;

use sha2::{Digest, Sha256};

use crate::error::{Result, Within, fail};
pub(crate) use manifest::{Component, ComponentKind, Manifest};
pub(crate) use resources::Resources;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Package {
    pub code: PackedCode,
    pub manifest: Option<Manifest>,
    pub resources: Resources,
    pub digest: [u8; 32],
    pub warnings: Vec<String>,
    pub has_native_libraries: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum PackedCode {
    /// Names and bytes of the DEX files, in Android's loading order. There may be none.
    Dex(Vec<(String, Vec<u8>)>),
    /// The text form of the three-address language.
    Text(String),
}

impl Default for PackedCode {
    fn default() -> Self {
        Self::Dex(Vec::new())
    }
}

impl Package {
    pub fn open(paths: &[PathBuf]) -> Result<Self> {
        let [path] = paths else { fail!("splits are not read yet") };
        let bytes = std::fs::read(path).within(|| path.display())?;
        Self::from_bytes(&path.to_string_lossy(), bytes)
    }

    pub fn from_bytes(name: &str, bytes: Vec<u8>) -> Result<Self> {
        let digest = Sha256::digest(&bytes).into();
        let code = if bytes.starts_with(b"dex\n") {
            PackedCode::Dex(vec![("classes.dex".into(), bytes)])
        } else if name.ends_with(".ir") {
            PackedCode::Text(String::from_utf8(bytes).within(|| name)?)
        } else {
            let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).within(|| name)?;
            let mut files = Vec::new();
            let mut next = "classes.dex".to_owned();
            while let Ok(mut entry) = archive.by_name(&next) {
                let mut dex = Vec::new();
                entry.read_to_end(&mut dex).within(|| name)?;
                files.push((next, dex));
                next = format!("classes{}.dex", files.len() + 1);
            }
            PackedCode::Dex(files)
        };
        Ok(Self { code, digest, ..Self::default() })
    }
}
