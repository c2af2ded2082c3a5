//! A real number between two fractions, for a rule that takes roots, exponentials or logarithms.
//!
//! It is exact until the first such function. From then on its ends are rounded outward. A comparison that the ends
//! do not decide is taken for a tie, and is noted as a guess, so that the run can be repeated with more bits.

use super::elementary::{Elementary, rounded_down};
use super::exact::to_float;
use super::{Field, NoQuotient, Number, Rational, Scalar, scalar_operators};
use foldhash::HashMap;
use std::cell::RefCell;
use std::cmp::Ordering;

/// What a number was computed from. Two numbers with one origin are equal, however wide they are.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Origin {
    Exact(Rational),
    Function(Elementary, usize),
    Sum([usize; 2]),
    Product([usize; 2]),
    Smaller([usize; 2]),
    Negative(usize),
    Reciprocal(usize),
}

#[derive(Default)]
struct Run {
    bits: usize,
    has_guessed: bool,
    names: HashMap<Origin, usize>,
}

thread_local! {
    static RUN: RefCell<Run> = RefCell::default();
}

fn name_of(origin: Origin) -> usize {
    RUN.with_borrow_mut(|run| {
        let next = run.names.len();
        *run.names.entry(origin).or_insert(next)
    })
}

/// A real number from `low` to `high`.
#[derive(Clone, Debug)]
pub struct Enclosure {
    pub(crate) low: Rational,
    pub(crate) high: Rational,
    /// The name of its origin, unless it is exact.
    name: Option<usize>,
}

impl Enclosure {
    /// Runs `work` on enclosures whose ends have this many bits. None of them may be used afterwards.
    pub(crate) fn with_bits<T>(bits: usize, work: impl FnOnce() -> T) -> T {
        let outer = RUN.replace(Run { bits, ..Run::default() });
        let result = work();
        RUN.set(outer);
        result
    }

    /// Whether a comparison of this thread's run could not be decided.
    pub fn has_guessed() -> bool {
        RUN.with_borrow(|run| run.has_guessed)
    }

    fn guess() {
        RUN.with_borrow_mut(|run| run.has_guessed = true);
    }

    fn name(&self) -> usize {
        self.name.unwrap_or_else(|| name_of(Origin::Exact(self.low.clone())))
    }

    fn names(&self, other: &Self) -> [usize; 2] {
        let (own, theirs) = (self.name(), other.name());
        [own.min(theirs), own.max(theirs)]
    }

    fn is_same(&self, other: &Self) -> bool {
        self.name.is_some() && self.name == other.name
    }

    fn between(low: &Rational, high: &Rational, origin: Origin) -> Self {
        let bits = RUN.with_borrow(|run| run.bits);
        Self { low: rounded_down(low, bits), high: -rounded_down(&-high, bits), name: Some(name_of(origin)) }
    }

    fn negative(&self) -> Self {
        let name = self.name.map(|name| name_of(Origin::Negative(name)));
        Self { low: -&self.high, high: -&self.low, name }
    }
}

impl From<Rational> for Enclosure {
    fn from(value: Rational) -> Self {
        Self { low: value.clone(), high: value, name: None }
    }
}

impl Number for Enclosure {
    fn constant(&self, value: u32) -> Self {
        Self::whole(value)
    }

    fn plus(&self, other: &Self) -> Self {
        match (self.as_constant(), other.as_constant()) {
            (Some(own), Some(theirs)) => (own + theirs).into(),
            (Some(own), _) if own.is_zero() => other.clone(),
            (_, Some(theirs)) if theirs.is_zero() => self.clone(),
            _ => Self::between(
                &(&self.low + &other.low),
                &(&self.high + &other.high),
                Origin::Sum(self.names(other)),
            ),
        }
    }

    fn minus(&self, other: &Self) -> Self {
        if self.is_same(other) { Self::whole(0) } else { self.plus(&other.negative()) }
    }

    fn times(&self, other: &Self) -> Self {
        match (self.as_constant(), other.as_constant()) {
            (Some(own), Some(theirs)) => (own * theirs).into(),
            (Some(factor), _) | (_, Some(factor)) if factor.is_zero() => Self::whole(0),
            (Some(own), _) if own.is_one() => other.clone(),
            (_, Some(theirs)) if theirs.is_one() => self.clone(),
            _ => {
                let mut corners = [
                    &self.low * &other.low,
                    &self.low * &other.high,
                    &self.high * &other.low,
                    &self.high * &other.high,
                ];
                corners.sort();
                Self::between(&corners[0], &corners[3], Origin::Product(self.names(other)))
            }
        }
    }
}

impl Field for Enclosure {
    fn divided(&self, other: &Self) -> Result<Self, NoQuotient> {
        if let Some(divisor) = other.as_constant() {
            return Ok(self.times(&Rational::ONE.divided(divisor)?.into()));
        }
        if other.cmp(&Self::whole(0)).is_eq() {
            return Err(NoQuotient::Uncertain);
        }
        if self.is_same(other) {
            return Ok(Self::whole(1));
        }
        let [low, high] = [&other.high, &other.low].map(|end| Rational::ONE / end);
        Ok(self.times(&Self::between(&low, &high, Origin::Reciprocal(other.name()))))
    }

    fn smaller(&self, other: &Self) -> Self {
        match () {
            () if self.high <= other.low || self.is_same(other) => self.clone(),
            () if other.high <= self.low => other.clone(),
            () => Self::between(
                (&self.low).min(&other.low),
                (&self.high).min(&other.high),
                Origin::Smaller(self.names(other)),
            ),
        }
    }

    fn may_be_negative(&self) -> bool {
        self.low < Rational::ZERO
    }
}

impl Scalar for Enclosure {
    fn distance(&self, other: &Self) -> Self {
        self.minus(other).larger(&other.minus(self))
    }

    fn as_constant(&self) -> Option<&Rational> {
        self.name.is_none().then_some(&self.low)
    }

    fn elementary(&self, function: Elementary) -> Option<Self> {
        if let Some(exact) = self.as_constant().and_then(|value| function.exactly(value)) {
            return Some(exact.into());
        }
        let bits = RUN.with_borrow(|run| run.bits);
        let (low, high) = (function.bound(&self.low, false, bits)?, function.bound(&self.high, true, bits)?);
        Some(Self::between(&low, &high, Origin::Function(function, self.name())))
    }

    fn estimate(&self) -> Option<f64> {
        Some(to_float(&self.low))
    }

    fn total(terms: impl IntoIterator<Item = Self>) -> Self {
        terms.into_iter().fold(Self::whole(0), |total, term| total + term)
    }
}

impl Ord for Enclosure {
    fn cmp(&self, other: &Self) -> Ordering {
        if self.high < other.low {
            return Ordering::Less;
        } else if self.low > other.high {
            return Ordering::Greater;
        } else if self.name != other.name {
            Self::guess();
        }
        Ordering::Equal
    }

    fn min(self, other: Self) -> Self {
        self.smaller(&other)
    }

    fn max(self, other: Self) -> Self {
        self.larger(&other)
    }
}

scalar_operators!(Enclosure);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::exact::fraction;
    use crate::testing::number;
    use Elementary::*;
    use rand::{RngExt, SeedableRng};

    fn of(function: Elementary, value: &Enclosure) -> Enclosure {
        value.elementary(function).unwrap()
    }

    #[test]
    fn known_digits_are_enclosed() {
        Enclosure::with_bits(256, || {
            for (function, value, digits) in [
                (Root, 2, "1.4142135623730950488016887242096980785696"),
                (Exponential, 1, "2.7182818284590452353602874713526624977572"),
                (Logarithm, 2, "0.6931471805599453094172321214581765680755"),
            ] {
                let Enclosure { low, high, .. } = of(function, &Enclosure::whole(value));
                assert!(number(digits) < low && low < high && high < number(digits) + number("1e-40"));
            }
        });
    }

    /// With so few bits, an end that was rounded the wrong way would soon show.
    #[test]
    fn an_identity_keeps_its_exact_value_inside() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for bits in (0..600).map(|turn| 12 + turn % 20) {
            let [a, b] = [(); 2].map(|()| fraction(rng.random_range(1..900), rng.random_range(50..200)));
            Enclosure::with_bits(bits, || {
                let [x, y] = [&a, &b].map(|value| Enclosure::from(value.clone()));
                let (root, other) = (of(Root, &x), of(Root, &y));
                for (enclosed, exact) in [
                    ((root.clone() - &other) * (root.clone() + &other), &a - &b),
                    (of(Exponential, &(of(Logarithm, &x) - of(Logarithm, &y))), &a / &b),
                    (of(Logarithm, &of(Exponential, &-x.clone())), -&a),
                    ((-x.clone()).divided(&root).unwrap().divided(&root).unwrap(), -Rational::ONE),
                    (of(Logarithm, &of(Exponential, &x)).distance(&y), a.distance(&b)),
                ] {
                    assert!((enclosed.low..=enclosed.high).contains(&exact), "{a} {b} {bits}");
                }
            });
        }
    }

    #[test]
    fn only_a_tie_of_two_origins_is_a_guess() {
        Enclosure::with_bits(64, || {
            let root = || of(Root, &Enclosure::whole(2));
            assert!(
                root() == root()
                    && root() < Enclosure::whole(2)
                    && of(Root, &Enclosure::whole(4)) == Enclosure::whole(2)
            );
            assert!(!Enclosure::has_guessed());
            assert!(root() * root() == Enclosure::whole(2) && Enclosure::has_guessed());
        });
    }
}
