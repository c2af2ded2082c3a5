//! Clears the agents of an audit in floats, eight at a time and with all their anchors at once. The
//! time for a whole profile then grows as the square of its locations. Whoever is left is settled alone.

mod anchors;
mod average;
mod landmarks;

use super::filter;
use crate::mechanism::GapProduct;
use crate::model::{Folded, Grid, Profile};
use crate::number::exact::bits;
use crate::number::lanes::{LANES, SimdLevel};
use crate::number::{Integer, Rational};
use crate::tiers::{Batch, Range, Reading};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Floats hold numbers of this many bits, and sums of many of them.
const MAX_BITS: usize = 990;
/// The test of all anchors is tried with the distances cut into each of these numbers of legs in turn.
const LEGS: [usize; 5] = [1, 3, 8, 32, 128];
/// A leg takes about as long as testing 60 anchors one by one. Legs are tried only where they
/// cost a third of what they might save, or less, since they may fail.
const ANCHORS_PER_LEG: usize = 3 * 60;
/// The fewest legs are tried again after this many sites.
const AFRESH_EVERY: usize = 16 * LANES;

pub struct Screen<'a> {
    k: usize,
    rule: &'a GapProduct,
    simd: SimdLevel,
    grid: Grid,
    /// For each eight sites, a bit for each that is cleared.
    cleared: Vec<OnceLock<u8>>,
    /// Neighbours mostly need as many legs, so the test begins with the number that has last cleared a whole batch.
    /// That changes only the time, since whoever is not cleared here is settled alone.
    legs: AtomicUsize,
}

impl<'a> Screen<'a> {
    /// Gives nothing if the profile's numbers are too long for floats.
    pub fn new(k: usize, rule: &'a GapProduct, reports: &Profile, simd: SimdLevel) -> Option<Self> {
        // Each batch frees megabytes, which glibc may hand back to the system only to fault them in again
        // for the next. Once it has seen a larger block freed, it keeps them.
        drop(std::hint::black_box(Vec::<u8>::with_capacity(16 << 20)));
        let grid = Grid::new(reports, reports.sites().first().map_or(&Rational::ZERO, |site| &site.at), &[]);
        let fits = grid.at.iter().chain(&grid.count).all(|number| bits(number) <= MAX_BITS);
        let cleared = vec![OnceLock::new(); grid.at.len().div_ceil(LANES)];
        (fits && grid.at.len() > 1).then_some(Self { k, rule, simd, grid, cleared, legs: 1.into() })
    }

    /// Whether it is sure that no report pays for the agents at a site.
    pub fn clears(&self, site: usize) -> bool {
        self.cleared[site / LANES].get_or_init(|| self.sift(site / LANES * LANES)) >> (site % LANES) & 1 == 1
    }

    fn sift(&self, first: usize) -> u8 {
        let sites = first..self.grid.at.len().min(first + LANES);
        let mut cases: Vec<_> = sites.map(|site| self.folded_at(site)).collect();
        let Some((batch, least_cost)) = self.packed(&mut cases) else { return 0 };
        let mut cleared = u8::MAX >> (LANES - cases.len());
        if *self.rule != GapProduct::Rav {
            let mut reading = Reading::default();
            filter::new(self.k, self.simd).floats(&batch, &mut reading);
            cleared &= reading.cleared(least_cost);
        }
        if *self.rule != GapProduct::Glob {
            let mut open = cleared;
            // Now and then it begins afresh, in case fewer have become enough.
            let fewest =
                if first.is_multiple_of(AFRESH_EVERY) { 1 } else { self.legs.load(Ordering::Relaxed) };
            for legs in LEGS.into_iter().filter(|&legs| legs >= fewest) {
                let anchors = open.count_ones() as usize * self.grid.at.len();
                if legs == 1 || legs * ANCHORS_PER_LEG <= anchors {
                    open &= !self.cleared_on_average(&cases, legs);
                    self.legs.store(if open == 0 { legs } else { 1 }, Ordering::Relaxed);
                }
            }
            cleared &= !open;
        }
        cleared
    }

    /// A bit for each case that the test of all anchors clears. More legs are slower and sharper.
    fn cleared_on_average(&self, cases: &[Folded<f64>], legs: usize) -> u8 {
        let mut cases: Vec<_> = cases.iter().map(|case| landmarks::with_short_gaps(case, legs)).collect();
        let Some((batch, least_cost)) = self.packed(&mut cases) else { return 0 };
        average::cleared(self.k, &batch, &landmarks::choose(&batch, legs), least_cost, self.simd)
    }

    /// Scales the cases and lays them in lanes, if all pass the exponent check. It also gives the least
    /// cost that can be trusted.
    fn packed(&self, cases: &mut [Folded<f64>]) -> Option<(Batch, f64)> {
        let least_cost =
            cases.iter_mut().try_fold(0f64, |most, case| Some(most.max(Range::fit(case, self.k)?)))?;
        let mut batch = Batch::default();
        batch.pack(cases.iter().map(|case| (case, None)));
        Some((batch, least_cost))
    }

    /// The others of one agent at `site`. Each gap and count is the nearest float to the true one.
    fn folded_at(&self, site: usize) -> Folded<f64> {
        let (grid, float) = (&self.grid, |number: &Integer| number.to_f64().value());
        Folded { crowd: float(&(&grid.count[site] - 1)), ..Folded::around(grid, &grid.at[site], float) }
    }
}

#[cfg(test)]
mod tests;
