//! The settings of a check.

use super::mechanism;
use super::options::{Options, duration};
use crate::api::check::Check;
use crate::campaign::Expect;
use crate::failure::{Failure, Result};
use crate::mechanism::Objective;
use crate::strategy::agents::{defined_agents, parse_agents};
use serde::Serialize;

#[derive(clap::Args, Serialize, Default)]
#[serde(rename_all = "kebab-case")]
pub struct Flags {
    #[command(flatten)]
    #[serde(flatten)]
    mechanism: mechanism::Flags,
    #[command(flatten)]
    #[serde(flatten)]
    deviation: mechanism::DeviationFlags,
    /// The time for all the stages together [default: 10s]
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// The time for the ratio hunt, or 0 for none [default: 15% to 30% of --time]
    #[arg(long, value_name = "TIME")]
    ratio_time: Option<String>,
    /// Consider only these numbers of agents, the liar included
    #[arg(long, value_name = "N|LO..HI")]
    agents: Option<String>,
    /// For the ratio: the expected sum of the agents' costs, or their expected maximum [default: social]
    #[arg(long, value_name = "social|max")]
    objective: Option<String>,
    /// [default: a fresh one]
    #[arg(long, value_name = "S")]
    seed: Option<String>,
    /// [default: all cores allowed]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
    /// none: exit 1 on a finding, a lead, an undecided case, or if nothing was checked. some: exit 1 on no finding
    #[arg(long, value_name = "none|some")]
    expect: Option<String>,
}

pub fn parse(options: &Options) -> Result<(Check, Option<Expect>)> {
    let (time, defaults) = (options.time()?, Check::new(options.mechanism()?));
    if time.is_some_and(|time| time.is_zero()) {
        return Err(options.blame("time", Failure::input("a check needs more than no time")));
    }
    let check = Check {
        time: time.unwrap_or(defaults.time),
        ratio_time: options.get("ratio-time", duration)?,
        agents: options.get("agents", |text| defined_agents(&defaults.mechanism, &parse_agents(text)?))?,
        objective: options.get("objective", Objective::parse)?.unwrap_or(defaults.objective),
        seed: options.seed()?,
        threads: options.threads()?,
        ..defaults
    };
    Ok((check, options.get("expect", Expect::parse)?))
}
