//! Covers all ways to place the locations with regions, and settles the function in each.

use super::cone::Cone;
use super::formal::Formal;
use super::positivity::{Lowest, Ties, lowest};
use super::run::{Obstacle, RegionRun, Runs};
use crate::budget::Budget;
use crate::failure::{Failure, Result};
use crate::number::Rational;
use crate::number::exact::brief;
use serde::{Deserialize, Serialize};
use std::rc::Rc;

/// Once the claim cannot be proved, this many further regions are searched for a refutation.
const REGIONS_AFTER_AN_OBSTACLE: usize = 300;

/// The claim that a function of distinct, ascending locations is never negative.
pub struct Claim<'a> {
    /// All the ways to place them.
    pub cone: Cone,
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
    let budget = &Rc::new(Budget::new(cap));
    let (mut regions, mut undecided, mut spare) = (0, None, 0..REGIONS_AFTER_AN_OBSTACLE);
    for run in Runs::new(claim.cone.clone(), Ties::Told, budget) {
        if undecided.is_some() && spare.next().is_none() {
            break;
        }
        let coverage = if (claim.stop)() {
            Coverage::Undecided(Obstacle::Time, run.locations_at_sample())
        } else {
            settle(claim, &run, budget)?
        };
        match coverage {
            Coverage::Proved { .. } => regions += 1,
            Coverage::Refuted(_) => return Ok(coverage),
            Coverage::Undecided(obstacle, _) if obstacle == Obstacle::Time || budget.is_spent() => {
                return Ok(undecided.unwrap_or(coverage));
            }
            Coverage::Undecided(..) => undecided = undecided.or(Some(coverage)),
        }
    }
    debug_assert!(undecided.is_some() || !budget.is_spent(), "a proof leaves no region out");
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
    let value = (claim.formal)(&Formal::locations(run)).map(|value| (value.formula(), value));
    value.iter().for_each(|(formula, _)| run.fix_origin_for(formula));
    let sample = run.locations_at_sample();
    if sample != first {
        expected = (claim.exact)(&sample)?;
    }
    if budget.is_spent() {
        return Ok(Coverage::Undecided(Obstacle::Work, sample));
    }
    let (formula, value) = value.map_err(|error| error.at(near(&sample)))?;
    if value.at_sample() != expected {
        return Err(disagreement_near(&sample));
    }
    if let Some(obstacle) = run.obstacle.get() {
        return Ok(Coverage::Undecided(obstacle, sample));
    }
    Ok(match lowest(&formula, &run.region.borrow().cone, budget) {
        _ if budget.is_spent() => Coverage::Undecided(Obstacle::Work, sample),
        Lowest::NeverNegative(_) => Coverage::Proved { regions: 1 },
        Lowest::Unknown => Coverage::Undecided(Obstacle::Inequality, sample),
        Lowest::NegativeAt(point) => {
            let locations = run.locations_at(point);
            if (claim.exact)(&locations)? >= Rational::ZERO {
                return Err(disagreement_near(&sample));
            }
            Coverage::Refuted(locations)
        }
    })
}

/// The place of a fault in a run on symbols.
pub fn near(locations: &[Rational]) -> String {
    format!("with symbols for locations near {}", Vec::from_iter(locations.iter().map(brief)).join(", "))
}

/// The failure when symbols and fractions give different answers near these locations.
pub fn disagreement_near(locations: &[Rational]) -> Failure {
    Failure::Check(crate::symbolic::TWO_COSTS.to_owned()).at(near(locations))
}
