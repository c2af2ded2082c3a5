//! The command line: it parses flags and configs into the typed calls, and prints their results.

mod campaigns;
mod check;
mod config;
mod instances;
mod output;
mod profiles;
mod progress;
mod prove;
mod ratio;
mod report;
mod rules;
mod search;
mod shrink;
mod signals;
pub(crate) mod slurm;

use crate::Error;
use crate::failure::{Failure, Result};
use clap::{CommandFactory, Parser, Subcommand};
use output::Output;
use std::io::IsTerminal;
use std::process::ExitCode;

/// Decides whether a randomized facility-location mechanism can be manipulated, and shows the lie.
///
/// A finding is exact or confirmed by intervals, "cleared" is sound, and anything else is called undecided or sampled.
#[derive(Parser)]
#[command(name = "misreport", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print JSON, one object a line
    #[arg(long, global = true, help_heading = "Output")]
    json: bool,
    /// Log more; twice for every work unit. RUST_LOG overrides it
    #[arg(short, long, global = true, action = clap::ArgAction::Count, help_heading = "Output")]
    verbose: u8,
    /// Write logs as JSON lines
    #[arg(long, global = true, help_heading = "Output")]
    log_json: bool,
}

const AFTER_HELP: &str = "\
Example:
  misreport search quick

Exit status: 0 done, 1 a check failed, 2 bad input, 3 the system failed, 130 or 143 stopped by a signal.";

#[derive(Subcommand)]
enum Command {
    Check(check::Check),
    Search(Box<search::Search>),
    Status(campaigns::Status),
    Merge(campaigns::Merge),
    Config(config::Show),
    Eval(instances::Eval),
    Verify(instances::Verify),
    Respond(instances::Respond),
    Explain(instances::Explain),
    Lift(instances::Lift),
    Shrink(shrink::Shrink),
    Prove(prove::Prove),
    Checker(prove::Checker),
    Lottery(profiles::Lottery),
    Audit(profiles::Audit),
    Ratio(ratio::Ratio),
    Report(report::Report),
    Slurm(Box<slurm::Slurm>),
    #[command(hide = true)]
    SlurmTask(Box<slurm::Task>),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  misreport completions bash > ~/.local/share/bash-completion/completions/misreport"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
}

impl Command {
    fn run(self, out: Output) -> Result<()> {
        match self {
            Self::Check(command) => command.run(out),
            Self::Search(command) => command.run(out),
            Self::Status(command) => command.run(out),
            Self::Merge(command) => command.run(out),
            Self::Config(command) => command.run(out),
            Self::Eval(command) => command.run(out),
            Self::Verify(command) => command.run(out),
            Self::Respond(command) => command.run(out),
            Self::Explain(command) => command.run(out),
            Self::Lift(command) => command.run(out),
            Self::Shrink(command) => command.run(out),
            Self::Prove(command) => command.run(out),
            Self::Checker(command) => command.run(out),
            Self::Lottery(command) => command.run(out),
            Self::Audit(command) => command.run(out),
            Self::Ratio(command) => command.run(out),
            Self::Report(command) => command.run(out),
            Self::Slurm(command) => command.run(out),
            Self::SlurmTask(command) => command.run(out),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "misreport", &mut script);
                out.text(&String::from_utf8_lossy(&script))
            }
        }
    }
}

/// Runs the `misreport` program on this process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os()))
}

pub(crate) fn run(arguments: impl IntoIterator<Item = std::ffi::OsString>) -> u8 {
    let cli = Cli::parse_from(arguments);
    start_logging(&cli);
    signals::survive_file_size_limit();
    match cli.command.run(Output { json: cli.json }) {
        Ok(()) | Err(Failure::ClosedPipe) => signals::exit_status(),
        Err(error) => {
            progress::note(&format!("error: {error}"));
            match error.into() {
                Error::Check(_) => 1,
                Error::Input(_) => 2,
                _ => 3,
            }
        }
    }
}

fn start_logging(cli: &Cli) {
    let level = ["warn", "info", "debug"][usize::from(cli.verbose.max(cli.log_json.into())).min(2)];
    let filter = tracing_subscriber::EnvFilter::try_from_default_env().unwrap_or_else(|_| level.into());
    let logs =
        tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr).with_target(false);
    let logs = logs.log_internal_errors(false);
    if cli.log_json {
        logs.json().try_init().ok();
    } else {
        logs.without_time().with_ansi(std::io::stderr().is_terminal()).try_init().ok();
    }
}
