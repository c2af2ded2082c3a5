//! What a hunt for Tilted RAV maximises. Each objective is positive if and only if a lie pays.

use super::kernel::{ANY, Trace, Visitor, Weights, inward, outward, through_truth};
use crate::climb::{Landscape, Mark, Shape, record};
use crate::model::Side;
use crate::number::tape::Recorded;
use crate::number::{Number, Real};

/// With an endless crowd at the truth, a very small lie pays if and only if
/// ρ = (A_k − θ·F(t)/|p|)·U_(k−1)/U_k² is above 1. This gives ρ − 1.
pub fn crowd_limit(k: usize, tilt: f64, shape: &Shape) -> Landscape {
    let rho = record(shape, |folded, noise| {
        let tilt = noise.float(tilt);
        let totals = inward::<_, _, ANY>(k, folded, &|&number| number, &mut Trace::default());
        let cost = totals.cost[0].minus(&tilt.times(&totals.step_at_truth.over(&totals.anchor_distance)));
        let (shorter, with_truth) = (through_truth(k - 1, &totals.chains), totals.volume_with_truth[0]);
        cost.over(&with_truth).times(&shorter.over(&with_truth)).minus(&tilt.constant(1))
    });
    Landscape::new(rho, Shape::log_reach(k + 1))
}

/// −N/(D·B) at the shape's report, times the odds against a facility at her true location. Without
/// those odds it would have a wide plateau just below 0.
pub fn at_report(k: usize, tilt: f64, shape: &Shape) -> Landscape {
    let surplus = record(shape, |folded, noise| {
        let tilt = noise.float(tilt);
        let (zero, one, mut trace) = (tilt.constant(0), tilt.constant(1), Trace::default());
        let totals = inward::<_, _, ANY>(k, folded, &|&number| number, &mut trace);
        let numerator = |weights| {
            let mut at = AtRung { rung: shape.marked(Mark::Report).unwrap_or(0), value: zero };
            outward(k, shape.side, (folded, &|&number| number, &trace), &totals, &weights, &mut at);
            at.value
        };
        let ([cost, volume], none) = (totals.truthful_cost(k, &[tilt, one]), [zero, zero]);
        let lying_cost =
            numerator(Weights { cost: [one, zero], volume: none, tilted_cost: none, tilted_volume: none });
        let net = numerator(Weights::new(k, &[cost.over(&volume), one], &[tilt, one], &one.minus(&noise)));
        let served = totals.volume_with_truth[0].times(&folded.crowd.plus(&one));
        zero.minus(&net.over(&lying_cost).times(&totals.volume[0].over(&served)))
    });
    Landscape::new(surplus, Shape::log_reach(k + 1))
}

/// Keeps N at one rung.
struct AtRung<'t> {
    rung: usize,
    value: Recorded<'t>,
}

impl<'t> Visitor<Recorded<'t>> for AtRung<'t> {
    fn piece(&mut self, _: Side, rung: usize, _: &Recorded<'t>, numerator: [Recorded<'t>; 5]) {
        if rung == self.rung {
            self.value = numerator[4];
        }
    }

    fn ray(&mut self, _: Side, _: [Recorded<'t>; 3]) {}
}
