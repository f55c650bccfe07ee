//! Where a command's report and files go.

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::Args;

use super::terminal;
use crate::error::{Result, Within, fail};
use crate::{Format, Mapping, Report, Style};

#[derive(Args, Clone)]
pub(super) struct ReportOptions {
    /// The form of the report
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    /// Write the report to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Show the original names, from R8's or ProGuard's mapping.txt
    #[arg(long, value_name = "FILE")]
    mapping: Option<PathBuf>,
    /// Show every leak, step and caveat in a text report
    #[arg(long, short)]
    verbose: bool,
}

impl ReportOptions {
    pub fn mapping(&self) -> Result<Option<Mapping>> {
        self.mapping.as_deref().map(Mapping::read).transpose()
    }

    pub fn style(&self) -> Style {
        let is_wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Style {
            colour: is_wanted && self.output.is_none() && std::io::stdout().is_terminal(),
            verbose: self.verbose,
        }
    }

    /// Sends what `write` gives to the chosen file, or to standard output.
    pub fn emit(&self, write: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>) -> Result<()> {
        let Some(path) = &self.output else { return terminal::print(write) };
        let mut bytes = Vec::new();
        write(&mut bytes).within(|| path.display())?;
        crate::output::replace_file(path, &bytes)
    }

    pub fn write(&self, mut report: Report, mapping: Option<&Mapping>) -> Result<()> {
        if let Some(mapping) = mapping {
            report.deobfuscate(mapping);
        }
        self.emit(|out| report.write(self.format, self.style(), out))
    }
}

/// Refuses to write over one of the inputs.
pub(super) fn keep_inputs<'a>(
    inputs: &[PathBuf],
    outputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    let mut taken: Vec<_> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    for output in outputs {
        let resolved =
            output.canonicalize().or_else(|_| std::path::absolute(output)).within(|| output.display())?;
        if taken.contains(&resolved) && !resolved.starts_with("/dev") {
            fail!("{} is named twice, and writing it would lose the other", output.display());
        }
        taken.push(resolved);
    }
    Ok(())
}
