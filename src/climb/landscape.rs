//! The climb from a shape to the nearest summit of an objective.

use super::objective::Objective;
use super::quasi_newton::{Ending, Hill, maximise};
use super::shape::Shape;
use super::variables::{Freedom, Summit, Variables};
use super::vectors::zeros;
use crate::budget::Budget;
use crate::number::lanes::SimdLevel;

/// An objective, with all that a climb needs to know of it.
pub struct Landscape<O: ?Sized = dyn Objective> {
    pub objective: Box<O>,
    /// Climbs keep the logarithms of gaps and counts well inside this.
    pub log_reach: f64,
    /// It changes how long a climb takes, but not where it goes.
    pub simd: SimdLevel,
}

impl Landscape {
    pub fn new(objective: impl Objective + 'static, log_reach: f64) -> Self {
        Self { objective: Box::new(objective), log_reach, simd: SimdLevel::best() }
    }
}

impl<O: Objective + ?Sized> Landscape<O> {
    /// The objective at `shape`, or −∞ where it is not defined.
    pub fn at(&mut self, shape: &Shape) -> f64 {
        let height = self.objective.value(&shape.numbers());
        if height.is_finite() { height } else { f64::NEG_INFINITY }
    }

    /// Moves `shape` uphill.
    pub fn climb(&mut self, shape: &mut Shape, freedom: Freedom, ending: &Ending, budget: &Budget) -> Summit {
        let mut numbers = shape.numbers();
        let summit = self.climb_numbers(&mut numbers, shape.steps.len(), freedom, ending, budget);
        shape.set_numbers(&numbers);
        summit
    }

    /// Moves the objective's inputs uphill. The first `gaps` of the `numbers` move by their
    /// logarithms, and the rest are counts.
    pub fn climb_numbers(
        &mut self,
        numbers: &mut [f64],
        gaps: usize,
        freedom: Freedom,
        ending: &Ending,
        budget: &Budget,
    ) -> Summit {
        let (mut variables, mut point) = Variables::new(numbers, gaps, freedom, self.log_reach, self.simd);
        let cost = self.objective.cost() + variables.cost();
        budget.compute(self.objective.setup_cost() + 10 * point.len());
        let height = &mut |point: &[f64], gradient: &mut [f64]| {
            variables.height(&mut *self.objective, point, gradient)
        };
        if !maximise(self.simd, Hill { height, cost }, &mut point, ending, budget).is_finite() {
            return Summit::UNDEFINED;
        }
        let [mut top, mut gradient] = [(); 2].map(|()| zeros(point.len()));
        top[..point.len()].copy_from_slice(&point);
        height(&top, &mut gradient);
        numbers.copy_from_slice(&variables.inputs);
        variables.reached
    }
}
