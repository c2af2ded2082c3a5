//! The symbolic number: a ratio of polynomials in the report.

use super::polynomial::{Polynomial, words};
use super::run::Run;
use crate::number::exact::fraction;
use crate::number::{Count, Field, Integer, NoQuotient, Number, Rational, Scalar};
use dashu_base::{Gcd, UnsignedAbs};
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};
use std::rc::Rc;

/// A number that may depend on the report.
#[derive(Clone, Debug)]
pub enum Symbolic {
    Constant(Rational),
    Varying(Rc<Run>, Rc<Quotient>),
}

/// A polynomial over a positive integer and some of the run's divisors. All that is below the line
/// is positive on the piece, so the numerator has the sign. A sum multiplies in only the divisors
/// that a term lacks, so no gcd of polynomials is ever needed.
#[derive(Clone, Debug)]
pub struct Quotient {
    numerator: Polynomial,
    denominator: Count,
    /// The power of each divisor, by its index in the run.
    divisors: BTreeMap<usize, i32>,
}

/// `polynomial` times each divisor of the run to its power, where that is positive.
fn raised(run: &Run, polynomial: &Polynomial, powers: impl IntoIterator<Item = (usize, i32)>) -> Polynomial {
    let mut factor: Option<Polynomial> = None;
    for index in powers.into_iter().flat_map(|(index, power)| (0..power).map(move |_| index)) {
        let divisor = run.divisor(index);
        factor = Some(factor.map_or_else(|| divisor.clone(), |factor| factor.times(&divisor, &run.budget)));
    }
    factor.map_or_else(|| polynomial.clone(), |factor| polynomial.times(&factor, &run.budget))
}

impl Quotient {
    fn sum(&self, other: &Self, sign: i8, run: &Run) -> Self {
        let mut divisors = self.divisors.clone();
        for (&index, &power) in &other.divisors {
            divisors.entry(index).and_modify(|own| *own = power.max(*own)).or_insert(power);
        }
        let [own, theirs] = [self, other].map(|term| {
            let missing = divisors
                .iter()
                .map(|(&index, power)| (index, power - term.divisors.get(&index).unwrap_or(&0)));
            raised(run, &term.numerator, missing)
        });
        let shared = (&self.denominator).gcd(&other.denominator);
        let [own_factor, their_factor] = [other, self].map(|term| Integer::from(&term.denominator / &shared));
        for (term, factor) in [(&own, &own_factor), (&theirs, &their_factor)] {
            run.budget.multiply(term.degree() + 8, term.words(), words(factor));
        }
        let numerator = own.combined(&own_factor, &theirs, &(their_factor * sign));
        Self { numerator, denominator: &self.denominator * own_factor.unsigned_abs(), divisors }
    }

    fn product(&self, other: &Self, run: &Run) -> Self {
        let mut divisors = self.divisors.clone();
        other.divisors.iter().for_each(|(&index, power)| *divisors.entry(index).or_default() += power);
        let numerator = self.numerator.times(&other.numerator, &run.budget);
        Self { numerator, denominator: &self.denominator * &other.denominator, divisors }.reduced(run)
    }

    fn over(&self, other: &Self, run: &Run) -> Option<Self> {
        let (content, factors) = run.factor(&other.numerator)?;
        let (mut numerator, mut divisors) = (self.numerator.clone(), self.divisors.clone());
        for index in factors {
            match numerator.divided_exactly(&run.divisor(index), &run.budget) {
                Some(quotient) => numerator = quotient,
                None => *divisors.entry(index).or_default() += 1,
            }
        }
        other.divisors.iter().for_each(|(&index, power)| *divisors.entry(index).or_default() -= power);
        let numerator = raised(run, &numerator, divisors.iter().map(|(&index, &power)| (index, -power)));
        divisors.retain(|_, power| *power > 0);
        let numerator = numerator.scaled(&(content.signum() * &other.denominator));
        Some(
            Self { numerator, denominator: &self.denominator * content.unsigned_abs(), divisors }
                .reduced(run),
        )
    }

    fn reduced(self, run: &Run) -> Self {
        run.budget.multiply(8, self.numerator.words(), words(self.denominator.as_ibig()));
        let common = self.numerator.common_factor(self.denominator.clone());
        Self { numerator: self.numerator.shrunk(&common), denominator: self.denominator / common, ..self }
    }
}

impl Symbolic {
    /// The report itself.
    pub(super) fn report(run: Rc<Run>) -> Self {
        let numerator = Polynomial::vanishing_at(&Rational::ZERO);
        Self::Varying(
            run,
            Rc::new(Quotient { numerator, denominator: Count::ONE, divisors: BTreeMap::new() }),
        )
    }

    fn quotient(&self) -> Rc<Quotient> {
        match self {
            Self::Varying(_, quotient) => quotient.clone(),
            Self::Constant(value) => Rc::new(Quotient {
                numerator: Polynomial::constant(value.numerator().clone()),
                denominator: value.denominator().clone(),
                divisors: BTreeMap::new(),
            }),
        }
    }

    /// A polynomial that has the number's sign throughout the piece.
    pub(super) fn numerator(&self) -> Polynomial {
        self.quotient().numerator.clone()
    }

    /// The polynomial that [`Symbolic::numerator`] is to be divided by.
    pub(super) fn denominator(&self) -> Polynomial {
        let Quotient { denominator, divisors, .. } = &*self.quotient();
        let whole = Polynomial::constant(denominator.clone().into());
        match self {
            Self::Varying(run, _) => raised(run, &whole, divisors.clone()),
            Self::Constant(_) => whole,
        }
    }

    /// The number's value at a report within its piece.
    pub(super) fn value_at(&self, report: &Rational) -> Rational {
        let Self::Varying(run, quotient) = self else { return self.at_sample() };
        let mut below = Rational::from(quotient.denominator.clone());
        for (&index, &power) in &quotient.divisors {
            below *= run.divisor(index).value(report, &run.budget).pow(power as _);
        }
        quotient.numerator.value(report, &run.budget).divided(&below).unwrap_or_default()
    }

    fn at_sample(&self) -> Rational {
        match self {
            Self::Varying(run, _) => self.value_at(&run.rough_sample()),
            Self::Constant(value) => value.clone(),
        }
    }

    /// Applies an operation. Once the budget is spent the run counts for nothing, and it is left
    /// to end quickly on plain fractions.
    fn apply(
        &self,
        other: &Self,
        plain: impl Fn(&Rational, &Rational) -> Option<Rational>,
        varying: impl Fn(&Quotient, &Quotient, &Run) -> Option<Quotient>,
    ) -> Option<Self> {
        let run = match (self, other) {
            (Self::Constant(a), Self::Constant(b)) => return plain(a, b).map(Self::Constant),
            (Self::Varying(run, _), _) | (_, Self::Varying(run, _)) => run,
        };
        if run.budget.is_spent() {
            return plain(&self.at_sample(), &other.at_sample()).map(Self::Constant);
        }
        let result = varying(&self.quotient(), &other.quotient(), run)?;
        Some(match result.numerator.coefficients() {
            [] => Self::Constant(Rational::ZERO),
            [value] if result.divisors.is_empty() => {
                Self::Constant(fraction(value.clone(), result.denominator.clone()))
            }
            _ => Self::Varying(run.clone(), Rc::new(result)),
        })
    }

    /// Applies an operation that is defined for all operands.
    fn apply_always(
        &self,
        other: &Self,
        plain: impl Fn(&Rational, &Rational) -> Rational,
        varying: impl Fn(&Quotient, &Quotient, &Run) -> Quotient,
    ) -> Self {
        let result = self.apply(other, |a, b| Some(plain(a, b)), |a, b, run| Some(varying(a, b, run)));
        result.expect("both forms of the operation give a result")
    }
}

impl Number for Symbolic {
    fn constant(&self, value: u32) -> Self {
        Self::Constant(value.into())
    }
    fn plus(&self, other: &Self) -> Self {
        self.apply_always(other, Rational::plus, |a, b, run| a.sum(b, 1, run))
    }
    fn minus(&self, other: &Self) -> Self {
        self.apply_always(other, Rational::minus, |a, b, run| a.sum(b, -1, run))
    }
    fn times(&self, other: &Self) -> Self {
        self.apply_always(other, Rational::times, Quotient::product)
    }
}

impl Field for Symbolic {
    fn divided(&self, other: &Self) -> Result<Self, NoQuotient> {
        self.apply(other, |a, b| a.divided(b).ok(), Quotient::over).ok_or(NoQuotient::ByZero)
    }
    fn smaller(&self, other: &Self) -> Self {
        self.min(other).clone()
    }
    fn may_be_negative(&self) -> bool {
        *self < self.constant(0)
    }
}

impl Scalar for Symbolic {
    /// Neighbouring terms are added in pairs, so that few sums have to carry all the divisors.
    fn total(terms: impl IntoIterator<Item = Self>) -> Self {
        let (constants, mut sums): (Vec<_>, Vec<_>) =
            terms.into_iter().partition(|term| matches!(term, Self::Constant(_)));
        while sums.len() > 1 {
            sums = sums.chunks(2).map(|pair| pair[1..].iter().fold(pair[0].clone(), Add::add)).collect();
        }
        sums.iter().fold(Self::Constant(Rational::total(constants.iter().map(Self::at_sample))), Add::add)
    }
}

impl From<Rational> for Symbolic {
    fn from(value: Rational) -> Self {
        Self::Constant(value)
    }
}

impl Ord for Symbolic {
    fn cmp(&self, other: &Self) -> Ordering {
        if let (Self::Constant(a), Self::Constant(b)) = (self, other) {
            return a.cmp(b);
        }
        match self.minus(other) {
            Self::Constant(difference) => difference.cmp(&Rational::ZERO),
            Self::Varying(run, difference) => run.sign(&difference.numerator),
        }
    }
}

impl PartialOrd for Symbolic {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Symbolic {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Symbolic {}

impl Neg for Symbolic {
    type Output = Self;

    fn neg(self) -> Self {
        self.constant(0).minus(&self)
    }
}

macro_rules! operator {
    ($operator:ident, $method:ident, $operation:ident) => {
        impl<Other: std::borrow::Borrow<Self>> $operator<Other> for Symbolic {
            type Output = Self;

            fn $method(self, other: Other) -> Self {
                self.$operation(other.borrow())
            }
        }
    };
}

operator!(Add, add, plus);
operator!(Sub, sub, minus);
operator!(Mul, mul, times);
