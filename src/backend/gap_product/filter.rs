//! The tiers that run in lanes: plain floats, and double-doubles for what those leave.
//!
//! Each coefficient is a sum of signed products of non-negative numbers, and each product meets at
//! most [`roundings`] roundings. Inflating the negative products by more than that can undo makes a
//! computed coefficient ≥ 0 imply a true one ≥ 0.

use crate::backend::gap_product::kernel::{Piece, Trace, Visitor, Weights, inward, outward, roundings};
use crate::model::limits::MAX_K;
use crate::model::{Folded, Side};
use crate::number::lanes::{LANES, LaneWork, Lanes, Pack, SimdLevel};
use crate::number::{Double, Real, power_of_two};
use crate::tiers::{Batch, Filter, ROUNDING, Reading};
use fearless_simd::Simd;

/// The bytes of records that fit in a first-level cache beside the profiles.
pub const CACHE: usize = 33 << 10;

/// The relative amount by which negative terms are inflated: more than twice the worst error.
#[inline(always)]
pub fn error_inflation(k: usize, rungs: usize, rounding: f64) -> f64 {
    4.0 * roundings(k, rungs) as f64 * rounding
}

/// How far the outward sweep goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Whole,
    /// It ends once no later coefficient can be negative, so only the margin's sign has a meaning.
    WhileInDoubt,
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

/// Runs the kernel on approximate numbers. Intervals carry their own error, and need no `error_inflation`.
#[inline(always)]
pub fn read<I, T: Real, const CAP: usize>(
    k: usize,
    case: &Folded<I>,
    load: &impl Fn(&I) -> T,
    trace: &mut Trace<T>,
    error_inflation: f64,
    extent: Extent,
) -> Reading<T> {
    let totals = inward::<I, T, CAP>(k, case, load, trace);
    let crowd = load(&case.crowd);
    // It makes 0/0 come out as 0. A volume that passed the exponent check is too large to feel it,
    // but intervals also take cases that did not.
    let tiny = crowd.float(if error_inflation > 0.0 { power_of_two(-1020) } else { 0.0 });
    let truthful_cost = totals.cost.over(&totals.volume.plus(&tiny));
    let mut gained = truthful_cost;
    gained.add_product(&truthful_cost, &crowd.float(error_inflation));
    let weights = Weights { cost: None, gained, lost: truthful_cost };
    let mut least = Least(crowd.float(f64::MAX), extent);
    outward(k, (case, load, trace), &totals, &weights, &mut least);

    let [left, right] = totals.volume_slopes(k, &crowd, case.anchor.is_some());
    let steeper = left.plus(&right).minus(&left.smaller(&right));
    Reading {
        margin: least.0,
        cost_sum: totals.cost,
        truthful_cost,
        closeness: truthful_cost.times(&steeper).over(&totals.volume_with_truth.plus(&tiny)),
    }
}

pub fn new(k: usize, simd: SimdLevel) -> Box<dyn Filter> {
    struct Make(usize);

    impl LaneWork for Make {
        type Output = Box<dyn Filter>;

        fn run<S: Simd, L: Lanes>(self, _: S, zero: L) -> Self::Output {
            Box::new(InLanes {
                k: self.0,
                zero,
                floats: Trace::within(CACHE),
                doubles: Trace::within(16 * CACHE),
            })
        }
    }
    simd.run(Make(k))
}

struct InLanes<L> {
    k: usize,
    zero: L,
    floats: Trace<L>,
    doubles: Trace<Double<L>>,
}

impl<L: Lanes> InLanes<L> {
    /// With `CAP` below [`MAX_K`], k is `CAP`: the loops unroll and the sums stay in registers.
    #[inline(never)]
    fn run<T: Real, const CAP: usize>(
        (k, zero, extent): (usize, L, Extent),
        (batch, out): (&Batch, &mut Reading<Pack>),
        trace: &mut Trace<T>,
        rounding: f64,
        widen: impl Fn(L) -> T + Copy,
        narrow: impl Fn(T) -> L,
    ) {
        zero.enter(
            #[inline(always)]
            || {
                let k = if CAP < MAX_K { CAP } else { k.clamp(1, MAX_K) };
                let error_inflation = error_inflation(k, batch.rungs.len(), rounding);
                for first in (0..LANES / L::WIDTH).map(|part| part * L::WIDTH) {
                    let reading = read::<Pack, T, CAP>(
                        k,
                        batch,
                        &std::convert::identity(
                            #[inline(always)]
                            move |pack: &Pack| widen(zero.load(pack, first)),
                        ),
                        trace,
                        error_inflation,
                        extent,
                    );
                    narrow(reading.margin).store(&mut out.margin, first);
                    narrow(reading.cost_sum).store(&mut out.cost_sum, first);
                    narrow(reading.truthful_cost).store(&mut out.truthful_cost, first);
                    narrow(reading.closeness).store(&mut out.closeness, first);
                }
            },
        );
    }

    fn run_floats(&mut self, batch: &Batch, out: &mut Reading<Pack>, extent: Extent) {
        use std::convert::identity;
        macro_rules! run {
            ($cap:expr) => {
                Self::run::<L, $cap>(
                    (self.k, self.zero, extent),
                    (batch, out),
                    &mut self.floats,
                    ROUNDING,
                    identity,
                    identity,
                )
            };
        }
        match self.k {
            3 => run!(3),
            _ if const { L::WIDTH == 1 } => run!(MAX_K),
            2 => run!(2),
            4 => run!(4),
            5 => run!(5),
            6 => run!(6),
            _ => run!(MAX_K),
        }
    }
}

impl<L: Lanes> Filter for InLanes<L> {
    fn floats(&mut self, batch: &Batch, out: &mut Reading<Pack>) {
        self.run_floats(batch, out, Extent::WhileInDoubt);
    }

    fn floats_with_margin(&mut self, batch: &Batch, out: &mut Reading<Pack>) {
        self.run_floats(batch, out, Extent::Whole);
    }

    fn double_doubles(&mut self, batch: &Batch, out: &mut Reading<Pack>) {
        let (trace, rounding) = (&mut self.doubles, Double::<L>::ROUNDING);
        let settings = (self.k, self.zero, Extent::WhileInDoubt);
        Self::run::<_, MAX_K>(settings, (batch, out), trace, rounding, Double::new, |double| double.high);
    }
}
