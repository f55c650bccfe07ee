//! `flowcert ir`.

use std::path::PathBuf;

use clap::Args;

use super::{Outcome, terminal};
use crate::App;
use crate::error::Result;

pub(super) const EXAMPLES: &str = "\
Examples:
  flowcert ir app.apk > app.ir
  flowcert analyze app.ir";

#[derive(Args)]
pub(super) struct Ir {
    /// The app, or its base and splits
    #[arg(value_name = "APP", required = true)]
    app: Vec<PathBuf>,
}

impl Ir {
    pub fn run(self) -> Result<Outcome> {
        let app = App::open_splits(&self.app)?;
        terminal::print(|mut out| app.0.program.code.write_text(&mut out))?;
        Ok(Outcome::Done)
    }
}
