//! `flowcert cert`: certificates as JSON.

use std::path::PathBuf;

use clap::Subcommand;

use super::{Outcome, terminal};
use crate::error::{Result, Within};
use crate::{App, Certificate};

pub(super) const EXAMPLES: &str = "\
Examples:
  flowcert cert export app.apk app.cert > claims.json
  flowcert cert import app.apk claims.json --cert app.cert";

#[derive(Subcommand)]
pub(super) enum Cert {
    /// Print a certificate's claims as JSON
    #[command(after_help = EXAMPLES)]
    Export {
        /// The app, or its base and splits
        #[arg(value_name = "APP", required = true)]
        app: Vec<PathBuf>,
        /// Its certificate
        #[arg(value_name = "CERT")]
        certificate: PathBuf,
    },
    /// Encode exported claims as a certificate, without judging them
    #[command(after_help = EXAMPLES)]
    Import {
        /// The app, or its base and splits
        #[arg(value_name = "APP", required = true)]
        app: Vec<PathBuf>,
        /// What `cert export` printed
        json: PathBuf,
        /// Write the certificate to this file
        #[arg(long, value_name = "FILE")]
        cert: PathBuf,
    },
}

impl Cert {
    pub fn run(self) -> Result<Outcome> {
        match self {
            Self::Export { app, certificate } => {
                let json = Certificate::read(&certificate)?
                    .export(&App::open_splits(&app)?)
                    .within(|| certificate.display())?;
                terminal::print(|out| writeln!(out, "{json}"))?;
            }
            Self::Import { app, json, cert } => {
                super::outputs::keep_inputs(&app, [&cert])?;
                let text = crate::text::read_large(&json)?;
                Certificate::import(&App::open_splits(&app)?, &text)
                    .within(|| json.display())?
                    .write(cert)?;
            }
        }
        Ok(Outcome::Done)
    }
}
