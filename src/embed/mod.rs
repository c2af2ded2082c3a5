//! What the Python package needs beyond the public interface. The two are released together, so
//! nothing here is promised to stay.

mod calls;
mod part;
mod request;

pub use crate::api::settings::mechanism::Loader;
pub use crate::backend::hosted::{Guest, Mode, SEGMENTS, Setup, serve};
pub use crate::mechanism::hosted::arguments::Params;
pub use crate::mechanism::hosted::seating::{Liar, Seating};
pub use crate::mechanism::hosted::{Host, Hosted, RuleFiles};
pub use crate::mechanism::listing::{Outcome, Place};
pub use crate::mechanism::lottery::check_outcomes;
pub use crate::mechanism::{expected_distance, lottery_of};
pub use crate::number::exact::brief;
pub use crate::number::{Elementary, Enclosure};
pub use crate::report::words::with_decimal;
pub use calls::call;
pub use part::outcomes_of_part;

use std::ffi::OsString;
use std::path::PathBuf;

/// Reads a number of any length.
pub fn parse_number(text: &str) -> crate::Result<crate::Rational> {
    Ok(crate::number::exact::parse_up_to(text, usize::MAX)?)
}

/// Runs the `misreport` command with these arguments, and gives its exit status. `program` is what
/// a Slurm task is to run, with its first arguments.
pub fn run_command(arguments: Vec<OsString>, program: (PathBuf, Vec<String>), loader: Loader) -> u8 {
    crate::api::settings::mechanism::LOADER.get_or_init(|| loader);
    crate::cli::slurm::PROGRAM.get_or_init(|| program);
    crate::cli::run(arguments)
}
