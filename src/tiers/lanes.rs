//! The loop over lanes that makes a [`Filter`] of a kernel: plain floats, and double-doubles for what
//! those leave. It is compiled once for each kernel and instruction set.

use super::{Batch, Filter, ROUNDING, Reading};
use crate::model::{Folded, limits::MAX_K};
use crate::number::lanes::{LANES, LaneWork, Lanes, Pack, SimdLevel};
use crate::number::{Double, Real, power_of_two};
use fearless_simd::Simd;
use std::convert::identity;
use std::ops::RangeInclusive;

/// The bytes of records that fit in a first-level cache beside the profiles.
pub const CACHE: usize = 33 << 10;

/// The error bounds are of first order, so nothing is cleared once they reach this.
const MAX_INFLATION: f64 = power_of_two(-10);

/// How far the outward sweep goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Whole,
    /// It may end once no later coefficient can be negative, so only the margin's sign has a meaning.
    WhileInDoubt,
}

/// A kernel's two sweeps, on any approximate numbers.
///
/// Each coefficient is a sum of signed products of numbers that are not negative. Inflating the negative
/// products by more than their errors can undo makes a computed coefficient ≥ 0 imply a true one ≥ 0.
pub trait Sweeps: Copy + 'static {
    /// The values of k, from 2 to 6, that get code of their own, in which the sums stay in registers.
    const UNROLLED: RangeInclusive<usize>;

    /// What the inward sweep leaves for the outward one.
    type Trace<T>;

    /// An empty trace, which should keep its records within `room` bytes if it can.
    fn trace<T>(room: usize) -> Self::Trace<T>;

    /// The relative amount by which negative terms are inflated: more than twice the worst error.
    fn error_inflation(self, k: usize, rungs: usize, rounding: f64) -> f64;

    /// Runs both sweeps. `K` is k if that is unrolled, and otherwise [`MAX_K`]. Intervals need no
    /// `error_inflation`. It and all that it calls must be `#[inline(always)]` to get vector instructions.
    fn read<I, T: Real, const K: usize>(
        self,
        k: usize,
        input: (&Folded<I>, &impl Fn(&I) -> T),
        trace: &mut Self::Trace<T>,
        error_inflation: f64,
        extent: Extent,
    ) -> Reading<T>;
}

/// Divides by a volume so that 0/0 comes out as 0. No volume that passed the exponent check feels the
/// change. Intervals, whose `error_inflation` is 0, also take cases that did not, and get no change.
#[inline(always)]
pub fn quotient<T: Real>(sum: &T, volume: &T, error_inflation: f64) -> T {
    sum.over(&volume.plus(&volume.float(if error_inflation > 0.0 { power_of_two(-1020) } else { 0.0 })))
}

/// The filter for k facilities on one instruction set.
pub fn in_lanes(sweeps: impl Sweeps, k: usize, simd: SimdLevel) -> Box<dyn Filter> {
    struct Make<W>(W, usize);

    impl<W: Sweeps> LaneWork for Make<W> {
        type Output = Box<dyn Filter>;

        fn run<S: Simd, L: Lanes>(self, _: S, zero: L) -> Self::Output {
            let kernel = (self.0, self.1, zero);
            Box::new(InLanes { kernel, floats: W::trace(CACHE), doubles: W::trace(16 * CACHE) })
        }
    }
    simd.run(Make(sweeps, k))
}

struct InLanes<W: Sweeps, L> {
    /// The sweeps, k, and a zero that carries the instruction set.
    kernel: (W, usize, L),
    floats: W::Trace<L>,
    doubles: W::Trace<Double<L>>,
}

impl<W: Sweeps, L: Lanes> InLanes<W, L> {
    /// Without vectors only k = 3, which is searched most, is worth the time to compile.
    const fn is_unrolled(k: usize) -> bool {
        *W::UNROLLED.start() <= k && k <= *W::UNROLLED.end() && (L::WIDTH > 1 || k == 3)
    }

    fn run_floats(&mut self, pass: (&Batch, &mut Reading<Pack>, Extent)) {
        macro_rules! run {
            ($k:expr) => {
                Self::run::<L, $k>(self.kernel, pass, &mut self.floats, ROUNDING, identity, identity)
            };
        }
        match self.kernel.1 {
            3 if const { Self::is_unrolled(3) } => run!(3),
            2 if const { Self::is_unrolled(2) } => run!(2),
            4 if const { Self::is_unrolled(4) } => run!(4),
            5 if const { Self::is_unrolled(5) } => run!(5),
            6 if const { Self::is_unrolled(6) } => run!(6),
            _ => run!(MAX_K),
        }
    }

    /// Reads a batch one register at a time, in numbers that `widen` makes of floats and `narrow` turns back.
    #[inline(never)]
    fn run<T: Real, const K: usize>(
        (sweeps, k, zero): (W, usize, L),
        (batch, out, extent): (&Batch, &mut Reading<Pack>, Extent),
        trace: &mut W::Trace<T>,
        rounding: f64,
        widen: impl Fn(L) -> T + Copy,
        narrow: impl Fn(T) -> L,
    ) {
        debug_assert!(k == K || (K == MAX_K && (1..MAX_K).contains(&k)));
        zero.enter(
            #[inline(always)]
            || {
                let k = if K < MAX_K { K } else { k.clamp(1, MAX_K) };
                let inflation = sweeps.error_inflation(k, batch.rungs.len(), rounding);
                if inflation >= MAX_INFLATION {
                    return out.margin.0.fill(-1.0);
                }
                for first in (0..LANES / L::WIDTH).map(|part| part * L::WIDTH) {
                    let load = identity(
                        #[inline(always)]
                        move |pack: &Pack| widen(zero.load(pack, first)),
                    );
                    let reading = sweeps.read::<Pack, T, K>(k, (batch, &load), trace, inflation, extent);
                    narrow(reading.margin).store(&mut out.margin, first);
                    narrow(reading.cost_sum).store(&mut out.cost_sum, first);
                    narrow(reading.truthful_cost).store(&mut out.truthful_cost, first);
                    narrow(reading.closeness).store(&mut out.closeness, first);
                }
            },
        );
    }
}

impl<W: Sweeps, L: Lanes> Filter for InLanes<W, L> {
    fn floats(&mut self, batch: &Batch, out: &mut Reading<Pack>) {
        self.run_floats((batch, out, Extent::WhileInDoubt));
    }

    fn floats_with_margin(&mut self, batch: &Batch, out: &mut Reading<Pack>) {
        self.run_floats((batch, out, Extent::Whole));
    }

    fn double_doubles(&mut self, batch: &Batch, out: &mut Reading<Pack>) {
        let (pass, rounding) = ((batch, out, Extent::WhileInDoubt), Double::<L>::ROUNDING);
        Self::run::<_, MAX_K>(self.kernel, pass, &mut self.doubles, rounding, Double::new, |double| {
            double.high
        });
    }
}
