//! `flowcert library`, and the `--library` option that uses what it writes.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::Args;

use super::Outcome;
use super::options::Shared;
use super::outputs::keep_inputs;
use super::terminal::{self, count};
use crate::error::{Result, Within, fail};
use crate::{Analysis, App, Certificate, Reuse, Settings};

pub(super) const EXAMPLES: &str = "\
Examples:
  flowcert library tracker.dex --cert tracker.cert
  flowcert library tracker.aar --cert tracker.cert --d8-arg=--min-api --d8-arg=26
  flowcert analyze app.apk --library tracker.cert

A summary is reused only for the same instructions, so compile the library as the app's build does.";

#[derive(Args, Clone)]
pub(super) struct Libraries {
    /// Reuse summaries from a certificate of `flowcert library`; repeatable
    #[arg(long = "library", value_name = "CERT")]
    pub paths: Vec<PathBuf>,
}

impl Libraries {
    /// A damaged certificate is left out with a note, since the result does not depend on it.
    pub fn read(&self) -> Result<Vec<Certificate>> {
        self.paths.iter().filter_map(|path| read_hint(path).transpose()).collect()
    }

    /// Analyses an app, and says on standard error how much of the libraries was reused.
    pub fn analyse(&self, app: &App, settings: &Settings, workers: NonZeroUsize) -> Result<Analysis> {
        if self.paths.is_empty() {
            return crate::analyze(app, settings, workers);
        }
        let (analysis, reuse) = crate::analyze_with_libraries(app, settings, &self.read()?, workers)?;
        reuse.notes.iter().for_each(|note| terminal::note("note", note));
        terminal::note("libraries", library_reuse(&reuse));
        Ok(analysis)
    }
}

/// Reads a certificate that only saves work. A file that cannot be opened is still an error.
pub(super) fn read_hint(path: &Path) -> Result<Option<Certificate>> {
    let certificate = Certificate::from_bytes(&Certificate::read_bytes(path)?);
    let note = |error: &_| terminal::note("note", format_args!("{} is not reused: {error}", path.display()));
    Ok(certificate.inspect_err(note).ok())
}

pub(super) fn library_reuse(reuse: &Reuse) -> String {
    format!(
        "the app has {} of theirs; they gave the summaries of {} of its {}",
        count(reuse.library_methods, "method"),
        reuse.summaries_from_libraries,
        count(reuse.reachable_methods, "reachable method")
    )
}

#[derive(Args)]
pub(super) struct Library {
    /// A DEX, APK or .ir file, or a JAR or AAR to be compiled by d8
    #[arg(value_name = "LIB")]
    library: PathBuf,
    /// Write the certificate to this file
    #[arg(long, value_name = "FILE")]
    cert: PathBuf,
    /// The d8 program, or its JAR [default: d8 on PATH, or the newest under ANDROID_HOME]
    #[arg(long, value_name = "FILE")]
    d8: Option<PathBuf>,
    /// An argument for d8, such as --d8-arg=--release; repeatable
    #[arg(long = "d8-arg", value_name = "ARG", allow_hyphen_values = true)]
    d8_arguments: Vec<OsString>,
    #[command(flatten)]
    shared: Shared,
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

fn find_d8() -> Option<PathBuf> {
    let program = if cfg!(windows) { "d8.bat" } else { "d8" };
    let on_path = std::env::var_os("PATH").map(|folders| Vec::from_iter(std::env::split_paths(&folders)));
    let sdks = ["ANDROID_HOME", "ANDROID_SDK_ROOT"].into_iter().filter_map(std::env::var_os);
    let versions =
        sdks.filter_map(|sdk| Path::new(&sdk).join("build-tools").read_dir().ok()).flatten().flatten();
    let mut versions: Vec<_> = versions.collect();
    versions.sort_by_cached_key(|folder| {
        let name = folder.file_name().to_string_lossy().into_owned();
        std::cmp::Reverse(Vec::from_iter(name.split(['.', '-']).map_while(|part| part.parse::<u32>().ok())))
    });
    let folders = on_path.into_iter().flatten().chain(versions.iter().map(std::fs::DirEntry::path));
    folders.map(|folder| folder.join(program)).find(|path| path.is_file())
}

impl Library {
    pub fn run(self) -> Result<Outcome> {
        keep_inputs(std::slice::from_ref(&self.library), [&self.cert])?;
        let phases = self.shared.start()?;
        let mut code = self.library.clone();
        let mut scratch = None;
        if has_extension(&code, "jar") || has_extension(&code, "aar") {
            let folder = scratch.insert(tempfile::tempdir().within(|| "cannot make a folder for d8")?);
            code = folder.path().join("library.zip");
            phases.run("d8", || self.compile(&code))?;
        }
        let (library, settings) = phases.run("read", || self.shared.load(&[code]))?;
        let methods = library.0.program.method_count();
        if methods == 0 {
            fail!("{} has no methods", self.library.display());
        }
        let settings = settings.all_methods(true);
        let analysis =
            phases.run("analyse", || crate::analyze(&library, &settings, self.shared.workers()))?;
        phases.run("certificate", || analysis.certificate().write(&self.cert))?;
        terminal::print(|out| writeln!(out, "certified {}", count(methods, "method")))?;
        Ok(Outcome::Done)
    }

    fn compile(&self, output: &Path) -> Result<()> {
        let shown = self.library.display();
        // An absolute path cannot be taken for an option.
        let input = std::fs::metadata(&self.library)
            .and_then(|_| std::path::absolute(&self.library))
            .within(|| &shown)?;
        let Some(d8) = self.d8.clone().or_else(find_d8) else {
            fail!(
                "{shown} needs d8 to compile it to DEX, and there is none on PATH or under ANDROID_HOME\n\
                 install the Android SDK's build-tools, name d8 or its JAR with --d8, or give a DEX file"
            );
        };
        let mut command = Command::new(&d8);
        if has_extension(&d8, "jar") {
            command = Command::new("java");
            command.arg("-cp").arg(&d8).arg("com.android.tools.r8.D8");
        }
        command.args(&self.d8_arguments).arg("--output").arg(output).arg(input).stdin(Stdio::null());
        let ran = command.output().within(|| format!("cannot run {}", command.get_program().display()))?;
        if !ran.status.success() || !output.is_file() {
            let said = String::from_utf8_lossy(&ran.stderr);
            let first_lines = Vec::from_iter(said.lines().take(12)).join("\n");
            fail!("d8 could not compile {shown} ({})\n{first_lines}", ran.status);
        }
        Ok(())
    }
}
