//! Runs a rule on symbols in one order: to read its cases, or else to settle the order without them.

use super::cases::{Entry, Flat, TableCase};
use super::merge::merged;
use super::order::Order;
use crate::budget::Budget;
use crate::failure::Result;
use crate::mechanism::{Mechanism, lottery_of};
use crate::model::Space;
use crate::number::{Integer, Rational, Scalar};
use crate::symbolic::Ring;
use crate::symbolic::regions::{
    Claim, Cone, Coverage, Formal, Multivariate, Obstacle, Region, RegionRun, Runs, Ties, cover,
    disagreement_near, near,
};
use serde::{Deserialize, Serialize};
use std::cell::Cell;
use std::rc::Rc;

/// The most steps, of about a nanosecond, for one order.
pub const CAP: f64 = 3e10;

/// How the reading of one order ends.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Reading {
    Cases(Vec<TableCase>),
    /// The obstacle was met near these locations.
    Undecided(Obstacle, Vec<Rational>),
    /// A facility is uniform on a segment, which no lottery over points can show.
    HasSegments,
}

/// What the rule does on fractions: her cost if the order has a liar, and otherwise the lottery.
pub fn entry_at(mechanism: &Mechanism, order: &Order, locations: &[Rational]) -> Result<Entry<Rational>> {
    if order.her.is_some() {
        let instance = order.instance(mechanism, locations);
        return instance.case.cost_of(&instance.report).map(Entry::Cost);
    }
    Ok(Entry::Lottery(
        mechanism.evaluator().lottery(mechanism.k(), &order.profile(locations), None)?.as_outcomes(),
    ))
}

fn formal_entry(mechanism: &Mechanism, order: &Order, run: &Rc<RegionRun>) -> Result<Entry<Formal>> {
    let (evaluator, k, locations) = (mechanism.evaluator(), mechanism.k(), Formal::locations(run));
    if order.her.is_some() {
        let [truth, report] = order.hers(&locations);
        return evaluator.formal_cost(k, &order.reports(&locations), truth, report).map(Entry::Cost);
    }
    evaluator.formal_lottery(k, &order.reports(&locations)).map(Entry::Lottery)
}

/// Runs the rule in a region, and gives its case. It must agree with a run on fractions.
fn read_region(
    mechanism: &Mechanism,
    order: &Order,
    run: &Rc<RegionRun>,
    budget: &Budget,
) -> Result<Option<TableCase>> {
    // The plain run comes first, because its errors name the profile.
    let first = run.locations_at_sample();
    let mut expected = entry_at(mechanism, order, &first)?;
    budget.spend(2.0 * mechanism.evaluator().effort(mechanism.k(), order.sites));
    let (entry, sample) = (formal_entry(mechanism, order, run), run.locations_at_sample());
    if sample != first {
        expected = entry_at(mechanism, order, &sample)?;
    }
    if budget.is_spent() {
        return Ok(None);
    }
    let entry = entry.map_err(|error| error.at(near(&sample)))?;
    let at_sample = match entry.map(Formal::at_sample) {
        Entry::Lottery(outcomes) => Entry::Lottery(lottery_of(outcomes).as_outcomes()),
        cost => cost,
    };
    if at_sample != expected {
        return Err(disagreement_near(&sample));
    } else if run.obstacle.get().is_some() {
        return Ok(None);
    }
    let Region { cone, conditions } = run.region.borrow().clone();
    let entry = entry.map(|number| number.cancelled().formula()).tidied(&Flat::of(&cone, budget), budget);
    Ok((!budget.is_spent()).then_some(TableCase { conditions, entry }))
}

/// The planes at which the leftmost and the rightmost of some sites reach the ends of a space.
fn ends(space: &Space, sites: usize) -> Vec<Multivariate> {
    let Some((low, length)) = space.extent() else { return Vec::new() };
    let reaching = |(site, end): (usize, Rational)| {
        Multivariate::location(site).combined(
            end.denominator().as_ibig(),
            &Multivariate::constant(Integer::ONE),
            &-end.numerator(),
        )
    };
    [(0, low.clone()), (sites - 1, low + length)].map(reaching).into()
}

/// Reads the cases of an order, in this thread.
pub fn read(mechanism: &Mechanism, order: &Order, stop: &dyn Fn() -> bool) -> Result<Reading> {
    let (space, budget) = (&mechanism.setting().space, Rc::new(Budget::new(CAP)));
    let (whole, mut cases) = (Cone::whole(order.sites, space), Vec::new());
    for run in Runs::new(whole.clone(), Ties::Told, &budget) {
        if stop() {
            return Ok(Reading::Undecided(Obstacle::Time, run.locations_at_sample()));
        }
        match read_region(mechanism, order, &run, &budget)? {
            Some(case) => cases.push(case),
            None => {
                return Ok(Reading::Undecided(
                    run.obstacle.get().unwrap_or(Obstacle::Work),
                    run.locations_at_sample(),
                ));
            }
        }
    }
    let fewer = (cases.len() > 1)
        .then(|| merged(&cases, &whole, &ends(space, order.sites), &Budget::new(CAP)))
        .flatten();
    let is_checkable = |case: &TableCase| {
        case.region(&whole, &budget).is_some_and(|cone| case.entry.is_checkable_in(&cone, &budget))
    };
    let mut choices = fewer.filter(|fewer| fewer.len() < cases.len()).into_iter().chain([cases]);
    Ok(match choices.find(|cases| cases.iter().all(is_checkable) && !budget.is_spent()) {
        Some(cases) => Reading::Cases(cases),
        None => Reading::Undecided(Obstacle::Curve, whole.locations_inside()),
    })
}

/// Settles an order with a liar by running the rule for her truth and her lie together, in this thread. That gives
/// no certificate, but it goes on seeking a lie where the cases cannot be read.
pub fn settle_directly(mechanism: &Mechanism, order: &Order, stop: &dyn Fn() -> bool) -> Result<Coverage> {
    // She may have several ways to deviate, and more in one region than in another. Each is a claim of its own.
    let (evaluator, k, ways) = (mechanism.evaluator(), mechanism.k(), Cell::new(1));
    let (mut way, mut total, mut undecided) = (0, 0, None);
    while way < ways.get() {
        let exact = |locations: &[Rational]| {
            let instance = order.instance(mechanism, locations);
            Ok(pick(evaluator.losses(instance.case.situation(), &instance.report)?, way, &ways))
        };
        let formal = |locations: &[Formal]| {
            let [truth, report] = order.hers(locations);
            Ok(pick(evaluator.formal_losses(k, &order.reports(locations), truth, report)?, way, &ways))
        };
        let (cone, work) =
            (Cone::whole(order.sites, &mechanism.setting().space), || 2.0 * evaluator.effort(k, order.sites));
        match cover(&Claim { cone, formal: &formal, exact: &exact, work: &work, stop }, CAP)? {
            Coverage::Proved { regions } => total += regions,
            refuted @ Coverage::Refuted(_) => return Ok(refuted),
            open @ Coverage::Undecided(..) => undecided = undecided.or(Some(open)),
        }
        way += 1;
    }
    Ok(undecided.unwrap_or(Coverage::Proved { regions: total }))
}

/// The loss by one `way` to deviate, which is 0 where there are fewer. It raises `ways` to their number.
fn pick<N: Scalar>(losses: Vec<N>, way: usize, ways: &Cell<usize>) -> N {
    ways.set(ways.get().max(losses.len()));
    losses.into_iter().nth(way).unwrap_or_else(|| N::whole(0))
}
