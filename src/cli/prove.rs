//! `prove` and `checker`: proofs with their certificates, and the program that checks those.

use super::output::{Output, even_if_unread};
use super::progress::watched;
use crate::api::settings::{self, Options};
use crate::campaign::replace;
use crate::failure::{Failure, Result};
use std::path::{Path, PathBuf};

/// Try to prove a mechanism strategyproof, for every number of agents or for just one; or bound its ratio
#[derive(clap::Args)]
#[command(after_help = "Examples:
  misreport prove --mechanism glob -k 3 --out glob3.json
  misreport prove --mechanism equal-cost -k 2 --agents 3 --table --out three.json
  misreport prove --mechanism glob -k 2 --agents 4 --ratio 2

`misreport checker` gives the program that checks a certificate.")]
pub struct Prove {
    #[command(flatten)]
    flags: settings::prove::Flags,
    /// Where to write the certificate, if the proof succeeds
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Prove {
    pub fn run(self, out: Output) -> Result<()> {
        let mut call = crate::Prove { out: self.out, ..settings::prove::parse(&Options::of(&self.flags))? };
        let prints_table =
            call.table.take_if(|path| path == Path::new("-") && call.agents.is_some()).is_some();
        let proof = watched(|control| call.run(control))?;
        let table = prints_table.then(|| proof.table()).flatten();
        let summary = || {
            Vec::from_iter(
                proof.summary().into_iter().chain(table.clone().map(|table| ("table".into(), table.into()))),
            )
        };
        let text = || {
            format!(
                "{}{proof}{}",
                table.clone().map_or(String::new(), |table| table + "\n"),
                out.why(proof.finding())
            )
        };
        even_if_unread(out.show(|| serde_json::Map::from_iter(summary()), text))?;
        if proof.is_proved() {
            Ok(())
        } else {
            Err(Failure::Check(format!(
                "{}{} is not proved",
                if call.ratio.is_some() { "the bound for " } else { "" },
                call.mechanism
            )))
        }
    }
}

/// Print the checker of certificates: one Python file, which needs only the standard library
#[derive(clap::Args)]
#[command(after_help = "Example:
  misreport checker --out check_certificate.py")]
pub struct Checker {
    /// Write it to this file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Checker {
    pub fn run(self, out: Output) -> Result<()> {
        let source = include_str!("../../scripts/check_certificate.py");
        self.out.map_or_else(|| out.text(source), |path| replace(&path, source.as_bytes()))
    }
}
