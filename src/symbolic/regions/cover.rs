//! Covers all ways to place the locations with regions, and settles the function in each.

use super::Formal;
use super::cone::Cone;
use super::positivity::{Lowest, lowest};
use super::run::{Obstacle, RegionRun};
use crate::budget::Budget;
use crate::failure::{Failure, Result};
use crate::number::Rational;
use crate::number::exact::brief;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::rc::Rc;

/// Once the claim cannot be proved, this many further regions are searched for a refutation.
const REGIONS_AFTER_AN_OBSTACLE: usize = 300;

/// The claim that a function of distinct, ascending locations is never negative.
pub struct Claim<'a> {
    pub locations: usize,
    pub formal: &'a dyn Fn(&[Formal]) -> Result<Formal>,
    /// The same on fractions. Each region is checked against it.
    pub exact: &'a dyn Fn(&[Rational]) -> Result<Rational>,
    /// The steps that the latest of those took.
    pub work: &'a dyn Fn() -> f64,
    /// Says when the time is up.
    pub stop: &'a dyn Fn() -> bool,
}

/// How a claim ends.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Coverage {
    Proved {
        regions: usize,
    },
    /// The exact function is negative at these locations.
    Refuted(Vec<Rational>),
    /// The obstacle was met in the region of these locations.
    Undecided(Obstacle, Vec<Rational>),
}

/// Settles a claim within `cap` steps. An error of the function anywhere is an error here.
pub fn cover(claim: &Claim, cap: f64) -> Result<Coverage> {
    let budget = Rc::new(Budget::new(cap));
    // Most rules move along with the line, which saves a dimension.
    match cover_sides(claim, &[Ordering::Equal], &budget)? {
        Coverage::Undecided(Obstacle::Origin, _) => {
            cover_sides(claim, &[Ordering::Equal, Ordering::Greater, Ordering::Less], &budget)
        }
        coverage => Ok(coverage),
    }
}

/// Covers the places with the leftmost location on these sides of 0. One side stands for all three.
fn cover_sides(claim: &Claim, sides: &[Ordering], budget: &Rc<Budget<'static>>) -> Result<Coverage> {
    let mut cones = Vec::from_iter(sides.iter().map(|&side| Cone::whole(claim.locations, side)));
    let (mut regions, mut undecided, mut spare) = (0, None, 0..REGIONS_AFTER_AN_OBSTACLE);
    // Going deep first meets a loop that never stops cutting soon.
    while let Some(cone) = cones.pop().filter(|_| undecided.is_none() || spare.next().is_some()) {
        let run = Rc::new(RegionRun::new(cone, claim.locations, sides.len() > 1, budget.clone()));
        let coverage = if (claim.stop)() {
            Coverage::Undecided(Obstacle::Time, run.locations_at_sample())
        } else {
            settle(claim, &run, budget)?
        };
        match coverage {
            Coverage::Proved { .. } => regions += 1,
            Coverage::Refuted(_) | Coverage::Undecided(Obstacle::Origin, _) => return Ok(coverage),
            Coverage::Undecided(obstacle, _) if obstacle == Obstacle::Time || budget.is_spent() => {
                return Ok(undecided.unwrap_or(coverage));
            }
            Coverage::Undecided(..) => undecided = undecided.or(Some(coverage)),
        }
        cones.extend(run.cut_off.take());
    }
    debug_assert!(
        undecided.is_some() || (cones.is_empty() && !budget.is_spent()),
        "a proof leaves no region out"
    );
    Ok(undecided.unwrap_or(Coverage::Proved { regions }))
}

/// Runs the function, and settles it in the region that is left.
fn settle(claim: &Claim, run: &Rc<RegionRun>, budget: &Budget) -> Result<Coverage> {
    // The plain run comes first, because its errors name the profile.
    let first = run.locations_at_sample();
    let mut expected = (claim.exact)(&first)?;
    if expected < Rational::ZERO {
        return Ok(Coverage::Refuted(first));
    }
    budget.spend(2.0 * (claim.work)());
    let symbols = Vec::from_iter(run.locations().map(|location| Formal::of(run.clone(), location)));
    let (value, sample) = ((claim.formal)(&symbols), run.locations_at_sample());
    if sample != first {
        expected = (claim.exact)(&sample)?;
    }
    if budget.is_spent() {
        return Ok(Coverage::Undecided(Obstacle::Work, sample));
    }
    let near = || format!("with symbols for locations near {}", listed(&sample));
    let value = value.map_err(|error| error.at(near()))?;
    if value.at_sample() != expected {
        return Err(Failure::Check(crate::symbolic::TWO_COSTS.to_owned()).at(near()));
    }
    let numerator = value.numerator();
    run.check_origin(&numerator);
    if let Some(obstacle) = run.obstacle.get() {
        return Ok(Coverage::Undecided(obstacle, sample));
    }
    Ok(match lowest(&numerator, &run.cone.borrow(), budget) {
        _ if budget.is_spent() => Coverage::Undecided(Obstacle::Work, sample),
        Lowest::NeverNegative => Coverage::Proved { regions: 1 },
        Lowest::Unknown => Coverage::Undecided(Obstacle::Inequality, sample),
        Lowest::NegativeAt(point) => {
            let locations = run.locations_at(&point);
            if (claim.exact)(&locations)? >= Rational::ZERO {
                return Err(Failure::Check(crate::symbolic::TWO_COSTS.to_owned()).at(near()));
            }
            Coverage::Refuted(locations)
        }
    })
}

fn listed(locations: &[Rational]) -> String {
    Vec::from_iter(locations.iter().map(brief)).join(", ")
}
