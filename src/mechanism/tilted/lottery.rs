//! The outcomes of Tilted RAV on one profile: listed, by site, or drawn at random.

use crate::failure::Result;
use crate::mechanism::evaluator::ImplicitLottery;
use crate::mechanism::gap_product::chains::Chains;
use crate::mechanism::gap_product::lottery::{GapProductLottery, volumes_at_rates};
use crate::mechanism::optimum::Loads;
use crate::mechanism::sample::pick;
use crate::mechanism::{GapProduct, Lottery};
use crate::model::{Grid, Profile};
use crate::number::exact::{fraction, sum};
use crate::number::{Integer, Rational};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct TiltedLottery<'a> {
    k: usize,
    tilt: Rational,
    /// RAV_k, which proposes the sets.
    proposals: GapProductLottery<'a>,
    /// D for each site: the social cost of that site alone.
    alone: Vec<Integer>,
    /// V_(k+1) for each site.
    longer: Vec<Integer>,
}

impl<'a> TiltedLottery<'a> {
    /// `None` if every location opens.
    pub fn new(
        tilt: &Rational,
        k: usize,
        reports: &'a Profile,
        anchor: Option<&Rational>,
    ) -> Result<Option<Self>> {
        let proposals = GapProductLottery::new(&GapProduct::Rav, k, reports, anchor)?
            .filter(|_| reports.sites().len() > 1);
        Ok(proposals.map(|proposals| {
            let Grid { at, count, .. } = &proposals.grid;
            let (loads, chains) = (Loads::new(at, count), Chains::at(k + 1, at, count));
            let (alone, longer) =
                (0..at.len()).map(|site| (loads.all_to(site), chains.through(site))).unzip();
            Self { k, tilt: tilt.clone(), proposals, alone, longer }
        }))
    }

    /// A set's probability is its volume times Σ rate·(D − θ·H) over its sites.
    fn rates(&self) -> Vec<Rational> {
        let rate = |(site, plain): (usize, Rational)| {
            let mean_harmonic = fraction(&self.longer[site] * self.k, self.proposals.chains.through(site));
            plain / (Rational::from(self.alone[site].clone()) - &self.tilt * mean_harmonic)
        };
        self.proposals.rates().into_iter().enumerate().map(rate).collect()
    }

    /// θ·H for the ascending sites of `set`.
    fn thinning(&self, set: &[usize]) -> Rational {
        let Grid { at, count, .. } = &self.proposals.grid;
        let (first, last) = (set[0], set[set.len() - 1]);
        let tails = (0..first).map(|site| (&at[first] - &at[site]) * &count[site]);
        let tails: Integer =
            tails.chain((last..at.len()).map(|site| (&at[site] - &at[last]) * &count[site])).sum();
        let gap = |pair: &[usize]| {
            let (low, high) = (&at[pair[0]], &at[pair[1]]);
            let inside = (pair[0]..pair[1]).map(|site| (&at[site] - low) * (high - &at[site]) * &count[site]);
            fraction(inside.sum::<Integer>(), high - low)
        };
        (sum(set.windows(2).map(gap)) + tails) * &self.tilt
    }

    pub fn list(&self) -> Result<Lottery> {
        let rates = self.rates();
        self.proposals.list_with(|set| {
            let thinning = self.thinning(set);
            sum(set.iter().map(|&site| (Rational::from(self.alone[site].clone()) - &thinning) * &rates[site]))
        })
    }
}

impl ImplicitLottery for TiltedLottery<'_> {
    fn can_be_listed(&self) -> bool {
        self.proposals.can_be_listed()
    }

    /// The sum of Δ·H over the sets through a site and the anchor counts each (k + 1)-set through
    /// them once for every other member: k − 1 times, or k times if the site is the anchor's.
    fn openings(&self) -> Result<Vec<Rational>> {
        let (grid, rates) = (&self.proposals.grid, self.rates());
        let untilted = Vec::from_iter(rates.iter().zip(&self.alone).map(|(rate, alone)| rate * alone));
        let (plain, longer) =
            (volumes_at_rates(self.k, grid, &untilted)?, volumes_at_rates(self.k + 1, grid, &rates)?);
        let opening = |(site, (plain, longer)): (usize, (Rational, Rational))| {
            let as_anchor = &rates[site] * (&grid.count[site] * &self.longer[site]);
            plain - (longer * Integer::from(self.k - 1) + as_anchor) * &self.tilt
        };
        Ok(plain.into_iter().zip(longer).enumerate().map(opening).collect())
    }

    /// Draws as the definition says: it proposes sets through one anchor until it keeps one.
    fn draw(&self, rng: &mut Xoshiro256PlusPlus) -> Vec<Rational> {
        let anchor = self.proposals.draw_seed(rng);
        loop {
            let set = self.proposals.draw_through(anchor, rng);
            let (refused, whole) = (self.thinning(&set) / &self.alone[anchor]).into_parts();
            // With one facility the set is always the same, and at a tilt near 1 seldom kept.
            if self.k == 1 || pick(rng, whole.as_ibig(), [&whole - &refused, refused].into_iter()) == 0 {
                return self.proposals.locations(&set);
            }
        }
    }
}
