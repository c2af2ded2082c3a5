//! Counts as symbols, for a rule that is handed them as whole numbers.
//!
//! Each count is replaced by a *label*, a number so much longer than the one before that a sum of labels
//! shows its terms. When the rule makes a scalar of such a number, it is read back. A rule that does
//! anything else with its counts gets a wrong trace, which a comparison with its exact costs shows.

use crate::number::{Count, Integer};
use dashu_base::{BitTest, DivRem, UnsignedAbs};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Each label has this many bits more than the one before, and the first twice as many.
const SPACING: usize = 64;
/// A coefficient of a sum, times [`DIVISORS`], has at most this many bits.
const COEFFICIENT_BITS: usize = 44;
/// A rule may have divided a product by any divisor of this, as a binomial coefficient does.
const DIVISORS: u32 = 40_320;
/// Factors such as n − 1 are recognised up to this offset.
const MAX_OFFSET: i32 = 8;

/// A constant, and a multiple of each count.
#[derive(Debug, PartialEq)]
pub struct Linear {
    pub constant: f64,
    pub coefficients: Vec<f64>,
}

pub struct Labels(Vec<Integer>);

impl Labels {
    pub fn new(sites: usize) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let label = |site: usize| {
            let words = (0..site + 2).map(|_| rng.next_u64() | (1 << 63));
            words.fold(Integer::ZERO, |label, word| (label << SPACING) + word)
        };
        Self((0..sites).map(label).collect())
    }

    pub fn of_site(&self, site: usize) -> Count {
        (&self.0[site]).unsigned_abs()
    }

    /// Whether a number is long enough to hold a label.
    pub fn may_be_in(&self, number: &Integer) -> bool {
        !self.0.is_empty() && number.bit_len() > SPACING + SPACING / 2
    }

    /// The number over `divisor`, as a sum of labels.
    fn linear(&self, number: &Integer, divisor: u32) -> Option<Linear> {
        let short = |whole: &Integer| {
            (whole.bit_len() <= COEFFICIENT_BITS).then(|| whole.to_f64().value() / f64::from(divisor))
        };
        let (mut rest, mut coefficients) = (number.clone(), vec![0.0; self.0.len()]);
        for (label, coefficient) in self.0.iter().zip(&mut coefficients).rev() {
            let nearest = (&rest * 2 + label * rest.signum()) / (label * 2);
            *coefficient = short(&nearest)?;
            rest -= nearest * label;
        }
        Some(Linear { constant: short(&rest)?, coefficients })
    }

    /// The factors whose product the number stands for. All but the last are one count or the total, less
    /// a small offset.
    pub fn read(&self, number: &Integer) -> Option<Vec<Linear>> {
        let (mut rest, mut factors) = (number * DIVISORS, Vec::new());
        let total: Integer = self.0.iter().sum();
        let mut candidates = (0..=MAX_OFFSET)
            .flat_map(|offset| self.0.iter().chain([&total]).map(move |label| label - offset))
            .peekable();
        loop {
            if let Some(last) = self.linear(&rest, DIVISORS) {
                factors.push(last);
                return Some(factors);
            }
            while !(&rest).div_rem(candidates.peek()?).1.is_zero() {
                candidates.next();
            }
            rest /= candidates.peek()?;
            factors.push(self.linear(candidates.peek()?, 1)?);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_and_products_of_counts_are_read_back() {
        let (labels, counts) = (Labels::new(3), [5.0, 7.0, 11.0]);
        let value = |number: Integer| {
            let factor = |Linear { constant, coefficients }: Linear| {
                constant + coefficients.iter().zip(counts).map(|(times, count)| times * count).sum::<f64>()
            };
            labels.read(&number).map(|factors| factors.into_iter().map(factor).product::<f64>())
        };
        let [a, b, c] = [0, 1, 2].map(|site| Integer::from(labels.of_site(site)));
        assert_eq!(value(&a + &b + &c - 1), Some(22.0));
        assert_eq!(value(&a * 3 - &c), Some(4.0));
        assert_eq!(value(&a * &c * &c), Some(605.0));
        assert_eq!(value(&b * (&b - 1) / 2), Some(21.0));
        assert_eq!(value(&a * &b + &c * &c), None);
    }
}
