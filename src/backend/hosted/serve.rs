//! The host's side: it answers the engine's questions by running the rule.

use super::Settled;
use super::guest::{Guest, Mode, if_proposed};
use super::judge::Judge;
use crate::backend::{Ask, Precision, Settlement, sample};
use crate::failure::Failure;
use crate::instance::Case;
use crate::mechanism::hosted::remarks::Remarks;
use crate::mechanism::hosted::{Question, Reply, Topic};
use crate::model::Profile;
use crate::number::lanes::SimdLevel;
use crate::prove::fixed::Arrangement;
use serde_json::{Value, json};
use std::time::Instant;

/// A rule gets this share of the usual cap, since a step of its interpreter is charged far too little.
const CAP_SHARE: f64 = 0.1;

/// Answers one question, which is a line of JSON as the answer is.
pub fn serve(rule: &impl Guest, question: &str) -> crate::Result<String> {
    let garbled = |cause| Failure::System(format!("a question to {} is garbled: {cause}", rule.name()));
    let Question { k, sites, topic } = serde_json::from_str(question).map_err(garbled)?;
    let (judge, profile) = (Judge { rule, k, leads: Default::default() }, Profile::new(sites));
    let case = |truth| Case::new(judge.mechanism(Mode::Checked)?, profile.clone(), truth);
    let (mut steps, mut remarks, mut reports_doubt) = (0.0, Remarks::default(), true);
    let answer: Value = match topic {
        Topic::Lottery => {
            let (lottery, is_rounded) = judge.lottery(&profile)?;
            (remarks.rounded, reports_doubt) = (is_rounded, is_rounded);
            json!(Vec::from_iter(lottery.outcomes().map(|(open, chance)| (chance, open))))
        }
        Topic::Cost { truth, report } => {
            reports_doubt = false;
            json!(case(truth)?.cost_of(&report)?)
        }
        Topic::Confirm { truth, report } => {
            reports_doubt = false;
            json!(
                judge.confirmed_costs(&case(truth)?, &report)?.map(|costs| [costs.truthful, costs.misreport])
            )
        }
        Topic::Trace(point) => {
            // A trace is long, and says nothing that a verdict could rest on, so it carries no remarks.
            let answer = if_proposed(judge.mechanism(Mode::Tracing)?.evaluator().trace(k, &point))?.flatten();
            return Ok(
                serde_json::to_string(&Reply { answer, steps: rule.steps(), remarks }).map_err(garbled)?
            );
        }
        Topic::Sample { truth, joins_only } => {
            let case = case(truth)?;
            let reports = if joins_only {
                profile.pairs().map(|site| site.0).collect()
            } else {
                sample::reports(&case).concat()
            };
            json!(Settled::from(Settlement::from(judge.sample(&case, &reports)?)))
        }
        Topic::Settle { truth, is_fine, cap } => {
            let precision = if is_fine { Precision::Fine } else { Precision::Rough };
            let cap = (cap * CAP_SHARE).max(cap.min(Ask::SEARCH_CAP));
            let settled =
                judge.settle(&case(truth)?, Ask { precision, cap, ..Ask::fine(SimdLevel::best()) })?;
            steps = settled.steps.min(cap);
            json!(Settled::from(settled))
        }
        Topic::Prove { agents, arrangement, time } => {
            let began = Instant::now();
            let is_late = || time.is_some_and(|time| began.elapsed() > time);
            json!(judge.cover(&Arrangement::all(agents)[arrangement], &is_late)?)
        }
        Topic::TryFloats { agents } => {
            (remarks.differs_on_floats, reports_doubt) = (judge.difference_on_floats(agents)?, false);
            Value::Null
        }
        Topic::Fingerprint { agents } => json!(judge.fingerprint(agents)?),
        Topic::Trial => judge.mechanism(Mode::Trial)?.lottery_on(&profile).map(|_| Value::Null)?,
    };
    let remarks = Remarks {
        opaque: rule.doubt().filter(|_| reports_doubt),
        readings: rule.readings().into_iter().collect(),
        leads: judge.leads.take(),
        ..remarks
    };
    Ok(json!(Reply { answer, steps: rule.steps().max(steps), remarks }).to_string())
}
