//! Which reports pay for the liar of a finding.

use crate::backend::{self, Ask};
use crate::failure::Result;
use crate::instance::{Case, Instance};
use crate::mechanism::setting::By;
use crate::number::lanes::SimdLevel;
use crate::number::{Count, Rational};
use crate::symbolic::PayingReports;
use dashu_base::Abs;

/// A page may show many findings, so each gets this share of the cap that `respond` has.
const CAP_SHARE: f64 = 0.1;

/// Halvings spent on each end, after its distance from the report is known to a factor of 16.
const HALVINGS: usize = 14;

/// A report this many halvings nearer or farther than the numbers at hand stands for the limit.
const EXTREME: usize = 40;

/// The reports that pay, in ascending order.
#[derive(Clone, Debug)]
pub struct Paying {
    pub ranges: Vec<PayingReports>,
    /// If set, not all reports could be settled, and there is only the range around the lie. Its ends
    /// are exact to a few digits, the reports between them are sampled, and others may pay too.
    pub is_sampled: bool,
}

/// Settles all the liar's reports, or else samples those around her lie. The lie must pay. It is `None` for any other
/// deviation than one liar's.
pub fn paying(instance: &Instance) -> Result<Option<Paying>> {
    (instance.case.mechanism.setting().by == By::One).then(|| ranges(instance)).transpose()
}

fn ranges(instance: &Instance) -> Result<Paying> {
    let Instance { case, report } = instance;
    let ask = Ask { list: true, cap: CAP_SHARE * Ask::CAP, ..Ask::rough(SimdLevel::best()) };
    let settled = case.mechanism.tried(backend::of(&case.mechanism).settle(case, ask))?;
    // Irrational ends are rounded inward, which could leave out the lie itself.
    match settled
        .and_then(|settled| settled.paying)
        .filter(|all| all.iter().any(|range| range.contains(report)))
    {
        Some(ranges) => Ok(Paying { ranges, is_sampled: false }),
        None => Ok(Paying { ranges: vec![sampled_range(instance)?], is_sampled: true }),
    }
}

fn sampled_range(Instance { case, report }: &Instance) -> Result<PayingReports> {
    let (truth, lie) = (&case.truth, report - &case.truth);
    let slight = &lie / (Count::ONE << EXTREME);
    let near = if !case.pays(&(truth + &slight))? || !case.pays(&(truth + &lie / Count::from(2u8)))? {
        edge(case, report, -lie)?
    } else if case.pays(&(truth - &slight))? {
        far_end(case, &(truth - slight))?.unwrap_or_else(|| truth.clone())
    } else {
        truth.clone()
    };
    let (near, far) = (Some(near), far_end(case, report)?);
    let (low, high) = if report > truth { (near, far) } else { (far, near) };
    Ok(PayingReports { low, high, low_included: false, high_included: false, exact: false })
}

/// The last paying report on the way outward from one that pays.
fn far_end(case: &Case, report: &Rational) -> Result<Option<Rational>> {
    let distances = case.others.sites().iter().map(|site| (&site.at - &case.truth).abs());
    let limit = distances.max().unwrap_or_default() * (Count::ONE << EXTREME);
    let mut step = (report - &case.truth) / Count::from(16u8);
    while case.pays(&(report + &step))? {
        if step.clone().abs() > limit {
            return Ok(None);
        }
        step *= Rational::from(4u8);
    }
    edge(case, report, step).map(Some)
}

/// The last paying report on the way from `report` to the one at offset `outside`, which does not pay.
fn edge(case: &Case, report: &Rational, mut outside: Rational) -> Result<Rational> {
    for _ in 0..200 {
        let mut inside = &outside / Count::from(16u8);
        if case.pays(&(report + &inside))? {
            for _ in 0..HALVINGS {
                let middle = (&inside + &outside) / Count::from(2u8);
                if case.pays(&(report + &middle))? { inside = middle } else { outside = middle }
            }
            return Ok(report + inside);
        }
        outside = inside;
    }
    Ok(report.clone())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{number, paper_example, records};

    #[test]
    fn reports_pay_just_inside_each_end_and_not_just_outside() {
        let records = records(include_str!("../../results/records.jsonl"));
        let Instance { case, report } = paper_example();
        let mirrored = case.moved(|at| -at).reporting(-report);
        let small = records.iter().filter(|record| record.case.mechanism.k() == 8);
        for instance in small.map(|record| record.instance().unwrap()).chain([paper_example(), mirrored]) {
            let (range, Instance { case, report }) = (sampled_range(&instance).unwrap(), &instance);
            assert!(range.contains(report));
            for end in [range.low.unwrap(), range.high.unwrap()] {
                let pays = |share: &str| case.pays(&(report + (&end - report) * number(share))).unwrap();
                assert!(pays("0.99") && !pays("1.01"));
            }
        }
    }
}
