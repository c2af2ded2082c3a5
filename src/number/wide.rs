//! Floats for heuristics, and a kind of them whose exponent cannot overflow.

use super::{Number, Real, binade, power_of_two};
use std::cmp::Ordering;

/// A floating-point number with no error bound. Nothing that is computed on one is trusted.
pub trait Float: Real + PartialOrd + From<f64> {
    /// The nearest `f64`, which may be infinite.
    fn narrowed(self) -> f64;

    /// Whether it is positive, and far from both underflow and overflow.
    fn is_well_in_range(self) -> bool;
}

impl Float for f64 {
    #[inline(always)]
    fn is_well_in_range(self) -> bool {
        (power_of_two(-600)..power_of_two(900)).contains(&self)
    }

    #[inline(always)]
    fn narrowed(self) -> f64 {
        self
    }
}

/// A mantissa, which is 0 or has a size from 1 to below 2, times a power of two. A division by
/// zero gives a very large number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wide {
    mantissa: f64,
    exponent: i32,
}

impl Wide {
    /// Zero has an exponent below any other, so that it never decides the scale of a sum.
    const ZERO: Self = Self { mantissa: 0.0, exponent: i32::MIN / 4 };

    #[inline]
    fn new(mantissa: f64, exponent: i32) -> Self {
        if mantissa == 0.0 || mantissa.is_nan() {
            return Self::ZERO;
        }
        let mantissa = mantissa.clamp(-power_of_two(1020), power_of_two(1020));
        let shift = binade(mantissa.abs());
        Self {
            mantissa: mantissa * power_of_two(-shift),
            exponent: (exponent + shift).clamp(i32::MIN / 8, i32::MAX / 8),
        }
    }
}

impl From<f64> for Wide {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl Number for Wide {
    #[inline]
    fn constant(&self, value: u32) -> Self {
        f64::from(value).into()
    }
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        // A tape multiplies by adding to zero, so this is common.
        if self.mantissa == 0.0 {
            return *other;
        }
        let (large, small) = if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        Self::new(
            large.mantissa + small.mantissa * power_of_two(small.exponent - large.exponent),
            large.exponent,
        )
    }
    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&Self { mantissa: -other.mantissa, ..*other })
    }
    #[inline]
    fn times(&self, other: &Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Real for Wide {
    #[inline]
    fn float(&self, value: f64) -> Self {
        value.into()
    }
    #[inline]
    fn over(&self, other: &Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
    #[inline]
    fn smaller(&self, other: &Self) -> Self {
        if self < other { *self } else { *other }
    }
    #[inline]
    fn larger(&self, other: &Self) -> Self {
        if self > other { *self } else { *other }
    }
    fn is_never_negative(&self) -> bool {
        self.mantissa >= 0.0
    }
}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.minus(other).mantissa.partial_cmp(&0.0)
    }
}

impl Float for Wide {
    fn is_well_in_range(self) -> bool {
        self.mantissa > 0.0
    }

    fn narrowed(self) -> f64 {
        libm::scalbn(self.mantissa, self.exponent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_rounds_as_a_float_does_but_keeps_its_range() {
        let values = [0.0, 1.0, -0.1, 3e-7, 12345.678, -2e30];
        for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
            let (x, y) = (Wide::from(a), Wide::from(b));
            assert_eq!([x.plus(&y), x.minus(&y), x.times(&y)].map(Wide::narrowed), [a + b, a - b, a * b]);
            assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b));
        }
        let huge = Wide::from(1e300).times(&Wide::from(1e300));
        assert_eq!(huge.times(&Wide::from(4.0)).over(&huge).narrowed(), 4.0);
    }
}
