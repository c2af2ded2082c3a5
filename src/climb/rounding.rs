//! From the floats of a shape to whole counts, short gaps and an exact instance.

use super::shape::{Mark, Shape};
use crate::instance::{Case, Instance};
use crate::mechanism::Mechanism;
use crate::model::{Profile, Side};
use crate::number::exact::parse;
use crate::number::{Count, Rational};
use dashu_base::UnsignedAbs;

/// Counts up to each of these are rounded in turn.
const ROUNDING_LIMITS: [f64; 7] = [1.25, 1.75, 2.5, 4.5, 9.5, 30.5, 300.5];

fn written(value: f64, digits: usize) -> String {
    format!("{value:.*e}", digits - 1)
}

/// `value` rounded to this many significant decimal digits, or `None` if it is not finite.
pub fn decimal(value: f64, digits: usize) -> Option<Rational> {
    parse(&written(value, digits)).ok()
}

/// The float that is nearest to [`decimal`].
pub fn in_digits(value: f64, digits: usize) -> f64 {
    written(value, digits).parse().unwrap_or(value)
}

impl Shape {
    /// Rounds the counts up to `limit` to whole numbers.
    pub fn round_counts(&mut self, limit: f64) {
        self.counts_mut().filter(|count| **count <= limit).for_each(|count| *count = count.round());
    }

    /// Rounds all counts, the smallest first. After each stage whose limit is `below` a bound, `climb`
    /// is given that limit, and lets the larger counts make up for the rounding.
    pub fn round_counts_in_stages(&mut self, below: f64, mut climb: impl FnMut(&mut Self, f64)) {
        for limit in ROUNDING_LIMITS.into_iter().filter(|&limit| limit < below) {
            if self.counts().any(|count| count <= limit && count.fract() != 0.0) {
                self.round_counts(limit);
                climb(self, limit);
            }
        }
        self.round_counts(f64::MAX);
    }

    /// The shape with whole counts, and with gaps in whole multiples of the shortest over `resolution`.
    pub fn on_whole_numbers(&self, resolution: f64) -> Self {
        self.on_grid(self.gaps().fold(f64::MAX, f64::min) / resolution)
    }

    /// The shape with whole counts, and with each gap as a whole number of units.
    pub fn on_grid(&self, unit: f64) -> Self {
        let mut whole = self.with_gaps(|gap| (gap / unit).round());
        whole.round_counts(f64::MAX);
        whole
    }

    /// The exact instance, with her true location at 0 and this many significant digits in each gap
    /// and each count. It is `None` if a number is not finite, or if no step is the report.
    pub fn exact(&self, mechanism: &Mechanism, gap_digits: usize, count_digits: usize) -> Option<Instance> {
        let whole = |count: f64| Some(decimal(count, count_digits)?.round().unsigned_abs());
        let mut sites: Vec<(Rational, Count)> = vec![(Rational::ZERO, whole(self.crowd)?)];
        let (mut distances, mut reached) = (Vec::new(), Rational::ZERO);
        for step in &self.steps {
            reached += decimal(step.gap, gap_digits)?;
            sites.extend([(-&reached, whole(step.counts[0])?), (reached.clone(), whole(step.counts[1])?)]);
            distances.push(reached.clone());
        }
        let anchor = self.marked(Mark::Anchor).map(|step| -&distances[step]);
        let case = Case {
            mechanism: mechanism.clone(),
            others: Profile::new(sites),
            truth: Rational::ZERO,
            anchor,
            company: Default::default(),
        };
        let lie = &distances[self.marked(Mark::Report)?];
        Some(case.reporting(if self.side == Side::Left { -lie } else { lie.clone() }))
    }
}
