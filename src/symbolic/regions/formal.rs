//! The number that a rule computes with while all the locations are symbols.

use super::formula::{Formula, Term};
use super::multivariate::{Multivariate, ORIGIN};
use super::run::RegionRun;
use crate::number::{Field, NoQuotient, Number, Rational, Scalar, scalar_operators};
use crate::symbolic::value::Symbol;
use std::cmp::Ordering;
use std::rc::Rc;

type Part = Symbol<RegionRun>;

/// A number that may depend on all the locations. It is a sum of parts with different divisors, which are brought
/// over one denominator only where that is needed. So a mixture stays short, and reads as it was written.
#[derive(Clone, Debug)]
pub struct Formal(Vec<Part>);

impl FromIterator<Part> for Formal {
    fn from_iter<I: IntoIterator<Item = Part>>(given: I) -> Self {
        let mut parts: Vec<Part> = Vec::new();
        for part in given {
            match parts.iter_mut().find(|known| known.divisors() == part.divisors()) {
                Some(known) => *known = known.plus(&part),
                None => parts.push(part),
            }
        }
        parts.retain(|part| !part.as_constant().is_some_and(Rational::is_zero));
        Self(parts)
    }
}

impl Formal {
    /// The locations of a run, from left to right.
    pub fn locations(run: &Rc<RegionRun>) -> Vec<Self> {
        (0..run.locations())
            .map(|index| Self(vec![Part::of(run.clone(), Multivariate::location(index))]))
            .collect()
    }

    /// A formula whose divisors are positive in the run's region.
    pub fn of(run: &Rc<RegionRun>, formula: &Formula) -> Self {
        let part = |term: &Term| {
            Part::from_parts(run, term.numerator.clone(), term.denominator.clone(), &term.divisors)
        };
        formula.terms().iter().map(part).collect()
    }

    pub fn formula(&self) -> Formula {
        let term = |(numerator, denominator, divisors)| Term { numerator, denominator, divisors };
        self.0.iter().map(Part::parts).map(term).collect()
    }

    pub fn at_sample(&self) -> Rational {
        Rational::total(self.0.iter().map(Part::at_sample))
    }

    /// The same number without the divisors that cancel within a part.
    pub fn cancelled(&self) -> Self {
        let fewer = Self::from_iter(self.0.iter().map(Part::cancelled));
        if fewer.0.len() < self.0.len() { fewer.cancelled() } else { fewer }
    }

    fn joined(&self) -> Part {
        if let [only] = &self.0[..] { only.clone() } else { Part::total(self.cancelled().0) }
    }

    /// The sign that all the parts have wherever the gaps are positive, if their coefficients show one.
    fn plain_sign(&self) -> Option<Ordering> {
        let sign = |part: &Part| Some(part.numerator()).filter(|above| !above.uses(ORIGIN))?.common_sign();
        let first = sign(self.0.first()?)?;
        self.0[1..].iter().all(|part| sign(part) == Some(first)).then_some(first)
    }
}

impl From<Rational> for Formal {
    fn from(value: Rational) -> Self {
        Self::from_iter([value.into()])
    }
}

impl Number for Formal {
    fn constant(&self, value: u32) -> Self {
        Self::whole(value)
    }
    fn plus(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).cloned().collect()
    }
    fn minus(&self, other: &Self) -> Self {
        self.0.iter().cloned().chain(other.0.iter().map(|part| -part.clone())).collect()
    }
    fn times(&self, other: &Self) -> Self {
        let (short, long) = if self.0.len() < other.0.len() { (self, other) } else { (other, self) };
        let factor = short.joined();
        long.0.iter().map(|part| part.times(&factor)).collect()
    }
}

impl Field for Formal {
    fn divided(&self, other: &Self) -> Result<Self, NoQuotient> {
        // Even 0 cannot be divided by 0.
        let (divisor, zero) = (other.joined(), self.0.is_empty().then(|| Part::whole(0)));
        self.0.iter().chain(&zero).map(|part| part.divided(&divisor)).collect()
    }
    fn smaller(&self, other: &Self) -> Self {
        self.min(other).clone()
    }
    fn may_be_negative(&self) -> bool {
        *self < self.constant(0)
    }
}

impl Scalar for Formal {
    fn as_constant(&self) -> Option<&Rational> {
        static ZERO: Rational = Rational::ZERO;
        match &self.0[..] {
            [] => Some(&ZERO),
            [only] => only.as_constant(),
            _ => None,
        }
    }

    fn total(terms: impl IntoIterator<Item = Self>) -> Self {
        terms.into_iter().flat_map(|term| term.0).collect()
    }
}

impl Ord for Formal {
    fn cmp(&self, other: &Self) -> Ordering {
        let difference = self.minus(other);
        difference.plain_sign().unwrap_or_else(|| difference.joined().cmp(&Part::whole(0)))
    }
}

scalar_operators!(Formal);
