//! Proving a mechanism strategyproof.

use super::machine;
use crate::backend;
use crate::control::Control;
use crate::error::Result;
use crate::mechanism::Mechanism;
use crate::number::Rational;
use crate::prove::{Attempt, NegativePoint};
use serde_json::{Map, Value, json};
use std::fmt;

/// An attempt to prove a mechanism strategyproof for every number of agents.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prove {
    /// This is the mechanism to prove.
    pub mechanism: Mechanism,
    /// Without a number, every core that the process may use is used.
    pub threads: Option<usize>,
    /// With this, every tilt between the mechanism's own and this one is proved at once.
    pub up_to_tilt: Option<Rational>,
}

/// How an attempt at a proof ended. One that failed shows only that the method fails.
#[derive(Clone, Debug)]
pub struct Proof {
    mechanism: Mechanism,
    up_to_tilt: Option<Rational>,
    attempt: Attempt,
}

impl Prove {
    /// Makes an attempt with every setting at its default.
    pub fn new(mechanism: Mechanism) -> Self {
        Self { mechanism, threads: None, up_to_tilt: None }
    }

    /// Runs it. It is an error if there is no method of proof for the mechanism.
    pub fn run(&self, control: Control) -> Result<Proof> {
        let backend = backend::of(&self.mechanism);
        let attempt = machine::pool(self.threads)?.install(|| match &self.up_to_tilt {
            Some(tilt) => backend.prove_up_to_tilt(tilt, control),
            None => backend.prove(control),
        })?;
        Ok(Proof { mechanism: self.mechanism.clone(), up_to_tilt: self.up_to_tilt.clone(), attempt })
    }
}

impl Proof {
    /// Says whether the mechanism is proved.
    pub fn is_proved(&self) -> bool {
        self.certificate().is_some()
    }

    /// Gives the certificate, as the JSON that the independent checker reads.
    pub fn certificate(&self) -> Option<&str> {
        if let Attempt::Proved { certificate, .. } = &self.attempt { Some(certificate) } else { None }
    }

    /// Gives the fields that `misreport prove --json` prints.
    pub fn summary(&self) -> Map<String, Value> {
        let (Attempt::Proved { cells, .. } | Attempt::NotProved { cells, .. }) = self.attempt;
        let mut fields = self.mechanism.to_json();
        fields.extend(self.up_to_tilt.as_ref().map(|tilt| ("up_to_tilt".into(), tilt.to_string().into())));
        fields.extend([("proved".into(), self.is_proved().into()), ("cells".into(), cells.into())]);
        let Attempt::NotProved { failing, negative_terms, negative_point, .. } = &self.attempt else {
            return fields;
        };
        fields.insert("failing_cell".into(), failing.to_string().into());
        fields.insert("negative_terms".into(), (*negative_terms).into());
        if let Some(NegativePoint { report, anchor, tuple, value }) = negative_point {
            let tuple: Vec<_> = tuple.iter().map(ToString::to_string).collect();
            let mut point = json!({"truth": "0", "report": report.to_string(), "tuple": tuple, "block": value.to_string()});
            anchor.iter().for_each(|anchor| point["anchor"] = anchor.to_string().into());
            fields.insert("point".into(), point);
        }
        fields
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let range = self.up_to_tilt.as_ref().map_or(String::new(), |tilt| format!(" to {tilt}"));
        let mechanism = format!("{}{range}", self.mechanism);
        match &self.attempt {
            Attempt::Proved { cells, .. } => {
                writeln!(
                    f,
                    "Proved: {mechanism} is strategyproof in expectation, for every number of agents."
                )?;
                match cells {
                    0 => writeln!(
                        f,
                        "With one facility a report cannot change the others' chances, so no cell is needed."
                    ),
                    _ => writeln!(f, "In all {cells} cells, no coefficient of the block is negative."),
                }
            }
            Attempt::NotProved { cells, failing, negative_terms, negative_point } => {
                writeln!(
                    f,
                    "{mechanism}: not proved. Of its {cells} cells, this one has {negative_terms} negative coefficients:"
                )?;
                writeln!(f, "  {failing}")?;
                if let Some(NegativePoint { report, anchor, tuple, value }) = negative_point {
                    let tuple: Vec<_> = tuple.iter().map(ToString::to_string).collect();
                    let beside = anchor.as_ref().map_or(String::new(), |anchor| format!(", p = {anchor}"));
                    writeln!(
                        f,
                        "The block is {value} at t = 0, r = {report}{beside}, y = {}.",
                        tuple.join(", ")
                    )?;
                }
                writeln!(
                    f,
                    "That shows only that this method fails, since other blocks may make up for it. `search` settles profiles."
                )
            }
        }
    }
}
