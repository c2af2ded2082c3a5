//! A unit of a search whose goal is the gain.

use super::explore::{Found, explore};
use super::gain::{self, DEFAULT_SITES};
use super::given::as_the_job_asks;
use crate::backend::{Backend, GainClimb};
use crate::budget::Budget;
use crate::edit::gain::{Bounds, Gain};
use crate::failure::{Result, within_limits};
use crate::instance::{Finding, Instance};
use crate::number::Count;
use crate::strategy::{Halt, Strategy, Unit};
use rand::Rng;
use rand::seq::IndexedRandom;

/// The seconds that a hunt spends on raising a gain, and those that any other unit spends.
const HUNTING_GAIN: f64 = 1.0;
const RAISING_GAIN: f64 = 0.1;
/// A user's rule may be far slower than it says, and a unit that is stopped counts for nothing. So
/// exact walks reach their full budget only at this unit.
const FIRST_FULL_WALK: f64 = 12.0;

/// The family that a finding states if a climb has made it, whatever that started from.
const CLIMBED: &str = "gain climb";

/// The one lie with the largest gain that the unit reaches.
pub fn seek_gain(backend: &dyn Backend, unit: &mut Unit) -> Result<Option<Found>, Halt> {
    let (job, is_hunt) = (unit.job, unit.strategy == Strategy::Hunt);
    if let Some(given) = job.starts().choose(&mut unit.rng).filter(|_| is_hunt)
        && let Some(start) = as_the_job_asks(job, given)?
        && let Some(raised) = raise(backend, unit, Some(&start), false)?
    {
        return Ok(Some(counted(unit, (raised, "given"))));
    }
    if is_hunt
        && backend.climbs_gain()
        && let Some(raised) = raise(backend, unit, None, true)?
    {
        return Ok(Some(counted(unit, (raised, CLIMBED))));
    }
    let gain = |finding: &Finding| Gain::of(finding.costs());
    let found = explore(backend, unit)?.into_iter().max_by_key(|(finding, _)| gain(finding));
    let start = found.as_ref().map(|(finding, _)| finding);
    let raised = raise(backend, unit, start.map(Finding::instance), is_hunt && !backend.climbs_gain())?;
    let better = raised.filter(|raised| start.is_none_or(|start| gain(raised) > gain(start)));
    Ok(better.map(|better| counted(unit, (better, CLIMBED))).or(found))
}

/// Counts the end of a climb as one more case, and a violated one.
fn counted(unit: &mut Unit, found: Found) -> Found {
    unit.tally.cases += 1;
    unit.tally.violations += 1;
    found
}

/// Climbs towards a larger gain, and gives the lie that it reaches if that is within the job's bounds.
fn raise(
    backend: &dyn Backend,
    unit: &mut Unit,
    start: Option<&Instance>,
    tries_fresh_starts: bool,
) -> Result<Option<Finding>, Halt> {
    let (job, stopped) = (unit.job, unit.stop_signal());
    let own_sites = start.map_or(0, |start| start.case.others.sites().len()).max(DEFAULT_SITES);
    let most_drawn = job.agents.as_ref().map(|agents| Count::from(*agents.end()));
    let bounds = &Bounds {
        sites: job.sites_or(1..=own_sites),
        min_agents: job.agents.as_ref().map_or(0, |agents| *agents.start()),
        max_agents: most_drawn.into_iter().chain(job.max_agents.clone()).min(),
    };
    let request =
        GainClimb { start, tries_fresh_starts, anchored: job.anchored, bounds, seed: unit.rng.next_u64() };
    let seconds = if unit.strategy == Strategy::Hunt { HUNTING_GAIN } else { RAISING_GAIN };
    let share =
        if backend.climbs_gain() { 1.0 } else { ((unit.index + 1) as f64 / FIRST_FULL_WALK).min(1.0) };
    let raised = gain::raise(backend, &request, &Budget::of_seconds(seconds * share, &stopped))?;
    unit.go_on()?;
    let admitted = raised.filter(|raised| bounds.admit(&raised.instance.case));
    Ok(admitted.map(|raised| within_limits(Finding::expect(raised.instance))).transpose()?.flatten())
}
