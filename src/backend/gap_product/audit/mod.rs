//! Clears the agents of an audit in floats, eight at a time and with all their anchors at once. The
//! time for a whole profile then grows as the square of its locations. Whoever is left is settled alone.

mod average;

use super::filter;
use crate::ladder::{Batch, Range, Reading};
use crate::mechanism::Volume;
use crate::model::{Folded, Grid, Profile, Rung};
use crate::number::exact::bits;
use crate::number::lanes::{LANES, SimdLevel};
use crate::number::{Integer, Rational};
use std::sync::OnceLock;

/// Floats hold numbers of so many bits, and sums of many of them.
const MAX_BITS: usize = 990;

pub struct Screen<'a> {
    k: usize,
    volume: &'a Volume,
    simd: SimdLevel,
    grid: Grid,
    /// For each eight sites, a bit for each that is cleared.
    cleared: Vec<OnceLock<u8>>,
}

impl<'a> Screen<'a> {
    /// Gives nothing if the profile's numbers are too long for floats.
    pub fn new(k: usize, volume: &'a Volume, reports: &Profile, simd: SimdLevel) -> Option<Self> {
        let grid = Grid::new(reports, reports.sites().first().map_or(&Rational::ZERO, |site| &site.at), &[]);
        let fits = grid.at.iter().chain(&grid.count).all(|number| bits(number) <= MAX_BITS);
        let cleared = vec![OnceLock::new(); grid.at.len().div_ceil(LANES)];
        (fits && grid.at.len() > 1).then_some(Self { k, volume, simd, grid, cleared })
    }

    /// Whether it is sure that no report pays for the agents at a site.
    pub fn clears(&self, site: usize) -> bool {
        self.cleared[site / LANES].get_or_init(|| self.sift(site / LANES * LANES)) >> (site % LANES) & 1 == 1
    }

    fn sift(&self, first: usize) -> u8 {
        let sites = first..self.grid.at.len().min(first + LANES);
        let mut cases: Vec<_> = sites.map(|site| self.folded_at(site)).collect();
        let Some(least_cost) =
            cases.iter_mut().try_fold(0f64, |most, case| Some(most.max(Range::fit(case, self.k)?)))
        else {
            return 0;
        };
        let (mut batch, mut cleared) = (Batch::default(), u8::MAX);
        batch.pack(cases.iter().map(|case| (case, None)));
        if *self.volume != Volume::Rav {
            let mut reading = Reading::default();
            filter::new(self.k, self.simd).floats(&batch, &mut reading);
            cleared &= reading.cleared(least_cost);
        }
        if *self.volume != Volume::Glob {
            cleared &= average::cleared(self.k, &batch, least_cost, self.simd);
        }
        cleared
    }

    /// The others of one agent at `site`. Each gap and count is the nearest float to the true one.
    fn folded_at(&self, site: usize) -> Folded<f64> {
        let Grid { at, count, .. } = &self.grid;
        let float = |number: &Integer| number.to_f64().value();
        let mut left = (0..site).rev().map(|other| (&at[site] - &at[other], other)).peekable();
        let mut right = (site + 1..at.len()).map(|other| (&at[other] - &at[site], other)).peekable();
        let (mut rungs, mut reached) = (Vec::with_capacity(at.len()), Integer::ZERO);
        while let Some(distance) =
            left.peek().into_iter().chain(right.peek()).map(|next| &next.0).min().cloned()
        {
            let agents = |next: Option<(Integer, usize)>| next.map_or(0.0, |(_, other)| float(&count[other]));
            rungs.push(Rung {
                gap: float(&(&distance - reached)),
                left: agents(left.next_if(|next| next.0 == distance)),
                right: agents(right.next_if(|next| next.0 == distance)),
            });
            reached = distance;
        }
        Folded { crowd: float(&(&count[site] - 1)), rungs, anchor: None }
    }
}

#[cfg(test)]
mod tests;
