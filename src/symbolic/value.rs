//! The symbolic number: a ratio of polynomials in the report, or in all the locations.

use super::polynomial::Polynomial;
use super::ring::{Ring, words};
use super::run::Run;
use super::tracker::Tracker;
use crate::number::exact::fraction;
use crate::number::{Count, Field, Integer, NoQuotient, Number, Rational, Scalar, scalar_operators};
use dashu_base::{Gcd, UnsignedAbs};
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::ops::Add;
use std::rc::Rc;

/// A number that may depend on the report.
pub type Symbolic = Symbol<Run>;

/// A number that may depend on the variables of a run.
#[derive(Debug)]
pub enum Symbol<R: Tracker> {
    Constant(Rational),
    Varying(Rc<R>, Rc<QuotientOf<R>>),
}

impl<R: Tracker> Clone for Symbol<R> {
    fn clone(&self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(value.clone()),
            Self::Varying(run, quotient) => Self::Varying(run.clone(), quotient.clone()),
        }
    }
}

/// A polynomial over a positive integer and some of the run's divisors. All that is below the line
/// is positive in its range, so the numerator has the sign. A sum multiplies in only the divisors
/// that a term lacks, so no gcd of polynomials is ever needed.
#[derive(Clone, Debug)]
pub struct Quotient<P> {
    numerator: P,
    denominator: Count,
    /// The power of each divisor, by its index in the run.
    divisors: BTreeMap<usize, i32>,
}

type QuotientOf<R> = Quotient<<R as Tracker>::Polynomial>;

/// `polynomial` times each divisor of the run to its power, where that is positive.
fn raised<P: Ring>(
    run: &impl Tracker<Polynomial = P>,
    polynomial: &P,
    powers: impl IntoIterator<Item = (usize, i32)>,
) -> P {
    let mut factor: Option<P> = None;
    for index in powers.into_iter().flat_map(|(index, power)| (0..power).map(move |_| index)) {
        let divisor = run.divisor(index);
        factor = Some(factor.map_or_else(|| divisor.clone(), |factor| factor.times(&divisor, run.budget())));
    }
    factor.map_or_else(|| polynomial.clone(), |factor| polynomial.times(&factor, run.budget()))
}

impl<P: Ring> Quotient<P> {
    fn sum(&self, other: &Self, sign: i8, run: &impl Tracker<Polynomial = P>) -> Self {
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
            run.budget().multiply(term.coefficients().len().max(1) + 7, term.words(), words(factor));
        }
        let numerator = own.combined(&own_factor, &theirs, &(their_factor * sign));
        Self { numerator, denominator: &self.denominator * own_factor.unsigned_abs(), divisors }
    }

    fn product(&self, other: &Self, run: &impl Tracker<Polynomial = P>) -> Self {
        let mut divisors = self.divisors.clone();
        other.divisors.iter().for_each(|(&index, power)| *divisors.entry(index).or_default() += power);
        let numerator = self.numerator.times(&other.numerator, run.budget());
        Self { numerator, denominator: &self.denominator * &other.denominator, divisors }.reduced(run)
    }

    fn over(&self, other: &Self, run: &impl Tracker<Polynomial = P>) -> Option<Self> {
        let (content, factors) = run.factor(&other.numerator)?;
        let (mut numerator, mut divisors) = (self.numerator.clone(), self.divisors.clone());
        for index in factors {
            match numerator.divided_exactly(&run.divisor(index), run.budget()) {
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

    fn reduced(self, run: &impl Tracker<Polynomial = P>) -> Self {
        run.budget().multiply(8, self.numerator.words(), words(self.denominator.as_ibig()));
        let common = self.numerator.common_factor(self.denominator.clone());
        Self { numerator: self.numerator.shrunk(&common), denominator: self.denominator / common, ..self }
    }
}

impl Symbolic {
    /// The report itself.
    pub(super) fn report(run: Rc<Run>) -> Self {
        Self::of(run, Polynomial::vanishing_at(&Rational::ZERO))
    }

    /// The number's value at a report within its piece.
    pub(super) fn value_at(&self, report: &Rational) -> Rational {
        self.value_by(|run, polynomial| polynomial.value(report, run.budget()))
    }
}

impl<R: Tracker> Symbol<R> {
    /// A polynomial that is not constant, as a number.
    pub(super) fn of(run: Rc<R>, numerator: R::Polynomial) -> Self {
        Self::Varying(
            run,
            Rc::new(Quotient { numerator, denominator: Count::ONE, divisors: BTreeMap::new() }),
        )
    }

    /// A polynomial over a positive integer and some primitive polynomials that are positive in the run's range.
    pub(super) fn from_parts(
        run: &Rc<R>,
        numerator: R::Polynomial,
        denominator: Count,
        below: &[R::Polynomial],
    ) -> Self {
        let mut divisors = BTreeMap::new();
        below.iter().for_each(|divisor| *divisors.entry(run.index_of(divisor)).or_default() += 1);
        Self::simplest(run, Quotient { numerator, denominator, divisors })
    }

    /// What [`Symbol::from_parts`] takes.
    pub(super) fn parts(&self) -> (R::Polynomial, Count, Vec<R::Polynomial>) {
        let Quotient { numerator, denominator, divisors } = Rc::unwrap_or_clone(self.quotient());
        let below = match self {
            Self::Constant(_) => Vec::new(),
            Self::Varying(run, _) => {
                let repeated = |(index, power)| vec![run.divisor(index).clone(); power as usize];
                divisors.into_iter().flat_map(repeated).collect()
            }
        };
        (numerator, denominator, below)
    }

    /// The power of each of its divisors, by index, unless it has none.
    pub(super) fn divisors(&self) -> Option<&BTreeMap<usize, i32>> {
        let Self::Varying(_, quotient) = self else { return None };
        Some(&quotient.divisors).filter(|divisors| !divisors.is_empty())
    }

    /// The same number without the divisors that its numerator has as factors.
    pub(super) fn cancelled(&self) -> Self {
        let (Self::Varying(run, _), Some(_)) = (self, self.divisors()) else { return self.clone() };
        let (mut numerator, denominator, mut below) = self.parts();
        below.retain(|divisor| {
            numerator.divided_exactly(divisor, run.budget()).map(|rest| numerator = rest).is_none()
        });
        Self::from_parts(run, numerator, denominator, &below)
    }

    fn simplest(run: &Rc<R>, quotient: QuotientOf<R>) -> Self {
        debug_assert!(!quotient.denominator.is_zero() && quotient.divisors.values().all(|&power| power > 0));
        match quotient.numerator.coefficients() {
            [] => Self::Constant(Rational::ZERO),
            [value] if quotient.numerator.degree() == 0 && quotient.divisors.is_empty() => {
                Self::Constant(fraction(value.clone(), quotient.denominator.clone()))
            }
            _ => Self::Varying(run.clone(), Rc::new(quotient)),
        }
    }

    fn quotient(&self) -> Rc<QuotientOf<R>> {
        match self {
            Self::Varying(_, quotient) => quotient.clone(),
            Self::Constant(value) => Rc::new(Quotient {
                numerator: Ring::constant(value.numerator().clone()),
                denominator: value.denominator().clone(),
                divisors: BTreeMap::new(),
            }),
        }
    }

    /// A polynomial that has the number's sign throughout the run's range.
    pub(super) fn numerator(&self) -> R::Polynomial {
        self.quotient().numerator.clone()
    }

    /// The polynomial that [`Symbol::numerator`] is to be divided by.
    pub(super) fn denominator(&self) -> R::Polynomial {
        let Quotient { denominator, divisors, .. } = &*self.quotient();
        let whole = Ring::constant(denominator.clone().into());
        match self {
            Self::Varying(run, _) => raised(&**run, &whole, divisors.clone()),
            Self::Constant(_) => whole,
        }
    }

    /// The number's value, given that of each polynomial.
    fn value_by(&self, value: impl Fn(&R, &R::Polynomial) -> Rational) -> Rational {
        let (run, quotient) = match self {
            Self::Constant(value) => return value.clone(),
            Self::Varying(run, quotient) => (run, quotient),
        };
        let mut below = Rational::from(quotient.denominator.clone());
        for (&index, &power) in &quotient.divisors {
            below *= value(run, &run.divisor(index)).pow(power as _);
        }
        value(run, &quotient.numerator).divided(&below).unwrap_or_default()
    }

    pub(super) fn at_sample(&self) -> Rational {
        self.value_by(R::at_sample)
    }

    /// Applies an operation. Once the budget is spent the run counts for nothing, and it is left
    /// to end quickly on plain fractions.
    fn apply(
        &self,
        other: &Self,
        plain: impl Fn(&Rational, &Rational) -> Option<Rational>,
        varying: impl Fn(&QuotientOf<R>, &QuotientOf<R>, &R) -> Option<QuotientOf<R>>,
    ) -> Option<Self> {
        let run = match (self, other) {
            (Self::Constant(a), Self::Constant(b)) => return plain(a, b).map(Self::Constant),
            (Self::Varying(run, _), _) | (_, Self::Varying(run, _)) => run,
        };
        if run.budget().is_spent() {
            return plain(&self.at_sample(), &other.at_sample()).map(Self::Constant);
        }
        Some(Self::simplest(run, varying(&self.quotient(), &other.quotient(), run)?))
    }

    /// Applies an operation that is defined for all operands.
    fn apply_always(
        &self,
        other: &Self,
        plain: impl Fn(&Rational, &Rational) -> Rational,
        varying: impl Fn(&QuotientOf<R>, &QuotientOf<R>, &R) -> QuotientOf<R>,
    ) -> Self {
        let result = self.apply(other, |a, b| Some(plain(a, b)), |a, b, run| Some(varying(a, b, run)));
        result.expect("both forms of the operation give a result")
    }
}

impl<R: Tracker> Number for Symbol<R> {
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

impl<R: Tracker> Field for Symbol<R> {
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

impl<R: Tracker> Scalar for Symbol<R> {
    fn as_constant(&self) -> Option<&Rational> {
        if let Self::Constant(value) = self { Some(value) } else { None }
    }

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

impl<R: Tracker> From<Rational> for Symbol<R> {
    fn from(value: Rational) -> Self {
        Self::Constant(value)
    }
}

impl<R: Tracker> Ord for Symbol<R> {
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

scalar_operators!(Symbol<R>, R: Tracker);
