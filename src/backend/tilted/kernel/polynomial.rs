//! Polynomials on one piece.
//!
//! With x from 0 to 1 across a piece, a polynomial of degree d is held as its coefficients on
//! (1 − x)^d, x(1 − x)^(d − 1), …, x^d. Products need no subtraction in that form, and a polynomial
//! with no negative coefficient is nowhere negative on the piece.

use crate::number::Number;

/// Adds the product of `polynomial` and `linear` to `sum`, which is one degree higher.
#[inline(always)]
pub fn add_product<T: Number>(sum: &mut [T], polynomial: &[T], linear: &[T; 2]) {
    for (power, coefficient) in polynomial.iter().enumerate() {
        sum[power].add_product(coefficient, &linear[0]);
        sum[power + 1].add_product(coefficient, &linear[1]);
    }
}

/// A linear function, written as a cubic.
#[inline(always)]
pub fn as_cubic<T: Number>([near, far]: [T; 2]) -> [T; 4] {
    let both = near.plus(&far);
    [near.clone(), near.plus(&both), far.plus(&both), far]
}
