//! What a climb maximises.
//!
//! The gain itself is a poor guide, since it is 0 at the truth, and so is gain over loss, which has
//! a wide plateau at 1. The *surplus* is −N(r)/(B(r)·U(t)·(M + 1)) for a crowd of M: positive just
//! when the lie pays. As M grows and r nears t it tends to ρ − 1, where ρ = A·V/U². For the full
//! RAV_k it is the matching average over anchors, less the loss when the agent is the anchor.

use super::all_anchors;
use super::layout::Layout;
use super::one_anchor::OneAnchor;
use super::recorded::Replay;
use super::shape::Shape;
use super::variables::{Freedom, Variables};
use crate::budget::Budget;
use crate::climb::{Ending, Hill, maximise, vectors};
use crate::model::Folded;
use crate::number::lanes::SimdLevel;
use crate::number::tape::Recorded;

/// The mechanism that is climbed against. A shape's own anchor makes it RAV_k given that anchor.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub k: usize,
    /// Whether a shape without an anchor faces the full RAV_k, rather than Glob_k.
    pub rav: bool,
    /// It changes how long a climb takes, but not where it goes.
    pub simd: SimdLevel,
    /// Whether a good result soon counts for more than the last part in a thousand.
    pub is_hasty: bool,
}

/// A smooth function of the shapes with one layout. Its inputs are the gaps and then the counts.
pub trait Objective {
    /// The effort of one value with its gradient.
    fn cost(&self) -> usize;

    /// The effort that it took to make it.
    fn setup_cost(&self) -> usize {
        self.cost() + 600
    }

    fn value(&mut self, inputs: &[f64]) -> f64;

    /// Writes the gradient where the value was last taken.
    fn gradient(&mut self, by_input: &mut [f64]);
}

/// The surplus of all shapes with one layout.
pub struct Surplus {
    objective: Box<dyn Objective>,
    /// Climbs keep the logarithms of gaps and counts well inside this.
    log_reach: f64,
    simd: SimdLevel,
}

#[derive(Clone, Copy, Debug)]
pub struct Summit {
    pub surplus: f64,
    /// The surplus's derivative by the logarithm of the budget.
    pub slope: f64,
}

impl Surplus {
    /// Records another objective, from the profile, a parameter of its own and the noise. Its
    /// products have at most so many lengths as `factors`.
    pub fn record(
        factors: usize,
        shape: &Shape,
        parameter: f64,
        objective: impl for<'t> FnOnce(&Folded<Recorded<'t>>, Recorded<'t>, Recorded<'t>) -> Recorded<'t>,
    ) -> Self {
        let objective = Box::new(Replay::record(shape, parameter, objective));
        Self { objective, log_reach: Shape::log_reach(factors), simd: SimdLevel::best() }
    }

    /// Lets climbs go further than is safe for every shape.
    pub fn within_reach(self, log_reach: f64) -> Self {
        Self { log_reach, ..self }
    }

    pub fn new(Target { k, rav, simd, .. }: Target, shape: &Shape, crowd_limit: bool) -> Self {
        let layout = Layout::of(shape);
        let objective = if rav && layout.anchor.is_none() && !crowd_limit {
            all_anchors::new(k, layout, simd)
        } else {
            Box::new(OneAnchor::new(k, layout, crowd_limit))
        };
        Self { objective, log_reach: Shape::log_reach(k), simd }
    }

    pub fn cost(&self) -> usize {
        self.objective.cost()
    }

    /// −∞ where it is not defined.
    pub fn at(&mut self, shape: &Shape) -> f64 {
        Some(self.objective.value(&shape.numbers()))
            .filter(|value| value.is_finite())
            .unwrap_or(f64::NEG_INFINITY)
    }

    /// Moves `shape` uphill.
    pub fn climb(&mut self, shape: &mut Shape, freedom: Freedom, ending: &Ending, budget: &Budget) -> Summit {
        let (mut variables, mut point) = Variables::new(shape, freedom, self.log_reach, self.simd);
        let cost = self.objective.cost() + variables.cost();
        budget.compute(self.objective.setup_cost() + 10 * point.len());
        let height = &mut |point: &[f64], gradient: &mut [f64]| {
            variables.height(&mut *self.objective, point, gradient)
        };
        if !maximise(self.simd, Hill { height, cost }, &mut point, ending, budget).is_finite() {
            return Summit { surplus: f64::NEG_INFINITY, slope: 0.0 };
        }
        let [mut top, mut gradient] = [(); 2].map(|()| vectors::zeros(point.len()));
        top[..point.len()].copy_from_slice(&point);
        height(&top, &mut gradient);
        variables.apply_to(shape)
    }
}

impl Target {
    pub fn new(k: usize, rav: bool) -> Self {
        Self { k, rav, simd: SimdLevel::best(), is_hasty: false }
    }

    /// Climbs for at most `steps` steps, and gives up once it is clear that `to_beat` is too high.
    pub fn climb(
        self,
        shape: &mut Shape,
        freedom: Freedom,
        steps: usize,
        to_beat: f64,
        budget: &Budget,
    ) -> Summit {
        let is_hop = to_beat > f64::MIN;
        let (window, tolerance, enough) = match freedom {
            // ρ can grow without end, and the counts with it.
            Freedom::CrowdLimit => (Ending::WINDOW, 1e-7, 0.02),
            Freedom::Budget { .. } if self.is_hasty => (6, 1e-6, f64::MAX),
            Freedom::Budget { .. } => (Ending::WINDOW, 2e-8, f64::MAX),
            // Moving one agent changes little, so a few steps show whether it was worth it.
            Freedom::Gaps { .. } if is_hop => (3, 1e-5, f64::MAX),
            Freedom::Gaps { .. } => (Ending::WINDOW, 1e-5, f64::MAX),
        };
        let ending = Ending { steps, window, tolerance, enough, to_beat };
        Surplus::new(self, shape, freedom == Freedom::CrowdLimit).climb(shape, freedom, &ending, budget)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::gap_product::climb::Mark;
    use crate::number::exact::{fraction, to_float};
    use crate::testing::{location, seeded, small_case};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(300))]

        /// The surplus has the sign of the exact gain, and for one anchor its stated value too.
        #[test]
        fn the_surplus_follows_the_exact_evaluator(case in small_case(&["rav", "anchored", "glob"]), report in location(), near: bool) {
            let k = case.mechanism.k();
            let away = case.others.sites().iter().filter(|site| site.at != case.truth).count();
            let target = Target::new(k, case.mechanism.name() == "rav");
            let report = if near { &case.truth + fraction(1, 1u64 << 40) } else { report + fraction(1, 7) };
            let instance = case.clone().reporting(report);
            let shape = Shape::near(&instance);
            if k > 1 && away >= k && case.anchor.as_ref() != Some(&case.truth) && near == shape.marked(Mark::Report).is_none() {
                let surplus = Surplus::new(target, &shape, false).at(&shape);
                match instance.numerator() {
                    Some(parts) if !parts.cost_with_report.is_zero() => {
                        let exact = -to_float(&(parts.value() / parts.cost_with_report / parts.volume_with_truth)) / (shape.crowd + 1.0);
                        prop_assert!((surplus - exact).abs() < 1e-7 * (1.0 + exact.abs()), "{surplus} {exact}");
                    }
                    _ => prop_assert!(surplus.is_finite() && surplus < 1e-9, "{surplus}"),
                }
            }
        }

        #[test]
        fn gradients_match_differences_and_are_alike_on_every_level(case in small_case(&["rav", "anchored", "glob"]), report in location(), near: bool, crowd_limit: bool) {
            let (k, rav) = (case.mechanism.k(), case.mechanism.name() == "rav");
            let away = case.others.sites().iter().filter(|site| site.at != case.truth).count();
            let report = if near { &case.truth + fraction(1, 1u64 << 40) } else { report + fraction(1, 7) };
            let shape = Shape::near(&case.clone().reporting(report));
            let inputs = shape.numbers();
            let on = |simd| Surplus::new(Target { simd, ..Target::new(k, rav) }, &shape, crowd_limit).objective;
            let measure = |simd| {
                let (mut objective, mut gradient) = (on(simd), inputs.clone());
                let value = objective.value(&inputs);
                objective.gradient(&mut gradient);
                (value, gradient)
            };
            let (value, gradient) = measure(SimdLevel::Scalar);
            if k > 1 && away >= k && value.is_finite() {
                for level in SimdLevel::available() {
                    prop_assert_eq!(measure(level), (value, gradient.clone()), "{}", level.name());
                }
                for (index, slope) in gradient.iter().enumerate() {
                    let [low, high] = [1.0 - 1e-5, 1.0 + 1e-5].map(|factor| {
                        let mut moved = inputs.clone();
                        moved[index] *= factor;
                        on(SimdLevel::best()).value(&moved)
                    });
                    let error = (high - low) / 2e-5 - slope * inputs[index];
                    prop_assert!(error.abs() < 1e-6 * (1.0 + value.abs()), "input {index} is off by {error}");
                }
            }
        }
    }
}
