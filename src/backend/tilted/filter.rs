//! The kernel on approximate numbers: in lanes, and on plain intervals.

use super::kernel::{ANY, Trace, Visitor, Weights, inward, outward, roundings};
use crate::model::{Folded, Side};
use crate::number::{Interval, Rational, Real, binade, power_of_two};
use crate::tiers::{Extent, Reading, Sweeps, quotient};
use std::ops::RangeInclusive;

/// The sweeps at one tilt. It is held as two floats that are exactly its numerator and its denominator,
/// scaled alike, or as `None` if those are too long for floats.
#[derive(Clone, Copy)]
pub struct TiltedSweeps(Option<[f64; 2]>);

impl TiltedSweeps {
    pub fn new(tilt: &Rational) -> Self {
        let parts = u64::try_from(tilt.numerator()).ok().zip(u64::try_from(tilt.denominator()).ok());
        Self(
            parts.filter(|&(_, whole)| whole < 1 << 53).map(|(tilt, whole)| {
                [tilt, whole].map(|part| part as f64 * power_of_two(-binade(whole as f64)))
            }),
        )
    }
}

impl Sweeps for TiltedSweeps {
    const UNROLLED: RangeInclusive<usize> = 4..=4;
    type Trace<T> = Trace<T>;

    fn trace<T>(_: usize) -> Trace<T> {
        Trace::default()
    }

    /// Each part of the truthful cost is a difference, which magnifies errors by (1 + θ)/(1 − θ).
    /// A tilt that is too long has no bound, so the lanes never run on it.
    #[inline(always)]
    fn error_inflation(self, k: usize, rungs: usize, rounding: f64) -> f64 {
        let Some([tilt, whole]) = self.0 else { return f64::INFINITY };
        8.0 * ((whole + tilt) / (whole - tilt) + 1.0) * roundings(k, rungs) as f64 * rounding
    }

    #[inline(always)]
    fn read<I, T: Real, const K: usize>(
        self,
        k: usize,
        (case, load): (&Folded<I>, &impl Fn(&I) -> T),
        trace: &mut Trace<T>,
        error_inflation: f64,
        _: Extent,
    ) -> Reading<T> {
        let ([tilt, whole], any) = (self.0.unwrap_or_default(), load(&case.crowd));
        let tilt = [any.float(tilt), any.float(whole)];
        if const { K == 4 } {
            read::<I, T, 6>(k, tilt, (case, load), trace, error_inflation)
        } else {
            read::<I, T, ANY>(k, tilt, (case, load), trace, error_inflation)
        }
    }
}

/// It is exactly 0 for 0, and exactly 1 for any length or sum that passed the exponent check.
#[inline(always)]
fn unless_zero<T: Real>(value: &T) -> T {
    let one = value.constant(1);
    value.smaller(&one).times(&value.float(power_of_two(800))).smaller(&one)
}

/// The least coefficient so far. A piece's first is the last of the piece before, or 0.
struct Least<T>(T);

impl<T: Real> Visitor<T> for Least<T> {
    /// A piece that ends at the truth only pads a lane.
    #[inline(always)]
    fn piece(&mut self, _: Side, _: usize, distance: &T, [_, a, b, c, d]: [T; 5]) {
        self.0 = self.0.smaller(&a.smaller(&b).smaller(&c.smaller(&d)).times(&unless_zero(distance)));
    }

    #[inline(always)]
    fn ray(&mut self, _: Side, [_, slope, bend]: [T; 3]) {
        self.0 = self.0.smaller(&slope.smaller(&bend));
    }
}

/// Runs both sweeps at a tilt that is given as its numerator and denominator.
#[inline(always)]
fn read<I, T: Real, const CAP: usize>(
    k: usize,
    tilt: [T; 2],
    (case, load): (&Folded<I>, &impl Fn(&I) -> T),
    trace: &mut Trace<T>,
    error_inflation: f64,
) -> Reading<T> {
    let totals = inward::<I, T, CAP>(k, case, load, trace);
    let ([cost, volume], one) = (totals.truthful_cost(k, &tilt), tilt[0].constant(1));
    let truthful_cost = quotient(&cost, &volume, error_inflation);
    let weights = Weights::new(k, &[truthful_cost, one], &tilt, &one.plus(&one.float(error_inflation)));
    let mut least = Least(one.float(f64::MAX));
    outward(k, Side::Left, (case, load, trace), &totals, &weights, &mut least);
    outward(k, Side::Right, (case, load, trace), &totals, &weights, &mut least);
    // Where the truth costs nothing, no lie can pay.
    let margin = least.0.times(&unless_zero(&totals.cost[0]));
    Reading { margin, cost_sum: totals.cost[0], truthful_cost, closeness: one.constant(0) }
}

/// Encloses the margin. `rounded` says that each number in `case` is only the nearest float.
pub fn enclose(k: usize, tilt: &Rational, case: &Folded<f64>, rounded: bool) -> Interval {
    let tilt = TiltedSweeps::new(tilt)
        .0
        .map_or([Interval::of(tilt), Interval::point(1.0)], |tilt| tilt.map(Interval::point));
    let load = |&value: &f64| Interval::of_input(value, rounded);
    read::<f64, Interval, ANY>(k, tilt, (case, &load), &mut Trace::default(), 0.0).margin
}
