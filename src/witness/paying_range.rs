//! How far around a finding's report the lie still pays.

use crate::error::Result;
use crate::instance::Instance;
use crate::number::{Count, Rational};
use dashu_base::Abs;

/// Halvings spent on each end, after its distance from the report is known to a factor of 16.
const HALVINGS: usize = 14;

/// The ends are probed exactly. Reports between them are only sampled, and others may pay too.
#[derive(Clone, Debug)]
pub struct PayingRange {
    /// The paying report nearest to the truth that was found, or the truth itself if reports very
    /// close to it pay.
    pub near: Rational,
    /// The farthest, or `None` if reports far beyond every site pay.
    pub far: Option<Rational>,
}

/// The instance must be profitable.
pub fn paying_range(Instance { case, report }: &Instance) -> Result<PayingRange> {
    let lie = report - &case.truth;
    let pays = |offset: &Rational| case.pays(&(report + offset));
    let (two, sixteen) = (Count::from(2u8), Count::from(16u8));
    // The last paying report on the way to an offset that does not pay.
    let edge = |mut outside: Rational| {
        let mut inside = &outside / &sixteen;
        for _ in 0..200 {
            if pays(&inside)? {
                for _ in 0..HALVINGS {
                    let middle = (&inside + &outside) / &two;
                    if pays(&middle)? { inside = middle } else { outside = middle }
                }
                return Ok(report + inside);
            }
            (outside, inside) = (inside.clone(), inside / &sixteen);
        }
        Ok(report.clone())
    };
    let very_near = &lie / (Count::ONE << 40) - &lie;
    let near = if pays(&very_near)? && pays(&(-&lie / &two))? { case.truth.clone() } else { edge(-&lie)? };

    let reach =
        case.others.sites().iter().map(|site| (&site.at - &case.truth).abs()).max().unwrap_or_default();
    let mut step = &lie / &sixteen;
    while pays(&step)? {
        if step.clone().abs() > &reach * (Count::ONE << 40) {
            return Ok(PayingRange { near, far: None });
        }
        step *= Rational::from(4u8);
    }
    Ok(PayingRange { near, far: Some(edge(step)?) })
}
