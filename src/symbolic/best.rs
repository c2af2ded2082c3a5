//! The best report within the pieces that pay.
//!
//! It asks where the change in cost is below a level a little under the best so far, tries reports
//! there, and asks again. When no report is below the level, the best is within the tolerance.

use super::point::{Point, inner_bounds, simple_middle};
use super::ring::Ring;
use super::roots::negative_ranges;
use super::value::Symbolic;
use crate::budget::Budget;
use crate::number::exact::fraction;
use crate::number::{Count, Integer, Rational};
use dashu_base::Abs;

/// A cost can fall all the way to a jump, or to infinity, so that no report is the best. Reports
/// are tried this many halvings from each end of a range.
const APPROACHES: [usize; 3] = [6, 18, 34];

/// A cost that falls 2 to this power times as far as it first did is taken to fall without end.
const ENDLESS_BITS: usize = 100;

/// The report that has lowered her cost the most so far.
pub struct Best {
    /// Another report replaces it only if it gains more by a factor of 1 + 2 to the minus this.
    tolerance_bits: usize,
    found: Option<(Rational, Rational)>,
}

impl Best {
    pub fn new(tolerance_bits: usize) -> Self {
        Self { tolerance_bits, found: None }
    }

    pub fn into_report(self) -> Option<Rational> {
        self.found.map(|(report, _)| report)
    }

    /// The change in cost that another report must get below. It is chosen to have few digits.
    fn level(&self) -> Rational {
        self.found.as_ref().map_or(Rational::ZERO, |(_, change)| {
            let step = change * fraction(1, Integer::ONE << self.tolerance_bits);
            Rational::simplest_in(change + &step, change + step / Count::from(2u8))
        })
    }

    pub fn offer(&mut self, report: Rational, change: Rational) {
        if change < Rational::ZERO && change < self.level() {
            self.found = Some((report, change));
        }
    }

    /// Looks for better reports in the piece from `low` to `high`, on which her cost changes by `change`.
    /// Only a cost that can be negative can fall without end. No report is then the best, so the first stays.
    pub fn improve(
        &mut self,
        change: &Symbolic,
        [low, high]: [&Point; 2],
        truthful: &Rational,
        budget: &Budget,
    ) {
        let (numerator, denominator, first) = (change.numerator(), change.denominator(), self.found.clone());
        let endless = (self.level() - truthful.clone().abs()) * (Count::ONE << ENDLESS_BITS);
        while !budget.is_spent() {
            if self.level() < endless {
                self.found = first;
                return;
            }
            let (above, below) = self.level().into_parts();
            let excess = numerator.combined(&below.into(), &denominator, &-above);
            let better = negative_ranges(&excess, low, high, budget);
            if better.is_empty() {
                return;
            }
            for (from, to) in better {
                let reports = candidates(&from, &to, budget);
                for report in reports.into_iter().take_while(|_| !budget.is_spent()) {
                    let change = change.value_at(&report);
                    self.offer(report, change);
                }
            }
        }
    }
}

/// Reports strictly between two points, those with the fewest digits first.
fn candidates(low: &Point, high: &Point, budget: &Budget) -> Vec<Rational> {
    let (from, to) = inner_bounds(low, high, 2, budget);
    let mut reports = vec![simple_middle(&from, &to)];
    for halvings in APPROACHES {
        let (near, far) =
            ((&to - &from) / (Count::ONE << halvings), (&to - &from) * (Count::ONE << halvings));
        reports.push(match low {
            Point::MinusInfinity => (&to - &far).floor().into(),
            _ => simple_middle(&from, &(&from + &near)),
        });
        reports.push(match high {
            Point::Infinity => (&from + far).ceil().into(),
            _ => simple_middle(&(&to - near), &to),
        });
    }
    reports
}
