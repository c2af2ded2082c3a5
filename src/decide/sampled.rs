//! Tries a fixed sample of misreports, for mechanisms whose misreports cannot all be settled.

use super::formulas::in_lanes;
use crate::error::Result;
use crate::instance::Case;
use crate::number::exact::fraction;
use crate::number::lanes::SimdLevel;
use crate::number::{Interval, Rational};

/// Where reports fall between two neighbouring locations, from the one nearer to the truth.
const BETWEEN: [(u32, u32); 8] = [(1, 1024), (1, 16), (1, 5), (1, 3), (1, 2), (3, 4), (15, 16), (1023, 1024)];
/// More, for the stretches next to the truth, as halvings of the stretch.
const NEAR: [u32; 8] = [3, 6, 8, 13, 16, 19, 22, 26];
/// Beyond the last location, in spans of the profile.
const BEYOND: [(u32, u32); 8] = [(1, 1024), (1, 16), (1, 4), (1, 2), (1, 1), (2, 1), (16, 1), (1024, 1)];

/// With more sites than this, only reports next to the truth or beyond the outermost sites are
/// tried, to bound the work.
const MAX_SITES_SAMPLED_IN_FULL: usize = 24;

/// Groups of reports. Those in one group lie between the same two locations.
fn reports(case: &Case) -> Vec<Vec<Rational>> {
    let (sites, truth) = (case.others.sites(), &case.truth);
    let all = || sites.iter().map(|site| &site.at);
    let span = all().fold(truth, Ord::max) - all().fold(truth, Ord::min);
    let span = if span.is_zero() { Rational::ONE } else { span };
    let (left, right): (Vec<_>, Vec<_>) =
        (all().rev().filter(|&at| at < truth).collect(), all().filter(|&at| at > truth).collect());
    let mut groups = Vec::new();
    for (side, outward) in [(left, -&span), (right, span)] {
        let along = |from: &Rational, width: &Rational, shares: [(u32, u32); 8]| {
            shares.map(|(part, whole)| from + width * fraction(part, whole)).to_vec()
        };
        groups.push(along(
            truth,
            &side.first().map_or(outward.clone(), |&first| first - truth),
            NEAR.map(|halvings| (1, 1 << halvings)),
        ));
        let stride = if sites.len() > MAX_SITES_SAMPLED_IN_FULL { sites.len() } else { 1 };
        for (index, &to) in side.iter().enumerate().step_by(stride) {
            let from = index.checked_sub(1).map_or(truth, |before| side[before]);
            groups.extend([along(from, &(to - from), BETWEEN), vec![to.clone()]]);
        }
        groups.push(along(side.last().unwrap_or(&truth), &outward, BEYOND));
    }
    groups
}

/// The paying report that gains most among those tried, if there is one.
pub fn paying_report(case: &Case, simd: SimdLevel) -> Result<Option<Rational>> {
    let Some(weight) = case.mechanism.weight() else {
        let mut best = (case.cost(&case.truth)?, None);
        for report in reports(case).into_iter().flatten() {
            if best.0.is_zero() {
                break;
            }
            let cost = case.cost(&report)?;
            if cost < best.0 {
                best = (cost, Some(report));
            }
        }
        return Ok(best.1);
    };
    let truthful = case.cost_bounds(&case.truth);
    if truthful.is_zero() || (truthful.low <= 0.0 && case.cost(&case.truth)?.is_zero()) {
        return Ok(None);
    }
    let mut open: Vec<(Interval, Rational)> = Vec::new();
    for group in reports(case) {
        open.extend(
            in_lanes(case, weight, &group, simd)
                .into_iter()
                .zip(group)
                .filter(|(cost, _)| cost.low < truthful.high),
        );
    }
    // Intervals rank what is left, since unlike the lanes they do not depend on the SIMD level.
    open.iter_mut().for_each(|(cost, report)| *cost = case.cost_bounds(report));
    open.retain(|(cost, _)| cost.low < truthful.high);
    open.sort_by(|a, b| a.0.high.total_cmp(&b.0.high));
    let mut exact = None;
    for (cost, report) in open {
        if cost.high < truthful.low {
            return Ok(Some(report));
        }
        let truthful = match &exact {
            Some(cost) => cost,
            None => exact.insert(case.cost(&case.truth)?),
        };
        if case.cost(&report)? < *truthful {
            return Ok(Some(report));
        }
    }
    Ok(None)
}
