//! The one search path: a back end explores, and its candidates become findings here.

use super::given::{CROWD_BITS, try_profiles};
use crate::backend::{self, Ask, Backend, Verdict};
use crate::edit::order::{Goal, Minimise, Order};
use crate::edit::{lift, resize, smaller::Editor};
use crate::failure::{Failure, Result, within_limits};
use crate::instance::{Case, Finding};
use crate::mechanism::setting::By;
use crate::strategy::{Candidate, FINDINGS_PER_UNIT, Halt, Strategy, Unit};

/// Exact checks that are spent on polishing a finding.
const EDITS: usize = 300;

/// A finding, with the family of profiles that it came from.
pub(super) type Found = (Finding, &'static str);

/// Has the back end draw the unit's cases, and follows the candidates that it leaves.
pub(super) fn explore(backend: &dyn Backend, unit: &mut Unit) -> Result<Vec<Found>, Halt> {
    let job = unit.job;
    if !try_profiles(backend, unit)? {
        // Only the standard setting has kernels and tapes to hunt with, and named agents have no drafts.
        let (setting, is_named) = (job.mechanism.setting(), job.mechanism.arguments().named);
        if unit.strategy == Strategy::Hunt && !setting.is_standard() && setting.by == By::One && !is_named {
            backend::anneal(unit)?;
        } else {
            backend.explore(unit)?;
        }
    }
    let mut findings = Vec::new();
    for candidate in std::mem::take(&mut unit.candidates) {
        unit.go_on()?;
        let fits = |case: &Case| job.max_agents.as_ref().is_none_or(|most| case.agents() <= *most);
        let has_room = findings.len() < if candidate.is_spare { 1 } else { FINDINGS_PER_UNIT };
        let is_wanted = has_room && (fits(&candidate.case) || candidate.is_polished);
        let followed =
            if is_wanted { within_limits(follow(backend, unit, &candidate)) } else { Ok(Some(None)) };
        let followed = followed.map_err(|error| match error {
            Failure::Check(reason) => Halt::Disagreement(Box::new(candidate.case.clone()), reason),
            other => other.into(),
        })?;
        if !candidate.is_counted {
            unit.tally.cases += 1;
            *match followed {
                Some(Some(_)) => &mut unit.tally.violations,
                Some(None) => &mut unit.tally.sampled,
                None => &mut unit.tally.undecided,
            } += 1;
        }
        match followed {
            Some(Some(finding)) if fits(&finding.instance().case) => {
                findings.push((finding, candidate.family))
            }
            // Lifting may need more agents than the job has, which is no limit on size.
            Some(None) if is_wanted && candidate.is_counted && job.agents.is_none() => {
                unit.oversized = Some(candidate.case)
            }
            None => unit.oversized = Some(candidate.case),
            _ => {}
        }
    }
    Ok(findings)
}

/// The finding that a candidate gives, for the mechanism itself unless the job asks for an anchor.
fn follow(backend: &dyn Backend, unit: &Unit, candidate: &Candidate) -> Result<Option<Finding>> {
    let (mut case, mut heavy) = (candidate.case.clone(), candidate.heavy.clone());
    let report = match &candidate.report {
        Some(report) => report.clone(),
        None => match backend.settle(&case, Ask::rough(unit.simd))?.verdict {
            Verdict::Pays(report) => report,
            Verdict::Cleared(_) => {
                return Err(Failure::Check("a violation was not found again on its exact profile".into()));
            }
            Verdict::Undecided | Verdict::Sampled => return Ok(None),
        },
    };
    if !unit.job.anchored {
        heavy.extend(case.anchor.take());
    }
    let mut instance = case.reporting(report);
    if !heavy.is_empty() || !candidate.is_counted {
        let Some(crowded) = lift::crowd(&instance, &heavy, CROWD_BITS)? else { return Ok(None) };
        instance = crowded;
    }
    if let Some(agents) = unit.job.agents_in_place_of(&instance.case.agents()) {
        let Some(resized) = resize::to_agents(&instance, agents)? else { return Ok(None) };
        instance = resized;
    }
    // Taking agents away lowers the gain, so a search for that does it only to get under its limit.
    let is_too_large = unit.job.max_agents.as_ref().is_some_and(|most| instance.case.agents() > *most);
    if candidate.is_polished && (unit.job.goal == Goal::Agents || is_too_large) {
        let min_agents = unit.job.agents.as_ref().map_or(0, |agents| *agents.start());
        let (order, mut checks) =
            (Order { min_agents, ..Order::new(Minimise::Agents, usize::MAX) }, 0..EDITS);
        instance = Editor::edit(instance, order, &mut || checks.next().is_some())?;
    }
    Finding::expect(instance).map(Some)
}
