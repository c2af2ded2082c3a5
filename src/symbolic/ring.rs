//! What a symbolic number needs of its polynomials, whether they have one variable or several.

use crate::budget::Budget;
use crate::number::exact::bits;
use crate::number::{Count, Integer};
use dashu_base::Gcd;
use std::fmt::Debug;

/// The machine words in an integer.
pub fn words(value: &Integer) -> usize {
    bits(value) / 64 + 1
}

/// Polynomials with integer coefficients.
pub trait Ring: Clone + Debug + PartialEq {
    fn constant(value: Integer) -> Self;

    /// There are none if the polynomial is 0.
    fn coefficients(&self) -> &[Integer];

    /// Changes every coefficient, in a way that makes none 0.
    fn mapped(self, change: impl Fn(Integer) -> Integer) -> Self;

    /// The degree, which is 0 for every constant.
    fn degree(&self) -> usize;

    /// The sum `self·own + other·theirs`.
    fn combined(&self, own: &Integer, other: &Self, theirs: &Integer) -> Self;

    fn times(&self, other: &Self, budget: &Budget) -> Self;

    /// The quotient, if `divisor` leaves no remainder. It must be primitive and not 0.
    fn divided_exactly(&self, divisor: &Self, budget: &Budget) -> Option<Self>;

    /// The words in its longest coefficient.
    fn words(&self) -> usize {
        self.coefficients().iter().map(words).max().unwrap_or(1)
    }

    fn scaled(&self, factor: &Integer) -> Self {
        if factor.is_zero() {
            Self::constant(Integer::ZERO)
        } else {
            self.clone().mapped(|coefficient| coefficient * factor)
        }
    }

    /// The greatest common divisor of `number` and all the coefficients.
    fn common_factor(&self, number: Count) -> Count {
        let nonzero = self.coefficients().iter().filter(|coefficient| !coefficient.is_zero());
        nonzero.fold(
            number,
            |common, coefficient| if common.is_one() { common } else { coefficient.gcd(&common) },
        )
    }

    /// Divides by a factor that all the coefficients share.
    fn shrunk(self, factor: &Count) -> Self {
        if factor.is_one() { self } else { self.mapped(|coefficient| coefficient / factor) }
    }

    /// A positive integer, and the polynomial with no common factor that it multiplies.
    fn into_primitive(self) -> (Count, Self) {
        let content = self.common_factor(Count::ZERO).max(Count::ONE);
        let primitive = self.shrunk(&content);
        (content, primitive)
    }
}
