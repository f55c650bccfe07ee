//! Compiles a JAR or AAR to DEX with the SDK's `d8`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::Args;

use crate::error::{Result, Within, fail};

#[derive(Args)]
pub(super) struct D8 {
    /// The d8 program, or its JAR [default: d8 on PATH, or the newest under ANDROID_HOME]
    #[arg(long, value_name = "FILE")]
    d8: Option<PathBuf>,
    /// An argument for d8, such as --d8-arg=--release; repeatable
    #[arg(long = "d8-arg", value_name = "ARG", allow_hyphen_values = true)]
    d8_arguments: Vec<OsString>,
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

impl D8 {
    pub fn is_needed_for(library: &Path) -> bool {
        has_extension(library, "jar") || has_extension(library, "aar")
    }

    pub fn compile(&self, library: &Path, output: &Path) -> Result<()> {
        let shown = library.display();
        // An absolute path cannot be taken for an option.
        let input =
            std::fs::metadata(library).and_then(|_| std::path::absolute(library)).within(|| &shown)?;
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
