//! Integer polynomials in a few variables, built as sums of products of linear forms.

use crate::number::Number;
use std::collections::BTreeMap;

/// Enough for the largest k whose cells are enumerated.
pub const VARIABLES: usize = 10;

/// A coefficient for each variable.
pub type Linear = [i64; VARIABLES];

/// Exponents are packed four bits each, so no degree may pass 15. Coefficients stay far inside
/// `i64`: under 252 products of 9 forms, each with coefficients that add up to at most 20.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polynomial(BTreeMap<u64, i64>);

impl Polynomial {
    /// Adds the product of `factors`.
    pub fn add_product(&mut self, factors: impl IntoIterator<Item = Linear>) {
        let mut product = vec![(0u64, 1i64)];
        for factor in factors {
            let used = (0..VARIABLES).filter(|&variable| factor[variable] != 0);
            let shifted = |variable: usize| {
                product.iter().map(move |term| (term.0 + (1 << (4 * variable)), term.1 * factor[variable]))
            };
            product = used.flat_map(shifted).collect();
            product.sort_by_key(|term| term.0);
            product.dedup_by(|later, kept| {
                kept.1 += if later.0 == kept.0 { later.1 } else { 0 };
                later.0 == kept.0
            });
        }
        for (monomial, coefficient) in product {
            *self.0.entry(monomial).or_default() += coefficient;
        }
    }

    /// (exponents, coefficient) for each term that is not 0.
    pub fn terms(&self) -> impl Iterator<Item = ([u8; VARIABLES], i64)> {
        let unpack = |monomial: u64| std::array::from_fn(|variable| (monomial >> (4 * variable) & 15) as u8);
        self.0
            .iter()
            .filter(|term| *term.1 != 0)
            .map(move |(&monomial, &coefficient)| (unpack(monomial), coefficient))
    }

    /// The sums of the positive terms and of the negative terms' sizes, at `point`.
    pub fn parts_at<T: Number>(&self, point: &[T], convert: impl Fn(u64) -> T) -> [T; 2] {
        let mut parts = [convert(0), convert(0)];
        for (exponents, coefficient) in self.terms() {
            let factors = point
                .iter()
                .zip(exponents)
                .flat_map(|(value, exponent)| std::iter::repeat_n(value, exponent.into()));
            let part = &mut parts[usize::from(coefficient < 0)];
            *part = part.plus(
                &factors.fold(convert(coefficient.unsigned_abs()), |product, value| product.times(value)),
            );
        }
        parts
    }
}
