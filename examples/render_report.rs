//! Turns a saved JSON report into any format, with original names if a mapping is given.
//!
//! `cargo run --example render_report -- report.json --format html > report.html`

use std::error::Error;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::Parser;
use flowcert::{Format, Mapping, Report, Style};

#[derive(Parser)]
struct Arguments {
    report: PathBuf,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[arg(long)]
    mapping: Option<PathBuf>,
    #[arg(long)]
    verbose: bool,
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Arguments::parse();
    let mut report: Report = serde_json::from_slice(&std::fs::read(arguments.report)?)?;
    if let Some(path) = arguments.mapping {
        report.deobfuscate(&Mapping::read(&path)?);
    }
    let style = Style { colour: io::stdout().is_terminal(), verbose: arguments.verbose };
    Ok(report.write(arguments.format, style, &mut io::stdout())?)
}
