//! From a shape that pays in floats to one in whole numbers, with few agents and few digits.

use super::agents::{AgentsClimber, FEW};
use super::landscape::Landscape;
use super::shape::Shape;
use super::variables::Freedom;
use crate::budget::Budget;

/// Floats are believed from this surplus on.
const SURE: f64 = 1e-12;

fn span(shape: &Shape) -> f64 {
    shape.gaps().sum()
}

/// The shape on the coarsest grid on which the surplus stays above [`SURE`]. Gaps may close on it.
fn coarsest(surplus: &mut Landscape, shape: &Shape, ratio: f64) -> Option<Shape> {
    let span = span(shape);
    let units = std::iter::successors(Some(span / 4.0), |unit| Some(unit / ratio))
        .take_while(|&unit| unit > span * 1e-120);
    let pays = |&unit: &f64| surplus.at(&shape.with_gaps(|gap| (gap / unit).round() * unit)) > SURE;
    units.take(2000).find(pays).map(|unit| shape.on_grid(unit))
}

impl AgentsClimber<'_> {
    /// A shape in whole numbers that is near to `shape`, and that pays by floats.
    pub fn rounded(&self, shape: &Shape, budget: &Budget) -> Option<Shape> {
        let round = if shape.agents() > FEW { Self::round_many } else { Self::round_few };
        round(self, shape.clone(), budget).filter(|_| !budget.is_interrupted())
    }

    /// Draws the gaps together for as long as the lie still pays. The counts are all but whole already.
    fn round_few(&self, mut shape: Shape, budget: &Budget) -> Option<Shape> {
        shape.round_counts(f64::MAX);
        let mut surplus = self.target.surplus(&shape, false);
        let at_first = surplus.at(&shape);
        let mut rounded = Vec::from_iter(coarsest(&mut surplus, &shape, 1.3));
        for halvings in (0..10).rev().take_while(|_| at_first > 0.0) {
            let freedom = Freedom::Gaps { spread_price: at_first / f64::from(1 << halvings) };
            if self.climb(&mut shape, freedom, 300, f64::MIN, budget).height <= SURE {
                break;
            }
            rounded.extend(coarsest(&mut surplus, &shape, 1.03));
        }
        rounded.into_iter().min_by(|a, b| span(a).total_cmp(&span(b)))
    }

    /// Rounds the smallest counts first, climbing again each time, and bisects the largest.
    fn round_many(&self, mut shape: Shape, budget: &Budget) -> Option<Shape> {
        shape.round_counts_in_stages(shape.counts().fold(0.0, f64::max) / 4.0, |shape, limit| {
            budget.lend(0.3, |budget| self.settle(shape, limit.round(), budget));
        });
        let mut surplus = self.target.surplus(&shape, false);
        let (site, largest) = shape.counts().enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let mut pays = |count: f64| surplus.at(&shape.with_count(site, count)) > 2.0 * SURE;
        let mut enough = (0..40).map(|step| (largest * (1.0 + 1e-6 * f64::from(1 << step.min(30)))).ceil());
        let (mut fails, mut passes) = (0.0, enough.find(|&count| pays(count))?);
        // Beyond a millionth of the count, a few agents fewer would cost many more digits.
        while passes - fails > (passes * 1e-6).max(1.0) {
            let middle = ((fails + passes) / 2.0).round();
            if pays(middle) { passes = middle } else { fails = middle }
        }
        coarsest(&mut surplus, &shape.with_count(site, passes), 2.0)
    }
}
