//! `prove`: strategyproofness for every number of agents, with a certificate.

use super::options::{MechanismFlags, Options};
use super::output::{Output, even_if_unread};
use crate::campaign::replace;
use crate::error::{Error, Result};
use crate::prove::{Attempt, NegativePoint, certificate, prove};
use serde_json::json;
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
}

impl Prove {
    pub fn run(self, out: Output) -> Result<()> {
        let mechanism = Options::of(&self.mechanism).mechanism()?;
        let mut fields = mechanism.to_json();
        match prove(&mechanism)? {
            Attempt::Proved(blocks) => {
                let mut text = format!(
                    "Proved: {mechanism} is strategyproof in expectation, for every number of agents.\n"
                );
                text += &match blocks.len() {
                    0 => "With one facility a report cannot change the others' chances, so no cell is needed.\n".to_owned(),
                    cells => format!("In all {cells} cells, no coefficient of the block is negative.\n"),
                };
                if let Some(path) = &self.out {
                    replace(path, certificate(&mechanism, &blocks).as_bytes())?;
                    text += &format!("The certificate is in {}.\n", path.display());
                }
                fields.extend([("proved".into(), true.into()), ("cells".into(), blocks.len().into())]);
                out.show(|| fields, || text)
            }
            Attempt::NotProved { cells, failing, negative_terms, negative_point } => {
                fields.extend([("proved".into(), false.into()), ("cells".into(), cells.into())]);
                fields.extend([
                    ("failing_cell".into(), failing.to_string().into()),
                    ("negative_terms".into(), negative_terms.into()),
                ]);
                let mut text = format!(
                    "{mechanism}: not proved. Of its {cells} cells, this one has {negative_terms} negative coefficients:\n  {failing}\n"
                );
                if let Some(NegativePoint { report, anchor, tuple, value }) = negative_point {
                    let tuple: Vec<_> = tuple.iter().map(ToString::to_string).collect();
                    let beside = anchor.as_ref().map_or(String::new(), |anchor| format!(", p = {anchor}"));
                    text += &format!(
                        "The block is {value} at t = 0, r = {report}{beside}, y = {}.\n",
                        tuple.join(", ")
                    );
                    let mut point = json!({"truth": "0", "report": report.to_string(), "tuple": tuple, "block": value.to_string()});
                    anchor.into_iter().for_each(|anchor| point["anchor"] = anchor.to_string().into());
                    fields.insert("point".into(), point);
                }
                text += "That shows only that this method fails, since other blocks may make up for it. `search` settles profiles.\n";
                even_if_unread(out.show(|| fields, || text))?;
                Err(Error::Check(format!("{mechanism} is not proved")))
            }
        }
    }
}
