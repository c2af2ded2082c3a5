//! The kernel on approximate numbers, in which no product meets more than [`roundings`] roundings.

use super::kernel::{Piece, Trace, Visitor, Weights, inward, outward, roundings};
use crate::model::{Folded, Side};
use crate::number::Real;
use crate::number::lanes::SimdLevel;
use crate::tiers::{Extent, Filter, Reading, Sweeps, in_lanes, quotient};
use std::ops::RangeInclusive;

pub fn new(k: usize, simd: SimdLevel) -> Box<dyn Filter> {
    in_lanes(GapProductSweeps, k, simd)
}

/// The relative amount by which negative terms are inflated: more than twice the worst error.
#[inline(always)]
pub fn error_inflation(k: usize, rungs: usize, rounding: f64) -> f64 {
    4.0 * roundings(k, rungs) as f64 * rounding
}

/// Keeps the least coefficient.
struct Least<T>(T, Extent);

impl<T: Real> Visitor<T> for Least<T> {
    #[inline(always)]
    fn piece(&mut self, side: Side, _: usize, piece: Piece<T>) {
        self.ray(side, piece.middle.smaller(&piece.end));
    }

    #[inline(always)]
    fn ray(&mut self, _: Side, slope: T) {
        self.0 = self.0.smaller(&slope);
    }

    #[inline(always)]
    fn is_content_with(&self, sum: &T) -> bool {
        sum.is_never_negative()
    }

    #[inline(always)]
    fn may_stop_early(&self) -> bool {
        self.1 == Extent::WhileInDoubt
    }
}

#[derive(Clone, Copy)]
pub struct GapProductSweeps;

impl Sweeps for GapProductSweeps {
    const UNROLLED: RangeInclusive<usize> = 2..=6;
    type Trace<T> = Trace<T>;

    fn trace<T>(room: usize) -> Trace<T> {
        Trace::within(room)
    }

    #[inline(always)]
    fn error_inflation(self, k: usize, rungs: usize, rounding: f64) -> f64 {
        error_inflation(k, rungs, rounding)
    }

    #[inline(always)]
    fn read<I, T: Real, const K: usize>(
        self,
        k: usize,
        (case, load): (&Folded<I>, &impl Fn(&I) -> T),
        trace: &mut Trace<T>,
        error_inflation: f64,
        extent: Extent,
    ) -> Reading<T> {
        let (totals, crowd) = (inward::<I, T, K>(k, case, load, trace), load(&case.crowd));
        let truthful_cost = quotient(&totals.cost, &totals.volume, error_inflation);
        let weights = Weights::inflated(truthful_cost, &crowd.float(error_inflation));
        let mut least = Least(crowd.float(f64::MAX), extent);
        outward(k, (case, load, trace), &totals, &weights, &mut least);

        let [left, right] = totals.volume_slopes(k, &crowd, case.anchor.is_some());
        let steeper = left.plus(&right).minus(&left.smaller(&right));
        let closeness = quotient(&truthful_cost.times(&steeper), &totals.volume_with_truth, error_inflation);
        Reading { margin: least.0, cost_sum: totals.cost, truthful_cost, closeness }
    }
}
