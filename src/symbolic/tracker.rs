//! What a symbolic number asks of the run that it belongs to.

use super::ring::Ring;
use crate::budget::Budget;
use crate::number::{Integer, Rational};
use std::cell::{Ref, RefCell};
use std::cmp::Ordering;
use std::fmt::Debug;

/// One run of a rule on symbols. It decides each comparison as it comes out at a *sample*, and keeps
/// track of the *range* around the sample in which all of them come out the same way.
pub trait Tracker: Debug + 'static {
    type Polynomial: Ring;

    fn budget(&self) -> &Budget<'static>;

    /// The sign of `polynomial` at the sample. The range shrinks until it has that sign throughout.
    fn sign(&self, polynomial: &Self::Polynomial) -> Ordering;

    /// The same for a divisor. A run whose comparisons overlook ties must not overlook this one.
    fn strict_sign(&self, polynomial: &Self::Polynomial) -> Ordering {
        self.sign(polynomial)
    }

    /// Its value at the sample, or at a fraction near it.
    fn at_sample(&self, polynomial: &Self::Polynomial) -> Rational;

    /// All that the run has divided by. Each is primitive, and positive in the range.
    fn divisors(&self) -> &RefCell<Vec<Self::Polynomial>>;

    /// Primitive polynomials that are often factors of a divisor.
    fn likely_factors(&self) -> Vec<Self::Polynomial>;

    fn divisor(&self, index: usize) -> Ref<'_, Self::Polynomial> {
        Ref::map(self.divisors().borrow(), |divisors| &divisors[index])
    }

    /// The index of a divisor, which is listed if it is new.
    fn index_of(&self, divisor: &Self::Polynomial) -> usize {
        let mut divisors = self.divisors().borrow_mut();
        divisors.iter().position(|known| known == divisor).unwrap_or_else(|| {
            divisors.push(divisor.clone());
            divisors.len() - 1
        })
    }

    /// Writes `polynomial` as an integer times some listed divisors, or gives `None` if it is 0 at
    /// the sample. Factors are split off where they are easy to see, so that sums of fractions
    /// share their divisors and their degree stays low.
    fn factor(&self, polynomial: &Self::Polynomial) -> Option<(Integer, Vec<usize>)> {
        let (content, rest) = polynomial.clone().into_primitive();
        let candidates = if rest.degree() > 1 { self.likely_factors() } else { Vec::new() };
        let (mut content, mut indices) = (Integer::from(content), Vec::new());
        for mut factor in split(rest, candidates, self.budget()) {
            match self.strict_sign(&factor) {
                Ordering::Equal => return None,
                Ordering::Less => (factor, content) = (factor.scaled(&Integer::NEG_ONE), -content),
                Ordering::Greater => {}
            }
            if factor.degree() > 0 {
                indices.push(self.index_of(&factor));
            }
        }
        Some((content, indices))
    }
}

/// The `candidates` that divide a polynomial, each as often as it does, and last what is left.
pub fn split<P: Ring>(mut rest: P, candidates: impl IntoIterator<Item = P>, budget: &Budget) -> Vec<P> {
    let mut factors = Vec::new();
    for candidate in candidates {
        while let Some(quotient) =
            (rest.degree() > candidate.degree()).then(|| rest.divided_exactly(&candidate, budget)).flatten()
        {
            factors.push(candidate.clone());
            rest = quotient;
        }
    }
    factors.push(rest);
    factors
}
