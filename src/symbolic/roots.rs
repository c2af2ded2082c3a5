//! The real roots of a polynomial between two points, by bisection with Descartes' rule of signs.

use super::point::{Point, Root, between, simple_middle};
use super::polynomial::Polynomial;
use super::ring::Ring;
use crate::budget::Budget;
use crate::number::exact::fraction;
use crate::number::{Integer, Rational};
use std::rc::Rc;

/// Bisection never parts a repeated root from itself. At this depth one is suspected, and repeats
/// are removed, which costs too much to do for every polynomial.
const SUSPICIOUS_DEPTH: usize = 40;

/// The distinct roots strictly between `low` and `high`, ascending. A constant has none.
pub fn roots(polynomial: &Polynomial, low: &Point, high: &Point, budget: &Budget) -> Vec<Point> {
    let mut found = match polynomial.coefficients() {
        [] | [_] => Vec::new(),
        [constant, slope] => vec![Point::Fraction(fraction(-constant, slope.clone()))],
        _ => isolate(polynomial, low, high, budget),
    };
    found.retain(|root| low.compare(root, budget).is_lt() && root.compare(high, budget).is_lt());
    debug_assert!(found.is_sorted_by(Point::is_plainly_below), "roots are distinct and ascend");
    found
}

fn isolate(polynomial: &Polynomial, low: &Point, high: &Point, budget: &Budget) -> Vec<Point> {
    let from = low.bounds().map_or_else(|| -polynomial.root_bound(), |bounds| bounds.0);
    let to = high.bounds().map_or_else(|| polynomial.root_bound(), |bounds| bounds.1);
    let (mut polynomial, mut has_repeats) = (polynomial.clone(), true);
    // The ranges still to look at, last first. One whose ends are equal is a root.
    let (mut ranges, mut found) = (Vec::from_iter((from < to).then_some((from, to, 0))), Vec::new());
    while let Some((from, to, depth)) = ranges.pop().filter(|_| !budget.is_spent()) {
        if from == to {
            found.push(Point::Fraction(from));
            continue;
        }
        if depth == SUSPICIOUS_DEPTH && std::mem::take(&mut has_repeats) {
            polynomial = polynomial.square_free(budget);
        }
        match polynomial.sign_changes(&from, &to, budget) {
            (0, _) => {}
            (1, sign) => found.push(Point::Root(Rc::new(Root::new(polynomial.clone(), sign, from, to)))),
            _ => {
                let middle = simple_middle(&from, &to);
                ranges.push((middle.clone(), to, depth + 1));
                if polynomial.sign_at(&middle, budget).is_eq() {
                    ranges.push((middle.clone(), middle.clone(), depth));
                }
                ranges.push((from, middle, depth + 1));
            }
        }
    }
    found
}

/// The open ranges between `low` and `high` on which the polynomial is negative, ascending.
pub fn negative_ranges(
    polynomial: &Polynomial,
    low: &Point,
    high: &Point,
    budget: &Budget,
) -> Vec<(Point, Point)> {
    let ends = [vec![low.clone()], roots(polynomial, low, high, budget), vec![high.clone()]].concat();
    let is_negative =
        |pair: &&[Point]| polynomial.sign_at(&between(&pair[0], &pair[1], budget), budget).is_lt();
    ends.windows(2).filter(is_negative).map(|pair| (pair[0].clone(), pair[1].clone())).collect()
}

/// A number above 0 at which the polynomial with these rising coefficients is negative, if there is
/// one. There is no cap on the work, so the degree must be low.
pub fn negative_point(coefficients: &[Integer]) -> Option<Rational> {
    coefficients.iter().find(|coefficient| **coefficient < Integer::ZERO)?;
    let (polynomial, budget) = (Polynomial::new(coefficients.to_vec()), Budget::new(f64::INFINITY));
    let ranges = negative_ranges(&polynomial, &Point::Fraction(Rational::ZERO), &Point::Infinity, &budget);
    ranges.first().map(|(low, high)| between(low, high, &budget))
}
