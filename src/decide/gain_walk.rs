//! Raises the gain of a lie under any mechanism, by a walk in exact arithmetic that never goes down.
//!
//! It asks only for costs, and now and then for the best report. Ties between locations are kept
//! exactly, since many rules are manipulable only at one.

use crate::backend::Backend;
use crate::budget::Budget;
use crate::edit::gain::{Bounds, Gain};
use crate::edit::nudge::nudge;
use crate::edit::order::{Minimise, Order};
use crate::edit::smaller::Editor;
use crate::failure::{Result, if_exact};
use crate::hunt::steps_of_a_run;
use crate::instance::{Case, Instance};
use crate::mechanism::evaluator::Agents;
use crate::model::Grid;
use crate::number::Count;
use crate::number::exact::bits;
use dashu_base::BitTest;
use rand::{Rng, RngExt};

/// Evaluators estimate in nanoseconds, and a walk is charged in operations, as a climb is.
const OPERATIONS_A_NANOSECOND: f64 = Budget::OPERATIONS_A_SECOND / 1e9;
/// No evaluation is charged less than this many nanoseconds, since making its profile takes time too.
const MIN_NANOSECONDS: f64 = 2e5;
/// An estimate from traces is cut off here, far past any budget.
const MAX_NANOSECONDS: f64 = 1e12;
/// A rule that has a limit on agents is taken to list them, at this many nanoseconds each.
const NANOSECONDS_PER_AGENT: f64 = 5e3;
/// A move to a larger profile must add this share to what the gain has beyond 1, and the last edits
/// may lose as much.
const NOTICEABLE: f64 = 1e-4;
/// The walk ends after this many moves in a row, for each site, fail to add that share.
const PATIENCE: usize = 100;
/// A gain may grow without end, so a location and a count together stop growing at this many bits,
/// or at what the start has.
const MAX_BITS: usize = 200;
/// One move in this many asks for the best report, which takes about as long as all the others.
const MOVES_PER_SETTLING: u32 = 200;
/// This share of the budget goes to the walk, and the rest to making its result simple.
const WALKING: f64 = 0.85;

/// A lie that pays.
#[derive(Clone)]
pub struct Measured {
    pub instance: Instance,
    pub gain: Gain,
}

fn length(Instance { case, report }: &Instance) -> usize {
    Grid::new(&case.others, &case.truth, &[report]).bits()
}

/// Roughly the operations that both costs of an instance take.
pub fn operations(instance: &Instance) -> Result<usize> {
    let mechanism = &instance.case.mechanism;
    let words = 1.0 + length(instance) as f64 / 64.0;
    let mut cost = mechanism.evaluator().effort(mechanism.k(), instance.case.others.sites().len() + 1);
    // A hosted rule's own estimate is a guess, and its traces show how its work really grows.
    if mechanism.hosted().is_some() {
        cost = cost.max(steps_of_a_run(&instance.case)?.min(MAX_NANOSECONDS));
    }
    let listed = if mechanism.traits().agents != Agents::Any {
        instance.case.agents().to_f64().value().min(1e9)
    } else {
        0.0
    };
    let nanoseconds = (2.0 * (cost * words + listed * NANOSECONDS_PER_AGENT)).max(MIN_NANOSECONDS);
    Ok((nanoseconds * OPERATIONS_A_NANOSECOND) as usize)
}

/// Computes the gain exactly, and gives `None` if the lie does not pay.
pub fn measure(instance: Instance, budget: &Budget) -> Result<Option<Measured>> {
    budget.compute(operations(&instance)?);
    // The mechanism may refuse the profile before it runs. That is no fault.
    let Ok(case) = instance.case.clone().checked() else { return Ok(None) };
    let Some(Some(costs)) = case.mechanism.tried(if_exact(instance.both_costs()))? else { return Ok(None) };
    // Reducing a long fraction takes time that is quadratic in its words.
    budget.compute(((bits(costs.truthful.numerator()) + costs.truthful.denominator().bit_len()) / 64).pow(2));
    Ok(costs.profitable().then(|| Measured { gain: Gain::of(&costs), instance }))
}

/// Walks from `start`, never further outside the bounds than it is, and gives where it ends.
pub fn walk(
    backend: &dyn Backend,
    start: Measured,
    bounds: &Bounds,
    rng: &mut impl Rng,
    budget: &Budget,
) -> Result<Measured> {
    let best = budget.lend(WALKING, |budget| ascend(backend, start, bounds, rng, budget))?;
    simplified(best, bounds, budget)
}

fn ascend(
    backend: &dyn Backend,
    mut best: Measured,
    bounds: &Bounds,
    rng: &mut impl Rng,
    budget: &Budget,
) -> Result<Measured> {
    let size = |case: &Case| -> (usize, Count) { (case.others.sites().len(), case.agents()) };
    let (max_bits, mut idle) = (length(&best.instance).max(MAX_BITS), 0);
    while budget.remains() && !best.gain.is_unbounded() && idle < PATIENCE * (size(&best.instance.case).0 + 2)
    {
        idle += 1;
        let next = if rng.random_ratio(1, MOVES_PER_SETTLING) {
            let operations = operations(&best.instance)? * MOVES_PER_SETTLING as usize / 4;
            budget.compute(operations);
            let lie =
                backend.paying_lie(best.instance.case.clone(), operations as f64 / OPERATIONS_A_NANOSECOND);
            best.instance.case.mechanism.tried(lie)?.flatten()
        } else {
            let once = nudge(&best.instance, rng);
            if rng.random_ratio(1, 3) { once.and_then(|once| nudge(&once, rng)) } else { once }
        };
        let outside = bounds.overshoot(&best.instance.case);
        let next = next.filter(|next| bounds.overshoot(&next.case) <= outside && length(next) <= max_bits);
        let Some(next) = next.map(|next| measure(next, budget)).transpose()?.flatten() else { continue };
        let is_clearly_better = next.gain.excess() > best.gain.excess() * (1.0 + NOTICEABLE);
        let is_no_worse = next.gain >= best.gain && size(&next.instance.case) <= size(&best.instance.case);
        if is_clearly_better || bounds.overshoot(&next.instance.case) < outside {
            (best, idle) = (next, 0);
        } else if is_no_worse {
            best = next;
        }
    }
    Ok(best)
}

/// Takes away the agents, sites and digits that add next to nothing to the gain.
fn simplified(best: Measured, bounds: &Bounds, budget: &Budget) -> Result<Measured> {
    let (outside, cost) = (bounds.overshoot(&best.instance.case), operations(&best.instance)?);
    let keeps_the_gain = |instance: &Instance| {
        let enough = |costs| Gain::of(&costs).excess() > best.gain.excess() * (1.0 - NOTICEABLE);
        Ok(bounds.overshoot(&instance.case) <= outside
            && if_exact(instance.both_costs())?.is_some_and(enough))
    };
    let mut go_on = || {
        budget.compute(cost / 2);
        budget.remains()
    };
    let order = Order::new(Minimise::Agents, usize::MAX);
    let edited = Editor::edit_keeping(best.instance.clone(), order, &keeps_the_gain, &mut go_on)?;
    Ok(measure(edited, budget)?.unwrap_or(best))
}
