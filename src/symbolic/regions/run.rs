//! One run of a rule with all the locations as symbols, and the region in which it holds.

use super::cone::{Cone, Side};
use super::formula::Formula;
use super::multivariate::{Multivariate, ORIGIN};
use super::positivity::{Ties, sign_throughout};
use crate::budget::Budget;
use crate::number::{Integer, Rational};
use crate::symbolic::ring::Ring;
use crate::symbolic::tracker::{Tracker, split};
use serde::{Deserialize, Serialize};
use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::collections::HashMap;
use std::rc::Rc;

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
}

/// A linear form, and the side of it on which a region lies.
pub type Condition = (Multivariate, Side);

/// A cut of a region into all its parts that are not empty, in the order in which they are visited.
#[derive(Clone, Debug)]
pub struct Split {
    pub form: Multivariate,
    pub sides: Vec<Side>,
}

#[derive(Clone, Debug)]
pub struct Region {
    pub cone: Cone,
    /// The cuts that have led to it.
    pub conditions: Vec<Condition>,
}

/// Yields runs until their regions cover the first. Each must have ended before the next is asked for.
pub struct Runs {
    pending: Vec<Region>,
    latest: Option<Rc<RegionRun>>,
    ties: Ties,
    budget: Rc<Budget<'static>>,
}

impl Runs {
    pub fn new(cone: Cone, ties: Ties, budget: &Rc<Budget<'static>>) -> Self {
        Self {
            pending: vec![Region { cone, conditions: Vec::new() }],
            latest: None,
            ties,
            budget: budget.clone(),
        }
    }
}

impl Iterator for Runs {
    type Item = Rc<RegionRun>;

    /// It goes deep first, which soon meets a loop that never stops cutting.
    fn next(&mut self) -> Option<Self::Item> {
        self.pending.extend(self.latest.take().into_iter().flat_map(|run| run.cut_off.take()));
        let region = self.pending.pop()?;
        self.latest = Some(Rc::new(RegionRun {
            budget: self.budget.clone(),
            ties: self.ties,
            sample: RefCell::new(region.cone.inner_point()),
            region: RefCell::new(region),
            splits: RefCell::default(),
            cut_off: RefCell::default(),
            obstacle: Cell::new(None),
            signs: RefCell::default(),
            divisors: RefCell::default(),
        }));
        self.latest.clone()
    }
}

#[derive(Debug)]
pub struct RegionRun {
    budget: Rc<Budget<'static>>,
    ties: Ties,
    pub region: RefCell<Region>,
    /// It lies inside the region, and on none of its faces.
    sample: RefCell<Vec<Integer>>,
    /// The cuts that this run has made.
    pub splits: RefCell<Vec<Split>>,
    /// The parts that they have cut off, which other runs must cover.
    cut_off: RefCell<Vec<Region>>,
    /// Once there is one, the run holds at its sample alone.
    pub obstacle: Cell<Option<Obstacle>>,
    signs: RefCell<HashMap<(Multivariate, Ties), Ordering>>,
    divisors: RefCell<Vec<Multivariate>>,
}

impl RegionRun {
    /// Counts its locations.
    pub fn locations(&self) -> usize {
        self.sample.borrow().len() - ORIGIN
    }

    /// The locations at a point of the cone.
    pub fn locations_at(&self, point: Vec<Integer>) -> Vec<Rational> {
        self.region.borrow().cone.locations_at(point)
    }

    pub fn locations_at_sample(&self) -> Vec<Rational> {
        self.locations_at(self.sample.borrow().clone())
    }

    /// Cuts the region at 0, if the formula depends on where that is and the region does not.
    pub fn fix_origin_for(&self, formula: &Formula) {
        if formula.uses_origin() && self.region.borrow().cone.has_free_origin {
            self.sign(&Multivariate::location(0));
        }
    }

    /// It is not charged for, so that an assertion does not change where the budget ends.
    fn sign_at_sample(&self, polynomial: &Multivariate) -> Ordering {
        polynomial.homogeneous_value(&self.sample.borrow(), &Budget::new(f64::INFINITY)).cmp(&Integer::ZERO)
    }

    fn give_up(&self, obstacle: Obstacle, polynomial: &Multivariate) -> Ordering {
        self.obstacle.set(self.obstacle.get().or(Some(obstacle)));
        self.at_sample(polynomial).cmp(&Rational::ZERO)
    }

    /// Narrows the region to one of the `sides` of a linear form, which must cover it. Gives the sign at the sample.
    pub fn follow(&self, form: &Multivariate, sides: &[Side]) -> Ordering {
        let mut region = self.region.borrow_mut();
        if !region.cone.can_be_cut() {
            return self.give_up(Obstacle::Work, form);
        }
        let (mut parts, at_sample) =
            (region.cone.parts(form, sides, &self.budget), self.sign_at_sample(form));
        if parts.len() == 1 {
            return at_sample;
        }
        // Following the sample makes a loop end as it would on fractions.
        let sign = at_sample.then(Ordering::Greater);
        let kept = parts.iter().position(|part| part.0.allows(sign)).expect("the sides cover the region");
        parts[kept..].rotate_left(1);
        let sides = parts.iter().rev().map(|part| part.0).collect();
        self.splits.borrow_mut().push(Split { form: form.clone(), sides });
        let mut regions = Vec::from_iter(parts.into_iter().map(|(side, cone)| Region {
            cone,
            conditions: [&region.conditions[..], &[(form.clone(), side)]].concat(),
        }));
        *region = regions.pop().expect("one part is kept");
        self.cut_off.borrow_mut().extend(regions);
        if at_sample.is_eq() {
            self.sample.replace(region.cone.inner_point());
        }
        sign
    }

    fn linear_sign(&self, form: &Multivariate, ties: Ties) -> Ordering {
        let signs = self.region.borrow().cone.signs(form, &self.budget);
        match (&signs[..], ties) {
            (&[sign], _) => sign,
            (&[low, high], Ties::Overlooked) => low.then(high),
            (_, Ties::Overlooked) => self.follow(form, &[Side::AtMost, Side::Above]),
            (_, Ties::Told) => self.follow(form, &Side::EACH_SIGN),
        }
    }

    fn curved_sign(&self, polynomial: &Multivariate, ties: Ties) -> Ordering {
        if self.region.borrow().cone.leaves_open(polynomial) {
            self.linear_sign(&Multivariate::location(0), ties);
        }
        if let Some(sign) = sign_throughout(polynomial, &self.region.borrow().cone, ties, &self.budget) {
            return sign;
        }
        let candidates = self.likely_factors().into_iter().chain(self.small_forms());
        let factors = split(polynomial.clone(), candidates, &self.budget);
        if factors.len() == 1 {
            return self.give_up(Obstacle::Curve, polynomial);
        }
        let product: i8 = factors.iter().map(|factor| self.sign_with(factor, ties) as i8).product();
        product.cmp(&0)
    }

    fn sign_with(&self, polynomial: &Multivariate, ties: Ties) -> Ordering {
        // Every gap is positive.
        if let Some(sign) = polynomial.common_sign().filter(|_| !polynomial.uses(ORIGIN)) {
            return sign;
        }
        if self.obstacle.get().is_some() || self.budget.is_spent() {
            return self.give_up(Obstacle::Work, polynomial);
        }
        let key = (polynomial.clone(), ties);
        if let Some(&sign) = self.signs.borrow().get(&key) {
            return sign;
        }
        let sign = if polynomial.degree() == 1 {
            self.linear_sign(polynomial, ties)
        } else {
            self.curved_sign(polynomial, ties)
        };
        debug_assert!(
            self.obstacle.get().is_some()
                || self.budget.is_spent()
                || sign == self.sign_at_sample(polynomial)
                || ties == Ties::Overlooked && self.sign_at_sample(polynomial).is_eq(),
            "the sample lies in the region"
        );
        self.signs.borrow_mut().insert(key, sign);
        sign
    }

    /// The sums of gaps with weights from −2 to 2, such as the factors of a difference of squares.
    fn small_forms(&self) -> impl Iterator<Item = Multivariate> {
        let gaps = self.locations() - 1;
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
        self.sign_with(polynomial, self.ties)
    }

    fn strict_sign(&self, polynomial: &Multivariate) -> Ordering {
        self.sign_with(polynomial, Ties::Told)
    }

    fn at_sample(&self, polynomial: &Multivariate) -> Rational {
        polynomial.value(&self.sample.borrow(), &self.budget)
    }

    fn divisors(&self) -> &RefCell<Vec<Multivariate>> {
        &self.divisors
    }

    fn likely_factors(&self) -> Vec<Multivariate> {
        Multivariate::distances(self.locations()).chain(self.divisors.borrow().iter().cloned()).collect()
    }
}
