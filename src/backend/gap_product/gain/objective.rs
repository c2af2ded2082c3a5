//! The gain less 1, recorded for all shapes with one layout.

use crate::backend::gap_product::kernel::{Trace, inward};
use crate::backend::gap_product::surplus::Target;
use crate::climb::{AgentsTarget, GAIN_LOG_REACH, GainTarget, Landscape, Shape, record};
use crate::model::Folded;
use crate::model::limits::MAX_K;
use crate::number::tape::Recorded;
use crate::number::{Number, Real};

/// The noise to this power, about 10⁻²⁶⁰, is added to the sum for her cost when she lies. The gain
/// then falls away before the sums underflow, where floats would promise anything.
const FLOOR_POWER: usize = 20;

/// RAV_k with probability `share`, and otherwise Glob_k. A shape's own anchor overrides the share.
#[derive(Clone, Copy, Debug)]
pub struct Mixture {
    pub k: usize,
    pub share: f64,
}

/// Her truthful cost and her cost for the lie, from the sums Z, A, U(t), B and U(r).
fn costs<'t>(
    [volume, cost, with_truth, lying_cost, with_report]: [Recorded<'t>; 5],
    floor: Recorded<'t>,
) -> [Recorded<'t>; 2] {
    [
        cost.over(&volume.plus(&with_truth)),
        cost.plus(&lying_cost).plus(&floor).over(&volume.plus(&with_report)),
    ]
}

impl GainTarget for Mixture {
    fn surplus(&self, shape: &Shape) -> Landscape {
        Landscape { log_reach: GAIN_LOG_REACH, ..Target::new(self.k, self.share > 0.0).surplus(shape, false) }
    }

    fn gain(&self, shape: &Shape) -> Landscape {
        // The inputs are the gaps, the counts with the crowd first, and the report's count of 0.
        let at_report = shape.steps.len() + shape.sites();
        let away = shape.steps.len() + usize::from(shape.crowd > 0.0)..at_report;
        let gain = record(shape, |folded, noise| {
            let (zero, one, share) = (noise.constant(0), noise.constant(1), noise.float(self.share));
            // The kernel counts her into the crowd. Leaving her out gives Z with no subtraction.
            let without_her = Folded { crowd: folded.crowd.minus(&one), ..folded.clone() };
            let totals =
                inward::<_, _, MAX_K>(self.k, &without_her, &|&number| number, &mut Trace::default());
            let [lying_cost, with_report] =
                [totals.cost, totals.volume].map(|sum| sum.derivatives()[at_report]);
            let sums = [totals.volume, totals.cost, totals.volume_with_truth, lying_cost, with_report];
            let floor = (0..FLOOR_POWER).fold(one, |power, _| power.times(&noise));
            let mut mixed = costs(sums, floor);
            if self.share > 0.0 && folded.anchor.is_none() {
                // An anchor's sums are the derivatives by its count. One in the crowd costs her
                // nothing, and as the anchor herself she pays only if she lies.
                let (by_input, mut agents) = (sums.map(Recorded::derivatives), folded.crowd.plus(&one));
                let mut anchored = [zero, lying_cost.over(&with_report)];
                for input in away {
                    let (count, given) =
                        (noise.input(input), costs(by_input.each_ref().map(|sum| sum[input]), floor));
                    anchored.iter_mut().zip(&given).for_each(|(sum, cost)| sum.add_product(&count, cost));
                    agents = agents.plus(&count);
                }
                for (global, anchored) in mixed.iter_mut().zip(anchored) {
                    *global = global.times(&one.minus(&share)).plus(&anchored.over(&agents).times(&share));
                }
            }
            mixed[0].over(&mixed[1]).minus(&one).minus(&noise)
        });
        Landscape::new(gain, GAIN_LOG_REACH)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::exact::{fraction, to_float};
    use crate::testing::{gap_product_of, location, seeded, small_case};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn the_recorded_gain_is_the_exact_one(case in small_case(&["rav", "anchored", "glob", "mix"]), report in location()) {
            let mixture = Mixture { k: case.mechanism.k(), share: to_float(&gap_product_of(&case.mechanism).share()) };
            let instance = case.reporting(report + fraction(1, 7));
            let costs = instance.both_costs().unwrap();
            prop_assume!(mixture.k > 1 && !costs.truthful.is_zero());
            let shape = Shape::with_report(&instance, GAIN_LOG_REACH);
            let (recorded, exact) = (1.0 + mixture.gain(&shape).at(&shape), to_float(&(costs.truthful / costs.misreport)));
            prop_assert!((recorded - exact).abs() < 1e-10, "{recorded} {exact}");
        }
    }
}
