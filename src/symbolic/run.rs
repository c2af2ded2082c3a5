//! One run of a rule with a symbol for the report, and the piece on which it holds.

use super::point::Point;
use super::polynomial::Polynomial;
use super::ring::Ring;
use super::roots::roots;
use super::tracker::Tracker;
use crate::budget::Budget;
use crate::number::Rational;
use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::collections::HashSet;
use std::rc::Rc;

#[derive(Debug)]
pub struct Run {
    budget: Rc<Budget<'static>>,
    /// The report at which comparisons are decided.
    sample: Point,
    /// The open range around the sample in which every comparison so far comes out the same.
    piece: RefCell<(Point, Point)>,
    /// Whether some comparison is a tie at the sample alone, so that the run holds nowhere else.
    pinned: Cell<bool>,
    /// The polynomials of higher degree whose roots the piece already stops short of.
    considered: RefCell<HashSet<Polynomial>>,
    divisors: RefCell<Vec<Polynomial>>,
    /// The other agents' locations, at which the factors of a divisor often vanish.
    landmarks: Rc<[Rational]>,
}

impl Run {
    /// A run at a fraction between `low` and `high`, or at a root alone.
    pub fn new(
        sample: Point,
        low: &Point,
        high: &Point,
        landmarks: Rc<[Rational]>,
        budget: Rc<Budget<'static>>,
    ) -> Self {
        let (piece, pinned) =
            (RefCell::new((low.clone(), high.clone())), Cell::new(matches!(sample, Point::Root(_))));
        Self {
            budget,
            sample,
            piece,
            pinned,
            considered: RefCell::default(),
            divisors: RefCell::default(),
            landmarks,
        }
    }

    /// The piece on which the run holds, unless that is the sample alone.
    pub fn piece(&self) -> Option<(Point, Point)> {
        (!self.pinned.get()).then(|| self.piece.borrow().clone())
    }

    /// The sample, or a fraction near it.
    pub fn rough_sample(&self) -> Rational {
        self.sample.bounds().unwrap_or_default().0
    }
}

impl Tracker for Run {
    type Polynomial = Polynomial;

    fn sign(&self, polynomial: &Polynomial) -> Ordering {
        let budget = &*self.budget;
        let sign = match &self.sample {
            Point::Root(root) => root.sign_of(polynomial, budget),
            _ => polynomial.sign_at(&self.rough_sample(), budget),
        };
        if polynomial.degree() == 0 {
            return sign;
        }
        self.pinned.set(self.pinned.get() || sign.is_eq());
        if !self.pinned.get()
            && (polynomial.degree() == 1 || self.considered.borrow_mut().insert(polynomial.clone()))
        {
            let (low, high) = &mut *self.piece.borrow_mut();
            for root in roots(polynomial, low, high, budget) {
                if root.compare(&self.sample, budget).is_gt() {
                    *high = root;
                    break;
                }
                *low = root;
            }
        }
        sign
    }

    fn budget(&self) -> &Budget<'static> {
        &self.budget
    }

    fn at_sample(&self, polynomial: &Polynomial) -> Rational {
        polynomial.value(&self.rough_sample(), &self.budget)
    }

    fn divisors(&self) -> &RefCell<Vec<Polynomial>> {
        &self.divisors
    }

    fn likely_factors(&self) -> Vec<Polynomial> {
        let known = self.divisors.borrow();
        let known = known.iter().filter(|divisor| divisor.degree() == 1).cloned();
        self.landmarks.iter().map(Polynomial::vanishing_at).chain(known).collect()
    }
}
