//! Polynomials in the report, with integer coefficients.

use super::ring::{Ring, words};
use crate::budget::Budget;
use crate::number::exact::{bits, fraction};
use crate::number::{Integer, Number, Rational};
use dashu_base::{DivRem, DivRemEuclid, Gcd};
use std::cmp::Ordering;

/// Coefficients from the constant upward. The last is never 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial(Vec<Integer>);

impl Ring for Polynomial {
    fn constant(value: Integer) -> Self {
        Self::new(vec![value])
    }

    fn coefficients(&self) -> &[Integer] {
        &self.0
    }

    fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    fn mapped(self, change: impl Fn(Integer) -> Integer) -> Self {
        Self(self.0.into_iter().map(change).collect())
    }

    fn combined(&self, own: &Integer, other: &Self, theirs: &Integer) -> Self {
        let mut sum = vec![Integer::ZERO; self.0.len().max(other.0.len())];
        for (polynomial, factor) in [(self, own), (other, theirs)] {
            sum.iter_mut()
                .zip(&polynomial.0)
                .for_each(|(sum, coefficient)| sum.add_product(coefficient, factor));
        }
        Self::new(sum)
    }

    fn times(&self, other: &Self, budget: &Budget) -> Self {
        budget.multiply(self.0.len() * other.0.len(), self.words(), other.words());
        let mut product = vec![Integer::ZERO; self.0.len() + other.0.len()];
        for (power, own) in self.0.iter().enumerate() {
            product[power..].iter_mut().zip(&other.0).for_each(|(sum, theirs)| sum.add_product(own, theirs));
        }
        Self::new(product)
    }

    fn divided_exactly(&self, divisor: &Self, budget: &Budget) -> Option<Self> {
        let (mut rest, (lead, lower)) = (self.0.clone(), divisor.0.split_last()?);
        let mut quotient = vec![Integer::ZERO; (self.0.len() + 1).checked_sub(divisor.0.len())?];
        let lengths = (self.words(), divisor.words());
        for power in (0..quotient.len()).rev() {
            budget.multiply(divisor.0.len(), lengths.0, lengths.1);
            let (factor, remainder) = rest.pop()?.div_rem(lead);
            if !remainder.is_zero() {
                return None;
            }
            rest[power..]
                .iter_mut()
                .zip(lower)
                .for_each(|(rest, coefficient)| *rest -= coefficient * &factor);
            quotient[power] = factor;
        }
        rest.iter().all(Integer::is_zero).then(|| Self::new(quotient))
    }
}

impl Polynomial {
    pub fn new(mut coefficients: Vec<Integer>) -> Self {
        while coefficients.last().is_some_and(Integer::is_zero) {
            coefficients.pop();
        }
        Self(coefficients)
    }

    /// The primitive linear polynomial that rises through 0 at `root`.
    pub fn vanishing_at(root: &Rational) -> Self {
        Self(vec![-root.numerator(), root.denominator().clone().into()])
    }

    pub fn derivative(&self) -> Self {
        Self::new(self.0.iter().enumerate().skip(1).map(|(power, coefficient)| coefficient * power).collect())
    }

    /// The value at `point`, times its denominator to the degree.
    fn scaled_value(&self, point: &Rational, budget: &Budget) -> Integer {
        let length = words(point.numerator()).max(words(point.denominator().as_ibig()));
        budget.multiply(3 * self.0.len(), self.words() + self.0.len() * length / 2, length);
        let (mut value, mut power) = (Integer::ZERO, Integer::ONE);
        for coefficient in self.0.iter().rev() {
            value = value * point.numerator() + coefficient * &power;
            power *= point.denominator();
        }
        value
    }

    pub fn value(&self, point: &Rational, budget: &Budget) -> Rational {
        fraction(self.scaled_value(point, budget), point.denominator().pow(self.degree()))
    }

    pub fn sign_at(&self, point: &Rational, budget: &Budget) -> Ordering {
        self.scaled_value(point, budget).cmp(&Integer::ZERO)
    }

    /// Descartes' bound on the roots strictly between `low` and `high`, and the sign just above
    /// `low`. The bound has the parity of the roots, counted with multiplicity.
    pub fn sign_changes(&self, low: &Rational, high: &Rational, budget: &Budget) -> (usize, Ordering) {
        // With the report at (low + high·y)/(1 + y), those roots become the positive roots in y.
        let above =
            Self::new(vec![low.numerator() * high.denominator(), high.numerator() * low.denominator()]);
        let common = low.denominator() * high.denominator();
        let (mut image, mut binomials, mut scale) = (Self::default(), vec![Integer::ONE], Integer::ONE);
        for coefficient in self.0.iter().rev().take_while(|_| !budget.is_spent()) {
            let (power, scaled) = (Self(binomials.clone()), coefficient * &scale);
            budget.multiply(2 * binomials.len(), power.words(), words(&scaled));
            image = image.times(&above, budget).combined(&Integer::ONE, &power, &scaled);
            binomials.push(Integer::ZERO);
            binomials[1..].iter_mut().zip(&power.0).for_each(|(sum, before)| *sum += before);
            scale *= &common;
        }
        let signs: Vec<_> =
            image.0.iter().map(|term| term.cmp(&Integer::ZERO)).filter(|sign| sign.is_ne()).collect();
        let changes = signs.windows(2).filter(|pair| pair[0] != pair[1]).count();
        (changes, signs.first().copied().unwrap_or(Ordering::Equal))
    }

    /// A power of two that is larger than the size of every root (Fujiwara's bound).
    pub fn root_bound(&self) -> Rational {
        let lead = self.0.last().map_or(0, bits);
        let exponent = |(drop, coefficient): (usize, &Integer)| {
            (bits(coefficient) + 2).saturating_sub(lead).div_ceil(drop)
        };
        (Integer::ONE << (self.0.iter().rev().enumerate().skip(1).map(exponent).max().unwrap_or(0) + 2))
            .into()
    }

    /// The primitive greatest common divisor of two polynomials that are not 0.
    ///
    /// Both are evaluated at a large power of two, and the digits of the integers' gcd are read as
    /// coefficients. If that divides both, it is their gcd (Char, Geddes and Gonnet).
    pub fn gcd(&self, other: &Self, budget: &Budget) -> Self {
        let mut width = 64 * self.words().max(other.words()) + 8;
        loop {
            let length = self.0.len().max(other.0.len()) * width / 64 + 1;
            budget.multiply(1, length, length);
            if budget.is_spent() {
                return Self::constant(Integer::ONE);
            }
            let pack = |polynomial: &Self| {
                polynomial.0.iter().rev().fold(Integer::ZERO, |high, low| (high << width) + low)
            };
            let (mut packed, base) = (Integer::from(pack(self).gcd(pack(other))), Integer::ONE << width);
            let (mut digits, half) = (Vec::new(), &base >> 1);
            while !packed.is_zero() {
                let (higher, digit) = (packed + &half).div_rem_euclid(&base);
                digits.push(digit - &half);
                packed = higher;
            }
            let candidate = Self::new(digits).into_primitive().1;
            if [self, other].iter().all(|polynomial| polynomial.divided_exactly(&candidate, budget).is_some())
            {
                return candidate;
            }
            width *= 2;
        }
    }

    /// A polynomial with the same roots, each once.
    pub fn square_free(&self, budget: &Budget) -> Self {
        self.divided_exactly(&self.gcd(&self.derivative(), budget), budget).unwrap_or_else(|| self.clone())
    }
}
