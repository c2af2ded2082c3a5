//! The list of all the reports that pay.

use super::point::{Point, inner_bounds, simple_middle};
use crate::budget::Budget;
use crate::number::{Count, Rational};
use serde::ser::{Serialize, SerializeMap, Serializer};

/// An irrational end is rounded inward by at most 2 to the minus this, of the range's width.
const ROUNDING_BITS: usize = 44;

/// A range of reports that all pay. It is a single report if `low` equals `high`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PayingReports {
    /// The lower end, or `None` if the range has none.
    pub low: Option<Rational>,
    /// The upper end, or `None` if the range has none.
    pub high: Option<Rational>,
    /// Whether the lower end itself pays.
    pub low_included: bool,
    /// Whether the upper end itself pays.
    pub high_included: bool,
    /// Whether both ends are exact. An irrational end is rounded inward.
    pub exact: bool,
}

impl PayingReports {
    /// Says whether `report` lies in the range.
    pub fn contains(&self, report: &Rational) -> bool {
        let above = self.low.as_ref().is_none_or(|low| low < report || (self.low_included && low == report));
        above && self.high.as_ref().is_none_or(|high| report < high || (self.high_included && high == report))
    }
}

impl Serialize for PayingReports {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for (name, end) in [("low", &self.low), ("high", &self.high)] {
            end.iter().try_for_each(|end| map.serialize_entry(name, &end.to_string()))?;
        }
        map.serialize_entry("low_included", &self.low_included)?;
        map.serialize_entry("high_included", &self.high_included)?;
        map.serialize_entry("exact", &self.exact)?;
        map.end()
    }
}

/// Paying points and open ranges, which come in ascending order and are joined where they touch.
#[derive(Default)]
pub struct PayingSet {
    /// Each range's two ends, and whether each is included.
    ranges: Vec<[(Point, bool); 2]>,
}

impl PayingSet {
    pub fn add_point(&mut self, point: Point, budget: &Budget) {
        self.add([(point.clone(), true), (point, true)], budget);
    }

    pub fn add_open(&mut self, low: Point, high: Point, budget: &Budget) {
        self.add([(low, false), (high, false)], budget);
    }

    fn add(&mut self, [low, high]: [(Point, bool); 2], budget: &Budget) {
        match self.ranges.last_mut() {
            Some([_, end]) if (end.1 || low.1) && end.0.compare(&low.0, budget).is_eq() => *end = high,
            _ => self.ranges.push([low, high]),
        }
    }

    /// The ranges, and a fraction very near each paying point that is irrational and stands alone.
    pub fn list(&self, budget: &Budget) -> (Vec<PayingReports>, Vec<Rational>) {
        let (mut ranges, mut irrational) = (Vec::new(), Vec::new());
        for [(low, low_included), (high, high_included)] in &self.ranges {
            let (low, high) = (low.simplified(budget), high.simplified(budget));
            let is_point = low.compare(&high, budget).is_eq();
            if is_point && matches!(low, Point::Root(_)) {
                (0..2 * ROUNDING_BITS).for_each(|_| low.refine(budget));
                irrational.extend(low.bounds().map(|(below, above)| simple_middle(&below, &above)));
                continue;
            }
            let end = |point: &Point, included: bool, is_low: bool| match point {
                Point::Fraction(end) => (Some(end.clone()), included),
                Point::Root(_) => {
                    let (from, to) = inner_bounds(&low, &high, ROUNDING_BITS + 1, budget);
                    let step = (&to - &from) / (Count::ONE << (ROUNDING_BITS + 1));
                    (
                        Some(if is_low {
                            simple_middle(&from, &(&from + step))
                        } else {
                            simple_middle(&(&to - step), &to)
                        }),
                        true,
                    )
                }
                _ => (None, false),
            };
            let exact = !matches!(low, Point::Root(_)) && !matches!(high, Point::Root(_));
            let ((low, low_included), (high, high_included)) =
                (end(&low, *low_included, true), end(&high, *high_included, false));
            ranges.push(PayingReports { low, high, low_included, high_included, exact });
        }
        (ranges, irrational)
    }
}
