//! An app, read and linked.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Program;
use crate::error::{Result, Within};
use crate::ir::Code;
use crate::package::{Manifest, Package, PackedCode, Resources};
use crate::text::printable;

/// An Android app in memory, ready to be analysed or checked. Cloning it is cheap.
#[derive(Clone)]
pub struct App(pub(crate) Arc<Contents>);

pub(crate) struct Contents {
    pub name: String,
    pub program: Program,
    pub manifest: Option<Manifest>,
    pub resources: Resources,
    /// SHA-256 of every byte that can change a result.
    pub digest: [u8; 32],
    pub warnings: Vec<String>,
    /// The DEX files and classes of which some device may run code that is not in `program`.
    pub unread_code: Vec<String>,
}

impl App {
    /// Reads an APK, a DEX file, a set of splits, a bundle, or the text form (`.ir`).
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or Android would refuse it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_splits(&[path.as_ref().to_owned()])
    }

    /// Reads a base APK and its splits as one app.
    ///
    /// # Errors
    ///
    /// As for [`App::open`].
    pub fn open_splits(paths: &[PathBuf]) -> Result<Self> {
        let name = paths.first().and_then(|path| path.file_name()).unwrap_or_default().to_string_lossy();
        Self::from_package(&name, Package::open(paths)?)
    }

    /// Reads an app that is already in memory. `name` is the file name that reports show.
    ///
    /// # Errors
    ///
    /// As for [`App::open`].
    pub fn from_bytes(name: &str, bytes: Vec<u8>) -> Result<Self> {
        Self::from_package(name, Package::from_bytes(name, bytes)?)
    }

    pub(crate) fn from_package(name: &str, package: Package) -> Result<Self> {
        let Package { code, manifest, resources, digest, mut warnings, .. } = package;
        let code = match code {
            PackedCode::Dex(files) => Code::from_dex(files),
            PackedCode::Text(text) => Code::from_text(&text),
        };
        let program = code.and_then(Program::link).within(|| name)?;
        let unread_code = left_out(&program, &mut warnings);
        let name = name.to_owned();
        Ok(Self(Arc::new(Contents { name, program, manifest, resources, digest, warnings, unread_code })))
    }

    /// What was odd about the input without being an error.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }
}

/// Warns of all code that is left out, and names that which a device may still run.
fn left_out(program: &Program, warnings: &mut Vec<String>) -> Vec<String> {
    let code = &program.code;
    for (file, fault) in &code.unloaded {
        warnings
            .push(format!("{file}: {fault}, so neither it nor the DEX files after it in its APK are read"));
    }
    let rivals: Vec<_> = code.rival_classes().into_iter().map(|class| code.names.java_type(class)).collect();
    if let Some(first) = rivals.first() {
        let (first, count) = (printable(first), rivals.len());
        warnings.push(format!(
            "several splits define {first} differently ({count} in all): the first is read, but a device may run another"
        ));
    }
    if program.ignored_classes > 0 {
        let count = program.ignored_classes;
        warnings.push(format!("class definitions hidden by an earlier one or by the platform's: {count}"));
    }
    code.unloaded.iter().map(|(file, _)| file.clone()).chain(rivals).collect()
}
