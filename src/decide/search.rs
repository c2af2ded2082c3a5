//! The units of a search, and the check of its job.

use super::explore::{Found, explore};
use super::from_the_line::{borrows_the_line, from_the_line};
use super::gain_search::seek_gain;
use crate::backend;
use crate::edit::order::Goal;
use crate::failure::{Failure, Result};
use crate::instance::{Case, Finding, Origin};
use crate::mechanism::hosted::remarks::Remarks;
use crate::mechanism::setting::By;
use crate::number::Count;
use crate::number::lanes::SimdLevel;
use crate::strategy::{Closest, Halt, Job, Strategy, Unit};
use crate::tiers::Tally;
use std::sync::atomic::AtomicBool;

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
    if job.goal == Goal::Gain && (mechanism.setting().by != By::One || mechanism.setting().is_concave()) {
        return refuse("goal", "a gain is raised only for one liar and one cost".to_owned());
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
    if !job.from.is_empty() && !matches!(job.strategy, Strategy::Hunt | Strategy::All) {
        return refuse("from", "only the strategies hunt and all start from findings".to_owned());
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
        Goal::Agents if borrows_the_line(&unit) => from_the_line(&mut unit)?,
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
    debug_assert_eq!(tally.ended(), tally.cases, "each case ends in one way");
    Ok(UnitFindings { tally, findings, oversized, closest, peak_rho, remarks: Remarks::default() })
}
