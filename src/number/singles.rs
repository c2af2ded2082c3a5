//! Single-precision floats in vector registers, which hold twice as many of them as of doubles.

use super::lanes::LANES;
use super::{Number, power_of_two};
use fearless_simd::prelude::*;

/// One number from each of sixteen profiles, rounded to the nearest.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct SinglesPack(pub [f32; 2 * LANES]);

#[derive(Clone, Copy)]
pub struct Singles<S: Simd>(pub S::f32s);

impl<S: Simd> Singles<S> {
    /// The relative error of one operation.
    pub const ROUNDING: f64 = power_of_two(-24);

    /// Takes as many lanes as a register holds, from lane `first` on.
    #[inline(always)]
    pub fn load(simd: S, pack: &SinglesPack, first: usize) -> Self {
        Self(S::f32s::from_slice(simd, &pack.0[first..first + S::f32s::LEN]))
    }
}

impl<S: Simd> Number for Singles<S> {
    #[inline(always)]
    fn constant(&self, value: u32) -> Self {
        Self(S::f32s::splat(self.0.token(), value as f32))
    }
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        Self(self.0 + other.0)
    }
    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        Self(self.0 - other.0)
    }
    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        Self(self.0 * other.0)
    }
    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        self.0 = a.0.mul_add_precise(b.0, self.0);
    }
}
