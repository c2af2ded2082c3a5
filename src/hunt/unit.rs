//! A hunt unit.

use super::hunter::{Hunter, LOST};
use super::objective::Aim;
use super::tracer::{MAX_TRACING_STEPS, Tracer};
use super::{crowds, growth};
use crate::budget::Budget;
use crate::climb::Shape;
use crate::failure::Result;
use crate::number::exact::to_float;
use crate::strategy::{Candidate, Halt, Unit};
use crate::trace::{Counts, Standpoint};
use rand::seq::IndexedRandom;

/// A unit starts afresh until it has taken this many steps, of about a nanosecond.
const USUAL_STEPS: f64 = 3e8;
/// While a hunt is coming nearer to a lie it may take longer: this many seconds in the first unit, more by
/// this factor in each next one, and never more than the last figure. So a short search still finishes its units.
const FIRST_SECONDS: f64 = 1.0;
const GROWTH: f64 = 1.25;
const MAX_SECONDS: f64 = 60.0;
/// A finding is polished by some hundreds of exact costs only if a trace of it took fewer steps than this.
pub const POLISHING_STEPS: f64 = 1e6;
/// Her true location is one of these, for a rule that can tell.
const ORIGINS: [f64; 8] = [0.0, 0.0, 0.0, 0.5, 1.0, -1.0, 10.0, -1000.0];

const FAMILY: &str = "tape climb";
const GIVEN: &str = "given";

/// Hunts on the rule's tapes, and leaves a lie that it has confirmed as a candidate. Says whether the unit's
/// time was well spent. If not, the tape does not suit the rule, and the caller should search in its own way.
pub fn run(unit: &mut Unit) -> Result<bool, Halt> {
    let (job, stopped) = (unit.job, unit.stop_signal());
    let tracer = if job.anchored { None } else { Tracer::new(&job.mechanism)? };
    let Some(mut tracer) = tracer else { return Ok(false) };
    let seconds = (FIRST_SECONDS * libm::pow(GROWTH, unit.index as f64)).min(MAX_SECONDS);
    tracer.max_steps = MAX_TRACING_STEPS.min(seconds * 1e9 / 2.0);
    let budget = Budget::of_seconds(seconds, &stopped);
    let (layout, standpoint) =
        (tracer.layout(&vec![1.0; job.mechanism.k() + 1]), Standpoint { left: 0, is_a_site: true });
    let feels_origin = tracer.tape(layout, standpoint, &budget)?.is_some_and(|tape| tape.feels_origin);
    let mut hunter = Hunter::new(unit, tracer);

    climb_given(&mut hunter, &budget)?;
    let family = if hunter.found.is_some() { GIVEN } else { FAMILY };
    let mut aims = [Aim::Joining, Aim::Leaning];
    aims.rotate_left(usize::from(hunter.unit.index % 2 == 1));
    while hunter.goes_on(&budget) && budget.spent() < USUAL_STEPS {
        budget.spend(USUAL_STEPS / 100.0);
        if feels_origin {
            hunter.origin = *ORIGINS.choose(&mut hunter.unit.rng).unwrap_or(&0.0);
        }
        match hunter.tracer.counts {
            Counts::Free => aims.into_iter().try_for_each(|aim| {
                growth::grow(&mut hunter, aim, budget.spent() + USUAL_STEPS / 2.0, &budget)
            })?,
            Counts::Fixed | Counts::Listed => crowds::grow(&mut hunter, USUAL_STEPS, &budget)?,
        }
        if !hunter.has_helped {
            break;
        }
    }
    hunter.unit.go_on()?;
    let is_suited = hunter.has_helped && !hunter.has_met_guards && hunter.false_alarms == 0;
    let Some((lie, steps)) = hunter.found else { return Ok(is_suited) };
    let is_polished = steps < POLISHING_STEPS;
    unit.candidates.push(Candidate { is_polished, ..Candidate::new(lie.case, Some(lie.report), family) });
    Ok(true)
}

/// Climbs from one of the user's own findings, which may be of another mechanism.
fn climb_given(hunter: &mut Hunter, budget: &Budget) -> Result<()> {
    let Some(&given) = hunter.unit.job.starts().choose(&mut hunter.unit.rng) else { return Ok(()) };
    let shape = Shape::with_report(given, Shape::log_reach(hunter.k() + 1));
    hunter.origin = to_float(&given.case.truth);
    hunter.try_start(shape, Aim::Leaning, LOST, budget)?;
    hunter.origin = 0.0;
    Ok(())
}
