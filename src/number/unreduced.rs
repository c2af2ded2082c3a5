//! Fractions that are never reduced. A formula's value passes through a dozen operations before it
//! is needed, and a gcd after each would cost ten times as much as they do.

use super::{Field, Integer, NoQuotient, Number, Rational};
use dashu_base::Abs;

/// A numerator over a positive denominator.
#[derive(Clone, Debug)]
pub struct Unreduced(pub Integer, pub Integer);

impl Unreduced {
    pub fn of(value: &Rational) -> Self {
        Self(value.numerator().clone(), value.denominator().clone().into())
    }

    /// Both numerators over one denominator, combined.
    fn combine<T>(&self, other: &Self, combine: impl Fn(&Integer, &Integer) -> T) -> T {
        if self.1 == other.1 {
            combine(&self.0, &other.0)
        } else {
            combine(&(&self.0 * &other.1), &(&other.0 * &self.1))
        }
    }

    fn common_denominator(&self, other: &Self) -> Integer {
        if self.1 == other.1 { self.1.clone() } else { &self.1 * &other.1 }
    }
}

impl Number for Unreduced {
    fn constant(&self, value: u32) -> Self {
        Self(value.into(), Integer::ONE)
    }
    fn plus(&self, other: &Self) -> Self {
        Self(self.combine(other, Integer::plus), self.common_denominator(other))
    }
    fn minus(&self, other: &Self) -> Self {
        Self(self.combine(other, Integer::minus), self.common_denominator(other))
    }
    fn times(&self, other: &Self) -> Self {
        Self(&self.0 * &other.0, &self.1 * &other.1)
    }
}

impl Field for Unreduced {
    fn divided(&self, other: &Self) -> Result<Self, NoQuotient> {
        let quotient = |above: &Integer, below: &Integer| Self(above * below.signum(), below.clone().abs());
        if other.0.is_zero() { Err(NoQuotient::ByZero) } else { Ok(self.combine(other, quotient)) }
    }
    fn smaller(&self, other: &Self) -> Self {
        if self.combine(other, Integer::le) { self.clone() } else { other.clone() }
    }
    fn may_be_negative(&self) -> bool {
        self.0 < Integer::ZERO
    }
}
