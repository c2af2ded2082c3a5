//! Settles every real misreport of one agent. The kernel finds where a lie pays given some anchor,
//! and only there is her cost swept on symbols.

use super::{TiltedKernel, exact};
use crate::backend::settle::{cuts, survey};
use crate::backend::{Ask, Settlement, Verdict};
use crate::failure::{Failure, Result};
use crate::instance::Case;
use crate::model::{Folded, Grid};
use crate::number::Rational;
use crate::number::lanes::SimdLevel;
use crate::tiers::{Sieve, Tier};
use std::collections::BTreeMap;

/// Past the cap on symbols, at most so many of the kernel's reports are tried exactly.
const TRIED_REPORTS: usize = 64;

pub fn settle(kernel: &TiltedKernel, case: &Case, ask: Ask) -> Result<Settlement> {
    let grid = kernel.rule.grid(case.situation(), &[])?;
    let (tier, reports) = screen(kernel, &grid, case.anchor_index(), ask.simd);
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
        Verdict::Cleared(_) if case.anchor.is_some() => {
            return Err(Failure::Check(
                "the kernel found a violation that the exact evaluator does not confirm".into(),
            ));
        }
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

/// The slowest tier that was needed, and a report from each piece in which one pays given some
/// anchor. Outside those pieces no average over anchors can pay.
fn screen(
    kernel: &TiltedKernel,
    grid: &Grid,
    anchor: Option<usize>,
    simd: SimdLevel,
) -> (Tier, Vec<Rational>) {
    let mut folded = Folded::of(grid);
    let (distances, tilt) = (folded.distances(), kernel.rule.parts());
    let anchors = anchor.map_or(&grid.at[..], |anchor| &grid.at[anchor..=anchor]);
    let (mut slowest, mut reports) = (Tier::F64, Vec::new());
    // The kernel wants its anchor on the left. One at the truth needs no test.
    for sign in [1, -1] {
        let rungs = Vec::from_iter(
            anchors.iter().filter_map(|at| distances.binary_search(&(at * -sign)).ok()).map(Some),
        );
        let (tier, open) = Sieve::screen(kernel, simd, &folded, &rungs);
        slowest = slowest.max(tier);
        for anchor in open {
            folded.anchor = anchor;
            let paying = exact::paying_reports(kernel.k, &tilt, &folded, usize::MAX);
            reports.extend(paying.into_iter().map(|report| grid.point(&(report * Rational::from(sign)))));
        }
        folded.reflect();
    }
    (slowest, reports)
}
