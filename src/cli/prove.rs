//! `prove`: strategyproofness for every number of agents, with a certificate.

use super::options::{MechanismFlags, Options};
use super::output::{Output, even_if_unread};
use super::progress::watched;
use crate::api;
use crate::campaign::replace;
use crate::error::{Error, Result};
use std::path::PathBuf;

/// Try to prove a mechanism strategyproof for every number of agents
#[derive(clap::Args)]
#[command(after_help = "Example:
  misreport prove --mechanism glob -k 3 --out glob3.json
  python3 scripts/check_certificate.py glob3.json")]
pub struct Prove {
    #[command(flatten)]
    mechanism: MechanismFlags,
    /// Where to write the certificate, if the proof succeeds
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// [default: all cores allowed]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
}

impl Prove {
    pub fn run(self, out: Output) -> Result<()> {
        let threads = Options::of(&serde_json::json!({"threads": self.threads})).threads()?;
        let call = api::Prove { threads, ..api::Prove::new(Options::of(&self.mechanism).mechanism()?) };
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
