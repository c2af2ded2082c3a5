//! The settings of an audit, beside those of its mechanism.

use super::options::Options;
use crate::api::audit::Audit;
use crate::failure::Result;
use crate::mechanism::{Mechanism, Objective};
use crate::model::Profile;
use serde::Serialize;

#[derive(clap::Args, Serialize, Default)]
pub struct Flags {
    #[command(flatten)]
    #[serde(flatten)]
    deviation: super::mechanism::DeviationFlags,
    /// Compare the expected sum of the agents' costs, or their expected maximum [default: social]
    #[arg(long, value_name = "social|max")]
    objective: Option<String>,
    /// [default: all cores allowed]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
}

/// `read` gives the profile, and the mechanism for its agents. It comes last, since it may take long.
pub fn parse(
    options: &Options,
    read: impl FnOnce(&Mechanism) -> Result<(Mechanism, Profile)>,
) -> Result<Audit> {
    let mechanism = options.mechanism()?;
    let (objective, threads) =
        (options.get("objective", Objective::parse)?.unwrap_or_default(), options.threads()?);
    let (mechanism, profile) = read(&mechanism)?;
    Ok(Audit { mechanism, profile, objective, threads })
}
