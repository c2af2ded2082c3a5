//! The settings of a proof.

use super::{mechanism, options::Options};
use crate::api::prove::Prove;
use crate::failure::{Failure, Result};
use crate::mechanism::Objective;
use crate::number::exact;
use crate::prove::fixed::MAX_AGENTS;
use serde::Serialize;
use std::path::PathBuf;

#[derive(clap::Args, Serialize, Default)]
#[serde(rename_all = "kebab-case")]
pub struct Flags {
    #[command(flatten)]
    #[serde(flatten)]
    mechanism: mechanism::Flags,
    #[command(flatten)]
    #[serde(flatten)]
    deviation: mechanism::DeviationFlags,
    /// Prove all real profiles of just N agents, or find a lie among them. It serves every mechanism
    #[arg(long, value_name = "N")]
    agents: Option<String>,
    /// With --agents: end undecided after this long
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// With --agents: prove that the ratio to the optimum is at most this, in place of truthfulness
    #[arg(long, value_name = "BOUND", allow_hyphen_values = true)]
    ratio: Option<String>,
    /// With --ratio: the expected sum of the agents' costs, or their expected maximum [default: social]
    #[arg(long, value_name = "social|max")]
    objective: Option<String>,
    /// With --agents: print the table of cases, or write it to a file; as LaTeX if that ends in .tex
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    table: Option<String>,
    /// For tilted: prove every tilt between --tilt and this one at once
    #[arg(long, value_name = "θ", allow_hyphen_values = true)]
    up_to_tilt: Option<String>,
    /// [default: all cores allowed]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
}

pub fn parse(options: &Options) -> Result<Prove> {
    if options.text("objective").is_some() && options.text("ratio").is_none() {
        return Err(options.blame("objective", Failure::input("it goes only with a ratio to prove")));
    }
    Ok(Prove {
        ratio: options.get("ratio", exact::parse)?,
        objective: options.get("objective", Objective::parse)?.unwrap_or_default(),
        out: options.text("out").map(PathBuf::from),
        table: options.text("table").map(PathBuf::from),
        threads: options.threads()?,
        up_to_tilt: options.get("up-to-tilt", exact::parse)?,
        agents: options.whole("agents", 1..=MAX_AGENTS as u64)?.map(|agents| agents as usize),
        time: options.time()?,
        ..Prove::new(options.mechanism()?)
    })
}
