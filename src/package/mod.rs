//! Opens an app as Android would: its code, manifest and resources. See `docs/input.md`.

// ZIP archives.
mod archive;
mod bytes;
mod limits;
mod source;
mod unpack;

// Compiled XML and resource tables.
mod arsc;
mod chunk;
mod protobuf;
mod resolve;
mod table;
mod value;
mod xml;

// What they say about code.
mod class_names;
mod manifest;
mod mentions;
mod passwords;
mod resources;

// From input files to a package.
mod assemble;
mod assets;
mod code;
mod digest;
mod part;

use std::path::PathBuf;

use crate::error::{Result, Within, fail};
use crate::text;
use limits::Budget;
pub(crate) use manifest::{Component, ComponentKind, Manifest};
pub(crate) use passwords::is_password_type;
pub(crate) use resources::Resources;
use source::Source;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Package {
    pub code: PackedCode,
    pub manifest: Option<Manifest>,
    pub resources: Resources,
    /// SHA-256 over every byte that can change the result. Signing or zipping the app again keeps it.
    pub digest: [u8; 32],
    /// What was left out, and where devices differ.
    pub warnings: Vec<String>,
    pub has_native_libraries: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum PackedCode {
    /// In Android's loading order. There may be none.
    Dex(Vec<DexFile>),
    /// The text form of the three-address language.
    Text(String),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct DexFile {
    pub name: String,
    pub bytes: Vec<u8>,
    /// The number of the APK, module or loose file that it came from.
    pub part: usize,
    /// If it is malformed, a device can still run the app, on the files of its part that come before it.
    pub is_optional: bool,
}

impl DexFile {
    /// A file of the first part, which the app cannot do without.
    pub fn new(name: impl Into<String>, bytes: Vec<u8>) -> Self {
        Self { name: name.into(), bytes, part: 0, is_optional: false }
    }
}

impl Default for PackedCode {
    fn default() -> Self {
        Self::Dex(Vec::new())
    }
}

impl Package {
    /// Opens one file, or the base and splits of one app in any order.
    pub fn open(paths: &[PathBuf]) -> Result<Self> {
        limits::SPLITS.check(paths.len() as u64)?;
        let open =
            |path: &PathBuf| Ok((path.display().to_string(), Source::open(path).within(|| path.display())?));
        Self::from_sources(&paths.iter().map(open).collect::<Result<Vec<_>>>()?)
    }

    /// `name` is for messages, and tells an `.ir` file.
    pub fn from_bytes(name: &str, bytes: Vec<u8>) -> Result<Self> {
        Self::from_sources(&[(name.to_owned(), Source::from_bytes(bytes))])
    }

    fn from_sources(sources: &[(String, Source)]) -> Result<Self> {
        let is_alone = sources.len() == 1;
        let unpacked = Budget::new(limits::UNPACKED);
        let mut parts = Vec::new();
        for (name, source) in sources {
            let place = text::printable(name);
            if name.to_ascii_lowercase().ends_with(".ir") && !part::is_binary(source).within(|| &place)? {
                if !is_alone {
                    fail!("{place}: an .ir file is a whole app, and goes with no other file");
                }
                return Self::from_text(source).within(|| place);
            }
            parts.extend(part::parts_of(&place, source, is_alone, &unpacked).within(|| &place)?);
        }
        if parts.is_empty() {
            fail!("no app was given");
        }
        part::arrange(&mut parts)?;
        assemble::assemble(parts, &unpacked)
    }

    fn from_text(source: &Source) -> Result<Self> {
        let text = text::decode(&source.read(0, source.size())?)?;
        let mut records = digest::Records::default();
        records.add("text", &[], text.as_bytes());
        Ok(Self { code: PackedCode::Text(text), digest: records.finish(), ..Self::default() })
    }
}

#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
#[cfg(test)]
mod tests;
