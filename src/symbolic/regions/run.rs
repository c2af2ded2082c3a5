//! One run of a rule with all the locations as symbols, and the region in which it holds.

use super::cone::Cone;
use super::multivariate::{Multivariate, ORIGIN, UNIT};
use super::positivity::sign_throughout;
use crate::budget::Budget;
use crate::number::{Integer, Rational};
use crate::symbolic::ring::Ring;
use crate::symbolic::tracker::{Tracker, split};
use serde::{Deserialize, Serialize};
use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::collections::HashMap;
use std::rc::Rc;

/// Where the leftmost location lies while the regions leave it out. It is no round number, so that
/// a hidden dependence on it has a chance to show when the run is replayed.
const UNTRACKED_ORIGIN: i8 = -17;
/// Linear factors are sought among all small forms only with up to this many gaps.
const MAX_GAPS_TO_FACTOR: usize = 5;

/// Why a region could not be settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Obstacle {
    /// A comparison is not linear, and was not shown to keep its sign.
    Curve,
    /// The function was neither shown never to be negative, nor found to be.
    Inequality,
    /// The cap on the work was reached.
    Work,
    /// The function's host cannot vouch for its runs.
    Opaque,
    /// The time was up.
    Time,
    /// The function depends on where 0 is. A cover then begins again, so it never ends with this.
    Origin,
}

#[derive(Debug)]
pub struct RegionRun {
    budget: Rc<Budget<'static>>,
    locations: usize,
    /// Whether the cone says where the locations lie, and not only how far apart they are.
    tracks_origin: bool,
    pub cone: RefCell<Cone>,
    /// It lies in the region.
    sample: RefCell<Vec<Integer>>,
    /// The parts that comparisons have cut off, which other runs must cover.
    pub cut_off: RefCell<Vec<Cone>>,
    /// Once there is one, the run holds at its sample alone.
    pub obstacle: Cell<Option<Obstacle>>,
    signs: RefCell<HashMap<Multivariate, Ordering>>,
    divisors: RefCell<Vec<Multivariate>>,
}

impl RegionRun {
    pub fn new(cone: Cone, locations: usize, tracks_origin: bool, budget: Rc<Budget<'static>>) -> Self {
        Self {
            budget,
            locations,
            tracks_origin,
            sample: RefCell::new(cone.inner_point()),
            cone: RefCell::new(cone),
            cut_off: RefCell::default(),
            obstacle: Cell::new(None),
            signs: RefCell::default(),
            divisors: RefCell::default(),
        }
    }

    /// The sum of the variables after `first` and up to `last`.
    fn sum(first: usize, last: usize) -> Multivariate {
        Multivariate::linear((0..=last).map(|variable| u8::from(variable > first).into()))
    }

    /// The locations, from left to right.
    pub fn locations(&self) -> impl Iterator<Item = Multivariate> {
        (1..=self.locations).map(|last| Self::sum(UNIT, last))
    }

    /// A point of the cone, with a place for the leftmost location if the cone has none.
    fn placed(&self, point: &[Integer]) -> Vec<Integer> {
        let mut point = point.to_vec();
        if !self.tracks_origin {
            point[ORIGIN] = &point[UNIT] * UNTRACKED_ORIGIN;
        }
        point
    }

    /// The locations at a point of the cone.
    pub fn locations_at(&self, point: &[Integer]) -> Vec<Rational> {
        self.locations().map(|location| location.value(&self.placed(point), &self.budget)).collect()
    }

    pub fn locations_at_sample(&self) -> Vec<Rational> {
        self.locations_at(&self.sample.borrow())
    }

    /// Notes that the origin is needed, if the polynomial depends on it and the regions do not.
    pub fn check_origin(&self, polynomial: &Multivariate) {
        if !self.tracks_origin && self.obstacle.get().is_none() && polynomial.uses(ORIGIN) {
            self.obstacle.set(Some(Obstacle::Origin));
        }
    }

    /// It is not charged for, so that an assertion does not change where the budget ends.
    fn sign_at_sample(&self, polynomial: &Multivariate) -> Ordering {
        polynomial
            .value(&self.placed(&self.sample.borrow()), &Budget::new(f64::INFINITY))
            .cmp(&Rational::ZERO)
    }

    fn give_up(&self, obstacle: Obstacle, polynomial: &Multivariate) -> Ordering {
        self.obstacle.set(self.obstacle.get().or(Some(obstacle)));
        self.at_sample(polynomial).cmp(&Rational::ZERO)
    }

    fn linear_sign(&self, form: &Multivariate) -> Ordering {
        let values = self.cone.borrow().values(form, &self.budget);
        let has = |sign| values.iter().any(|value| value.cmp(&Integer::ZERO) == sign);
        if !(has(Ordering::Less) && has(Ordering::Greater)) {
            return has(Ordering::Greater).cmp(&has(Ordering::Less));
        }
        let Some([below, tie, above]) = self.cone.borrow().split(&values, &self.budget) else {
            return self.give_up(Obstacle::Work, form);
        };
        // Following the sample makes a loop end as it would on fractions.
        let at_sample = self.at_sample(form).cmp(&Rational::ZERO);
        let (kept, other) = if at_sample.is_lt() { (below, above) } else { (above, below) };
        if at_sample.is_eq() {
            self.sample.replace(kept.inner_point());
        }
        self.cut_off.borrow_mut().extend([tie, other]);
        self.cone.replace(kept);
        at_sample.then(Ordering::Greater)
    }

    fn curved_sign(&self, polynomial: &Multivariate) -> Ordering {
        if let Some(sign) = sign_throughout(polynomial, &self.cone.borrow(), &self.budget) {
            return sign;
        }
        let candidates = self.likely_factors().into_iter().chain(self.small_forms());
        let factors = split(polynomial.clone(), candidates, &self.budget);
        if factors.len() == 1 {
            return self.give_up(Obstacle::Curve, polynomial);
        }
        let product: i8 = factors.iter().map(|factor| self.sign(factor) as i8).product();
        product.cmp(&0)
    }

    /// The sums of gaps with weights from −2 to 2, such as the factors of a difference of squares.
    fn small_forms(&self) -> impl Iterator<Item = Multivariate> {
        let gaps = self.locations - 1;
        let count = if gaps <= MAX_GAPS_TO_FACTOR { 5i32.pow(gaps as u32) } else { 0 };
        // The second half would be the first with every sign changed.
        (0..count / 2).map(move |index| {
            let weights = (0..gaps).map(|gap| index / 5i32.pow(gap as u32) % 5 - 2);
            Multivariate::linear([0, 0].into_iter().chain(weights).map(Integer::from)).into_primitive().1
        })
    }
}

impl Tracker for RegionRun {
    type Polynomial = Multivariate;

    fn budget(&self) -> &Budget<'static> {
        &self.budget
    }

    fn sign(&self, polynomial: &Multivariate) -> Ordering {
        // Every gap is positive.
        if let Some(sign) = polynomial.common_sign().filter(|_| !polynomial.uses(ORIGIN)) {
            return sign;
        }
        self.check_origin(polynomial);
        if self.obstacle.get().is_some() || self.budget.is_spent() {
            return self.give_up(Obstacle::Work, polynomial);
        }
        if let Some(&sign) = self.signs.borrow().get(polynomial) {
            return sign;
        }
        let sign = if polynomial.degree() == 1 {
            self.linear_sign(polynomial)
        } else {
            self.curved_sign(polynomial)
        };
        debug_assert!(
            self.obstacle.get().is_some()
                || self.budget.is_spent()
                || sign == self.sign_at_sample(polynomial),
            "the sample lies in the region"
        );
        self.signs.borrow_mut().insert(polynomial.clone(), sign);
        sign
    }

    fn at_sample(&self, polynomial: &Multivariate) -> Rational {
        polynomial.value(&self.placed(&self.sample.borrow()), &self.budget)
    }

    fn divisors(&self) -> &RefCell<Vec<Multivariate>> {
        &self.divisors
    }

    fn likely_factors(&self) -> Vec<Multivariate> {
        let distances =
            (2..=self.locations).flat_map(|last| (ORIGIN..last).map(move |first| Self::sum(first, last)));
        distances.chain(self.divisors.borrow().iter().cloned()).collect()
    }
}
