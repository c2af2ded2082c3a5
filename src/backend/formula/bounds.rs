//! The approximate tiers for weight formulas: sound bounds on an agent's cost for given reports.

use crate::backend::sample;
use crate::failure::Result;
use crate::instance::Case;
use crate::mechanism::formula::{Formula, Line};
use crate::number::exact::to_float;
use crate::number::lanes::{LANES, LaneWork, Lanes, Pack, SimdLevel};
use crate::number::{Ball, Interval, Number, Rational};
use crate::sorting;
use fearless_simd::Simd;

/// The paying report that gains most among those tried, if there is one. Each goes through floats
/// in lanes, then intervals, and then exact fractions.
pub fn paying_report(case: &Case, rule: &Formula, simd: SimdLevel) -> Result<Option<Rational>> {
    let truthful = on_intervals(case, rule, &case.truth);
    if truthful.is_zero() || (truthful.low <= 0.0 && case.cost_of(&case.truth)?.is_zero()) {
        return Ok(None);
    }
    let mut open: Vec<(Interval, Rational)> = Vec::new();
    for group in sample::reports(case) {
        let bounds = in_lanes(case, rule, &group, simd).into_iter().zip(group);
        open.extend(bounds.filter(|(cost, _)| cost.low < truthful.high));
    }
    // Intervals rank what is left, since unlike the lanes they do not depend on the SIMD level.
    open.iter_mut().for_each(|(cost, report)| *cost = on_intervals(case, rule, report));
    open.retain(|(cost, _)| cost.low < truthful.high);
    sorting::by(&mut open, |a, b| a.0.high.total_cmp(&b.0.high));
    for (_, report) in open {
        if case.pays(&report)? {
            return Ok(Some(report));
        }
    }
    Ok(None)
}

fn on_intervals(case: &Case, rule: &Formula, report: &Rational) -> Interval {
    let line = rule.line(case.situation(), report).map(Interval::of);
    line.cost(&rule.weight, rule.rav).unwrap_or(Interval::WHOLE)
}

/// Bounds for up to eight reports that lie between the same two sites, from floats in lanes.
fn in_lanes(case: &Case, rule: &Formula, reports: &[Rational], simd: SimdLevel) -> Vec<Interval> {
    let lines: Vec<_> = reports.iter().map(|report| rule.line(case.situation(), report)).collect();
    let mut numbers: Vec<(Pack, bool)> = Vec::new();
    let layout = lines[0].map(|value| {
        numbers.push((Pack([to_float(value); LANES]), value.is_zero()));
        numbers.len() - 1
    });
    for (lane, line) in lines.iter().enumerate().skip(1) {
        let mut slots = numbers.iter_mut();
        line.map(|value| {
            slots.next().map(|slot| (slot.0.0[lane], slot.1) = (to_float(value), slot.1 && value.is_zero()))
        });
    }
    let (middle, radius) = simd.run(Costs { layout, numbers, rule, lanes: reports.len() });
    let bounds = |lane: usize| {
        Interval::point(middle.0[lane]).plus(&Interval { low: -radius.0[lane], high: radius.0[lane] })
    };
    (0..reports.len())
        .map(|lane| if radius.0[lane].is_finite() { bounds(lane) } else { Interval::WHOLE })
        .collect()
}

struct Costs<'a> {
    /// Indices into `numbers`, each of which says whether it is exactly 0.
    layout: Line<usize>,
    numbers: Vec<(Pack, bool)>,
    rule: &'a Formula,
    lanes: usize,
}

impl LaneWork for Costs<'_> {
    type Output = (Pack, Pack);

    fn run<S: Simd, L: Lanes>(self, _: S, zero: L) -> Self::Output {
        let (mut middle, mut radius) = (Pack::default(), Pack([f64::INFINITY; LANES]));
        for first in (0..self.lanes).step_by(L::WIDTH) {
            let line = self
                .layout
                .map(|&index| Ball::rounded(zero.load(&self.numbers[index].0, first), self.numbers[index].1));
            let cost = zero.enter(
                #[inline(always)]
                || line.cost(&self.rule.weight, self.rule.rav),
            );
            if let Ok(cost) = cost {
                cost.middle.store(&mut middle, first);
                cost.radius.store(&mut radius, first);
            }
        }
        (middle, radius)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::exact::{fraction, from_float};
    use crate::testing::*;
    use proptest::prelude::*;

    /// Formulas for k = 3 whose parts often tie, so that divisors vanish and minima are equal.
    fn formula() -> impl Strategy<Value = String> {
        let leaves =
            &["g1", "g2", "z0", "z1", "(z1-z0)", "(g1-g2)", "(g1+z0-z1)", "0", "1", "(1/3)", "1e-200"];
        let part = prop::sample::select(leaves).prop_map(String::from).prop_recursive(3, 12, 2, |part| {
            let forms = &["(a+b)", "(a-b)", "(a*b)", "(a/b)", "(a/b)", "min(a,b)", "max(a,b)", "(a^-2*b)"];
            let fill = |(form, a, b): (&str, String, String)| {
                let (before, rest) = form.rsplit_once('a').unwrap();
                format!("{before}{a}{}", rest.replace('b', &b))
            };
            (prop::sample::select(forms), part.clone(), part).prop_map(fill)
        });
        part.prop_map(|part| format!("1+abs({part})"))
    }

    proptest! {
        #![proptest_config(seeded(1500))]

        #[test]
        fn every_enclosure_of_a_random_formula_holds_the_exact_cost(
            case in small_case(&["rav", "anchored", "glob"]), formula in formula(), report in location(),
        ) {
            let (case, reports) = (with_formula(&case, 3, &formula), [report]);
            let in_lanes = |simd| in_lanes(&case, formula_of(&case.mechanism), &reports, simd)[0];
            let exact = case.cost_of(&reports[0]);
            for bounds in SimdLevel::available().into_iter().map(in_lanes).chain([on_intervals(&case, formula_of(&case.mechanism), &reports[0])]) {
                match &exact {
                    Ok(exact) => {
                        prop_assert!(from_float(bounds.low).is_none_or(|low| low <= *exact), "{bounds:?}");
                        prop_assert!(from_float(bounds.high).is_none_or(|high| *exact <= high), "{bounds:?}");
                    }
                    Err(_) => prop_assert_eq!(bounds, Interval::WHOLE),
                }
            }
        }
    }

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn both_tiers_enclose_the_exact_cost_tightly(case in small_case(&["rav", "anchored", "glob"]), start in location()) {
            for formula in ["g1^2*g2", "1/(1/g1+1/g2)", "min(g1,g2)*max(g1,1/3)", "abs(z0)+z2-z1+1"] {
                let case = with_formula(&case, 3, formula);
                let reports: Vec<_> = (1..=8).map(|step| &start + fraction(step, 19)).collect();
                let weight = formula_of(&case.mechanism);
                let mut tiers: Vec<_> = SimdLevel::available().into_iter().map(|simd| in_lanes(&case, weight, &reports, simd)).collect();
                tiers.push(reports.iter().map(|report| on_intervals(&case, weight, report)).collect());
                for (lane, report) in reports.iter().enumerate() {
                    let exact = case.cost_of(report).unwrap();
                    for bounds in tiers.iter().map(|tier| tier[lane]) {
                        prop_assert!(bounds.high - bounds.low < 1e-9, "{formula}: {bounds:?}");
                        prop_assert!(from_float(bounds.low).unwrap() <= exact && exact <= from_float(bounds.high).unwrap());
                    }
                }
            }
        }
    }
}
