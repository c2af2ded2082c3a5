//! How far around a finding's report the lie still pays.

use crate::failure::Result;
use crate::instance::{Case, Instance};
use crate::number::{Count, Rational};
use dashu_base::Abs;

/// Halvings spent on each end, after its distance from the report is known to a factor of 16.
const HALVINGS: usize = 14;

/// A report this many halvings nearer or farther than the numbers at hand stands for the limit.
const EXTREME: usize = 40;

/// The ends are probed exactly. Reports between them are only sampled, and others may pay too.
#[derive(Clone, Debug)]
pub struct PayingRange {
    /// The end on the truth's side of the report. It is the truth itself if the range stops there,
    /// and beyond the truth if small lies pay in both directions.
    pub near: Rational,
    /// The other end, or `None` if reports far beyond every site pay.
    pub far: Option<Rational>,
}

/// The instance must be profitable.
pub fn paying_range(Instance { case, report }: &Instance) -> Result<PayingRange> {
    let (truth, lie) = (&case.truth, report - &case.truth);
    let slight = &lie / (Count::ONE << EXTREME);
    let near = if !case.pays(&(truth + &slight))? || !case.pays(&(truth + &lie / Count::from(2u8)))? {
        edge(case, report, -lie)?
    } else if case.pays(&(truth - &slight))? {
        far_end(case, &(truth - slight))?.unwrap_or_else(|| truth.clone())
    } else {
        truth.clone()
    };
    Ok(PayingRange { near, far: far_end(case, report)? })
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
        let small = records.iter().filter(|record| record.case.mechanism.k() == 8);
        for instance in small.map(|record| record.instance().unwrap()).chain([paper_example()]) {
            let (range, Instance { case, report }) = (paying_range(&instance).unwrap(), &instance);
            for end in [range.near, range.far.unwrap()] {
                let pays = |share: &str| case.pays(&(report + (&end - report) * number(share))).unwrap();
                assert!(pays("0.99") && !pays("1.01"));
            }
        }
    }
}
