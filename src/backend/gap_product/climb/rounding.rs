//! From a shape that pays in floats to a finding in whole numbers that pays exactly.

use super::climber::{Climber, FEW};
use super::objective::Surplus;
use super::shape::Shape;
use super::variables::Freedom;
use crate::backend::{Ask, Backend, Verdict};
use crate::budget::Budget;
use crate::failure::{Result, within_limits};
use crate::instance::{Case, Instance};
use crate::model::Folded;
use crate::number::lanes::SimdLevel;

/// Floats are believed from this surplus on.
const SURE: f64 = 1e-12;

/// The shape with whole counts, and with gaps in whole multiples of the shortest over `resolution`.
pub fn on_whole_numbers(shape: &Shape, resolution: f64) -> Shape {
    let unit = shape.steps.iter().map(|step| step.gap).fold(f64::MAX, f64::min) / resolution;
    on_grid(shape, unit)
}

fn on_grid(shape: &Shape, unit: f64) -> Shape {
    let mut whole = shape.clone();
    whole.round_counts(f64::MAX);
    whole.steps.iter_mut().for_each(|step| step.gap = (step.gap / unit).round());
    whole
}

/// The instance, with the profile that was tested, if the exact tier confirms one.
pub fn round_and_confirm(
    climber: &Climber,
    backend: &dyn Backend,
    shape: &Shape,
    budget: &Budget,
) -> Result<Option<(Instance, Folded<f64>)>> {
    let whole = if shape.agents() > FEW {
        round_many(climber, shape, budget)
    } else {
        round_few(climber, shape, budget)
    };
    let Some(folded) = whole.map(|whole| whole.folded()).filter(|_| !budget.is_interrupted()) else {
        return Ok(None);
    };
    let case = Case::unfolded(backend.mechanism(), &folded);
    Ok(
        match within_limits(backend.settle(&case, Ask::rough(SimdLevel::best())))?
            .map(|settled| settled.verdict)
        {
            Some(Verdict::Pays(report)) => Some((case.reporting(report), folded)),
            _ => None,
        },
    )
}

fn span(shape: &Shape) -> f64 {
    shape.steps.iter().map(|step| step.gap).sum()
}

/// The coarsest grid on which the surplus stays above [`SURE`]. Gaps may close on it.
fn coarsest(objective: &mut Surplus, shape: &Shape, ratio: f64) -> Option<Shape> {
    let span = span(shape);
    let units = std::iter::successors(Some(span / 4.0), |unit| Some(unit / ratio))
        .take_while(|&unit| unit > span * 1e-120);
    let mut pays = |unit: f64| {
        let mut rounded = on_grid(shape, unit);
        rounded.steps.iter_mut().for_each(|step| step.gap *= unit);
        objective.at(&rounded) > SURE
    };
    units.take(2000).find(|&unit| pays(unit)).map(|unit| on_grid(shape, unit))
}

/// Counts are whole already. Gaps are drawn together for as long as the lie still pays.
fn round_few(climber: &Climber, shape: &Shape, budget: &Budget) -> Option<Shape> {
    let mut whole = shape.clone();
    whole.round_counts(f64::MAX);
    let mut objective = Surplus::new(climber.target, &whole, false);
    let surplus = objective.at(&whole);
    let mut rounded = Vec::from_iter(coarsest(&mut objective, &whole, 1.3));
    for halvings in (0..10).rev().take_while(|_| surplus > 0.0) {
        let freedom = Freedom::Gaps { spread_price: surplus / f64::from(1 << halvings) };
        if climber.target.climb(&mut whole, freedom, 300, f64::MIN, budget).surplus <= SURE {
            break;
        }
        rounded.extend(coarsest(&mut objective, &whole, 1.03));
    }
    rounded.into_iter().min_by(|a, b| span(a).total_cmp(&span(b)))
}

/// Rounds the smallest counts first, climbing again each time, and bisects the largest.
fn round_many(climber: &Climber, shape: &Shape, budget: &Budget) -> Option<Shape> {
    let mut shape = shape.clone();
    let largest = shape.counts().fold(0.0, f64::max);
    for limit in [1.25, 1.75, 2.5, 4.5, 9.5, 30.5, 300.5].into_iter().filter(|&limit| limit < largest / 4.0) {
        if shape.counts().any(|count| count <= limit && count.fract() != 0.0) {
            shape.round_counts(limit);
            budget.lend(0.3, |budget| climber.settle(&mut shape, limit.round(), budget));
        }
    }
    shape.round_counts(f64::MAX);
    let mut objective = Surplus::new(climber.target, &shape, false);
    let (index, largest) = shape.counts().enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let with = |count: f64| {
        let mut shape = shape.clone();
        shape.counts_mut().skip(index).take(1).for_each(|heaviest| *heaviest = count);
        shape
    };
    let mut enough = (0..40).map(|step| (largest * (1.0 + 1e-6 * f64::from(1 << step.min(30)))).ceil());
    let (mut fails, mut passes) = (0.0, enough.find(|&count| objective.at(&with(count)) > 2.0 * SURE)?);
    // Beyond a millionth of the count, a few agents fewer would cost many more digits.
    while passes - fails > (passes * 1e-6).max(1.0) {
        let middle = ((fails + passes) / 2.0).round();
        if objective.at(&with(middle)) > 2.0 * SURE { passes = middle } else { fails = middle }
    }
    coarsest(&mut objective, &with(passes), 2.0)
}
