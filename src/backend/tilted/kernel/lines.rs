//! Chain sums as linear functions of where a sweep stands, and polynomials on one piece.
//!
//! With x from 0 to 1 across a piece, a polynomial of degree d is held as its coefficients on
//! (1 − x)^d, x(1 − x)^(d − 1), …, x^d. Products need no subtraction in that form, and a polynomial
//! with no negative coefficient is nowhere negative on the piece.

use crate::number::Number;

/// For each length, the chains behind a sweep: their value where it stands, and their slope.
#[derive(Clone)]
pub struct Lines<T, const CAP: usize> {
    pub value: [T; CAP],
    pub slope: [T; CAP],
}

impl<T: Number, const CAP: usize> Lines<T, CAP> {
    /// No chains but the empty one, which counts `empty`.
    #[inline(always)]
    pub fn new(empty: &T) -> Self {
        let zeros: [T; CAP] = std::array::repeat(empty.constant(0));
        let mut lines = Self { value: zeros.clone(), slope: zeros };
        lines.value[0] = empty.clone();
        lines
    }

    /// Passes a site, for chains of up to `longest` sites. `has_empty` says whether one may begin there.
    #[inline(always)]
    pub fn pass(&mut self, longest: usize, count: &T, has_empty: bool) {
        for length in 2 - usize::from(has_empty)..longest + 1 {
            self.slope[length].add_product(count, &self.value[length - 1]);
        }
    }

    /// Passes the anchor: from here on, only chains through it count. The other agents at its site
    /// then add nothing, as all values are 0.
    #[inline(always)]
    pub fn pass_anchor(&mut self, longest: usize) {
        let shorter = std::mem::replace(self, Self::new(&self.value[0].constant(0)));
        self.slope[1..=longest].clone_from_slice(&shorter.value[..longest]);
    }
}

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
