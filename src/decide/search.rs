//! The one search path: a back end explores, and its candidates become findings here.

use super::gain_search::seek_gain;
use crate::backend::{self, Ask, Backend, Verdict};
use crate::edit::order::{Goal, Minimise, Order};
use crate::edit::{lift, resize, smaller::Editor};
use crate::failure::{Failure, Result, within_limits};
use crate::instance::{Case, Finding, Origin};
use crate::mechanism::hosted::remarks::Remarks;
use crate::number::Count;
use crate::number::lanes::SimdLevel;
use crate::strategy::{Candidate, Closest, FINDINGS_PER_UNIT, Halt, Job, Strategy, Unit};
use crate::tiers::Tally;
use std::sync::atomic::AtomicBool;

/// The leading bits of an added crowd that are bisected. `shrink` is the tool for more.
pub(super) const CROWD_BITS: usize = 4;
/// Exact checks that are spent on polishing a finding.
const EDITS: usize = 300;

/// What a finished unit of a search hands back.
#[derive(Clone, Debug, Default)]
pub struct UnitFindings {
    pub tally: Tally,
    pub findings: Vec<Finding>,
    /// A case that met a limit before it could become a finding.
    pub oversized: Option<Case>,
    pub closest: Option<Closest>,
    pub peak_rho: Option<f64>,
    pub remarks: Remarks,
}

/// Refuses settings that contradict each other, and names the one to blame.
pub fn check_job(job: &Job) -> Result<(), (&'static str, Failure)> {
    let (mechanism, k) = (&job.mechanism, job.mechanism.k());
    let refuse = |key, cause: String| Err((key, Failure::Input(cause)));
    if job.anchored && !mechanism.traits().takes_anchor {
        return refuse("anchored", format!("{mechanism} has no anchor"));
    }
    if let Some(sites) = &job.sites {
        if mechanism.has_fixed_agents() && !sites.contains(&k) {
            return refuse("sites", format!("{mechanism} is defined only for k others"));
        }
        mechanism.evaluator().check_searchable(k, sites.start() + 1).map_err(|error| ("sites", error))?;
    }
    if let Some((agents, sites)) = job.agents.as_ref().zip(job.sites.as_ref())
        && sites.start() >= agents.end()
    {
        return refuse(
            "sites",
            format!("{} other agents cannot stand at {} sites", agents.end() - 1, sites.start()),
        );
    }
    if let Some((agents, most)) = job.agents.as_ref().zip(job.max_agents.as_ref())
        && Count::from(*agents.start()) > *most
    {
        return refuse(
            "max-agents",
            format!("every profile has more, since the agents are at least {}", agents.start()),
        );
    }
    if !job.from.is_empty() && job.goal == Goal::Agents && !backend::of(mechanism).starts_from_findings() {
        return refuse("from", format!("hunts for {mechanism} do not start from findings; try shrink"));
    }
    if !job.from.is_empty() && !matches!(job.strategy, Strategy::Hunt | Strategy::All) {
        return refuse("from", "only the strategies hunt and all start from findings".to_owned());
    }
    if let Some(other) = job.from.iter().find(|start| start.case.mechanism.to_json() != mechanism.to_json()) {
        return refuse("from", format!("a hunt for {mechanism} cannot start from {}", other.case.mechanism));
    }
    Ok(())
}

/// Runs unit `index` of `job`, unless `stop` is raised first.
pub fn run_unit(job: &Job, index: u64, simd: SimdLevel, stop: &AtomicBool) -> Result<UnitFindings, Halt> {
    if job.mechanism.hosted().is_none() {
        return run_as_given(job, index, simd, stop);
    }
    let (found, remarks) = job.mechanism.remarking(|mechanism| {
        run_as_given(&Job { mechanism: mechanism.clone(), ..job.clone() }, index, simd, stop)
    });
    Ok(UnitFindings { remarks, ..found? })
}

fn run_as_given(job: &Job, index: u64, simd: SimdLevel, stop: &AtomicBool) -> Result<UnitFindings, Halt> {
    let (backend, mut unit) = (backend::of(&job.mechanism), Unit::new(job, index, simd, stop));
    let findings = match job.goal {
        Goal::Agents => explore(&*backend, &mut unit)?,
        Goal::Gain => Vec::from_iter(seek_gain(&*backend, &mut unit)?),
    };
    let with_origin = |(finding, family): Found| {
        finding.with_origin(Origin {
            seed: Some(job.seed),
            unit: Some(index),
            revision: Some(backend.revision()),
            strategy: Some(unit.strategy.name().to_owned()),
            family: Some(family.to_owned()),
        })
    };
    let findings = findings.into_iter().map(with_origin).collect();
    let Unit { tally, oversized, closest, peak_rho, .. } = unit;
    Ok(UnitFindings { tally, findings, oversized, closest, peak_rho, remarks: Remarks::default() })
}

/// A finding, with the family of profiles that it came from.
pub(super) type Found = (Finding, &'static str);

/// Has the back end draw the unit's cases, and follows the candidates that it leaves.
pub(super) fn explore(backend: &dyn Backend, unit: &mut Unit) -> Result<Vec<Found>, Halt> {
    let job = unit.job;
    backend.explore(unit)?;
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
