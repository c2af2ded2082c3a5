//! Settles every real misreport of one agent, whatever the size of her numbers.

use super::exact::{Stretch, paying_stretches};
use super::{GapProductKernel, best_report};
use crate::backend::settle::{UNCONFIRMED, cuts, survey};
use crate::backend::{Ask, Precision, Settlement, Verdict};
use crate::failure::{Failure, Result};
use crate::instance::Case;
use crate::mechanism::GapProduct;
use crate::model::{Folded, Grid, Side};
use crate::number::Rational;
use crate::tiers::{Tier, screen};
use std::collections::BTreeSet;

/// Each stretch costs a pass over the whole profile. A search is content with any paying report
/// once its passes have covered this many digits, which takes a few seconds.
const ROUGH_DIGITS: usize = 10_000_000;

/// Symbols only add the list of paying reports, or settle a gain that just touches 0, so they get
/// a few seconds at most. Under the full RAV_k that reaches about a hundred sites.
const SYMBOLIC_CAP: f64 = 3e9;
/// With more anchors than this they would only waste those seconds.
const MAX_SYMBOLIC_ANCHORS: usize = 200;

pub fn settle(rule: &GapProduct, case: &Case, ask: Ask) -> Result<Settlement> {
    let (k, anchor) = (case.mechanism.k(), case.anchor_index());
    let grid = rule.grid(k, case.situation(), &[])?;
    // A report pays under an average only in a stretch where it pays under Glob_k or given some anchor.
    // That is the paper's anchorwise reduction.
    let (share, mut paying) = (rule.share(), BTreeSet::new());
    let anchors = if share.is_zero() { &[] } else { grid.anchors(anchor) };
    let tier =
        screen(&GapProductKernel(k), ask.simd, &grid, (anchors, !share.is_one()), |open, is_reflected| {
            for Stretch { rung, side } in paying_stretches(k, open) {
                let side = if (side == Side::Left) == is_reflected { Side::Right } else { Side::Left };
                paying.insert(Stretch { rung, side });
            }
        });
    let stretches = Vec::from_iter(paying);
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
        None => return Err(Failure::Check(UNCONFIRMED.into())),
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
