//! The verdicts with which a page opens: one line for each search, and for each other mechanism.

use super::shortfall::{doubts, incomplete};
use super::words::{amount, counted, grouped};
use super::{finding, search, summary};
use crate::campaign::{Checkpoint, Record};
use crate::instance::Finding;

fn findings_text(count: u64, by_intervals: bool) -> String {
    if by_intervals {
        counted(count, "finding") + ", confirmed by intervals"
    } else {
        counted(count, "exact finding")
    }
}

/// How a verdict is marked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Manipulable,
    /// Every case was cleared.
    Cleared,
    /// Something is undecided, sampled, missing or in doubt.
    Open,
    Ratio,
}

/// A verdict on one line.
#[derive(Clone, Debug)]
pub struct Verdict {
    /// The search or the mechanism that it is about.
    pub subject: String,
    pub tone: Tone,
    /// The verdict in a word or two.
    pub word: &'static str,
    /// What it rests on, with its limits.
    pub grounds: String,
}

impl Verdict {
    /// `running` says whether a process holds the search's folder.
    pub fn of_search(state: &Checkpoint, running: bool) -> Self {
        let tally = state.record.tally();
        let fewest = state.fewest_agents.as_ref().and_then(|agents| agents.parse().ok());
        let (tone, word, grounds) = if let Some(doubt) =
            doubts(state).into_iter().chain(search::alarm(state)).next()
        {
            (Tone::Open, "In doubt", doubt)
        } else if let Record::Ratio(..) = state.record {
            let sentence = summary::verdict(state).into_iter().next().unwrap_or_default();
            (Tone::Ratio, "Ratio", sentence.trim_end_matches('.').to_owned())
        } else if let Some(agents) = fewest {
            let best = state.best_at_gain().map_or_else(
                || format!("the smallest has {} agents", amount(&agents)),
                |best| format!("the largest gain is {}", search::gain_phrase(best.gain)),
            );
            (
                Tone::Manipulable,
                "Manipulable",
                format!("{}; {best}", findings_text(state.findings, state.remarks.by_intervals)),
            )
        } else if tally.violations > 0 {
            let violations = counted(tally.violations, "violation");
            (Tone::Open, "Violated", format!("{violations}, but no finding within the job's limits"))
        } else if !state.remarks.leads.is_empty() {
            let leads = counted(state.remarks.leads.len(), "lead");
            (Tone::Open, "Leads", format!("{leads}: a lie pays in floats, but cannot be confirmed exactly"))
        } else if tally.cases == 0 {
            (Tone::Open, "Nothing shown", "no case was settled".to_owned())
        } else {
            let open = [(tally.undecided, "undecided"), (tally.sampled, "only sampled")];
            let open = open.iter().filter(|(cases, _)| *cases > 0);
            let open: String = open.map(|(cases, ending)| format!(", {} {ending}", grouped(cases))).collect();
            let tone =
                if open.is_empty() && incomplete(state).is_none() { Tone::Cleared } else { Tone::Open };
            (tone, "No lie found", format!("{} cleared{open}; not a proof", counted(tally.cleared(), "case")))
        };
        let progress = match incomplete(state) {
            _ if running => "; still running",
            Some(_) if doubts(state).is_empty() => "; some shards are missing or unfinished",
            _ => "",
        };
        Self { subject: summary::title(state), tone, word, grounds: format!("{grounds}{progress}.") }
    }

    /// For a call that has found no lie, given its own words. `is_settled` says that it has ruled one out.
    pub fn of_answer(subject: String, is_settled: bool, grounds: String) -> Self {
        let (tone, word) =
            if is_settled { (Tone::Cleared, "No lie pays") } else { (Tone::Open, "Undecided") };
        Self { subject, tone, word, grounds }
    }

    /// For the findings of one mechanism that came from files. It is `None` if there are none.
    pub fn of_findings(findings: &[Finding]) -> Option<Self> {
        let smallest = findings.iter().min_by_key(|finding| finding.agents())?;
        let case = &smallest.instance().case;
        let subject = match findings {
            [only] => finding::subject(only.instance()),
            _ if case.anchor.is_some() => format!("{} given an anchor", case.mechanism),
            _ => case.mechanism.to_string(),
        };
        let count = findings_text(findings.len() as u64, findings.iter().any(Finding::is_by_intervals));
        let agents = amount(&smallest.agents());
        let grounds = format!("{count}; the smallest has {agents} agents.");
        Some(Self { subject, tone: Tone::Manipulable, word: "Manipulable", grounds })
    }
}
