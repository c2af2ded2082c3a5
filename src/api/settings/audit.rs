//! The settings of an audit, beside those of its mechanism.

use super::options::Options;
use crate::api::audit::Audit;
use crate::failure::Result;
use crate::mechanism::Objective;
use crate::model::Profile;
use serde::Serialize;

#[derive(clap::Args, Serialize, Default)]
pub struct Flags {
    /// Compare the expected sum of the agents' costs, or their expected maximum [default: social]
    #[arg(long, value_name = "social|max")]
    objective: Option<String>,
    /// [default: all cores allowed]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
}

/// The `profile` is read last, since that may take long.
pub fn parse(options: &Options, profile: impl FnOnce() -> Result<Profile>) -> Result<Audit> {
    Ok(Audit {
        mechanism: options.mechanism()?,
        objective: options.get("objective", Objective::parse)?.unwrap_or_default(),
        threads: options.threads()?,
        profile: profile()?,
    })
}
