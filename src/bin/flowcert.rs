//! The analyser, with every command.

fn main() -> std::process::ExitCode {
    flowcert::cli::flowcert()
}
