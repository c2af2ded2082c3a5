//! `prove`: strategyproofness for every number of agents, with a certificate, or for just one.

use super::output::{Output, even_if_unread};
use super::progress::watched;
use crate::api::settings::{self, Options};
use crate::campaign::replace;
use crate::failure::{Failure, Result};
use std::path::PathBuf;

/// Try to prove a mechanism strategyproof, for every number of agents or for just one
#[derive(clap::Args)]
#[command(after_help = "Examples:
  misreport prove --mechanism glob -k 3 --out glob3.json
  python3 scripts/check_certificate.py glob3.json
  misreport prove --mechanism equal-cost -k 2 --agents 4")]
pub struct Prove {
    #[command(flatten)]
    flags: settings::prove::Flags,
    /// Where to write the certificate, if the proof for every number of agents succeeds
    #[arg(long, value_name = "FILE", conflicts_with = "agents")]
    out: Option<PathBuf>,
}

impl Prove {
    pub fn run(self, out: Output) -> Result<()> {
        let call = settings::prove::parse(&Options::of(&self.flags))?;
        let proof = watched(|control| call.run(control))?;
        let mut text = proof.to_string() + &out.why(proof.finding());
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
