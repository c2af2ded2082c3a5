//! The fixed sample of reports that is tried where not all are settled.

use super::settle::cuts;
use crate::failure::Result;
use crate::instance::Case;
use crate::number::Rational;
use crate::number::exact::fraction;

/// Where reports fall between two neighbouring locations, from the one nearer to the truth.
const BETWEEN: [(u32, u32); 8] = [(1, 1024), (1, 16), (1, 5), (1, 3), (1, 2), (3, 4), (15, 16), (1023, 1024)];
/// More, for the stretches next to the truth, as halvings of the stretch.
const NEAR: [u32; 8] = [3, 6, 8, 13, 16, 19, 22, 26];
/// Beyond the last location, in spans of the profile.
const BEYOND: [(u32, u32); 8] = [(1, 1024), (1, 16), (1, 4), (1, 2), (1, 1), (2, 1), (16, 1), (1024, 1)];

/// With more sites than this, only reports next to the truth or beyond the outermost sites are
/// tried, to bound the work.
const MAX_SITES_SAMPLED_IN_FULL: usize = 24;

/// A report, by the *points* of a case: the others' locations and her true one, ascending.
#[derive(Clone, Copy, Debug)]
pub struct SampledReport {
    /// The point that it is measured from.
    pub from: usize,
    /// The two points whose distance it is measured in. If they are one, that distance is 1.
    pub span: (usize, usize),
    /// How many of those distances it lies to the right, as a fraction.
    pub share: (i64, u32),
}

impl SampledReport {
    pub fn among(self, points: &[Rational]) -> Rational {
        let (low, high) = self.span;
        let width = if low == high { Rational::ONE } else { &points[high] - &points[low] };
        width * fraction(self.share.0, self.share.1) + &points[self.from]
    }
}

/// Groups of reports for a case with this many `points`. Those in one group lie between the same two points.
pub fn groups(points: usize, truth: usize, sites: usize) -> Vec<Vec<SampledReport>> {
    let (whole_span, mut groups) = ((0, points - 1), Vec::new());
    for (sign, beyond) in [(-1, truth), (1, points - 1 - truth)] {
        let point = |steps: usize| truth.wrapping_add_signed(sign as isize * steps as isize);
        let stretch = |steps: usize| (point(steps).min(point(steps + 1)), point(steps).max(point(steps + 1)));
        let along = |steps: usize, span, shares: &[(u32, u32)]| -> Vec<SampledReport> {
            shares
                .iter()
                .map(|&(part, whole)| SampledReport {
                    from: point(steps),
                    span,
                    share: (sign * i64::from(part), whole),
                })
                .collect()
        };
        groups.push(along(
            0,
            if beyond > 0 { stretch(0) } else { whole_span },
            &NEAR.map(|halvings| (1, 1 << halvings)),
        ));
        for steps in (0..beyond).take(if sites > MAX_SITES_SAMPLED_IN_FULL { 1 } else { beyond }) {
            groups.extend([along(steps, stretch(steps), &BETWEEN), along(steps + 1, whole_span, &[(0, 1)])]);
        }
        groups.push(along(beyond, whole_span, &BEYOND));
    }
    groups
}

/// About how many reports are tried with the others at this many sites.
pub fn count(sites: usize) -> f64 {
    (9 * if sites > MAX_SITES_SAMPLED_IN_FULL { 2 } else { sites } + 32) as f64
}

/// The groups of reports for a case.
pub fn reports(case: &Case) -> Vec<Vec<Rational>> {
    let points = cuts(case);
    let all = groups(points.len(), points.partition_point(|at| *at < case.truth), case.others.sites().len());
    let inside = |report: &SampledReport| case.mechanism.setting().space.nearest(report.among(&points));
    all.iter().map(|group| group.iter().map(inside).collect()).collect()
}

/// The paying report that gains most among those tried, if there is one.
pub fn paying_report(case: &Case) -> Result<Option<Rational>> {
    best_of(case, reports(case).into_iter().flatten())
}

/// The one of these reports that gains most, if any pays.
pub fn best_of(case: &Case, reports: impl Iterator<Item = Rational>) -> Result<Option<Rational>> {
    let mut best = (case.cost_of(&case.truth)?, None);
    for report in reports {
        if case.is_least_cost(&best.0) {
            break;
        }
        let cost = case.cost_of(&report)?;
        if cost < best.0 {
            best = (cost, Some(report));
        }
    }
    Ok(best.1)
}
