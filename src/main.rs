//! The `misreport` program.

fn main() -> std::process::ExitCode {
    misreport::cli::main()
}
