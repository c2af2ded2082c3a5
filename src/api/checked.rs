//! What a check has shown, and what it has not.

use super::{Campaign, Proof};
use crate::campaign::Expect;
use crate::edit::gain::rounded_down;
use crate::instance::Finding;
use crate::mechanism::hosted::remarks::Remarks;
use crate::mechanism::{Mechanism, describe};
use crate::model::fields::present;
use crate::number::exact::{approximate, brief};
use crate::prove::fixed::RatioRange;
use crate::report::remarks;
use crate::report::words::{counted, grouped, in_order};
use serde_json::{Map, Value, json};
use std::fmt;

/// The result of a [`Check`](crate::Check). It displays as the text that the command line prints.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checked {
    /// A lie, if one was found.
    pub finding: Option<Finding>,
    /// The mechanism is truthful on all real profiles of each of these numbers of agents.
    pub proved_for: Vec<usize>,
    /// Whether it is proved for every number of agents that it is defined for, or that was asked for.
    pub proved_for_all: bool,
    /// The first attempt at a proof that stayed undecided, if one did.
    pub undecided: Option<Proof>,
    /// The search, if one was needed.
    pub search: Option<Campaign>,
    /// The hunt for the worst ratio.
    pub hunt: Option<Campaign>,
    /// Where the worst ratio lies, for each number of agents at which a bound on it was proved.
    pub ratio_ranges: Vec<RatioRange>,
    pub(crate) mechanism: Mechanism,
    pub(super) notes: Vec<String>,
    /// Those of the proofs and the search together.
    remarks: Remarks,
}

impl Checked {
    pub(super) fn new(mechanism: Mechanism) -> Self {
        let (finding, proved_for, proved_for_all, undecided, search, hunt, ratio_ranges, notes, remarks) =
            Default::default();
        Self {
            finding,
            proved_for,
            proved_for_all,
            undecided,
            search,
            hunt,
            ratio_ranges,
            mechanism,
            notes,
            remarks,
        }
    }

    /// Takes in a proof for this many agents, and says whether to go on to one agent more.
    pub(super) fn take_proof(&mut self, agents: usize, proof: Proof) -> bool {
        let (is_proved, is_opaque) = (proof.is_proved(), proof.remarks.opaque.is_some());
        self.remarks.absorb(proof.remarks.clone());
        self.finding = proof.finding().cloned();
        self.proved_for.extend(is_proved.then_some(agents));
        // An attempt that only ran out of time is tried again, and gives way to the later one.
        if self.undecided.as_ref().is_none_or(|first| first.remarks.opaque.is_none()) {
            self.undecided = (!is_proved && self.finding.is_none()).then_some(proof);
        }
        // More time would not help an opaque rule, but more agents may show a lie.
        self.finding.is_none() && (is_proved || is_opaque)
    }

    pub(super) fn take_search(&mut self, search: Campaign) {
        self.remarks.absorb(search.state.remarks.clone());
        self.search = Some(search);
    }

    /// Gives true with a finding, false if it is proved for all, and otherwise `None`.
    pub fn manipulable(&self) -> Option<bool> {
        (self.finding.is_some() || self.proved_for_all).then_some(self.finding.is_some())
    }

    fn is_idle(&self) -> bool {
        self.manipulable().is_none()
            && self.proved_for.is_empty()
            && self.search.as_ref().is_none_or(|search| search.tally().cases == 0)
    }

    /// Says why the result is not the expected one, if it is not. [`Expect::None`] asks for no proof.
    pub fn unmet(&self, expect: Expect) -> Option<String> {
        let tally = self.search.as_ref().map(Campaign::tally).unwrap_or_default();
        let cause = match (expect, self.manipulable()) {
            (Expect::Some, Some(true)) | (Expect::None, Some(false)) => return None,
            (Expect::Some, _) => "some finding, but there is none".to_owned(),
            (_, Some(true)) => "none, but met a finding".to_owned(),
            _ if !self.remarks.leads.is_empty() => {
                format!("none, but met {}", counted(self.remarks.leads.len(), "lead"))
            }
            _ if tally.violations + tally.undecided > 0 => {
                format!(
                    "none, but met {} and {} undecided",
                    counted(tally.violations, "violation"),
                    tally.undecided
                )
            }
            _ if self.is_idle() => "none, but nothing was checked".to_owned(),
            _ => return None,
        };
        Some(format!("{}: expected {cause}", self.mechanism))
    }

    /// Gives the fields that `misreport check --json` prints.
    pub fn summary(&self) -> Map<String, Value> {
        let range = |RatioRange { agents, at_least, at_most }: &RatioRange| json!({"agents": agents, "at_least": at_least.to_string(), "at_most": at_most.to_string()});
        let own = json!({
            "manipulable": self.manipulable().map_or("undecided".into(), Value::from),
            "proved_for": self.proved_for,
            "proved_for_all": self.proved_for_all,
            "notes": self.notes,
            "finding": self.finding,
            "undecided": self.undecided.as_ref().map(Proof::summary),
            "search": self.search.as_ref().map(Campaign::summary),
            "ratio_ranges": Vec::from_iter(self.ratio_ranges.iter().map(range)),
            "hunt": self.hunt.as_ref().map(Campaign::summary),
        });
        self.mechanism.to_json().into_iter().chain(present(own)).chain(self.remarks.to_json()).collect()
    }

    /// `2, 3 and 4 agents`, if any number is proved.
    fn proved_agents(&self) -> Option<String> {
        let (last, rest) = self.proved_for.split_last()?;
        let rest = Vec::from_iter(rest.iter().map(ToString::to_string)).join(", ");
        Some(format!("{rest}{}{last} agents", if rest.is_empty() { "" } else { " and " }))
    }

    fn headline(&self) -> String {
        let mechanism = &self.mechanism;
        if let Some(finding) = &self.finding {
            finding.to_string().trim_end().to_owned()
        } else if self.proved_for_all {
            format!(
                "{mechanism} is truthful{}.",
                self.proved_agents().map_or(String::new(), |agents| format!(" with {agents}"))
            )
        } else if !self.remarks.leads.is_empty() {
            format!(
                "{mechanism}: a lie pays in floats. It cannot be confirmed exactly, and so is only a lead."
            )
        } else if self.is_idle() {
            format!(
                "{mechanism}: nothing was checked, since no proof and no case ended in time. Allow more time."
            )
        } else if self.search.as_ref().is_some_and(|search| search.tally().violations > 0) {
            format!(
                "{mechanism}: a violation was {}, but gave no finding.",
                remarks::confirmed(&self.remarks)
            )
        } else {
            format!("{mechanism}: no lie was found.")
        }
    }

    /// What is still open, and what the search did about that.
    fn open_questions(&self) -> Vec<String> {
        let other = if self.proved_for.is_empty() { "" } else { "other " };
        let why = self.undecided.as_ref().and_then(Proof::why_undecided);
        let why = why.map_or(String::new(), |(agents, reason)| format!(" For {agents}, {reason}."));
        let tally = self.search.as_ref().map(Campaign::tally).filter(|tally| tally.cases > 0);
        let searched = tally.map(|tally| {
            let [cleared, sampled, undecided] = [tally.cleared(), tally.sampled, tally.undecided].map(grouped);
            let cases = counted(tally.cases, "case");
            format!("Searched {cases}: {cleared} cleared of all lies, {sampled} only sampled, {undecided} undecided.")
        });
        [format!("Not proved for any {other}number of agents.{why}")].into_iter().chain(searched).collect()
    }

    fn ratio(&self) -> Option<String> {
        let (hunt, worst) =
            self.hunt.as_ref().and_then(|hunt| hunt.worst().map(|worst| (&hunt.state, worst)))?;
        let claim = if hunt.remarks.rounded { "that was found is, in floats, about" } else { "is at least" };
        let grows = hunt.record.ratios()?.grows() == Some(true);
        Some(format!(
            "The worst ratio to the optimum {claim} {}, with agents at {}.{}",
            approximate(&rounded_down(&worst.ratio, 5), 5),
            worst
                .in_order
                .as_ref()
                .map_or_else(|| describe(&worst.profile), |agents| in_order(agents.iter().map(|at| &at.0))),
            if grows { " It grows with the scale, and may be unbounded." } else { "" }
        ))
    }
}

impl fmt::Display for Checked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = vec![self.headline()];
        lines.extend(
            self.proved_agents().map(|agents| format!("Proved truthful on all real profiles of {agents}.")),
        );
        let mut remarks = self.remarks.clone();
        match self.manipulable() {
            None => lines.extend(self.open_questions()),
            // A finding or a proof holds whatever the search left open.
            Some(_) => (remarks.leads, remarks.agents_searched) = (Vec::new(), None),
        }
        // The reason for an undecided proof has named the opaque line already.
        if self.manipulable().is_some()
            || self.undecided.as_ref().is_some_and(|proof| proof.remarks.opaque.is_some())
        {
            remarks.opaque = None;
        }
        lines.extend(remarks::scope(&remarks, self.finding.is_none() || !self.proved_for.is_empty()));
        lines.extend(remarks::caveats(&remarks).into_iter().chain(self.notes.clone()).chain(self.ratio()));
        lines.extend(self.ratio_ranges.iter().map(|RatioRange { agents, at_least, at_most }| {
            let (low, high) = (approximate(&rounded_down(at_least, 5), 5), brief(at_most));
            match at_least == at_most {
                true => format!("With {agents} agents the worst ratio is proved to be {high}."),
                false => {
                    format!("With {agents} agents the worst ratio is proved to lie between {low} and {high}.")
                }
            }
        }));
        writeln!(f, "{}", lines.join("\n  "))
    }
}
