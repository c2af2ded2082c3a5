//! What the tiers need from a mechanism's kernel.

use super::{Batch, Pair};
use crate::model::Folded;
use crate::number::lanes::{LANES, Pack, SimdLevel};
use crate::number::{Integer, Interval, Real, power_of_two};

/// The relative error of one float operation.
pub const ROUNDING: f64 = power_of_two(-53);

/// What floats say of one case, or of one in each lane.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading<T> {
    /// The least of all coefficients of N/(Z + U(t)), shaded down by the error bound.
    pub margin: T,
    /// A, which is computed as 0 if and only if it is 0.
    pub cost_sum: T,
    pub truthful_cost: T,
    /// What a very small lie gains over what it loses. It pays above 1.
    pub closeness: T,
}

impl Reading<Pack> {
    /// A bit for each lane that is cleared. `least_cost` comes from the exponent check.
    #[inline]
    pub fn cleared(&self, least_cost: f64) -> u8 {
        let clear = |lane: usize| {
            (self.margin.0[lane] >= 0.0)
                & ((self.truthful_cost.0[lane] >= least_cost) | (self.cost_sum.0[lane] == 0.0))
        };
        (0..LANES).fold(0, |mask, lane| mask | u8::from(clear(lane)) << lane)
    }
}

/// The tiers that run in lanes, with their room to work.
pub trait Filter {
    /// Of each margin, only the sign need be right.
    fn floats(&mut self, batch: &Batch, out: &mut Reading<Pack>);

    /// The same with the margins themselves, which may take longer.
    fn floats_with_margin(&mut self, batch: &Batch, out: &mut Reading<Pack>);

    /// The batch must hold the cases exactly, not rounded.
    fn double_doubles(&mut self, batch: &Batch, out: &mut Reading<Pack>);
}

/// A short cut past the floats, in single precision.
pub trait Preview {
    /// Says of each batch whether floats would surely clear all its cases, and give none a closeness
    /// above `closest`. `least_cost` comes from the exponent check.
    fn clears(&mut self, pair: &Pair, least_cost: f32, closest: f64) -> [bool; 2];
}

/// A test of all real reports of a folded case, in each kind of arithmetic.
pub trait Kernel {
    /// The most lengths, and the most counts, in any one product that it forms.
    fn factors(&self) -> usize;

    fn filter(&self, simd: SimdLevel) -> Box<dyn Filter>;

    fn preview(&self, _simd: SimdLevel) -> Option<Box<dyn Preview>> {
        None
    }

    /// Encloses the margin on plain intervals, which rely on neither the error bound nor the
    /// exponent check. `rounded` says that each number is only the nearest float to the true one.
    fn enclose(&self, case: &Folded<f64>, rounded: bool) -> Interval;

    /// Whether something quicker than exact arithmetic clears a case that is out of the range of
    /// floats. Its numbers are not rounded.
    fn clears_out_of_range(&self, case: &Folded<f64>) -> bool {
        self.enclose(case, false).is_never_negative()
    }

    /// The same for a case that is too close for double-doubles.
    fn clears_close_call(&self, _case: &Folded<f64>) -> bool {
        false
    }

    /// By how much, relatively, the floats' margin can exceed the true one on this many rungs.
    fn relative_error(&self, rungs: usize) -> f64;

    /// Whether some real report pays, exactly.
    fn is_violated(&self, case: &Folded<Integer>) -> bool;
}
