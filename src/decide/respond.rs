//! Settles every real misreport of one agent, whatever the size of her numbers.

use super::exact::{Stretch, paying_stretches};
use super::filter::{self, Filter, Reading};
use super::{Batch, Range, best_report, intervals, sampled};
use crate::error::{Error, Result};
use crate::instance::{Case, Finding, Origin};
use crate::kernel::{Folded, Side};
use crate::mechanism::Volume;
use crate::model::Grid;
use crate::number::lanes::{LANES, SimdLevel};
use crate::number::{Integer, Rational, exact::bits};
use dashu_base::Approximation;
use std::collections::BTreeSet;

/// The arithmetic that settled a case. Later ones are slower and sharper.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// Floats, beyond their error bound.
    F64,
    /// Intervals, or double-doubles beyond their error bound.
    Interval,
    /// Integers and fractions.
    Exact,
}

impl Tier {
    /// `f64`, `interval` or `exact`.
    pub fn name(self) -> &'static str {
        match self {
            Self::F64 => "f64",
            Self::Interval => "interval",
            Self::Exact => "exact",
        }
    }
}

/// Whether an agent can gain by lying.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Response {
    /// No real report pays.
    Cleared(Tier),
    /// This report pays.
    Manipulable(Box<Finding>),
    /// No report was found to pay, but not all could be ruled out.
    Undecided,
    /// The mechanism's misreports cannot all be settled, and none of those tried pays.
    Sampled,
}

/// Each stretch costs a pass over the whole profile. A search is content with any paying report
/// once its passes have covered so many digits, which takes a few seconds.
const ROUGH_DIGITS: usize = 10_000_000;

/// How near the best gain a finding's must be.
#[derive(Clone, Copy, Debug)]
pub enum Precision {
    /// Within a factor of 1.3, for a report with few digits.
    Rough = 3,
    /// Within one part in 10⁹.
    Fine = 32,
}

/// Settles all real misreports of the case's agent. If some pay, the finding's gain is within one
/// part in 10⁹ of the best.
///
/// That holds for `rav`, `glob` and `mix` with the gap product. For any other mechanism a sample of
/// reports is tried, and the answer is never [`Response::Cleared`].
pub fn respond(case: &Case) -> Result<Response> {
    respond_with(case, SimdLevel::best(), Precision::Fine)
}

pub fn respond_with(case: &Case, simd: SimdLevel, precision: Precision) -> Result<Response> {
    let Some(volume) = case.mechanism.volume() else {
        return sampled::paying_report(case, simd)?
            .map_or(Ok(Response::Sampled), |report| manipulable(case, report));
    };
    let (k, anchor) = (case.mechanism.k(), case.anchor_index());
    let grid = Grid::new(&case.others, &case.truth, &[]);
    volume.check_size(k, &grid, anchor.is_some())?;
    let (tier, stretches) = screen(&volume, k, &grid, anchor, simd);
    if stretches.is_empty() {
        return Ok(Response::Cleared(tier));
    }
    let enough_stretches = match precision {
        Precision::Rough => ROUGH_DIGITS / Volume::digits(k, &grid).max(1) + 1,
        Precision::Fine => usize::MAX,
    };
    let outcome =
        best_report::search(&volume, k, &grid, anchor, &stretches, precision as usize, enough_stretches);
    let averaged = anchor.is_none() && volume != Volume::Glob;
    match outcome.report {
        Some(coordinate) => {
            if !outcome.complete {
                tracing::warn!("a paying report was found, but a better one could not be ruled out");
            }
            manipulable(case, grid.point(&coordinate))
        }
        None if !outcome.complete => Ok(Response::Undecided),
        None if averaged => Ok(Response::Cleared(Tier::Exact)),
        None => {
            Err(Error::Check("the kernel found a violation that the exact evaluator does not confirm".into()))
        }
    }
}

fn manipulable(case: &Case, report: Rational) -> Result<Response> {
    let finding = Finding::expect(case.clone().reporting(report))?;
    Ok(Response::Manipulable(Box::new(finding.with_origin(Origin::command("respond")))))
}

/// The slowest tier that was needed, and the stretches in which a report pays under Glob_k or given
/// some anchor. Outside those, no average of them can pay (the paper's anchorwise reduction).
fn screen(
    volume: &Volume,
    k: usize,
    grid: &Grid,
    anchor: Option<usize>,
    simd: SimdLevel,
) -> (Tier, Vec<Stretch>) {
    let mut folded = Folded::of(grid);
    let distances = folded.distances();
    let share = volume.share();
    let mut screen = Screen { k, filter: filter::new(k, simd), tier: Tier::F64, paying: BTreeSet::new() };
    if !share.is_one() {
        screen.settle(&mut folded, &[None], false);
    }
    if !share.is_zero() {
        let sites = anchor.map_or(&grid.at[..], |anchor| &grid.at[anchor..=anchor]);
        // The kernel wants its anchor on the left. One at the truth needs no test.
        for sign in [-1, 1] {
            let rungs: Vec<_> =
                sites.iter().filter_map(|at| distances.binary_search(&(at * sign)).ok()).map(Some).collect();
            screen.settle(&mut folded, &rungs, sign == 1);
            folded.reflect();
        }
    }
    (screen.tier, screen.paying.into_iter().collect())
}

struct Screen {
    k: usize,
    filter: Box<dyn Filter>,
    tier: Tier,
    paying: BTreeSet<Stretch>,
}

impl Screen {
    /// Takes `folded` through the tiers once for each of `anchors`.
    fn settle(&mut self, folded: &mut Folded<Integer>, anchors: &[Option<usize>], reflected: bool) {
        let mut left = anchors.to_vec();
        if let Some((mut floats, rounded)) = nearest_floats(folded) {
            let least_cost = Range::fit(&mut floats, self.k);
            if let Some(least_cost) = least_cost {
                left = self.sift(&floats, &left, least_cost, Tier::F64);
            }
            match least_cost {
                Some(least_cost) if !rounded => left = self.sift(&floats, &left, least_cost, Tier::Interval),
                _ => left.retain(|&anchor| {
                    (self.tier, floats.anchor) = (self.tier.max(Tier::Interval), anchor);
                    intervals::margin(self.k, &floats, rounded).low < 0.0
                }),
            }
        }
        for anchor in left {
            (self.tier, folded.anchor) = (Tier::Exact, anchor);
            self.paying.extend(paying_stretches(self.k, folded).into_iter().map(|stretch| Stretch {
                side: if (stretch.side == Side::Left) == reflected { Side::Right } else { Side::Left },
                ..stretch
            }));
        }
    }

    /// The anchors that `tier`, in lanes, does not clear.
    fn sift(
        &mut self,
        case: &Folded<f64>,
        anchors: &[Option<usize>],
        least_cost: f64,
        tier: Tier,
    ) -> Vec<Option<usize>> {
        let (mut batch, mut reading, mut left) = (Batch::default(), Reading::default(), Vec::new());
        for anchors in anchors.chunks(LANES) {
            self.tier = self.tier.max(tier);
            batch.pack(anchors.iter().map(|&anchor| (case, anchor)));
            match tier {
                Tier::F64 => self.filter.floats(&batch, &mut reading),
                _ => self.filter.double_doubles(&batch, &mut reading),
            }
            let cleared = reading.cleared(least_cost);
            left.extend(
                anchors.iter().enumerate().filter(|(lane, _)| cleared >> lane & 1 == 0).map(|lane| *lane.1),
            );
        }
        left
    }
}

/// The profile in floats and whether that rounded any number, or `None` if one is too large.
fn nearest_floats(folded: &Folded<Integer>) -> Option<(Folded<f64>, bool)> {
    let (rounded, too_large) = (std::cell::Cell::new(false), std::cell::Cell::new(false));
    let convert = |value: &Integer| {
        too_large.set(too_large.get() || bits(value) > 1000);
        let float = value.to_f64();
        rounded.set(rounded.get() || matches!(float, Approximation::Inexact(..)));
        float.value()
    };
    let floats = folded.map(convert, convert);
    (!too_large.get()).then_some((floats, rounded.get()))
}
