//! What a climb maximises, and the variables that it moves.
//!
//! The gain itself is a poor guide, since it is 0 at the truth, and so is gain over loss, which has
//! a wide plateau at 1. The *surplus* is −N(r)/(B(r)·U(t)·(M + 1)) for a crowd of M: positive just
//! when the lie pays. As M grows and r nears t it tends to ρ − 1, where ρ = A·V/U². For the full
//! RAV_k it is the matching average over anchors, less the loss when the agent is the anchor.

use super::shape::{Mark, Shape};
use crate::backend::gap_product::kernel::{Trace, inward};
use crate::model::limits::MAX_K;
use crate::model::{Folded, Rung, Side};
use crate::number::Number;
use crate::number::tape::{Recorded, Recording, Tape};
use crate::optimise::Effort;
use crate::optimise::{Ending, maximise};

/// Each gain is discounted by this share, so that rounding noise is never worth climbing.
const NOISE: f64 = 1e-13;

/// The mechanism that is climbed against. A shape's own anchor makes it RAV_k given that anchor.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub k: usize,
    /// Whether a shape without an anchor faces the full RAV_k, rather than Glob_k.
    pub rav: bool,
}

/// What may change in a climb, apart from the gaps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Freedom {
    /// Every count, with no budget. For the gap product the crowd is endless, and the climb is of ρ − 1.
    CrowdLimit,
    /// The counts above `fixed`, with so many agents in all.
    Budget { agents: f64, fixed: f64 },
    /// No count. The logarithm of the gaps' spread costs this much.
    Gaps { spread_price: f64 },
}

impl Freedom {
    pub const GAPS: Self = Self::Gaps { spread_price: 0.0 };
}

/// The surplus of all shapes with one layout. Its inputs are the gaps, the counts, 0, [`NOISE`]
/// and any parameter of the mechanism.
pub struct Surplus {
    program: Recording,
    /// Climbs keep the logarithms of gaps and counts well inside this.
    log_reach: f64,
    parameter: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Summit {
    pub surplus: f64,
    /// The surplus's derivative by the logarithm of the budget.
    pub slope: f64,
}

/// The shape, with a tape's inputs for its gaps and counts. The report is a site of count 0.
fn on_tape<'t>(tape: &'t Tape, shape: &Shape) -> Folded<Recorded<'t>> {
    let (steps, at_report) = (shape.steps.len(), shape.steps.len() + shape.sites());
    let zero = tape.input(at_report).constant(0);
    let mut inputs = steps..;
    let mut count = |count: f64| {
        if count > 0.0 { inputs.next().map_or(zero, |index| tape.input(index)) } else { zero }
    };
    let crowd = count(shape.crowd);
    let rung = |(index, step): (usize, &super::shape::Step)| {
        let mut counts = step.counts.map(&mut count);
        if step.mark == Mark::Report {
            counts[shape.side as usize] = tape.input(at_report);
        }
        Rung { gap: tape.input(index), left: counts[0], right: counts[1] }
    };
    Folded {
        crowd,
        rungs: shape.steps.iter().enumerate().map(rung).collect(),
        anchor: shape.marked(Mark::Anchor),
    }
}

impl Surplus {
    /// Records another mechanism's objective, from the profile, a parameter of its own and [`NOISE`].
    /// Its products have at most so many lengths as `factors`.
    pub fn record(
        factors: usize,
        shape: &Shape,
        parameter: f64,
        objective: impl for<'t> FnOnce(&Folded<Recorded<'t>>, Recorded<'t>, Recorded<'t>) -> Recorded<'t>,
    ) -> Self {
        let inputs = shape.steps.len() + shape.sites() + 3;
        let tape = Tape::new(inputs);
        let program =
            objective(&on_tape(&tape, shape), tape.input(inputs - 1), tape.input(inputs - 2)).compile();
        Self { program, log_reach: Shape::log_reach(factors), parameter: Some(parameter) }
    }

    /// Lets climbs go further than is safe for every shape.
    pub fn within_reach(self, log_reach: f64) -> Self {
        Self { log_reach, ..self }
    }

    pub fn new(target: Target, shape: &Shape, crowd_limit: bool) -> Self {
        let (steps, sites, k) = (shape.steps.len(), shape.sites(), target.k);
        let tape = Tape::new(steps + sites + 2);
        let (at_report, noise) = (steps + sites, tape.input(steps + sites + 1));
        let (zero, one, folded) = (noise.constant(0), noise.constant(1), on_tape(&tape, shape));
        let crowd = folded.crowd;
        let totals = inward::<_, _, MAX_K>(k, &folded, &|&number| number, &mut Trace::default());
        let slope = |crowd| {
            totals.volume_slopes(k, crowd, folded.anchor.is_some())[usize::from(shape.side == Side::Right)]
        };
        let (cost, volume, with_truth) = (totals.cost, totals.volume, totals.volume_with_truth);
        if crowd_limit {
            let shorter = totals.shorter_volume(k, folded.anchor.is_some());
            let rho = cost.over(with_truth).times(&shorter.over(with_truth));
            return Self {
                program: rho.minus(&one).compile(),
                log_reach: Shape::log_reach(k),
                parameter: None,
            };
        }

        // A report further out is a site of count 0: B(r) and U(r) are derivatives by that count.
        let far = shape.marked(Mark::Report).is_some();
        let (lying_cost, added, own_loss) = if far {
            let [lying_cost, total] = [cost, volume].map(|sum| sum.derivatives()[at_report]);
            // The kernel's volume has her at the truth too.
            let with_report = total.minus(&with_truth.derivatives()[at_report]);
            (lying_cost, with_report.minus(&with_truth).minus(&noise.times(&with_truth)), Some(with_report))
        } else {
            (with_truth, slope(&crowd), None)
        };
        let sums = [cost, volume, with_truth, lying_cost, added];
        // The anchors' sums are Glob_k's derivatives by their counts.
        let (anchors, mut net): (Vec<(Recorded, [Recorded; 5])>, _) = if target.rav && folded.anchor.is_none()
        {
            let by_input = sums.map(Recorded::derivatives);
            let away = steps + usize::from(shape.crowd > 0.0)..steps + sites;
            let anchors = away.map(|input| (tape.input(input), by_input.each_ref().map(|sum| sum[input])));
            (anchors.collect(), zero.minus(&own_loss.map_or(one, |with_report| lying_cost.over(with_report))))
        } else {
            (vec![(one, sums)], zero)
        };
        let (mut scale, kept) = (zero, one.minus(&noise));
        for (count, [cost, volume, with_truth, lying_cost, added]) in anchors {
            let lying_volume = if far { volume.plus(&added) } else { volume };
            let loss = lying_cost.over(lying_volume);
            net.add_product(
                &count,
                &cost.over(volume).times(&added.over(lying_volume)).times(&kept).minus(&loss),
            );
            scale.add_product(&count, &loss.times(&with_truth.over(volume)));
        }
        Self {
            program: net.over(scale.times(&crowd.plus(&one))).compile(),
            log_reach: Shape::log_reach(k),
            parameter: None,
        }
    }

    pub fn cost(&self) -> usize {
        self.program.cost()
    }

    fn inputs(&self, shape: &Shape) -> Vec<f64> {
        shape
            .steps
            .iter()
            .map(|step| step.gap)
            .chain(shape.counts())
            .chain([0.0, NOISE])
            .chain(self.parameter)
            .collect()
    }

    /// −∞ where it is not defined.
    pub fn at(&mut self, shape: &Shape) -> f64 {
        let inputs = self.inputs(shape);
        Some(self.program.value(&inputs)).filter(|value| value.is_finite()).unwrap_or(f64::NEG_INFINITY)
    }

    /// Moves `shape` uphill. The variables are log gap, and for a free count, θ in 1 + s·(cosh θ − 1):
    /// logarithmic when it is large, and never below 1. The common factor s meets the budget.
    pub fn climb(
        &mut self,
        shape: &mut Shape,
        freedom: Freedom,
        ending: &Ending,
        effort: &mut Effort,
    ) -> Summit {
        let (steps, reach, mut inputs) = (shape.steps.len(), self.log_reach, self.inputs(shape));
        let counts = steps..steps + shape.sites();
        let (fixed, agents, spread_price) = match freedom {
            Freedom::CrowdLimit => (0.0, None, 0.0),
            Freedom::Budget { agents, fixed } => (fixed, Some(agents), 0.0),
            Freedom::Gaps { spread_price } => (f64::INFINITY, None, spread_price),
        };
        let free: Vec<usize> = counts.clone().filter(|&input| inputs[input] > fixed).collect();
        let spoken_for =
            counts.clone().map(|input| if inputs[input] > fixed { 1.0 } else { inputs[input] }).sum::<f64>();
        let spare = agents.map(|agents| (agents - 1.0 - spoken_for).max(1e-9));
        let mut point: Vec<f64> = inputs[..steps].iter().map(|&gap| libm::log(gap)).collect();
        point.extend(free.iter().map(|&input| libm::acosh(inputs[input].max(1.001))));

        let cost = self.program.cost();
        let (mut slope, mut growth) = (0.0, vec![0.0; free.len()]);
        let mut function = |point: &[f64], gradient: &mut [f64]| {
            inputs.iter_mut().zip(&point[..steps]).for_each(|(gap, &log)| *gap = libm::exp(log));
            growth.iter_mut().zip(&point[steps..]).for_each(|(growth, &theta)| *growth = libm::exp(theta));
            let excess = |growth: f64| 0.5 * (growth + 1.0 / growth) - 1.0;
            let factor =
                spare.map_or(1.0, |spare| spare / growth.iter().map(|&growth| excess(growth)).sum::<f64>());
            free.iter()
                .zip(&growth)
                .for_each(|(&input, &growth)| inputs[input] = 1.0 + factor * excess(growth));
            let mut value = self.program.value(&inputs);
            let by_input = self.program.gradient();
            let price = spare.map_or(0.0, |spare| {
                free.iter().map(|&input| by_input[input] * (inputs[input] - 1.0)).sum::<f64>() / spare
            });
            slope = price * agents.unwrap_or(0.0);
            let (sum, inverse_sum) =
                inputs[..steps].iter().fold((0.0, 0.0), |sums, gap| (sums.0 + gap, sums.1 + 1.0 / gap));
            value -= spread_price * libm::log(sum * inverse_sum);
            for (step, &gap) in inputs[..steps].iter().enumerate() {
                gradient[step] = by_input[step] * gap - spread_price * (gap / sum - 1.0 / gap / inverse_sum);
            }
            for ((slope, &input), &growth) in gradient[steps..].iter_mut().zip(&free).zip(&growth) {
                *slope = (by_input[input] - price) * factor * 0.5 * (growth - 1.0 / growth);
            }
            // A soft wall well inside the range of floats.
            for (slope, &log) in gradient.iter_mut().zip(point) {
                let beyond = (log.abs() - 0.7 * reach).max(0.0);
                value -= 1e-6 * beyond * beyond;
                *slope -= 2e-6 * beyond.copysign(log);
            }
            value
        };
        effort.spend(8 * cost);
        if maximise(&mut point, &mut function, cost, ending, effort).is_finite() {
            function(&point, &mut vec![0.0; point.len()]);
            shape.steps.iter_mut().zip(&inputs).for_each(|(step, &gap)| step.gap = gap);
            shape.counts_mut().zip(&inputs[counts]).for_each(|(count, &value)| *count = value);
            Summit { surplus: self.at(shape), slope }
        } else {
            Summit { surplus: f64::NEG_INFINITY, slope: 0.0 }
        }
    }
}

impl Target {
    /// Climbs for at most `steps` steps, and gives up once it is clear that `to_beat` is too high.
    pub fn climb(
        self,
        shape: &mut Shape,
        freedom: Freedom,
        steps: usize,
        to_beat: f64,
        effort: &mut Effort,
    ) -> Summit {
        let (tolerance, enough) = match freedom {
            // ρ can grow without end, and the counts with it.
            Freedom::CrowdLimit => (1e-7, 0.02),
            Freedom::Budget { .. } => (2e-8, f64::MAX),
            Freedom::Gaps { .. } => (1e-5, f64::MAX),
        };
        let ending = Ending { steps, tolerance, enough, to_beat };
        Surplus::new(self, shape, freedom == Freedom::CrowdLimit).climb(shape, freedom, &ending, effort)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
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
            let target = Target { k, rav: case.mechanism.name() == "rav" };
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
    }
}
