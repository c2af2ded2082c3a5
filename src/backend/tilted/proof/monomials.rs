//! Homogeneous polynomials of low degree, with every product of two monomials looked up in a table.

use std::collections::HashMap;
use std::ops::AddAssign;

/// The terms that are not 0: each is the rank of a monomial within its degree, and a coefficient.
pub type Terms = Vec<(u16, i64)>;

/// The monomials of one degree in lexicographic order, highest first, with four bits an exponent.
pub fn monomials(variables: usize, degree: usize) -> Vec<u64> {
    if variables == 1 {
        return vec![degree as u64];
    }
    let with_first = |power: usize| {
        monomials(variables - 1, degree - power)
            .into_iter()
            .map(move |rest| (power as u64) << (4 * (variables - 1)) | rest)
    };
    (0..=degree).rev().flat_map(with_first).collect()
}

/// How to multiply polynomials of two given degrees.
pub struct Multiplication {
    /// For each monomial of the first degree, the rank of its product with each of the second.
    ranks: Vec<Vec<u16>>,
    monomials: usize,
}

impl Multiplication {
    pub fn new(variables: usize, first: usize, second: usize) -> Self {
        let rank: HashMap<u64, u16> = monomials(variables, first + second).into_iter().zip(0..).collect();
        let second = monomials(variables, second);
        let row = |first: u64| second.iter().map(|second| rank[&(first + second)]).collect();
        Self { ranks: monomials(variables, first).into_iter().map(row).collect(), monomials: rank.len() }
    }

    /// A product that is 0, with a place for every monomial.
    pub fn zeros<C: Clone + Default>(&self) -> Vec<C> {
        vec![C::default(); self.monomials]
    }

    /// Adds `factor` × `first` × `second` to `sum`.
    pub fn add<C>(&self, sum: &mut [C], factor: i64, first: &Terms, second: &Terms)
    where
        C: Copy + From<i64> + AddAssign + std::ops::Mul<Output = C>,
    {
        for &(rank, coefficient) in first {
            let (ranks, coefficient) = (&self.ranks[usize::from(rank)], C::from(factor * coefficient));
            for &(rank, other) in second {
                sum[usize::from(ranks[usize::from(rank)])] += coefficient * C::from(other);
            }
        }
    }
}

pub fn terms(coefficients: &[i64]) -> Terms {
    (0..).zip(coefficients.iter().copied()).filter(|term| term.1 != 0).collect()
}
