//! Settles every real misreport of one agent, whatever the size of her numbers.

use super::exact::{Stretch, paying_stretches};
use super::{GapProductKernel, best_report};
use crate::backend::settle::{cuts, survey};
use crate::backend::{Ask, Precision, Settlement, Verdict};
use crate::failure::{Failure, Result};
use crate::instance::Case;
use crate::mechanism::GapProduct;
use crate::model::{Folded, Grid, Side};
use crate::number::lanes::SimdLevel;
use crate::number::{Integer, Rational};
use crate::tiers::{Sieve, Tier};
use std::collections::BTreeSet;

/// Each stretch costs a pass over the whole profile. A search is content with any paying report
/// once its passes have covered so many digits, which takes a few seconds.
const ROUGH_DIGITS: usize = 10_000_000;

/// Symbols only add the list of paying reports, or settle a gain that just touches 0, so they get
/// a few seconds at most. Under the full RAV_k that reaches about a hundred sites.
const SYMBOLIC_CAP: f64 = 3e9;
/// With more anchors than this they would only waste those seconds.
const MAX_SYMBOLIC_ANCHORS: usize = 200;

pub fn settle(rule: &GapProduct, case: &Case, ask: Ask) -> Result<Settlement> {
    let (k, anchor) = (case.mechanism.k(), case.anchor_index());
    let grid = Grid::new(&case.others, &case.truth, &[]);
    rule.check_size(k, &grid, anchor.is_some())?;
    let (tier, stretches) = screen(rule, k, &grid, anchor, ask.simd);
    if stretches.is_empty() {
        return Ok(Verdict::Cleared(tier).into());
    }
    let enough_stretches = match ask.precision {
        Precision::Rough => ROUGH_DIGITS / GapProduct::digits(k, &grid).max(1) + 1,
        Precision::Fine => usize::MAX,
    };
    let best =
        best_report::search(rule, k, &grid, anchor, &stretches, ask.precision as usize, enough_stretches);
    let averaged = anchor.is_none() && *rule != GapProduct::Glob;
    let verdict = match best.report {
        Some(coordinate) => Verdict::Pays(grid.point(&coordinate)),
        None if !best.complete => Verdict::Undecided,
        None if averaged => return Ok(Verdict::Cleared(Tier::Exact).into()),
        None => {
            return Err(Failure::Check(
                "the kernel found a violation that the exact evaluator does not confirm".into(),
            ));
        }
    };
    let mut settled = Settlement::from(verdict);
    if (ask.list || !best.complete) && !(averaged && grid.at.len() > MAX_SYMBOLIC_ANCHORS) {
        // Where the best report is known already, the sweep need not look for it again.
        let precision = if best.complete { Precision::Rough } else { ask.precision };
        let (open, ask) =
            (between_cuts(case, &grid, &stretches), Ask { cap: ask.cap.min(SYMBOLIC_CAP), precision, ..ask });
        let surveyed = Settlement::from(survey(
            case,
            case.cost_of(&case.truth)?,
            &|stretch| open.contains(&stretch),
            ask,
        )?);
        match surveyed.verdict {
            Verdict::Cleared(_) if matches!(settled.verdict, Verdict::Pays(_)) => {
                return Err(Failure::Check("a report pays on integers, but none does on symbols".into()));
            }
            _ if best.complete => settled.paying = surveyed.paying,
            _ if surveyed.paying.is_some() => return Ok(surveyed),
            _ => {}
        }
    }
    if !best.complete && matches!(settled.verdict, Verdict::Pays(_)) {
        tracing::warn!("a paying report was found, but a better one could not be ruled out");
    }
    Ok(settled)
}

/// The slowest tier that was needed, and the stretches in which a report pays under Glob_k or given
/// some anchor. Outside those, no average of them can pay (the paper's anchorwise reduction).
fn screen(
    rule: &GapProduct,
    k: usize,
    grid: &Grid,
    anchor: Option<usize>,
    simd: SimdLevel,
) -> (Tier, Vec<Stretch>) {
    let mut folded = Folded::of(grid);
    let (distances, share) = (folded.distances(), rule.share());
    let (mut slowest, mut paying) = (Tier::F64, BTreeSet::new());
    let mut settle = |folded: &mut Folded<Integer>, anchors: &[Option<usize>], reflected: bool| {
        let (tier, open) = Sieve::screen(&GapProductKernel(k), simd, folded, anchors);
        slowest = slowest.max(tier);
        for anchor in open {
            folded.anchor = anchor;
            paying.extend(paying_stretches(k, folded).into_iter().map(|stretch| Stretch {
                side: if (stretch.side == Side::Left) == reflected { Side::Right } else { Side::Left },
                ..stretch
            }));
        }
    };
    if !share.is_one() {
        settle(&mut folded, &[None], false);
    }
    if !share.is_zero() {
        let sites = anchor.map_or(&grid.at[..], |anchor| &grid.at[anchor..=anchor]);
        // The kernel wants its anchor on the left. One at the truth needs no test.
        for sign in [-1, 1] {
            let rungs: Vec<_> =
                sites.iter().filter_map(|at| distances.binary_search(&(at * sign)).ok()).map(Some).collect();
            settle(&mut folded, &rungs, sign == 1);
            folded.reflect();
        }
    }
    (slowest, paying.into_iter().collect())
}

/// For each stretch between rungs, the index of the stretch between [`cuts`] that holds it.
fn between_cuts(case: &Case, grid: &Grid, stretches: &[Stretch]) -> BTreeSet<usize> {
    let (cuts, distances) = (cuts(case), Folded::of(grid).distances());
    let index = |stretch: &Stretch| {
        let near = stretch.rung.checked_sub(1).map_or(Rational::ZERO, |rung| distances[rung].clone().into());
        match stretch.side {
            Side::Left => cuts.partition_point(|cut| *cut < grid.point(&-&near)),
            Side::Right => cuts.partition_point(|cut| *cut <= grid.point(&near)),
        }
    };
    stretches.iter().map(index).collect()
}
