//! Dual numbers, which carry a derivative along with a value.

use super::Number;

/// A value and its derivative.
#[derive(Clone, Copy)]
pub struct Dual<T>(pub T, pub T);

impl<T: Number> Number for Dual<T> {
    #[inline(always)]
    fn constant(&self, value: u32) -> Self {
        Self(self.0.constant(value), self.0.constant(0))
    }
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        Self(self.0.plus(&other.0), self.1.plus(&other.1))
    }
    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        Self(self.0.minus(&other.0), self.1.minus(&other.1))
    }
    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        let mut slope = self.0.times(&other.1);
        slope.add_product(&self.1, &other.0);
        Self(self.0.times(&other.0), slope)
    }
    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        self.0.add_product(&a.0, &b.0);
        self.1.add_product(&a.0, &b.1);
        self.1.add_product(&a.1, &b.0);
    }
}
