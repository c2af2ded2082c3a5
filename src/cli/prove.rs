//! `prove`: strategyproofness for every number of agents, with a certificate.

use super::options::{MechanismFlags, Options};
use super::output::{Output, even_if_unread};
use super::progress::watched;
use crate::api;
use crate::campaign::replace;
use crate::error::{Error, Result};
use crate::number::exact::parse;
use std::path::PathBuf;

/// Try to prove a mechanism strategyproof for every number of agents
#[derive(clap::Args)]
#[command(after_help = "Example:
  misreport prove --mechanism glob -k 3 --out glob3.json
  python3 scripts/check_certificate.py glob3.json")]
pub struct Prove {
    #[command(flatten)]
    mechanism: MechanismFlags,
    /// For tilted: prove every tilt between --tilt and this one at once
    #[arg(long, value_name = "θ", allow_hyphen_values = true)]
    up_to_tilt: Option<String>,
    /// Where to write the certificate, if the proof succeeds
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// [default: all cores allowed]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
}

impl Prove {
    pub fn run(self, out: Output) -> Result<()> {
        let options =
            Options::of(&serde_json::json!({"threads": self.threads, "up-to-tilt": self.up_to_tilt}));
        let (threads, up_to_tilt) = (options.threads()?, options.get("up-to-tilt", parse)?);
        let call =
            api::Prove { threads, up_to_tilt, ..api::Prove::new(Options::of(&self.mechanism).mechanism()?) };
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
            Err(Error::Check(format!("{} is not proved", call.mechanism)))
        }
    }
}
