//! The largest gain: by the back end's own climb where it has one, and otherwise by an exact walk.

use super::gain_walk::{Measured, measure, operations, walk};
use crate::backend::{self, Backend, GainClimb};
use crate::budget::Budget;
use crate::edit::gain::{Bounds, Gain};
use crate::failure::Result;
use crate::hunt::TapeTarget;
use crate::instance::Finding;
use crate::mechanism::Mechanism;
use crate::number::exact::to_float;
use crate::strategy::gain_ladder::{self, MIN_K, OTHER_SITES};
use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::cmp::Reverse;

/// The most sites, unless the user says otherwise. At k = 5 the gain is then within 2% of its limit.
pub const DEFAULT_SITES: usize = 64;
/// Without a climb of its own, a back end climbs on the rule's tapes, with this share on top of the budget.
const TAPE_SHARE: f64 = 0.5;
/// Then it tries this many ladders, on at most this share of the budget.
const LADDER_DRAWS: usize = 8;
const LADDER_SHARE: f64 = 0.3;
/// Such a ladder has at most this many agents, and its costs take at most about this many seconds.
const LADDER_AGENTS: f64 = 1e60;
const LADDER_SECONDS: f64 = 0.05;

/// The better of some lies: nearer to the bounds, and then with the larger gain. Ties go to the first.
pub fn best(bounds: &Bounds, lies: impl IntoIterator<Item = Measured>) -> Option<Measured> {
    lies.into_iter().min_by_key(|lie| (bounds.overshoot(&lie.instance.case), Reverse(lie.gain)))
}

/// The best lie that is reached, which is the start if none is better.
pub fn raise(backend: &dyn Backend, request: &GainClimb, budget: &Budget) -> Result<Option<Measured>> {
    // The start is measured free of charge.
    let start = request.start.map(|start| measure(start.clone(), &Budget::new(0.0))).transpose()?.flatten();
    if backend.climbs_gain() {
        let climbed = backend.climb_gain(request, budget).filter(|lie| request.bounds.admit(&lie.case));
        let climbed = climbed.map(|lie| measure(lie, budget)).transpose()?.flatten();
        return Ok(best(request.bounds, start.into_iter().chain(climbed)));
    }
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(request.seed);
    // The tapes cannot reach a tie or a jump, so the walk keeps all its budget, and its own start.
    let interrupted = || budget.is_interrupted();
    let seconds = TAPE_SHARE * budget.seconds_left();
    let climbed = on_tapes(backend.mechanism(), request, &Budget::of_seconds(seconds, &interrupted))?;
    let ladders =
        budget.lend(LADDER_SHARE, |budget| ladders(backend.mechanism(), request, &mut rng, budget))?;
    let start = best(request.bounds, start.into_iter().chain(ladders));
    let walked = start.map(|start| walk(backend, start, request.bounds, &mut rng, budget)).transpose()?;
    Ok(best(request.bounds, walked.into_iter().chain(climbed)))
}

/// The lie that a climb on the rule's tapes reaches, if it has tapes and that lie pays exactly.
fn on_tapes(mechanism: &Mechanism, request: &GainClimb, budget: &Budget) -> Result<Option<Measured>> {
    let Some(target) = TapeTarget::new(mechanism)?.filter(|_| !request.anchored) else { return Ok(None) };
    let climbed =
        target.climb_gain(request.start, request.tries_fresh_starts, request.bounds, request.seed, budget);
    match climbed.filter(|lie| request.bounds.admit(&lie.case) && lie.case.clone().checked().is_ok()) {
        Some(lie) if mechanism.tried(lie.is_confirmed())? == Some(true) => measure(lie, budget),
        _ => Ok(None),
    }
}

/// Some ladders that pay. They break rules that are near the gap product much as they break that.
fn ladders(
    mechanism: &Mechanism,
    request: &GainClimb,
    rng: &mut impl Rng,
    budget: &Budget,
) -> Result<Vec<Measured>> {
    let (k, bounds, mut paying) = (mechanism.k(), request.bounds, Vec::new());
    if !request.tries_fresh_starts || k < MIN_K {
        return Ok(paying);
    }
    let mut most = *bounds.sites.end();
    for _ in 0..LADDER_DRAWS {
        if most < k + OTHER_SITES || !budget.remains() {
            break;
        }
        let sites = rng.random_range(most * 2 / 3..=most).max(*bounds.sites.start());
        let ladder = gain_ladder::draw(
            rng,
            k,
            sites - OTHER_SITES,
            bounds.budget().min(LADDER_AGENTS),
            request.anchored,
        );
        let Some(lie) = ladder.exact(mechanism, 2, 2) else { continue };
        if operations(&lie)? as f64 > LADDER_SECONDS * Budget::OPERATIONS_A_SECOND {
            most = sites * 3 / 4;
        } else if bounds.admit(&lie.case) {
            paying.extend(measure(lie, budget)?);
        }
    }
    Ok(paying)
}

/// Why a gain is an alarm, if it breaks a bound that is proved for the mechanism.
pub fn alarm(mechanism: &Mechanism, gain: Gain) -> Option<String> {
    let bound = backend::of(mechanism).gain_bound().filter(|bound| gain.excess() > to_float(bound) - 1.0)?;
    Some(format!(
        "ALARM: this gain of {gain} under {mechanism} is above the bound of {bound} in docs/theory/gain.md; the \
         program or the theorem is wrong"
    ))
}

impl Finding {
    /// Says why the finding is an alarm, if its lie gains more than is proved possible.
    pub fn alarm(&self) -> Option<String> {
        alarm(&self.instance().case.mechanism, Gain::of(self.costs()))
    }
}
