//! The settings of a shrink.

use super::options::Options;
use crate::api::shrink::Shrink;
use crate::edit::order::{Goal, Minimise};
use crate::failure::{Failure, Result, quote};
use crate::model::limits::MAX_SITES;
use crate::number::exact::parse_count;
use crate::strategy::parse_sites;
use serde::Serialize;

#[derive(clap::Args, Serialize, Default)]
#[serde(rename_all = "kebab-case")]
pub struct Flags {
    /// Seek the fewest agents, or the largest ratio of truthful cost to misreport cost [default: agents]
    #[arg(long, value_name = "agents|gain")]
    goal: Option<String>,
    /// Add agents only up to N, and come down to N first [default: no limit]
    #[arg(long, value_name = "N")]
    max_agents: Option<String>,
    /// The time for all findings together [default: 10s, unless --rounds is given]
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// Stop after N rounds. With --seed and --threads, and no --time, the result is reproducible
    #[arg(long, value_name = "N")]
    rounds: Option<String>,
    /// Add sites only up to N, and come down to N first [default: 64, or the finding's own]
    #[arg(long, value_name = "N")]
    max_sites: Option<String>,
    /// Keep the others at this many sites, in place of --max-sites
    #[arg(long, value_name = "N|LO..HI", conflicts_with = "max_sites")]
    sites: Option<String>,
    /// Which size comes first [default: agents]
    #[arg(long, alias = "minimize", value_name = "agents|sites")]
    minimise: Option<String>,
    /// [default: a fresh one]
    #[arg(long, value_name = "S")]
    seed: Option<String>,
    /// Climbers that work side by side [default: all cores allowed]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
}

/// Reads the settings of a shrink.
pub fn parse(options: &Options) -> Result<Shrink> {
    let minimise = options.get("minimise", |text| match text {
        "agents" => Ok(Minimise::Agents),
        "sites" => Ok(Minimise::Sites),
        _ => Err(Failure::input(format!("{} is not agents or sites", quote(text)))),
    })?;
    let sites = options.get("sites", parse_sites)?;
    Ok(Shrink {
        goal: options.get("goal", Goal::parse)?.unwrap_or_default(),
        max_agents: options.get("max-agents", parse_count)?,
        time: options.time()?,
        rounds: options.whole("rounds", 0..=u64::MAX)?,
        max_sites: options
            .whole("max-sites", 1..=MAX_SITES as u64)?
            .map(|sites| sites as usize)
            .or(sites.as_ref().map(|sites| *sites.end())),
        min_sites: sites.map(|sites| *sites.start()),
        minimise: minimise.unwrap_or(Minimise::Agents),
        seed: options.seed()?,
        threads: options.threads()?,
    })
}
