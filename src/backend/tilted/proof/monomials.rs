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

    /// Hands `add` each term of `factor` × `first` × `second`, with its rank.
    pub fn each_term<C>(&self, factor: i64, first: &Terms, second: &Terms, mut add: impl FnMut(u16, C))
    where
        C: Copy + From<i64> + std::ops::Mul<Output = C>,
    {
        for &(rank, coefficient) in first {
            let (ranks, coefficient) = (&self.ranks[usize::from(rank)], C::from(factor * coefficient));
            for &(rank, other) in second {
                add(ranks[usize::from(rank)], coefficient * C::from(other));
            }
        }
    }
}

/// A sum of terms, which can be emptied without looking at the many monomials that it lacks.
pub struct Sum {
    coefficients: Vec<i64>,
    touched: Vec<u16>,
}

impl Sum {
    /// It has room for any product of this kind, and so for any polynomial of lower degree.
    pub fn new(largest: &Multiplication) -> Self {
        Self { coefficients: largest.zeros(), touched: Vec::new() }
    }

    pub fn add(&mut self, rank: u16, coefficient: i64) {
        self.coefficients[usize::from(rank)] += coefficient;
        self.touched.push(rank);
    }

    /// Gives the sum, and leaves 0.
    pub fn take(&mut self) -> Terms {
        let mut terms = Vec::with_capacity(self.touched.len());
        let taken = self
            .touched
            .drain(..)
            .map(|rank| (rank, std::mem::take(&mut self.coefficients[usize::from(rank)])));
        terms.extend(taken.filter(|term| term.1 != 0));
        terms
    }
}

/// How to write a polynomial in ascending distances as one in their increments.
pub struct Increments {
    /// In this order, the coefficient of each second monomial is added to that of the first.
    additions: Vec<[u16; 2]>,
}

impl Increments {
    /// Each distance, from the last, becomes the one before it and an increment. That is a Taylor shift of each
    /// run of monomials that differ only in how those two share their degree.
    pub fn new(variables: usize, degree: usize) -> Self {
        let all = monomials(variables, degree);
        let rank: HashMap<u64, u16> = all.iter().copied().zip(0..).collect();
        let mut additions = Vec::new();
        for shift in (0..variables - 1).map(|place| 4 * place) {
            let (own, before) = (1u64 << shift, 1u64 << (shift + 4));
            for &first in all.iter().filter(|&&monomial| monomial >> shift & 15 == 0) {
                let (shared, moved) =
                    (first >> (shift + 4) & 15, |power| rank[&(first - power * (before - own))]);
                let powers = (0..shared).flat_map(|lowest| (lowest..shared).rev());
                additions.extend(powers.map(|power| [moved(power), moved(power + 1)]));
            }
        }
        Self { additions }
    }

    pub fn rewrite<C: Copy + AddAssign>(&self, coefficients: &mut [C]) {
        for &[sum, term] in &self.additions {
            let term = coefficients[usize::from(term)];
            coefficients[usize::from(sum)] += term;
        }
    }
}
