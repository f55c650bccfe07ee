//! The checker alone.

fn main() -> std::process::ExitCode {
    flowcert::cli::flowcert_check()
}
