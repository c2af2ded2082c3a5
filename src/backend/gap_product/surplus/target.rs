//! Chooses the surplus that suits a mechanism and a shape.

use super::all_anchors;
use super::layout::Layout;
use super::one_anchor::OneAnchor;
use crate::climb::{AgentsTarget, Landscape, Shape};
use crate::number::lanes::SimdLevel;

/// The mechanism that is climbed against. A shape's own anchor makes it RAV_k given that anchor.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub k: usize,
    /// Whether a shape without an anchor faces the full RAV_k, rather than Glob_k.
    pub rav: bool,
    pub simd: SimdLevel,
}

impl Target {
    pub fn new(k: usize, rav: bool) -> Self {
        Self { k, rav, simd: SimdLevel::best() }
    }
}

impl AgentsTarget for Target {
    fn surplus(&self, shape: &Shape, crowd_limit: bool) -> Landscape {
        let (Self { k, rav, simd }, layout) = (*self, Layout::of(shape));
        let objective = if rav && layout.anchor.is_none() && !crowd_limit {
            all_anchors::new(k, layout, simd)
        } else {
            Box::new(OneAnchor::new(k, layout, crowd_limit))
        };
        Landscape { objective, log_reach: Shape::log_reach(k), simd }
    }

    fn draws_anchor(&self) -> bool {
        self.rav
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::climb::Mark;
    use crate::number::exact::{fraction, to_float};
    use crate::testing::{location, seeded, small_case};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(200))]

        /// The surplus has the sign of the exact gain, and for one anchor its stated value too.
        #[test]
        fn the_surplus_follows_the_exact_evaluator(case in small_case(&["rav", "anchored", "glob"]).prop_filter("one facility", |case| case.mechanism.k() > 1), report in location(), near: bool) {
            let k = case.mechanism.k();
            let away = case.others.sites().iter().filter(|site| site.at != case.truth).count();
            let target = Target::new(k, case.mechanism.name() == "rav");
            let mut instance = case.clone().reporting(report + fraction(1, 7));
            // A shape takes any report before the nearest site for a very small lie.
            if near || Shape::near(&instance).marked(Mark::Report).is_none() {
                instance.report = &case.truth + fraction(1, 1u64 << 40);
            }
            let shape = Shape::near(&instance);
            prop_assume!(away >= k && case.anchor.as_ref() != Some(&case.truth));
            let surplus = target.surplus(&shape, false).at(&shape);
            match instance.numerator() {
                Some(parts) if !parts.cost_with_report.is_zero() => {
                    let exact = -to_float(&(parts.value() / parts.cost_with_report / parts.volume_with_truth)) / (shape.crowd + 1.0);
                    prop_assert!((surplus - exact).abs() < 1e-7 * (1.0 + exact.abs()), "{surplus} {exact}");
                }
                _ => prop_assert!(surplus.is_finite() && surplus < 1e-9, "{surplus}"),
            }
        }

        #[test]
        fn gradients_match_differences_and_are_alike_on_every_level(case in small_case(&["rav", "anchored", "glob"]), report in location(), near: bool, crowd_limit: bool) {
            let (k, rav) = (case.mechanism.k(), case.mechanism.name() == "rav");
            let away = case.others.sites().iter().filter(|site| site.at != case.truth).count();
            let report = if near { &case.truth + fraction(1, 1u64 << 40) } else { report + fraction(1, 7) };
            let shape = Shape::near(&case.clone().reporting(report));
            let inputs = shape.numbers();
            let on = |simd| Target { k, rav, simd }.surplus(&shape, crowd_limit).objective;
            let measure = |simd| {
                let (mut objective, mut gradient) = (on(simd), inputs.clone());
                let value = objective.value(&inputs);
                objective.gradient(&mut gradient);
                (value, gradient)
            };
            let (value, gradient) = measure(SimdLevel::Scalar);
            prop_assume!(k > 1 && away >= k && value.is_finite());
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
