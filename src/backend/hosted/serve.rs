//! The host's side: it answers the engine's questions by running the rule.

use super::Settled;
use super::guest::{Guest, Mode, SEGMENTS, Setup, if_proposed};
use super::judge::Judge;
use crate::backend::{Ask, Precision, Settlement, sample};
use crate::failure::Failure;
use crate::instance::Case;
use crate::mechanism::hosted::remarks::Remarks;
use crate::mechanism::hosted::{PastLimit, Question, Reply, Topic};
use crate::mechanism::listing::Listing;
use crate::mechanism::setting::{Affine, By};
use crate::mechanism::{Objective, Reports, Setting};
use crate::model::Profile;
use crate::number::Rational;
use crate::number::lanes::SimdLevel;
use crate::prove::fixed::{Order, Reading};
use serde_json::{Value, json};
use std::time::{Duration, Instant};

/// A rule gets this share of the usual cap, since a step of its interpreter is charged far too little.
const CAP_SHARE: f64 = 0.1;

/// Answers one question, which is a line of JSON as the answer is.
pub fn serve(rule: &impl Guest, question: &str) -> crate::Result<String> {
    let question: Question = serde_json::from_str(question).map_err(garbled)?;
    rule.prepare(&setup_for(&question))?;
    match (answer(rule, question), rule.past_limit()) {
        (Err(crate::Error::Input(_)), Some(past_limit)) => Ok(json!(PastLimit { past_limit }).to_string()),
        (result, _) => result,
    }
}

fn garbled(cause: serde_json::Error) -> Failure {
    Failure::System(format!("a question to a rule is garbled: {cause}"))
}

fn setup_for(question: &Question) -> Setup<'_> {
    let objective = match question.topic {
        Topic::Outcomes => Some(Objective::Social),
        Topic::Lottery { is_for_max } => Some(if is_for_max { Objective::Max } else { Objective::Social }),
        Topic::Cases { objective, .. } => objective,
        _ => None,
    };
    let is_hurried = matches!(
        question.topic,
        Topic::Sample { .. }
            | Topic::Outcomes
            | Topic::Settle { is_fine: false, .. }
            | Topic::Fingerprint { .. }
            | Topic::Trial
    );
    Setup { params: &question.params, seating: question.seating.as_ref(), is_hurried, objective }
}

fn answer(
    rule: &impl Guest,
    Question { k, sites, topic, setting, seating, .. }: Question,
) -> crate::Result<String> {
    let setting = &Setting::from_json(&setting)?;
    let (judge, profile) = (
        Judge { rule, k, setting, leads: Default::default(), has_enclosed: false.into() },
        Profile::new(sites),
    );
    let case = |truth| Case::new(judge.mechanism(Mode::Checked)?, profile.clone(), truth);
    let (mut steps, mut remarks, mut reports_doubt) = (0.0, Remarks::default(), true);
    let check_segments = |is_for_max: bool| {
        let is_cut_rightly = |cost: Affine| !is_for_max || cost.slope >= Rational::ZERO;
        match rule.has_segments() && !setting.affine_on_the_line().is_some_and(is_cut_rightly) {
            true => Err(crate::Error::Input(format!("{}: {SEGMENTS}", rule.name()))),
            false => Ok(()),
        }
    };
    let began = Instant::now();
    let is_late = |time: Option<Duration>| time.is_some_and(|time| began.elapsed() > time);
    let answer: Value = match topic {
        Topic::Outcomes => {
            reports_doubt = false;
            json!(judge.lottery(&profile)?.0.as_outcomes::<Rational>())
        }
        Topic::Lottery { is_for_max } => {
            let (lottery, is_rounded) = judge.lottery(&profile)?;
            check_segments(is_for_max)?;
            (remarks.rounded, reports_doubt) = (is_rounded, is_rounded);
            json!(Vec::from_iter(lottery.outcomes().map(|(open, chance)| (chance, open))))
        }
        Topic::Listing { observer } => {
            let (lottery, is_rounded) = judge.lottery(&profile)?;
            (remarks.rounded, reports_doubt) = (is_rounded, is_rounded);
            if rule.has_segments() {
                let rule = rule.in_mode(if is_rounded { Mode::Rounded } else { Mode::Listed });
                json!(Listing::new(rule.outcomes(k, &Reports::new(&profile, None), observer.as_ref())?))
            } else {
                json!(Listing::of(&lottery, observer.as_ref()))
            }
        }
        Topic::Cost { truth, report } => {
            reports_doubt = false;
            // The engine puts a joint deviation together from single costs, so each must pass the test of a new finding.
            let mode = if setting.by == By::One { Mode::Checked } else { Mode::Confirmed };
            json!(judge.cost_bounds(&case(truth)?, &report, mode)?)
        }
        Topic::Confirm { truth, report } => {
            reports_doubt = false;
            json!(judge.confirmed_costs(&case(truth)?, &report)?)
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
        Topic::Cases { order, objective, time } => {
            let order: Order = serde_json::from_value(order).map_err(garbled)?;
            let reading = judge.read(&order, &|| is_late(time))?;
            check_segments(objective == Some(Objective::Max))?;
            let needs_costs = rule.has_segments() && objective.is_none() && order.her.is_none();
            if needs_costs && setting.is_concave() {
                return Err(crate::Error::Input(format!("{}: {SEGMENTS}", rule.name())));
            }
            reports_doubt = !needs_costs;
            json!(if needs_costs { Reading::HasSegments } else { reading })
        }
        Topic::Prove { order, time } => {
            json!(judge.cover(&serde_json::from_value(order).map_err(garbled)?, &|| is_late(time))?)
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
        past_limit: rule.past_limit(),
        by_intervals: judge.has_enclosed.get(),
        readings: rule.readings().into_iter().collect(),
        leads: judge.leads.take().into_iter().map(|lead| lead.seated(seating.as_ref())).collect(),
        ..remarks
    };
    Ok(json!(Reply { answer, steps: rule.steps().max(steps), remarks }).to_string())
}
