//! One run of a rule with a symbol for the report, and the piece on which it holds.

use super::budget::Budget;
use super::point::Point;
use super::polynomial::Polynomial;
use super::roots::roots;
use crate::number::{Integer, Rational};
use std::cell::{Cell, Ref, RefCell};
use std::cmp::Ordering;
use std::collections::HashSet;
use std::rc::Rc;

#[derive(Debug)]
pub struct Run {
    pub budget: Rc<Budget>,
    /// The report at which comparisons are decided.
    sample: Point,
    /// The open range around the sample in which every comparison so far comes out the same.
    piece: RefCell<(Point, Point)>,
    /// Whether some comparison is a tie at the sample alone, so that the run holds nowhere else.
    pinned: Cell<bool>,
    /// The polynomials of higher degree whose roots the piece already stops short of.
    considered: RefCell<HashSet<Polynomial>>,
    /// All that the run has divided by. Each is primitive, and positive on the piece.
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
        budget: Rc<Budget>,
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

    /// The sign of `polynomial` at the sample. The piece shrinks until it has that sign throughout.
    pub fn sign(&self, polynomial: &Polynomial) -> Ordering {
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

    pub fn divisor(&self, index: usize) -> Ref<'_, Polynomial> {
        Ref::map(self.divisors.borrow(), |divisors| &divisors[index])
    }

    /// Writes `polynomial` as an integer times some listed divisors, or gives `None` if it is 0 at
    /// the sample. Linear factors are split off where they are easy to see, so that sums of
    /// fractions share their divisors and their degree stays low.
    pub fn factor(&self, polynomial: &Polynomial) -> Option<(Integer, Vec<usize>)> {
        let (content, mut rest) = polynomial.clone().into_primitive();
        let mut factors = Vec::new();
        if rest.degree() > 1 {
            let known = self.divisors.borrow();
            let known = known.iter().filter(|divisor| divisor.degree() == 1).cloned();
            for linear in self.landmarks.iter().map(Polynomial::vanishing_at).chain(known) {
                while let Some(quotient) =
                    (rest.degree() > 1).then(|| rest.divided_exactly(&linear, &self.budget)).flatten()
                {
                    factors.push(linear.clone());
                    rest = quotient;
                }
            }
        }
        let (mut content, mut indices) = (Integer::from(content), Vec::new());
        for mut factor in factors.into_iter().chain([rest]) {
            match self.sign(&factor) {
                Ordering::Equal => return None,
                Ordering::Less => (factor, content) = (factor.scaled(&Integer::NEG_ONE), -content),
                Ordering::Greater => {}
            }
            if factor.degree() > 0 {
                let mut divisors = self.divisors.borrow_mut();
                indices.push(divisors.iter().position(|known| *known == factor).unwrap_or_else(|| {
                    divisors.push(factor);
                    divisors.len() - 1
                }));
            }
        }
        Some((content, indices))
    }
}
