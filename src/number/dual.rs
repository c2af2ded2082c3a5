//! Dual numbers, which carry a derivative along with a value.

use super::Number;

/// A value and its derivative.
#[derive(Clone)]
pub struct Dual<T>(pub T, pub T);

impl<T: Number> Number for Dual<T> {
    fn constant(&self, value: u32) -> Self {
        Self(self.0.constant(value), self.0.constant(0))
    }
    fn plus(&self, other: &Self) -> Self {
        Self(self.0.plus(&other.0), self.1.plus(&other.1))
    }
    fn minus(&self, other: &Self) -> Self {
        Self(self.0.minus(&other.0), self.1.minus(&other.1))
    }
    fn times(&self, other: &Self) -> Self {
        Self(self.0.times(&other.0), self.0.times(&other.1).plus(&self.1.times(&other.0)))
    }
}
