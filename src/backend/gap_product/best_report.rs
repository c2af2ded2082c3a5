//! The best report within some stretches, by branch and bound on integers.
//!
//! Across a stretch, the change in cost is a sum of cubics over quadratics: one for Glob_k or for a
//! given anchor, and one for each anchor of the full RAV_k. They are interpolated from the exact
//! evaluator, not taken from the kernel. Each fraction is bounded below by a line through its value
//! at the near end, so the bound is exact at the truth and its error falls as the width squared.

use super::exact::Stretch;
use crate::mechanism::GapProduct;
use crate::mechanism::gap_product::exact_cost::{Entry, whole_entries};
use crate::model::{Folded, Grid, Side};
use crate::number::exact::{bits, floor_scaled, fraction};
use crate::number::{Count, Integer, Rational};
use dashu_base::Abs;
use std::array::from_fn;
use std::rc::Rc;

/// Each stretch may take the work of this many halvings at its first size. A best report needs about 70.
const HALVINGS_PER_STRETCH: u64 = 400;
/// Beyond that all stretches share this much work, which is about a second. Only a change in cost
/// that touches 0 needs as much: each halving then lengthens the numbers, and none is the last.
const SHARED_WORK: u64 = 60_000_000;

/// The result of a search for the best report.
pub struct BestReport {
    /// A paying report, as a grid coordinate.
    pub report: Option<Rational>,
    /// Whether every part of every stretch was settled.
    pub complete: bool,
}

/// Finds a report whose gain is within a factor of 1 + 2^(1 − `tolerance_bits`) of the best. Once
/// it has a report, it looks at no more than `enough_stretches`.
pub fn search(
    rule: &GapProduct,
    k: usize,
    grid: &Grid,
    anchor: Option<usize>,
    stretches: &[Stretch],
    tolerance_bits: usize,
    enough_stretches: usize,
) -> BestReport {
    let distances = Folded::of(grid).distances();
    let thirds = grid.refined(3);
    // Neighbouring stretches share an end, and the first begins at the truth. One end is kept for the truth and one for each side.
    let mut ends: [Option<(Integer, Rc<[Entry]>)>; 3] = [None, None, None];
    let mut terms_at = |report: Integer| -> Rc<[Entry]> {
        if let Some((_, known)) = ends.iter().flatten().find(|end| end.0 == report) {
            return known.clone();
        }
        let terms = rule.terms(whole_entries(k), &thirds, anchor, &report).0.into();
        let slot = usize::from(report >= Integer::ZERO) + usize::from(report > Integer::ZERO);
        ends[slot].insert((report, terms)).1.clone()
    };
    let truthful = terms_at(Integer::ZERO);
    let slack = Rational::ONE + fraction(1, Integer::ONE << tolerance_bits);
    let mut best: Option<(Rational, Rational, Curve)> = None;
    let (mut complete, mut shared_work) = (true, SHARED_WORK);
    for (index, stretch) in stretches.iter().enumerate() {
        if best.is_some() && index >= enough_stretches {
            break;
        }
        let curve = Curve::new(stretch, &distances, &truthful, &mut terms_at);
        let mut record = best.as_ref().map(|best| best.0.clone());
        let mut found = None;
        let mut open = vec![Part::new(curve.terms.clone(), Integer::ZERO, 0)];
        let mut work_left = shared_work + HALVINGS_PER_STRETCH * open[0].work();
        while let Some(part) = open.pop() {
            for (end, ceiling) in part.ceilings.iter().enumerate() {
                let x = || fraction(&part.index + end, Integer::ONE << part.depth);
                if ceiling < record.as_ref().unwrap_or(&Rational::ZERO) && !(curve.ray && x().is_one()) {
                    (record, found) = (Some(ceiling.clone()), Some(x()));
                }
            }
            if part.floor >= record.as_ref().map_or(Rational::ZERO, |record| record * &slack) {
                continue;
            }
            work_left = work_left.saturating_sub(part.work());
            if work_left == 0 {
                complete = false;
                break;
            }
            let mut halves = part.halves();
            if halves[0].floor < halves[1].floor {
                halves.reverse();
            }
            open.extend(halves);
        }
        shared_work = shared_work.min(work_left);
        if let (Some(record), Some(x)) = (record, found) {
            best = Some((record, x, curve));
        }
    }
    BestReport {
        report: best.map(|(change, x, curve)| curve.simplest_near(grid, &x, &(change / slack))),
        complete,
    }
}

/// A cubic over a positive quadratic, both as four Bernstein coefficients.
#[derive(Clone)]
struct Term {
    above: [Integer; 4],
    below: [Integer; 4],
}

/// The change in cost across one stretch, in x from 0 to 1.
struct Curve {
    terms: Vec<Term>,
    /// The report is `start + width·x`, or on the unbounded stretch `start + width·x/(1 − x)`.
    start: Integer,
    width: Integer,
    ray: bool,
}

impl Curve {
    fn new(
        stretch: &Stretch,
        distances: &[Integer],
        truthful: &[Entry],
        mut terms_at: impl FnMut(Integer) -> Rc<[Entry]>,
    ) -> Self {
        let sign = if stretch.side == Side::Left { -1 } else { 1 };
        let start = stretch.rung.checked_sub(1).map_or(Integer::ZERO, |rung| &distances[rung] * sign);
        let ray = stretch.rung == distances.len();
        let width = if ray { start.clone() } else { &distances[stretch.rung] * sign - &start };
        let samples: [_; 4] = from_fn(|third| terms_at(3 * &start + &width * third));
        let bernstein = |[a, b, c, d]: [Integer; 4]| {
            if ray {
                let rise = d - &a;
                [3 * &a, 2 * &a + &rise, a + 2 * &rise, 3 * rise]
            } else {
                [6 * &a, 18 * &b - 5 * &a - 9 * &c + 2 * &d, 18 * c - 5 * &d - 9 * b + 2 * a, 6 * d]
            }
        };
        let term = |(index, truth): (usize, &Entry)| {
            let at = |third: usize| &samples[third][index];
            Term {
                above: bernstein(from_fn(|j| &at(j).cost * &truth.volume - &truth.cost * &at(j).volume)),
                below: bernstein(from_fn(|j| &at(j).volume * &truth.volume)),
            }
        };
        Self { terms: truthful.iter().enumerate().map(term).collect(), start, width, ray }
    }

    fn coordinate(&self, x: &Rational) -> Rational {
        (if self.ray { x / (Rational::ONE - x) } else { x.clone() }) * &self.width + &self.start
    }

    /// Whether the change in cost at `coordinate` is below `limit`. Outside the stretch, it is not.
    fn beats(&self, coordinate: &Rational, limit: &Rational) -> bool {
        let along = (coordinate - &self.start) / &self.width;
        if along < Rational::ZERO || (!self.ray && along > Rational::ONE) {
            return false;
        }
        let (ahead, whole) = along.into_parts();
        let behind = if self.ray { whole.into() } else { whole - &ahead };
        let basis = [behind.pow(3), 3 * behind.pow(2) * &ahead, 3 * ahead.pow(2) * &behind, ahead.pow(3)];
        let value = |cubic: &[Integer; 4]| cubic.iter().zip(&basis).map(|(c, b)| c * b).sum::<Integer>();
        let mut terms: Vec<_> =
            self.terms.iter().map(|term| (value(&term.above), value(&term.below))).collect();
        terms.push((-limit.numerator(), limit.denominator().clone().into()));
        crate::number::exact::sign_of_sum(&terms).is_lt()
    }

    /// The coordinate of a report near `x` with as few digits as still beat `limit`.
    fn simplest_near(&self, grid: &Grid, x: &Rational, limit: &Rational) -> Rational {
        let exact = self.coordinate(x);
        if x.is_int() {
            return exact;
        }
        let (point, mut radius) = (grid.point(&exact), (&exact * &grid.unit).abs());
        loop {
            radius = radius / Count::from(4u8);
            let simple =
                (Rational::simplest_in(&point - &radius, &point + &radius) - &grid.origin) / &grid.unit;
            // The change at `exact` is strictly below the limit, so this ends.
            if self.beats(&simple, limit) {
                return simple;
            }
        }
    }
}

/// The curve for x between `index`/2^`depth` and the next such fraction.
struct Part {
    terms: Vec<Term>,
    index: Integer,
    depth: usize,
    /// No value within it is lower.
    floor: Rational,
    /// The values at its two ends are no higher.
    ceilings: [Rational; 2],
}

impl Part {
    fn new(terms: Vec<Term>, index: Integer, depth: usize) -> Self {
        // Sums are taken in fixed point, finer than the bound's own error at this depth.
        let sizes = terms.iter().flat_map(|term| term.above.iter().zip(&term.below));
        let largest =
            sizes.filter(|size| !size.0.is_zero()).map(|(n, d)| bits(n) as isize - bits(d) as isize).max();
        let shift = 128 + 2 * depth as isize - largest.unwrap_or(0);
        let (mut near, mut far, mut rise) = (Integer::ZERO, Integer::ZERO, Integer::ZERO);
        for Term { above: n, below: d } in &terms {
            near += floor_scaled(&n[0], &d[0], shift);
            far += floor_scaled(&n[3], &d[3], shift);
            // (f(x) − f(0))/x is a ratio of quadratics, so it is no less than the least ratio of
            // their Bernstein coefficients.
            let slope = |j: usize, factor: u8, below: &Integer| {
                floor_scaled(&((&n[j] * &d[0] - &n[0] * &d[j]) * factor), &(below * &d[0]), shift)
            };
            rise += slope(1, 3, &d[0]).min(slope(2, 3, &(3 * &d[1] - &d[0]))).min(slope(3, 1, &d[3]));
        }
        let value = |scaled: Integer| match usize::try_from(shift) {
            Ok(shift) => fraction(scaled, Integer::ONE << shift),
            Err(_) => (scaled << shift.unsigned_abs()).into(),
        };
        let floor = value(&near + rise.min(Integer::ZERO));
        Self { floor, ceilings: [near, far].map(|sum| value(sum + terms.len())), terms, index, depth }
    }

    /// The cost of halving it, in products of machine words.
    fn work(&self) -> u64 {
        // The 8 stands for the allocation that even short numbers need.
        self.terms.iter().map(|term| (bits(&term.below[0]) as u64 / 64 + 8).pow(2)).sum()
    }

    fn halves(self) -> [Self; 2] {
        // de Casteljau's rule, times 8.
        let split = |[a, b, c, d]: [Integer; 4]| {
            let (ab, bc, cd) = (&a + &b, b + &c, c + &d);
            let (abc, bcd) = (&ab + &bc, bc + &cd);
            let middle = &abc + &bcd;
            ([a << 3, ab << 2, abc << 1, middle.clone()], [middle, bcd << 1, cd << 2, d << 3])
        };
        let halve = |term: Term| {
            let (above, below) = (split(term.above), split(term.below));
            (Term { above: above.0, below: below.0 }, Term { above: above.1, below: below.1 })
        };
        let (near, far) = self.terms.into_iter().map(halve).unzip();
        [
            Self::new(near, &self.index << 1, self.depth + 1),
            Self::new(far, (self.index << 1) + 1, self.depth + 1),
        ]
    }
}
