//! Proving a mechanism strategyproof.

use super::machine;
use crate::backend;
use crate::control::Control;
use crate::failure::{Failure, Result};
use crate::instance::Finding;
use crate::mechanism::Mechanism;
use crate::mechanism::hosted::remarks::Remarks;
use crate::number::Rational;
use crate::prove::fixed::{self, FixedAttempt};
use crate::prove::{Attempt, Costs, NegativePoint};
use crate::report::fixed_proof;
use serde_json::{Map, Value, json};
use std::fmt;
use std::time::Duration;

/// An attempt to prove a mechanism strategyproof, for every number of agents or for just one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prove {
    /// The mechanism to prove.
    pub mechanism: Mechanism,
    /// Without a number, every core that the process may use is used.
    pub threads: Option<usize>,
    /// With this, every tilt between the mechanism's own and this one is proved at once.
    pub up_to_tilt: Option<Rational>,
    /// With this, the proof is for all real profiles of exactly this many agents. It serves every
    /// mechanism but a [`Rule`](crate::Rule), and ends in a lie if it meets one.
    pub agents: Option<usize>,
    /// A proof for this many agents ends undecided after this long.
    pub time: Option<Duration>,
}

/// How an attempt at a proof ended. One that failed without a finding shows only that the method fails.
#[derive(Clone, Debug)]
pub struct Proof {
    mechanism: Mechanism,
    up_to_tilt: Option<Rational>,
    reach: Reach,
    pub(super) remarks: Remarks,
}

#[derive(Clone, Debug)]
enum Reach {
    AllAgents(Attempt),
    Agents(usize, FixedAttempt),
}

impl Prove {
    /// Makes an attempt with every setting at its default.
    pub fn new(mechanism: Mechanism) -> Self {
        Self { mechanism, threads: None, up_to_tilt: None, agents: None, time: None }
    }

    /// Runs it. It is an error if there is no method of proof for the mechanism.
    pub fn run(&self, control: Control) -> crate::Result<Proof> {
        Ok(self.attempt(control)?)
    }

    pub(super) fn attempt(&self, control: Control) -> Result<Proof> {
        let pool = machine::pool(self.threads)?;
        let (reach, remarks) =
            self.mechanism.remarking(|mechanism| pool.install(|| self.reach(mechanism, control)));
        Ok(Proof {
            mechanism: self.mechanism.clone(),
            up_to_tilt: self.up_to_tilt.clone(),
            reach: reach?,
            remarks,
        })
    }

    fn reach(&self, mechanism: &Mechanism, control: Control) -> Result<Reach> {
        let setting = mechanism.setting();
        let costs = if setting.is_concave() { Costs::Concave } else { Costs::Distance };
        match (self.agents, &self.up_to_tilt) {
            (Some(_), Some(_)) => Err(Failure::input("a proof for a number of agents takes a single tilt")),
            (Some(agents), None) => fixed::prove(mechanism, agents, self.time, control)
                .map(|attempt| Reach::Agents(agents, attempt)),
            (None, _) if self.time.is_some() => {
                Err(Failure::input("only a proof for a number of agents takes a time"))
            }
            (None, _) if !setting.follows_from_the_line() => Err(Failure::input(format!(
                "for every number of agents, prove serves one liar's distance or concave costs; not {mechanism}. \
                 Give a number of agents to prove that one"
            ))),
            (None, Some(tilt)) => {
                backend::of(mechanism.standard()).prove_up_to_tilt(tilt, costs, control).map(Reach::AllAgents)
            }
            (None, None) => backend::of(mechanism.standard()).prove(costs, control).map(Reach::AllAgents),
        }
    }
}

impl Proof {
    /// Says whether the mechanism is proved.
    pub fn is_proved(&self) -> bool {
        self.certificate().is_some() || matches!(self.reach, Reach::Agents(_, FixedAttempt::Proved { .. }))
    }

    /// Gives the certificate, as the JSON that the independent checker reads. Only a proof for every
    /// number of agents has one.
    pub fn certificate(&self) -> Option<&str> {
        match &self.reach {
            Reach::AllAgents(Attempt::Proved { certificate, .. }) => Some(certificate),
            _ => None,
        }
    }

    /// Gives the lie that refutes the claim, if one was met.
    pub fn finding(&self) -> Option<&Finding> {
        if let Reach::Agents(_, FixedAttempt::Refuted(finding)) = &self.reach { Some(finding) } else { None }
    }

    /// For a proof that stayed undecided, its number of agents and the reason.
    pub(super) fn why_undecided(&self) -> Option<(usize, String)> {
        let Reach::Agents(agents, FixedAttempt::Undecided(obstacle, near)) = &self.reach else { return None };
        Some((*agents, fixed_proof::reason(*obstacle, near, &self.remarks)))
    }

    /// Gives the fields that `misreport prove --json` prints.
    pub fn summary(&self) -> Map<String, Value> {
        let mut fields = self.mechanism.to_json();
        let attempt = match &self.reach {
            Reach::AllAgents(attempt) => attempt,
            Reach::Agents(agents, attempt) => {
                return fields
                    .into_iter()
                    .chain(fixed_proof::fields(*agents, attempt, &self.remarks))
                    .collect();
            }
        };
        let (Attempt::Proved { cells, .. } | Attempt::NotProved { cells, .. }) = *attempt;
        fields.extend(self.up_to_tilt.as_ref().map(|tilt| ("up_to_tilt".into(), tilt.to_string().into())));
        fields.extend([("proved".into(), self.is_proved().into()), ("cells".into(), cells.into())]);
        let Attempt::NotProved { failing, negative_terms, negative_point, .. } = attempt else {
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
        match &self.reach {
            Reach::Agents(agents, attempt) => {
                f.write_str(&fixed_proof::text(&mechanism, *agents, attempt, &self.remarks))
            }
            Reach::AllAgents(Attempt::Proved { cells, .. }) => {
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
            Reach::AllAgents(Attempt::NotProved { cells, failing, negative_terms, negative_point }) => {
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
