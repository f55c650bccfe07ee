//! `flowcert completions` and `flowcert man`: the help, in the forms that a shell and `man` read.

use std::path::PathBuf;

use clap::{Args, Command};
use clap_complete::Shell;

use super::{Outcome, terminal};
use crate::error::{Result, Within};
use crate::output::replace_file;

pub(super) const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  flowcert completions bash > ~/.local/share/bash-completion/completions/flowcert
  flowcert completions fish > ~/.config/fish/completions/flowcert.fish
  flowcert completions zsh > ~/.zfunc/_flowcert";

pub(super) const MAN_EXAMPLES: &str = "\
Examples:
  flowcert man ~/.local/share/man/man1";

#[derive(Args)]
pub(super) struct Completions {
    /// The shell that will read the script
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut program: Command) -> Result<Outcome> {
        let (name, mut script) = (program.get_name().to_owned(), Vec::new());
        // The generator panics if a write fails.
        clap_complete::generate(self.shell, &mut program, name, &mut script);
        terminal::print(|out| out.write_all(&script))?;
        Ok(Outcome::Done)
    }
}

#[derive(Args)]
pub(super) struct Man {
    /// Gets flowcert.1, and a page for each command
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

impl Man {
    pub fn run(self, program: Command) -> Result<Outcome> {
        std::fs::create_dir_all(&self.folder).within(|| format!("cannot make {}", self.folder.display()))?;
        let mut program = program.disable_help_subcommand(true);
        program.build();
        self.write_pages(&program)?;
        Ok(Outcome::Done)
    }

    fn write_pages(&self, command: &Command) -> Result<()> {
        let page =
            clap_mangen::Man::new(command.clone()).source(concat!("flowcert ", env!("CARGO_PKG_VERSION")));
        let (path, mut roff) = (self.folder.join(page.get_filename()), Vec::new());
        page.render(&mut roff).within(|| path.display())?;
        replace_file(&path, &roff)?;
        command.get_subcommands().try_for_each(|inner| self.write_pages(inner))
    }
}
