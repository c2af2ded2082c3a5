//! The settings of a ratio hunt, from flags or from the jobs of a config.

use super::options::{Options, keys};
use super::{config, mechanism, search};
use crate::api::ratio::Ratio;
use crate::campaign::Shard;
use crate::failure::Result;
use crate::mechanism::Objective;
use crate::model::text::Source;
use crate::strategy::agents::parse_agents;
use crate::strategy::parse_sites;
use serde::Serialize;

#[derive(clap::Args, Serialize, Default)]
pub struct Flags {
    #[command(flatten)]
    #[serde(flatten)]
    mechanism: mechanism::Flags,
    /// The expected sum of the agents' costs, or their expected maximum [default: social]
    #[arg(long, value_name = "social|max")]
    objective: Option<String>,
    /// Distinct locations in the profiles tried [default: k + 1 to k + 4]
    #[arg(long, value_name = "N|LO..HI")]
    sites: Option<String>,
    /// Try only profiles of this many agents [default: any number; up to 100 if the rule lists them]
    #[arg(long, value_name = "N|LO..HI")]
    agents: Option<String>,
    /// [default: 10s, unless --units is given]
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// Stop after N walks. With --seed and no --time, the result is reproducible
    #[arg(long, value_name = "N")]
    units: Option<String>,
    /// [default: the one stored in --folder, or a fresh one]
    #[arg(long, value_name = "S")]
    seed: Option<String>,
    /// [default: all cores allowed]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
    /// A campaign folder; one that exists is resumed, and `status` and `merge` read it [default: none]
    #[arg(long, value_name = "DIR")]
    folder: Option<String>,
    /// Run only the walks whose index is I modulo N, from 0. Needs a seed
    #[arg(long, value_name = "I/N", requires = "folder")]
    shard: Option<String>,
}

/// Reads a hunt's settings, without checking them against each other.
pub fn parse(options: &Options) -> Result<Ratio> {
    Ok(Ratio {
        mechanism: options.mechanism()?,
        objective: options.get("objective", Objective::parse)?.unwrap_or_default(),
        sites: options.get("sites", parse_sites)?,
        agents: options.get("agents", parse_agents)?,
        seed: options.seed()?,
        time: options.time()?,
        units: options.whole("units", 1..=u64::MAX)?,
        threads: options.threads()?,
        folder: options.folder("folder"),
        name: options.text("name").map(str::to_owned),
        shard: options.get("shard", Shard::parse)?,
    })
}

/// A hunt, checked against its folder. A setting that is wrong is named by its place.
pub fn checked(options: &Options) -> Result<Ratio> {
    let hunt = parse(options)?;
    hunt.plan().map(|_| hunt).map_err(|refusal| options.refused(refusal))
}

/// A hunt for each job of a search's config, with the `flags` over them.
pub fn jobs(flags: &Options, config: Option<&Source>) -> Result<Vec<Ratio>> {
    let keys = [keys::<search::Flags>(), vec!["objective".to_owned()]].concat();
    let mut jobs = config.map_or(Ok(vec![Options::default()]), |config| config::jobs(config, &keys))?;
    // A search's sizes, units, shards and deviations mean something else.
    jobs.iter_mut().for_each(|job| {
        job.settings.retain(|key, _| !["sites", "units", "shard", "by", "members"].contains(&key.as_str()))
    });
    jobs.into_iter().map(|job| checked(&job.overridden_by(flags))).collect()
}
