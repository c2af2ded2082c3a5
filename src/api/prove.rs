//! Proving a mechanism strategyproof, or a bound on its ratio.

use super::machine;
use crate::backend;
use crate::campaign::replace;
use crate::control::Control;
use crate::failure::{Failure, Result};
use crate::instance::Finding;
use crate::mechanism::hosted::remarks::Remarks;
use crate::mechanism::{Mechanism, Objective};
use crate::number::Rational;
use crate::prove::fixed::{Certified, FixedAttempt, Goal, Prover};
use crate::prove::{Attempt, Costs, NegativePoint};
use crate::report::{cases, fixed_proof};
use serde_json::{Map, Value, json};
use std::fmt;
use std::path::{Path, PathBuf};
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
    /// With this and `agents`, it proves that the ratio to the optimum never passes this bound, in place of truthfulness.
    pub ratio: Option<Rational>,
    /// The cost that the ratio is about.
    pub objective: Objective,
    /// The certificate is written to this file, if there is one.
    pub out: Option<PathBuf>,
    /// So is the table of cases: as LaTeX if the name ends in `.tex`, and otherwise as text.
    pub table: Option<PathBuf>,
}

/// How an attempt at a proof ended. One that failed without a finding shows only that the method fails.
#[derive(Clone, Debug)]
pub struct Proof {
    mechanism: Mechanism,
    up_to_tilt: Option<Rational>,
    reach: Reach,
    pub(super) remarks: Remarks,
    /// A sentence for each file that was written.
    written: String,
}

#[derive(Clone, Debug)]
enum Reach {
    AllAgents(Attempt),
    Agents(usize, Goal, FixedAttempt),
}

impl Prove {
    /// Makes an attempt with every setting at its default.
    pub fn new(mechanism: Mechanism) -> Self {
        let (threads, up_to_tilt, agents, time, ratio, objective, out, table) = Default::default();
        Self { mechanism, threads, up_to_tilt, agents, time, ratio, objective, out, table }
    }

    /// Runs it. It is an error if there is no method of proof for the mechanism.
    pub fn run(&self, control: Control) -> crate::Result<Proof> {
        let mut proof = self.attempt(control)?;
        let table = |path: &Path| {
            if path.extension().is_some_and(|end| end == "tex") {
                proof.table_in_latex()
            } else {
                proof.table()
            }
        };
        let files = [
            ("certificate", self.out.as_ref().and_then(|path| Some((path, proof.certificate()?.to_owned())))),
            ("table of cases", self.table.as_ref().and_then(|path| Some((path, table(path)?)))),
        ];
        for (noun, (path, text)) in files.into_iter().filter_map(|(noun, file)| Some((noun, file?))) {
            replace(path, text.as_bytes())?;
            proof.written += &format!("The {noun} is in {}.\n", path.display());
        }
        if proof.is_proved() && (self.out.is_some() || self.table.is_some()) && proof.written.is_empty() {
            return Err(
                Failure::Check(format!("no file was written. {}", proof.to_string().trim_end())).into()
            );
        }
        Ok(proof)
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
            written: String::new(),
        })
    }

    fn reach(&self, mechanism: &Mechanism, control: Control) -> Result<Reach> {
        let setting = mechanism.setting();
        let costs = if setting.is_concave() { Costs::Concave } else { Costs::Distance };
        match (self.agents, &self.up_to_tilt) {
            (Some(_), Some(_)) => Err(Failure::input("a proof for a number of agents takes a single tilt")),
            (Some(agents), None) => {
                let goal = self
                    .ratio
                    .clone()
                    .map_or(Goal::Truthful, |bound| Goal::Ratio { bound, objective: self.objective });
                let attempt = Prover::new(mechanism, agents, self.time, control)?.attempt(&goal)?;
                Ok(Reach::Agents(agents, goal, attempt))
            }
            (None, _) if self.time.is_some() => {
                Err(Failure::input("only a proof for a number of agents takes a time"))
            }
            (None, _) if self.ratio.is_some() || self.table.is_some() => Err(Failure::input(
                "only a proof for a number of agents takes a ratio or has a table; give agents",
            )),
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
        matches!(
            self.reach,
            Reach::AllAgents(Attempt::Proved { .. }) | Reach::Agents(_, _, FixedAttempt::Proved { .. })
        )
    }

    /// Gives the certificate, as the JSON that the independent checker reads.
    pub fn certificate(&self) -> Option<&str> {
        match &self.reach {
            Reach::AllAgents(Attempt::Proved { certificate, .. }) => Some(certificate),
            _ => Some(self.certified()?.1.certificate()),
        }
    }

    fn certified(&self) -> Option<(usize, &Certified)> {
        let Reach::Agents(agents, _, FixedAttempt::Proved { certified, .. }) = &self.reach else {
            return None;
        };
        Some((*agents, certified.as_deref()?))
    }

    /// Gives the table of cases that a proof for a number of agents is about, as text.
    pub fn table(&self) -> Option<String> {
        self.table_by(cases::text)
    }

    /// Gives the same as LaTeX.
    pub fn table_in_latex(&self) -> Option<String> {
        self.table_by(cases::latex)
    }

    fn table_by(&self, write: fn(&str, usize, bool, &Certified) -> String) -> Option<String> {
        let (agents, certified) = self.certified()?;
        Some(write(&self.mechanism.to_string(), agents, self.mechanism.arguments().named, certified))
    }

    /// Gives the locations of agents for whom the ratio passes its bound, if some were met.
    pub fn profile(&self) -> Option<&[Rational]> {
        if let Reach::Agents(_, _, FixedAttempt::Passed(agents, _)) = &self.reach {
            Some(agents)
        } else {
            None
        }
    }

    /// Gives the lie that refutes the claim, if one was met.
    pub fn finding(&self) -> Option<&Finding> {
        if let Reach::Agents(_, _, FixedAttempt::Refuted(finding)) = &self.reach {
            Some(finding)
        } else {
            None
        }
    }

    /// For a proof that stayed undecided, its number of agents and the reason.
    pub(super) fn why_undecided(&self) -> Option<(usize, String)> {
        let Reach::Agents(agents, _, FixedAttempt::Undecided(obstacle, near)) = &self.reach else {
            return None;
        };
        Some((*agents, fixed_proof::reason(*obstacle, near, &self.remarks)))
    }

    /// Gives the fields that `misreport prove --json` prints.
    pub fn summary(&self) -> Map<String, Value> {
        let mut fields = self.mechanism.to_json();
        let attempt = match &self.reach {
            Reach::AllAgents(attempt) => attempt,
            Reach::Agents(agents, goal, attempt) => {
                return fields
                    .into_iter()
                    .chain(fixed_proof::fields(*agents, goal, attempt, &self.remarks))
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
            Reach::Agents(agents, goal, attempt) => {
                f.write_str(&fixed_proof::text(&mechanism, *agents, goal, attempt, &self.remarks))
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
        }?;
        f.write_str(&self.written)
    }
}
