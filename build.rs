//! Compiles `rules/*.dl` to the Rust code that `src/rules` includes.

#[path = "src/datalog/mod.rs"]
mod datalog;
#[path = "build/mod.rs"]
mod generator;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fs};

use datalog::Source;

const SPECIMEN: &str = "tests/engine/specimen";

fn main() -> ExitCode {
    // The engine's tests build it a second time, around rules that use the whole language.
    let specimen = || if fs::exists(SPECIMEN)? { compile_folder(SPECIMEN, "specimen.rs") } else { Ok(()) };
    match compile_folder("rules", "rules.rs").and_then(|()| specimen()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn compile_folder(folder: &str, output: &str) -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={folder}");
    let mut sources = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "dl") {
            sources.push(Source { name: path.display().to_string(), text: fs::read_to_string(&path)? });
        }
    }
    sources.sort_by(|a, b| a.name.cmp(&b.name));
    let program = datalog::compile(&sources).map_err(|mistake| mistake.render(&sources))?;
    let code = generator::generate(&program, &sources)?;
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join(output), code)?)
}
