//! A profile in the limit of heavy sites, and how near her lie comes to paying there.
//!
//! With ever more agents at each of some *heavy* sites, RAV_k and Glob_k both open those, and draw
//! the rest in proportion to the weight (`docs/theory/no-weight.md`). With Z, A, U and B as in the
//! paper, T = Z + U(t), and a crowd of M at her true location, the *surplus* is
//!
//! ```text
//! (A·(U(r) − U(t)) − B·T) / (B·U(t)·(M + 1)).
//! ```
//!
//! It is positive if and only if the lie pays, and tends to ρ − 1 for a large crowd and a small lie.

use super::points::Points;
use crate::climb::{decimal, in_digits};
use crate::instance::Case;
use crate::mechanism::Mechanism;
use crate::mechanism::formula::multisets::Multisets;
use crate::mechanism::lottery::binomial;
use crate::model::Profile;
use crate::number::tape::{Recording, Tape};
use crate::number::wide::{Float, Wide};
use crate::number::{Count, Number, Rational, Real};
use crate::sorting;
use crate::strategy::Candidate;
use dashu_base::UnsignedAbs;

/// U(r) is discounted by this share, so that rounding noise never looks like a gain.
const NOISE: f64 = 1e-12;

/// What stands at a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// As many agents as it takes.
    Heavy,
    Others,
    /// The liar, with a crowd that may be empty.
    Truth,
    /// Nobody: it is where she reports.
    Report,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    pub role: Role,
    /// From the point before. The first point's is not used.
    pub gap: f64,
    /// It is 0 at a heavy site and at the report.
    pub count: f64,
}

/// Points from left to right, with one truth and one report among them.
#[derive(Clone, Debug, PartialEq)]
pub struct Sketch {
    pub marks: Vec<Mark>,
    /// Her true location.
    pub origin: f64,
}

/// The recorded `weight` of a set, or `None` if it divides by zero.
fn defined_weight(weight: &Recording, inputs: &[Wide], slots: &mut [Wide]) -> Option<Wide> {
    let value = weight.run(inputs, slots);
    weight.divisors().all(|divisor| slots[divisor] != Wide::from(0.0)).then_some(value)
}

/// Whether two members of an ascending set stand at one point, as she and one of her crowd do. Such a
/// set weighs 0 if the formula divides by zero there.
fn is_coincident(members: &[usize]) -> bool {
    members.windows(2).any(|pair| pair[0] == pair[1])
}

impl Sketch {
    /// From (role, distance to the right of the truth, count), in any order and with no two alike.
    pub fn at(mut points: Vec<(Role, f64, f64)>, origin: f64) -> Self {
        sorting::by(&mut points, |a, b| a.1.total_cmp(&b.1));
        let mark = |(index, &(role, at, count)): (usize, &(Role, f64, f64))| Mark {
            role,
            gap: at - points[index.max(1) - 1].1,
            count,
        };
        Self { marks: points.iter().enumerate().map(mark).collect(), origin }
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = usize> {
        (0..self.marks.len()).filter(move |&point| self.marks[point].role == role)
    }

    pub fn truth(&self) -> usize {
        self.with_role(Role::Truth).next().unwrap_or(0)
    }

    pub fn crowd(&self) -> f64 {
        self.marks[self.truth()].count
    }

    /// The occupied locations of the others.
    pub fn sites(&self) -> usize {
        self.marks.iter().filter(|mark| mark.role == Role::Heavy || mark.count > 0.0).count()
    }

    /// The number of sets that the surplus is summed over.
    pub fn sets(&self, k: usize) -> f64 {
        let heavy = self.with_role(Role::Heavy).count();
        binomial(self.sites() - heavy + 2, k - heavy)
    }

    /// Among sketches with as many sites, this grows with the digits of an exact cost, and so with its time.
    pub fn cost_length(&self) -> f64 {
        let logarithms = || self.marks[1..].iter().map(|mark| libm::log(mark.gap));
        let (low, high) = (logarithms().fold(f64::MAX, f64::min), logarithms().fold(f64::MIN, f64::max));
        // A scale far from 1 cancels in the end, but lengthens the numbers on the way.
        high - low + low.abs() / 4.0
    }

    /// What a climb moves: the gaps, and then the counts of the others. The crowd is held still.
    pub fn numbers_mut(&mut self) -> Vec<&mut f64> {
        let (mut numbers, mut counts) = (Vec::new(), Vec::new());
        for Mark { role, gap, count } in &mut self.marks {
            numbers.push(gap);
            counts.extend((*role == Role::Others).then_some(count));
        }
        numbers.into_iter().skip(1).chain(counts).collect()
    }

    pub fn numbers(&self) -> Vec<f64> {
        self.clone().numbers_mut().into_iter().map(|number| *number).collect()
    }

    fn wide_numbers(&self) -> Vec<Wide> {
        self.numbers().into_iter().map(Wide::from).collect()
    }

    fn points<T: Real>(&self, numbers: &[T]) -> Points<T> {
        Points::new(&numbers[..self.marks.len() - 1], self.truth(), numbers[0].float(self.origin))
    }

    /// The surplus of this layout at other `numbers`, with U(t) and B, which it divides by. `weigh`
    /// gives a set's weight from its members and the inputs of the recorded formula.
    fn surplus_at<T: Real>(
        &self,
        k: usize,
        numbers: &[T],
        mut weigh: impl FnMut(&[usize], &[T]) -> T,
    ) -> [T; 3] {
        let (zero, one) = (numbers[0].constant(0), numbers[0].constant(1));
        let (points, others) = (self.points(numbers), &numbers[self.marks.len() - 1..]);
        let mut counts = vec![zero.float(self.crowd()); self.marks.len()];
        self.with_role(Role::Others).zip(others).for_each(|(point, &count)| counts[point] = count);
        let (mut members, mut inputs) = (Vec::new(), vec![zero; 2 * k - 1]);
        // The total weight of the sets in which she stands at this point, and the same weighted by her cost.
        let totals = |her: Option<usize>| {
            let fixed = Vec::from_iter(self.with_role(Role::Heavy).chain(her));
            let capacities = self.marks.iter().map(|mark| usize::from(mark.count > 0.0));
            let (mut sets, mut total, mut cost) = (Multisets::new(capacities, k - fixed.len()), zero, zero);
            while let Some(drawn) = sets.advance() {
                members.clear();
                members.extend(fixed.iter().chain(drawn));
                members.sort_unstable();
                points.inputs(&members, true, |index, value| inputs[index] = value);
                let mass = drawn.iter().fold(one, |mass, &site| mass.times(&counts[site]));
                let weight = weigh(&members, &inputs).times(&mass);
                total = total.plus(&weight);
                cost.add_product(&weight, &points.nearest(&members));
            }
            (total, cost)
        };
        let [(volume, cost), (truthful, _), (lying, lying_cost)] =
            [None, Some(points.truth), self.with_role(Role::Report).next()].map(totals);
        let added = lying.times(&zero.float(1.0 - NOISE)).minus(&truthful);
        let gain = cost.over(&truthful).times(&added.over(&lying_cost));
        let surplus = gain.minus(&volume.over(&truthful)).minus(&one).over(&zero.float(self.crowd() + 1.0));
        [surplus, truthful, lying_cost]
    }

    /// The surplus under the recorded `weight`. It is −∞ if that is negative or undefined for any set.
    pub fn surplus(&self, k: usize, weight: &Recording) -> f64 {
        let zero = Wide::from(0.0);
        let (mut slots, mut is_sound) = (weight.slots(zero), true);
        let [surplus, truthful, lying_cost] = self.surplus_at(k, &self.wide_numbers(), |members, inputs| {
            let weight = defined_weight(weight, inputs, &mut slots);
            is_sound &= weight.map_or_else(|| is_coincident(members), |weight| weight.is_never_negative());
            weight.unwrap_or(zero)
        });
        if is_sound && truthful > zero && lying_cost > zero { surplus.narrowed() } else { f64::NEG_INFINITY }
    }

    /// The surplus as a function of [`Sketch::numbers`], for all sketches with this layout.
    pub fn recorded_surplus(&self, k: usize, weight: &Recording) -> Recording {
        let (present, zero) = (self.wide_numbers(), Wide::from(0.0));
        let (points, mut inputs, mut slots) =
            (self.points(&present), vec![zero; 2 * k - 1], weight.slots(zero));
        let mut is_undefined = |members: &[usize]| {
            points.inputs(members, true, |index, value| inputs[index] = value);
            defined_weight(weight, &inputs, &mut slots).is_none()
        };
        let tape = Tape::new(present.len());
        let numbers = Vec::from_iter((0..present.len()).map(|index| tape.input(index)));
        let zero = numbers[0].constant(0);
        let mut slots = weight.slots(zero);
        let [surplus, ..] = self.surplus_at(k, &numbers, |members, inputs| {
            if is_coincident(members) && is_undefined(members) {
                zero
            } else {
                weight.run(inputs, &mut slots)
            }
        });
        surplus.compile()
    }

    /// The sketch with this many significant digits in each number, and with whole counts.
    pub fn rounded(&self, digits: usize) -> Self {
        let round = |value: f64| in_digits(value, digits);
        let fewest =
            self.marks.iter().map(|mark| mark.count).filter(|&count| count > 0.0).fold(1.0, f64::min);
        let mark =
            |mark: &Mark| Mark { gap: round(mark.gap), count: round((mark.count / fewest).round()), ..*mark };
        Self { marks: self.marks.iter().map(mark).collect(), origin: round(self.origin) }
    }

    /// The exact profile of a sketch that was rounded to `digits`, with one agent at each heavy site.
    pub fn candidate(
        &self,
        mechanism: &Mechanism,
        anchored: bool,
        digits: usize,
        family: &'static str,
    ) -> Option<Candidate> {
        let exact = |value: f64| decimal(value, digits);
        let mut at = vec![Rational::ZERO];
        for mark in &self.marks[1..] {
            at.push(exact(mark.gap)? + &at[at.len() - 1]);
        }
        let truth = exact(self.origin)?;
        let shift = &truth - &at[self.truth()];
        at.iter_mut().for_each(|at| *at += &shift);
        let count = |mark: &Mark| {
            Some(exact(mark.count)?.floor().unsigned_abs() + Count::from(mark.role == Role::Heavy))
        };
        let counts = self.marks.iter().map(count).collect::<Option<Vec<_>>>()?;
        let mut heavy: Vec<Rational> = self.with_role(Role::Heavy).map(|point| at[point].clone()).collect();
        let anchor = if anchored { Some(heavy.pop()?) } else { None };
        let report = at[self.with_role(Role::Report).next()?].clone();
        let case = Case {
            mechanism: mechanism.clone(),
            others: Profile::new(at.into_iter().zip(counts)),
            truth,
            anchor,
            company: Default::default(),
        };
        Some(Candidate { heavy, is_counted: false, ..Candidate::new(case, Some(report), family) })
    }
}
