//! The host's side: it answers the engine's questions by running the rule.

use super::super::case_by_case::sampled;
use super::super::{Ask, Precision, Settlement, Verdict, probes};
use super::Settled;
use crate::backend;
use crate::error::{Error, Result};
use crate::instance::Case;
use crate::mechanism::hosted::{Question, Reply, Topic};
use crate::mechanism::{Definition, Mechanism, describe};
use crate::model::Profile;
use crate::number::Rational;
use crate::number::exact::brief;
use crate::number::lanes::SimdLevel;
use crate::prove::fixed::Arrangement;
use serde_json::{Value, json};
use std::time::Instant;

/// A rule gets this share of the usual cap, since a step of its interpreter is charged far too little.
const CAP_SHARE: f64 = 0.1;

/// One case may take so many runs for each pair of its locations. The published rules need under 20,
/// and a loop over the whole line would never have enough.
const RUNS_A_PAIR: u64 = 300;

/// A rule in its own language. Its [`Definition::effort`] is that of its latest run, and its clones
/// share their counts.
pub trait Guest: Definition + Clone {
    /// The same rule, but each run on fractions is replayed on the language's own, and must agree.
    fn replaying(&self) -> Self;

    /// The work of all its runs so far, in steps of about a nanosecond.
    fn steps(&self) -> f64;

    /// Makes its effort endless once it has run so many times, which ends whatever has a cap.
    fn allow_runs(&self, runs: u64);

    /// Where it is defined, for a message.
    fn place(&self) -> String;

    /// A line at which it has lately compared symbols, or else where it is defined.
    fn busy_place(&self) -> String;
}

/// Answers one question, which is a line of JSON as the answer is.
pub fn serve(rule: &impl Guest, question: &str) -> Result<String> {
    let garbled = |cause| Error::System(format!("a question to {} is garbled: {cause}", rule.name()));
    let Question { k, sites, topic } = serde_json::from_str(question).map_err(garbled)?;
    let (mechanism, profile) = (Mechanism::define(rule.clone(), k)?, Profile::new(sites));
    let replaying = Mechanism::define(rule.replaying(), k)?;
    let case = |mechanism: &Mechanism, truth| Case::new(mechanism.clone(), profile.clone(), truth);
    let mut steps = 0.0;
    let answer: Value = match topic {
        Topic::Lottery => {
            json!(Vec::from_iter(
                mechanism.lottery(&profile)?.outcomes().map(|(open, chance)| (chance, open))
            ))
        }
        Topic::Cost { truth, report, replay } => {
            json!(case(if replay { &replaying } else { &mechanism }, truth)?.cost(&report)?)
        }
        Topic::Sample { truth, joins_only } => {
            let case = case(&mechanism, truth)?;
            let report = if joins_only {
                probes::best_of(&case, profile.pairs().map(|site| site.0))
            } else {
                probes::paying_report(&case)
            };
            json!(Settled::from(Settlement::from(sampled(report?))))
        }
        Topic::Settle { truth, is_fine, cap } => {
            let precision = if is_fine { Precision::Fine } else { Precision::Rough };
            let cap = (cap * CAP_SHARE).max(cap.min(Ask::SEARCH_CAP));
            let ask = Ask { precision, cap, ..Ask::fine(SimdLevel::best()) };
            rule.allow_runs(RUNS_A_PAIR * (profile.sites().len() as u64 + 1).pow(2));
            let settled = settle(rule, &case(&mechanism, truth.clone())?, ask)?;
            case(&replaying, truth.clone())?.cost(&truth)?;
            steps = settled.steps.min(cap);
            json!(Settled::from(settled))
        }
        Topic::Prove { agents, arrangement, time } => {
            let began = Instant::now();
            let is_late = || time.is_some_and(|time| began.elapsed() > time);
            let coverage = Arrangement::all(agents)[arrangement].cover(&mechanism, &is_late);
            json!(coverage.map_err(|error| blame(rule, error))?)
        }
    };
    Ok(json!(Reply { answer, steps: rule.steps().max(steps) }).to_string())
}

fn settle(rule: &impl Guest, case: &Case, ask: Ask) -> Result<Settlement> {
    let situation = |truth: &Rational| {
        format!("with the others at {} and an agent at {}", describe(&case.others), brief(truth))
    };
    let settled = backend::of(&case.mechanism).settle(case, ask).map_err(|error| match error {
        // A run on fractions has named its profile already.
        Error::Input(cause) if cause.starts_with(rule.name()) => Error::Input(cause),
        error => blame(rule, error).at(situation(&case.truth)),
    })?;
    if matches!(settled.verdict, Verdict::Sampled) && ask.precision == Precision::Fine {
        tracing::warn!(
            "{} is undecided {}: its comparisons are past the cap on the work, as those of a loop over \
             the whole line would be; see {}",
            rule.name(),
            situation(&case.truth),
            rule.busy_place()
        );
    }
    Ok(settled)
}

/// A run that its replay contradicts is the fault of the rule, and not of the engine.
fn blame(rule: &impl Guest, error: Error) -> Error {
    match error {
        Error::Check(cause) => Error::Input(format!(
            "{cause}, and so on no counter, clock or order of a set; see {}",
            rule.place()
        )),
        other => other,
    }
}
