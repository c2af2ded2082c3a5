//! Points of the line at which a piece can end: fractions, roots of polynomials, and infinity.

use super::polynomial::Polynomial;
use super::ring::Ring;
use crate::budget::Budget;
use crate::number::exact::bits;
use crate::number::{Count, Rational};
use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

/// Halvings that are tried before a gcd, which costs more, is asked whether two roots are one.
const HALVINGS_BEFORE_GCD: usize = 8;

/// The halvings spent on recognising a fraction are this over the square of the degree, as their
/// cost rises with it, but enough for a denominator of fourteen digits. A root that is taken for
/// irrational in error is still handled soundly.
const RECOGNITION_EFFORT: usize = 20_000;
const LEAST_RECOGNITION: usize = 104;

#[derive(Clone, Debug)]
pub enum Point {
    MinusInfinity,
    Fraction(Rational),
    Root(Rc<Root>),
    Infinity,
}

/// The only root of a polynomial strictly between two bounds, where it changes sign.
#[derive(Debug)]
pub struct Root {
    polynomial: Polynomial,
    /// The polynomial's sign between the lower bound and the root.
    sign_below: Ordering,
    bounds: RefCell<(Rational, Rational)>,
}

impl Root {
    pub fn new(polynomial: Polynomial, sign_below: Ordering, low: Rational, high: Rational) -> Self {
        debug_assert!(low < high && sign_below.is_ne(), "a root is a change of sign between two bounds");
        Self { polynomial, sign_below, bounds: RefCell::new((low, high)) }
    }

    pub fn bounds(&self) -> (Rational, Rational) {
        self.bounds.borrow().clone()
    }

    /// Where the root lies from `point`. A point within the bounds becomes one of them.
    fn locate(&self, point: &Rational, budget: &Budget) -> Ordering {
        let (low, high) = &mut *self.bounds.borrow_mut();
        if point <= low {
            return Ordering::Greater;
        } else if point >= high {
            return Ordering::Less;
        }
        match self.polynomial.sign_at(point, budget) {
            Ordering::Equal => {
                (*low, *high) = (midpoint(low, point), midpoint(point, high));
                Ordering::Equal
            }
            sign if sign == self.sign_below => {
                *low = point.clone();
                Ordering::Greater
            }
            _ => {
                *high = point.clone();
                Ordering::Less
            }
        }
    }

    /// Halves the distance between the bounds.
    pub fn refine(&self, budget: &Budget) {
        let (low, high) = self.bounds();
        // The gcds of the bounds themselves take time in proportion to their length.
        budget.spend(30.0 * bits(low.denominator().as_ibig()) as f64);
        self.locate(&midpoint(&low, &high), budget);
    }

    /// Whether `polynomial` is 0 at the root. Their gcd has no other root within the bounds, and
    /// has this one at most once, so the parity of Descartes' bound tells.
    fn is_root_of(&self, polynomial: &Polynomial, budget: &Budget) -> bool {
        let (low, high) = self.bounds();
        self.polynomial.gcd(polynomial, budget).sign_changes(&low, &high, budget).0 % 2 == 1
    }

    /// The sign of `polynomial` at the root.
    pub fn sign_of(&self, polynomial: &Polynomial, budget: &Budget) -> Ordering {
        for halvings in (0..).take_while(|_| !budget.is_spent()) {
            let (low, high) = self.bounds();
            if let (0, sign) = polynomial.sign_changes(&low, &high, budget) {
                return sign;
            } else if halvings == HALVINGS_BEFORE_GCD && self.is_root_of(polynomial, budget) {
                break;
            }
            self.refine(budget);
        }
        Ordering::Equal
    }

    fn compare(&self, other: &Self, budget: &Budget) -> Ordering {
        let (low, high) = other.bounds();
        if self.locate(&low, budget).is_le() {
            Ordering::Less
        } else if self.locate(&high, budget).is_ge() {
            Ordering::Greater
        } else {
            // Within its own bounds, the other's polynomial tells which side of it a point is on.
            match self.sign_of(&other.polynomial, budget) {
                Ordering::Equal => Ordering::Equal,
                sign if sign == other.sign_below => Ordering::Less,
                _ => Ordering::Greater,
            }
        }
    }

    /// The root as a fraction, if it is seen to be one. Its denominator would divide the leading
    /// coefficient, so it is none once even the simplest fraction within the bounds has a larger.
    fn as_fraction(&self, budget: &Budget) -> Option<Rational> {
        let lead = self.polynomial.coefficients().last()?;
        let most = (RECOGNITION_EFFORT / self.polynomial.degree().pow(2)).max(LEAST_RECOGNITION);
        for halvings in (0..most).take_while(|_| !budget.is_spent()) {
            if halvings % 8 == 0 {
                let (low, high) = self.bounds();
                let simplest = Rational::simplest_in(low, high);
                if bits(simplest.denominator().as_ibig()) > bits(lead) {
                    break;
                } else if self.locate(&simplest, budget).is_eq() {
                    return Some(simplest);
                }
            }
            self.refine(budget);
        }
        None
    }
}

fn midpoint(a: &Rational, b: &Rational) -> Rational {
    (a + b) / Count::from(2u8)
}

/// A fraction with few digits in the middle third between two others.
pub fn simple_middle(low: &Rational, high: &Rational) -> Rational {
    let third = (high - low) / Count::from(3u8);
    Rational::simplest_in(low + &third, high - third)
}

impl Point {
    pub fn compare(&self, other: &Self, budget: &Budget) -> Ordering {
        match (self, other) {
            (Self::MinusInfinity, Self::MinusInfinity) | (Self::Infinity, Self::Infinity) => Ordering::Equal,
            (Self::MinusInfinity, _) | (_, Self::Infinity) => Ordering::Less,
            (Self::Infinity, _) | (_, Self::MinusInfinity) => Ordering::Greater,
            (Self::Fraction(a), Self::Fraction(b)) => a.cmp(b),
            (Self::Root(root), Self::Fraction(point)) => root.locate(point, budget),
            (Self::Fraction(point), Self::Root(root)) => root.locate(point, budget).reverse(),
            (Self::Root(a), Self::Root(b)) if Rc::ptr_eq(a, b) => Ordering::Equal,
            (Self::Root(a), Self::Root(b)) => a.compare(b, budget),
        }
    }

    /// Whether the present bounds show that it is below `other`. It changes nothing, so it suits assertions.
    pub fn is_plainly_below(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Fraction(a), Self::Fraction(b)) => a < b,
            (Self::Infinity, _) | (_, Self::MinusInfinity) => false,
            _ => self.bounds().zip(other.bounds()).is_none_or(|(own, other)| own.1 <= other.0),
        }
    }

    /// Fractions at or below, and at or above, a finite point.
    pub fn bounds(&self) -> Option<(Rational, Rational)> {
        match self {
            Self::Fraction(point) => Some((point.clone(), point.clone())),
            Self::Root(root) => Some(root.bounds()),
            _ => None,
        }
    }

    pub fn refine(&self, budget: &Budget) {
        if let Self::Root(root) = self {
            root.refine(budget);
        }
    }

    /// The same point, as a fraction if it is seen to be one.
    pub fn simplified(&self, budget: &Budget) -> Self {
        let fraction = if let Self::Root(root) = self { root.as_fraction(budget) } else { None };
        fraction.map_or_else(|| self.clone(), Self::Fraction)
    }
}

/// Two fractions, apart, such that all between them lies strictly between `low` and `high`. Each
/// is within 2^−`precision` of their distance from its end, unless that end is infinite.
pub fn inner_bounds(low: &Point, high: &Point, precision: usize, budget: &Budget) -> (Rational, Rational) {
    use dashu_base::Abs;
    let reach = |from: &Rational| from.clone().abs() + Rational::from(3u8);
    while !budget.is_spent() {
        let (below, above) = (low.bounds(), high.bounds());
        let slack =
            [&below, &above].into_iter().flatten().map(|(low, high)| high - low).max().unwrap_or_default();
        let inner = match (below, above) {
            (Some((_, from)), Some((to, _))) => (from, to),
            (Some((_, from)), None) => (from.clone(), reach(&from) + from),
            (None, Some((to, _))) => (&to - reach(&to), to),
            (None, None) => break,
        };
        if slack * (Count::ONE << precision) < &inner.1 - &inner.0 {
            return inner;
        }
        budget.spend(100.0);
        low.refine(budget);
        high.refine(budget);
    }
    (Rational::NEG_ONE, Rational::ONE)
}

/// A fraction with few digits strictly between two points.
pub fn between(low: &Point, high: &Point, budget: &Budget) -> Rational {
    let (from, to) = inner_bounds(low, high, 0, budget);
    simple_middle(&from, &to)
}
