//! `prove`: strategyproofness for every number of agents, with a certificate, or for just one.

use super::options::{MechanismFlags, Options, duration};
use super::output::{Output, even_if_unread};
use super::progress::watched;
use crate::api;
use crate::campaign::replace;
use crate::failure::{Failure, Result};
use crate::number::exact;
use crate::prove::fixed::MAX_AGENTS;
use serde::Serialize;
use std::path::PathBuf;

/// Try to prove a mechanism strategyproof, for every number of agents or for just one
#[derive(clap::Args)]
#[command(after_help = "Examples:
  misreport prove --mechanism glob -k 3 --out glob3.json
  python3 scripts/check_certificate.py glob3.json
  misreport prove --mechanism equal-cost -k 2 --agents 4")]
pub struct Prove {
    #[command(flatten)]
    flags: Flags,
    /// Where to write the certificate, if the proof for every number of agents succeeds
    #[arg(long, value_name = "FILE", conflicts_with = "agents")]
    out: Option<PathBuf>,
}

#[derive(clap::Args, Serialize, Default)]
#[serde(rename_all = "kebab-case")]
pub struct Flags {
    #[command(flatten)]
    #[serde(flatten)]
    mechanism: MechanismFlags,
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

pub fn parse(options: &Options) -> Result<api::Prove> {
    Ok(api::Prove {
        threads: options.threads()?,
        up_to_tilt: options.get("up-to-tilt", exact::parse)?,
        agents: options.whole("agents", 1..=MAX_AGENTS as u64)?.map(|agents| agents as usize),
        time: options.get("time", duration)?,
        ..api::Prove::new(options.mechanism()?)
    })
}

impl Prove {
    pub fn run(self, out: Output) -> Result<()> {
        let call = parse(&Options::of(&self.flags))?;
        let proof = watched(|control| call.run(control))?;
        let mut text = proof.to_string();
        if let Some((path, certificate)) = self.out.as_ref().zip(proof.certificate()) {
            replace(path, certificate.as_bytes())?;
            text += &format!("The certificate is in {}.\n", path.display());
        }
        even_if_unread(out.show(|| proof.summary(), || text))?;
        if proof.is_proved() {
            Ok(())
        } else {
            Err(Failure::Check(format!("{} is not proved", call.mechanism)))
        }
    }
}
