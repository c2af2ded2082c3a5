//! Polynomials in several variables, with integer coefficients.

use crate::budget::Budget;
use crate::number::{Integer, Number, Rational};
use crate::symbolic::ring::Ring;
use dashu_base::DivRem;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

/// This variable is the length that 1 stands for. It makes every polynomial homogeneous, and so
/// appears only once that is needed.
pub const UNIT: usize = 0;
/// This variable is the leftmost location. Those after it are the gaps.
pub const ORIGIN: usize = 1;

/// The variables that fit into a [`Monomial`].
const VARIABLES: usize = 15;
/// Each location takes a variable, and the unit one more.
pub const MAX_LOCATIONS: usize = VARIABLES - 1;

/// A byte for the degree, and then one for each variable's exponent. Adding two multiplies them.
type Monomial = u128;

fn monomial(variable: usize) -> Monomial {
    1 << (8 * VARIABLES) | 1 << (8 * (VARIABLES - 1 - variable))
}

fn exponent(monomial: Monomial, variable: usize) -> usize {
    monomial.to_be_bytes()[variable + 1].into()
}

fn degree(monomial: Monomial) -> usize {
    monomial.to_be_bytes()[0].into()
}

/// Terms by ascending monomial. No coefficient is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "PlainTerms", into = "PlainTerms")]
pub struct Multivariate {
    monomials: Vec<Monomial>,
    coefficients: Vec<Integer>,
}

/// Terms as they travel. A JSON number holds only half a monomial.
type PlainTerms = Vec<(u64, u64, Integer)>;

impl From<PlainTerms> for Multivariate {
    fn from(terms: PlainTerms) -> Self {
        Self::from_terms(
            terms
                .into_iter()
                .map(|(high, low, value)| (Monomial::from(high) << 64 | Monomial::from(low), value)),
        )
    }
}

impl From<Multivariate> for PlainTerms {
    fn from(polynomial: Multivariate) -> Self {
        polynomial
            .terms()
            .map(|(monomial, value)| ((monomial >> 64) as u64, monomial as u64, value.clone()))
            .collect()
    }
}

impl Multivariate {
    fn from_terms(terms: impl IntoIterator<Item = (Monomial, Integer)>) -> Self {
        let (monomials, coefficients) = terms.into_iter().filter(|term| !term.1.is_zero()).unzip();
        Self { monomials, coefficients }
    }

    /// The sum of each variable times its coefficient.
    pub fn linear(coefficients: impl IntoIterator<Item = Integer>) -> Self {
        let terms = coefficients.into_iter().enumerate().map(|(index, value)| (monomial(index), value));
        Self::from_terms(Vec::from_iter(terms).into_iter().rev())
    }

    fn terms(&self) -> impl Iterator<Item = (Monomial, &Integer)> {
        self.monomials.iter().copied().zip(&self.coefficients)
    }

    /// The location with this index, from 0.
    pub fn location(index: usize) -> Self {
        Self::linear((0..=ORIGIN + index).map(|variable| u8::from(variable != UNIT).into()))
    }

    /// The distance from one location to a later one.
    pub fn distance(from: usize, to: usize) -> Self {
        Self::linear((0..=ORIGIN + to).map(|variable| u8::from(variable > ORIGIN + from).into()))
    }

    /// The distances between any two of this many locations.
    pub fn distances(locations: usize) -> impl Iterator<Item = Self> {
        (1..locations).flat_map(|to| (0..to).map(move |from| Self::distance(from, to)))
    }

    /// Each coefficient with the exponents of all the variables, from the highest term down.
    pub fn listed(&self) -> impl Iterator<Item = (&Integer, [usize; VARIABLES])> {
        let terms = self.coefficients.iter().zip(&self.monomials).rev();
        terms.map(|(value, &monomial)| (value, std::array::from_fn(|variable| exponent(monomial, variable))))
    }

    /// The same polynomial where its locations are only some of all, at these ascending indices.
    pub fn among(&self, indices: &[usize], budget: &Budget) -> Self {
        let gaps = indices.windows(2).map(|pair| Self::distance(pair[0], pair[1]));
        let forms = Vec::from_iter([Self::default(), Self::location(indices[0])].into_iter().chain(gaps));
        let mut terms = Vec::from_iter(self.terms());
        // The order of the terms must not depend on their degree.
        terms.sort_by_key(|term| term.0 << 8);
        substitute(&terms, 0, &forms, budget)
    }

    pub fn uses(&self, variable: usize) -> bool {
        self.monomials.iter().any(|&monomial| exponent(monomial, variable) > 0)
    }

    /// For each term, the set of its variables as bits.
    pub fn supports(&self) -> impl Iterator<Item = u32> {
        let bit = |monomial, variable| u32::from(exponent(monomial, variable) > 0) << variable;
        self.monomials.iter().map(move |&monomial| (0..VARIABLES).map(|index| bit(monomial, index)).sum())
    }

    /// The sign that all the coefficients share, if they do.
    pub fn common_sign(&self) -> Option<Ordering> {
        let mut signs = self.coefficients.iter().map(|coefficient| coefficient.cmp(&Integer::ZERO));
        let first = signs.next().unwrap_or(Ordering::Equal);
        signs.all(|sign| sign == first).then_some(first)
    }

    /// The value at `point`, with each term raised to the full degree by the [`UNIT`].
    pub fn homogeneous_value(&self, point: &[Integer], budget: &Budget) -> Integer {
        budget.multiply(self.monomials.len() * (self.degree() + 1), self.words(), 1);
        let term = |(monomial, coefficient): (Monomial, &Integer)| {
            let powers = point.iter().enumerate().map(|(index, value)| (value, exponent(monomial, index)));
            let powers = powers.chain([(&point[UNIT], self.degree() - degree(monomial))]);
            powers
                .filter(|power| power.1 > 0)
                .fold(coefficient.clone(), |term, (x, power)| term * x.pow(power))
        };
        self.terms().map(term).sum()
    }

    /// The value where each variable is its coordinate in `point` over that of the [`UNIT`].
    pub fn value(&self, point: &[Integer], budget: &Budget) -> Rational {
        Rational::from_parts_signed(self.homogeneous_value(point, budget), point[UNIT].pow(self.degree()))
    }

    /// The homogeneous form at the sum of the `rays`, each times a new variable of its own.
    pub fn on_rays(&self, rays: &[&[Integer]], budget: &Budget) -> Self {
        let raise = |old: Monomial| old + monomial(UNIT) * (self.degree() - degree(old)) as Monomial;
        let mut terms = Vec::from_iter(self.terms().map(|(old, coefficient)| (raise(old), coefficient)));
        terms.sort_by_key(|term| term.0);
        let form = |variable: usize| Self::linear(rays.iter().map(|ray: &&[Integer]| ray[variable].clone()));
        substitute(&terms, 0, &Vec::from_iter((0..rays[0].len()).map(form)), budget)
    }

    /// The sum `self·own + other·theirs·shift`.
    fn merged(&self, own: &Integer, other: &Self, theirs: &Integer, shift: Monomial) -> Self {
        let mut rest = other.terms().map(|(monomial, value)| (monomial + shift, value * theirs)).peekable();
        let mut terms = Vec::with_capacity(self.monomials.len() + other.monomials.len());
        for (monomial, value) in self.terms() {
            terms.extend(std::iter::from_fn(|| rest.next_if(|term| term.0 < monomial)));
            let mut sum = rest.next_if(|term| term.0 == monomial).map_or(Integer::ZERO, |term| term.1);
            sum.add_product(value, own);
            terms.push((monomial, sum));
        }
        Self::from_terms(terms.into_iter().chain(rest))
    }
}

/// Horner's rule, one variable after another. The terms agree in all the variables before this one.
fn substitute(
    terms: &[(Monomial, &Integer)],
    variable: usize,
    forms: &[Multivariate],
    budget: &Budget,
) -> Multivariate {
    let (Some(form), Some(last)) = (forms.get(variable), terms.last()) else {
        return Multivariate::constant(terms.iter().map(|term| term.1).sum());
    };
    let (mut sum, mut rest) = (Multivariate::default(), terms);
    for power in (0..=exponent(last.0, variable)).rev() {
        let (lower, here) = rest.split_at(rest.partition_point(|term| exponent(term.0, variable) < power));
        let inner = substitute(here, variable + 1, forms, budget);
        (sum, rest) = (sum.times(form, budget).combined(&Integer::ONE, &inner, &Integer::ONE), lower);
    }
    sum
}

impl Ring for Multivariate {
    fn constant(value: Integer) -> Self {
        Self::from_terms([(0, value)])
    }

    fn coefficients(&self) -> &[Integer] {
        &self.coefficients
    }

    fn mapped(self, change: impl Fn(Integer) -> Integer) -> Self {
        Self { coefficients: self.coefficients.into_iter().map(change).collect(), ..self }
    }

    fn degree(&self) -> usize {
        self.monomials.last().map_or(0, |&monomial| degree(monomial))
    }

    fn combined(&self, own: &Integer, other: &Self, theirs: &Integer) -> Self {
        self.merged(own, other, theirs, 0)
    }

    /// Once the budget is spent, the result means nothing. A degree that is too high spends it.
    fn times(&self, other: &Self, budget: &Budget) -> Self {
        let (short, long) =
            if self.monomials.len() < other.monomials.len() { (self, other) } else { (other, self) };
        if self.degree() + other.degree() > u8::MAX.into() {
            budget.spend(f64::INFINITY);
        }
        let (mut product, lengths) = (Self::default(), (short.words(), long.words()));
        for (shift, factor) in short.terms().take_while(|_| !budget.is_spent()) {
            budget.multiply(product.monomials.len() + long.monomials.len(), lengths.0, lengths.1);
            product = product.merged(&Integer::ONE, long, factor, shift);
        }
        product
    }

    fn divided_exactly(&self, divisor: &Self, budget: &Budget) -> Option<Self> {
        let divides = |small: Monomial, large: Monomial| {
            (0..VARIABLES).all(|variable| exponent(small, variable) <= exponent(large, variable))
        };
        // The lowest terms must divide too, which refuses most divisors at once.
        if self.monomials.first().is_some_and(|&lowest| !divides(divisor.monomials[0], lowest)) {
            return None;
        }
        let ((lead, scale), mut rest, mut quotient) = (divisor.terms().last()?, self.clone(), Vec::new());
        while let Some((&highest, value)) = rest.monomials.last().zip(rest.coefficients.last()) {
            budget.multiply(rest.monomials.len(), 1, 1);
            let (factor, remainder) = value.div_rem(scale);
            if !divides(lead, highest) || !remainder.is_zero() || budget.is_spent() {
                return None;
            }
            rest = rest.merged(&Integer::ONE, divisor, &-&factor, highest - lead);
            quotient.push((highest - lead, factor));
        }
        Some(Self::from_terms(quotient.into_iter().rev()))
    }
}
