//! The core's rate of fused multiply-adds, and how many the kernel needs.

use crate::backend::gap_product::filter::GapProductSweeps;
use crate::backend::gap_product::kernel::Trace;
use crate::model::Folded;
use crate::model::limits::MAX_K;
use crate::number::lanes::{LaneWork, Lanes, SimdLevel};
use crate::number::{Number, Real};
use crate::tiers::{Extent, Sweeps};
use std::cell::Cell;
use std::hint::black_box;

/// For one lane, with enough independent sums to fill every pipeline.
pub fn seconds_a_multiplication(simd: SimdLevel) -> f64 {
    const SUMS: usize = 12;
    const ROUNDS: usize = 10_000;
    struct Peak;

    impl LaneWork for Peak {
        type Output = f64;

        fn run<S: fearless_simd::Simd, L: Lanes>(self, _: S, zero: L) -> f64 {
            let work = || {
                zero.enter(
                    #[inline(always)]
                    || {
                        let (mut sums, factor) = black_box(([zero; SUMS], zero.float(1e-9)));
                        for _ in 0..ROUNDS {
                            for sum in &mut sums {
                                sum.add_product(&factor, &factor);
                            }
                        }
                        black_box(sums);
                    },
                )
            };
            super::seconds(work) / (SUMS * ROUNDS * L::WIDTH) as f64
        }
    }
    simd.run(Peak)
}

/// Multiplications, fused or not, in one run of the float kernel. Additions run on other pipelines.
pub fn multiplications(k: usize, case: &Folded<f64>) -> f64 {
    let count = Cell::new(0);
    let input = (case, &|_: &f64| Counting(&count));
    GapProductSweeps.read::<_, _, MAX_K>(k, input, &mut Trace::default(), 0.0, Extent::Whole);
    // Past the anchor the square of the gap is unused, and the compiler drops it.
    (count.get() - case.anchor.map_or(0, |anchor| case.rungs.len() - 1 - anchor)) as f64
}

#[derive(Clone, Copy)]
struct Counting<'a>(&'a Cell<usize>);

impl Number for Counting<'_> {
    fn constant(&self, _: u32) -> Self {
        *self
    }
    fn plus(&self, _: &Self) -> Self {
        *self
    }
    fn minus(&self, _: &Self) -> Self {
        *self
    }
    fn times(&self, _: &Self) -> Self {
        self.0.set(self.0.get() + 1);
        *self
    }
}

impl Real for Counting<'_> {
    fn float(&self, _: f64) -> Self {
        *self
    }
    fn over(&self, _: &Self) -> Self {
        *self
    }
    fn smaller(&self, _: &Self) -> Self {
        *self
    }
    fn is_never_negative(&self) -> bool {
        false
    }
}
