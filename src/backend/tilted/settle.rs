//! Settles every real misreport of one agent. The kernel finds where a lie pays given some anchor,
//! and only there is her cost swept on symbols.

use super::{TiltedKernel, exact};
use crate::backend::settle::{UNCONFIRMED, cuts, survey};
use crate::backend::{Ask, Settlement, Verdict};
use crate::failure::{Failure, Result};
use crate::instance::Case;
use crate::mechanism::GapProduct;
use crate::number::Rational;
use crate::tiers::screen;
use std::collections::BTreeMap;

/// Past the cap on symbols, at most this many of the kernel's reports are tried exactly.
const TRIED_REPORTS: usize = 64;

pub fn settle(kernel: &TiltedKernel, case: &Case, ask: Ask) -> Result<Settlement> {
    let grid = GapProduct::Rav.grid(kernel.k + 1, case.situation(), &[])?;
    // No average over anchors can pay outside the pieces in which a report pays given some anchor.
    let (anchors, tilt, mut reports) = (grid.anchors(case.anchor_index()), kernel.rule.parts(), Vec::new());
    let tier = screen(kernel, ask.simd, &grid, (anchors, false), |open, is_reflected| {
        for report in exact::paying_reports(kernel.k, &tilt, open, usize::MAX) {
            reports.push(grid.point(&if is_reflected { -report } else { report }));
        }
    });
    if reports.is_empty() {
        return Ok(Verdict::Cleared(tier).into());
    }
    let cuts = cuts(case);
    let by_stretch: BTreeMap<usize, &Rational> =
        reports.iter().map(|report| (cuts.partition_point(|cut| cut < report), report)).collect();
    let truthful = case.cost_of(&case.truth)?;
    let mut settled =
        Settlement::from(survey(case, truthful, &|stretch| by_stretch.contains_key(&stretch), ask)?);
    match settled.verdict {
        Verdict::Cleared(_) if case.anchor.is_some() => return Err(Failure::Check(UNCONFIRMED.into())),
        Verdict::Undecided => {
            for report in by_stretch.into_values().take(TRIED_REPORTS) {
                if case.pays(report)? {
                    settled.verdict = Verdict::Pays(report.clone());
                    break;
                }
            }
        }
        _ => {}
    }
    Ok(settled)
}
