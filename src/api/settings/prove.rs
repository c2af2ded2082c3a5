//! The settings of a proof.

use super::{mechanism, options::Options};
use crate::api::prove::Prove;
use crate::failure::Result;
use crate::number::exact;
use crate::prove::fixed::MAX_AGENTS;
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
    /// Prove all real profiles of just N agents, or find a lie among them. It serves every mechanism
    #[arg(long, value_name = "N")]
    agents: Option<String>,
    /// With --agents: end undecided after this long
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// For tilted: prove every tilt between --tilt and this one at once
    #[arg(long, value_name = "θ", allow_hyphen_values = true)]
    up_to_tilt: Option<String>,
    /// [default: all cores allowed]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
}

pub fn parse(options: &Options) -> Result<Prove> {
    Ok(Prove {
        threads: options.threads()?,
        up_to_tilt: options.get("up-to-tilt", exact::parse)?,
        agents: options.whole("agents", 1..=MAX_AGENTS as u64)?.map(|agents| agents as usize),
        time: options.time()?,
        ..Prove::new(options.mechanism()?)
    })
}
