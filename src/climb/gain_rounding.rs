//! From a shape with whole counts to an exact instance in few digits.

use super::gain::GainClimber;
use super::rounding::in_digits;
use super::shape::{Shape, Step};
use crate::edit::gain::Bounds;
use crate::instance::Instance;
use crate::mechanism::Mechanism;
use crate::number::Count;

/// Each of the three roundings may cost this share of what the gain has beyond 1.
const LOSS: f64 = 2e-4;
/// Floats hold no more decimal digits than this.
const MAX_DIGITS: usize = 15;
/// No gap is shorter than the longest by more powers of ten than this.
const MAX_PLACES: usize = 290;

/// Counts the others' locations, where gaps of 0 may have joined some.
fn distinct_sites(shape: &Shape) -> usize {
    let at_one_distance = shape.steps.chunk_by(|_, next| next.gap == 0.0);
    let sides =
        |steps: &[Step]| (0..2).filter(|&side| steps.iter().any(|step| step.counts[side] > 0.0)).count();
    usize::from(shape.crowd > 0.0) + at_one_distance.map(sides).sum::<usize>()
}

impl GainClimber<'_> {
    /// The shape with locations that are whole numbers, as short as the gain allows.
    pub fn in_few_digits(
        &self,
        mechanism: &Mechanism,
        mut shape: Shape,
        bounds: &Bounds,
    ) -> Option<Instance> {
        let mut gain = self.target.gain(&shape);
        // Applies the first of some changes that keeps nearly all of the gain, and gives its number.
        let mut coarsest = |numbers: &mut dyn Iterator<Item = usize>, change: &dyn Fn(&mut Shape, usize)| {
            let enough = gain.at(&shape) * (1.0 - LOSS);
            for number in numbers {
                let mut changed = shape.clone();
                change(&mut changed, number);
                if gain.at(&changed) >= enough && distinct_sites(&changed) >= *bounds.sites.start() {
                    shape = changed;
                    return Some(number);
                }
            }
            None
        };
        let rounded_counts = |shape: &mut Shape, digits| {
            shape.counts_mut().for_each(|count| *count = in_digits(*count, digits))
        };
        // Short counts stay as they are, so that they still add up to the total.
        let count_digits = coarsest(&mut (3..=MAX_DIGITS), &rounded_counts)?;
        let rounded_gaps = |shape: &mut Shape, digits| {
            let longest = shape.gaps().fold(0.0, f64::max);
            shape.steps.iter_mut().for_each(|step| step.gap = in_digits(step.gap / longest, digits));
        };
        let gap_digits = coarsest(&mut (1..=MAX_DIGITS), &rounded_gaps)?;
        // Gaps may close on a grid, which ties sites that the climb has left a hair apart.
        let on_grid = |shape: &mut Shape, places: usize| {
            let scale = libm::exp10(places as f64);
            shape.steps.iter_mut().for_each(|step| step.gap = (step.gap * scale).round() / scale);
        };
        let places = coarsest(&mut (0..=MAX_PLACES), &on_grid)?;

        let Instance { case, report } = shape.exact(mechanism, gap_digits, count_digits)?;
        let scale = Count::from(10u8).pow(places);
        let mut case = case.moved(|at| at * &scale);
        // Given an anchor, the other agents at her site have only filled up the total.
        if let Some(anchor) = &case.anchor {
            case.others = case.others.with_count(anchor, Count::ONE);
        }
        // Rounding may have left the total a little outside the bounds, and the heaviest site mends that.
        let (heaviest, agents) = (case.others.sites().iter().max_by_key(|site| &site.count)?, case.agents());
        let (rest, wanted) = (&agents - &heaviest.count, bounds.nearest_agents(&agents));
        case.others = case.others.with_count(&heaviest.at, (wanted > rest).then(|| wanted - rest)?);
        Some(case.reporting(report * scale))
    }
}
