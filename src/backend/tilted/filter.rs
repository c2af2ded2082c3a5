//! The approximate tiers: floats and double-doubles in lanes, and plain intervals.
//!
//! Each coefficient is a sum of signed products of numbers that are not negative, and perhaps the
//! truthful cost. Inflating the negative products by more than their errors can undo makes a
//! computed coefficient ≥ 0 imply a true one ≥ 0.

use super::kernel::{ANY, Trace, Visitor, Weights, inward, outward, roundings};
use crate::model::{Folded, Side};
use crate::number::lanes::{LANES, LaneWork, Lanes, Pack, SimdLevel};
use crate::number::{Double, Interval, Rational, Real, binade, power_of_two};
use crate::tiers::{Batch, Filter, ROUNDING, Reading};
use fearless_simd::Simd;

/// The error bound is of first order, and is used only while it stays below this.
const MAX_INFLATION: f64 = power_of_two(-10);

/// A tilt as two floats that are exactly its numerator and its denominator, scaled alike.
#[derive(Clone, Copy)]
pub struct FloatTilt([f64; 2]);

impl FloatTilt {
    /// `None` if the denominator is too long for a float.
    pub fn new(tilt: &Rational) -> Option<Self> {
        let whole = u64::try_from(tilt.denominator()).ok().filter(|&whole| whole < 1 << 53)? as f64;
        let scale = power_of_two(-binade(whole));
        Some(Self([u64::try_from(tilt.numerator()).ok()? as f64 * scale, whole * scale]))
    }

    /// The relative amount by which negative terms are inflated: more than twice the worst error.
    /// Each part of the truthful cost is a difference, which magnifies errors by (1 + θ)/(1 − θ).
    pub fn error_inflation(self, k: usize, rungs: usize, rounding: f64) -> f64 {
        let [tilt, whole] = self.0;
        8.0 * ((whole + tilt) / (whole - tilt) + 1.0) * roundings(k, rungs) as f64 * rounding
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

/// Runs the kernel on approximate numbers. Intervals carry their own error, and need no `error_inflation`.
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
    // It makes 0/0 come out as 0, and no volume that passed the exponent check feels it.
    let tiny = one.float(if error_inflation > 0.0 { power_of_two(-1020) } else { 0.0 });
    let truthful_cost = cost.over(&volume.plus(&tiny));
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
    let tilt = FloatTilt::new(tilt)
        .map_or([Interval::of(tilt), Interval::point(1.0)], |tilt| tilt.0.map(Interval::point));
    let load = |&value: &f64| Interval::of_input(value, rounded);
    read::<f64, Interval, ANY>(k, tilt, (case, &load), &mut Trace::default(), 0.0).margin
}

pub fn new(k: usize, tilt: Option<FloatTilt>, simd: SimdLevel) -> Box<dyn Filter> {
    struct Make(usize, Option<FloatTilt>);

    impl LaneWork for Make {
        type Output = Box<dyn Filter>;

        fn run<S: Simd, L: Lanes>(self, _: S, zero: L) -> Self::Output {
            let rule = Rule { k: self.0, tilt: self.1, zero };
            Box::new(InLanes { rule, floats: Trace::default(), doubles: Trace::default() })
        }
    }
    simd.run(Make(k, tilt))
}

#[derive(Clone, Copy)]
struct Rule<L> {
    k: usize,
    tilt: Option<FloatTilt>,
    zero: L,
}

struct InLanes<L> {
    rule: Rule<L>,
    floats: Trace<L>,
    doubles: Trace<Double<L>>,
}

impl<L: Lanes> Rule<L> {
    /// With `CAP` below [`ANY`], k is `CAP` − 2 and the loops unroll.
    #[inline(never)]
    fn run<T: Real, const CAP: usize>(
        self,
        (batch, out): (&Batch, &mut Reading<Pack>),
        trace: &mut Trace<T>,
        rounding: f64,
        (widen, narrow): (impl Fn(L) -> T + Copy, impl Fn(T) -> L),
    ) {
        let bounded = self.tilt.map(|tilt| (tilt, tilt.error_inflation(self.k, batch.rungs.len(), rounding)));
        let Some((FloatTilt([tilt, whole]), inflation)) = bounded.filter(|bounded| bounded.1 < MAX_INFLATION)
        else {
            // Without an error bound nothing is cleared here.
            out.margin.0.fill(-1.0);
            return;
        };
        let zero = self.zero;
        zero.enter(
            #[inline(always)]
            || {
                let k = if CAP < ANY { CAP - 2 } else { self.k.clamp(1, ANY - 2) };
                let tilt = [widen(zero.float(tilt)), widen(zero.float(whole))];
                for first in (0..LANES / L::WIDTH).map(|part| part * L::WIDTH) {
                    let load = std::convert::identity(
                        #[inline(always)]
                        move |pack: &Pack| widen(zero.load(pack, first)),
                    );
                    let reading = read::<Pack, T, CAP>(k, tilt, (batch, &load), trace, inflation);
                    narrow(reading.margin).store(&mut out.margin, first);
                    narrow(reading.cost_sum).store(&mut out.cost_sum, first);
                    narrow(reading.truthful_cost).store(&mut out.truthful_cost, first);
                }
            },
        );
    }
}

impl<L: Lanes> Filter for InLanes<L> {
    fn floats(&mut self, batch: &Batch, out: &mut Reading<Pack>) {
        let same = (std::convert::identity::<L>, std::convert::identity::<L>);
        match self.rule.k {
            4 if L::WIDTH > 1 => self.rule.run::<L, 6>((batch, out), &mut self.floats, ROUNDING, same),
            _ => self.rule.run::<L, ANY>((batch, out), &mut self.floats, ROUNDING, same),
        }
    }

    fn double_doubles(&mut self, batch: &Batch, out: &mut Reading<Pack>) {
        let conversions = (Double::new, |double: Double<L>| double.high);
        self.rule.run::<_, ANY>((batch, out), &mut self.doubles, Double::<L>::ROUNDING, conversions);
    }
}
