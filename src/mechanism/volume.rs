//! The mechanisms that sample by the product of gaps: RAV_k, Glob_k, and a mix of the two.

use super::chains::Chains;
use super::ledger::{self, Entry};
use super::lottery::subsets;
use super::{Lottery, Mechanism, Rule};
use crate::error::{Error, Result};
use crate::model::{Grid, Profile, limits::MAX_COST_DIGITS};
use crate::number::exact::{fraction, sign_of_sum, sum_of_fractions};
use crate::number::{Integer, Rational};
use std::cmp::Ordering;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Volume {
    /// A uniformly random anchor, then k − 1 more reports in proportion to the volume.
    Rav,
    /// k reports in proportion to their volume.
    Glob,
    /// RAV_k with this probability, and otherwise Glob_k.
    Mix(Rational),
}

impl Volume {
    /// The probability of running RAV_k.
    pub fn share(&self) -> Rational {
        match self {
            Self::Rav => Rational::ONE,
            Self::Glob => Rational::ZERO,
            Self::Mix(share) => share.clone(),
        }
    }

    /// The expected cost of an agent at the origin who says `report`, in grid units, as
    /// Σ cost/volume over the entries returned, divided by the integer beside them. The divisor,
    /// and what each entry stands for, do not depend on the report. Volumes are 0 just when the
    /// fallback rule applies.
    pub fn terms(
        &self,
        k: usize,
        others: &Grid,
        anchor: Option<usize>,
        report: &Integer,
    ) -> (Vec<Entry>, Integer) {
        let mut entries = ledger::entries(k, others, Some(report));
        if let Some(anchor) = anchor {
            return (vec![entries.swap_remove(anchor)], Integer::ONE);
        }
        let herself = Integer::ONE;
        let counts = || others.count.iter().chain([&herself]);
        let (anchored, whole) = self.share().into_parts();
        let global = &whole - &anchored;
        let agents: Integer = if anchored.is_zero() { Integer::ONE } else { counts().sum() };
        let mut terms = Vec::new();
        if !global.is_zero() {
            let cost: Integer = entries.iter().zip(counts()).map(|(entry, count)| &entry.cost * count).sum();
            let volume = entries.iter().zip(counts()).map(|(entry, count)| &entry.volume * count).sum();
            terms.push(Entry { volume, cost: cost * global * &agents });
        }
        if !anchored.is_zero() {
            let weighted =
                |(entry, count): (Entry, _)| Entry { cost: entry.cost * count * &anchored, ..entry };
            terms.extend(entries.into_iter().zip(counts()).map(weighted));
        }
        (terms, agents * whole)
    }

    /// Whether saying `report` costs an agent at the origin less than the truth does. It skips the
    /// long fractions of the two costs.
    pub fn pays(&self, k: usize, others: &Grid, anchor: Option<usize>, report: &Integer) -> bool {
        // Otherwise every outcome of the truth opens a facility where she is.
        if others.at.iter().filter(|at| !at.is_zero()).count() < k {
            return false;
        }
        let lying = self.terms(k, others, anchor, report).0.into_iter().map(|term| (term.cost, term.volume));
        let truthful =
            self.terms(k, others, anchor, &Integer::ZERO).0.into_iter().map(|term| (-term.cost, term.volume));
        sign_of_sum(&lying.chain(truthful).collect::<Vec<_>>()) == Ordering::Less
    }

    /// Refuses a grid whose exact costs would be too long to compute.
    pub fn check_size(k: usize, grid: &Grid) -> Result<()> {
        let digits = grid.at.len() * k * grid.bits() * 3 / 10;
        if digits > MAX_COST_DIGITS {
            return Err(Error::input(format!(
                "sites × k × digits is {digits}, past the limit of {MAX_COST_DIGITS} for exact costs"
            )));
        }
        Ok(())
    }

    fn cost(
        &self,
        k: usize,
        others: &Profile,
        anchor: Option<&Rational>,
        truth: &Rational,
        report: &Rational,
    ) -> Result<Rational> {
        let grid = Grid::new(others, truth, &[report]);
        Self::check_size(k, &grid)?;
        let anchor = anchor.and_then(|anchor| others.index_of(anchor));
        let (terms, divisor) = self.terms(k, &grid, anchor, &grid.coordinate(report));
        if terms[0].volume.is_zero() {
            return Ok(Lottery::every_site(&others.with(report)).expected_distance(truth));
        }
        Ok(sum_of_fractions(terms.into_iter().map(|term| (term.cost, term.volume))) * grid.unit / divisor)
    }

    fn lottery(&self, k: usize, reports: &Profile, anchor: Option<&Rational>) -> Result<Lottery> {
        let sites = reports.sites();
        if sites.len() < k {
            return Ok(Lottery::every_site(reports));
        }
        let grid = Grid::new(reports, &sites[0].at, &[]);
        Self::check_size(k, &grid)?;
        let chains = Chains::at(k, &grid.at, &grid.count);
        let through: Vec<Integer> = (0..sites.len()).map(|site| chains.through(site)).collect();
        // A set's probability is its volume times the sum of its sites' rates.
        let anchor = anchor.and_then(|anchor| reports.index_of(anchor));
        let total: Integer = through.iter().zip(&grid.count).map(|(volume, count)| volume * count).sum();
        let (global, anchored) = ((Rational::ONE - self.share()) / total, self.share() / reports.agents());
        let rate = |site: usize| match anchor {
            Some(anchor) => fraction(u8::from(site == anchor), &through[site] * &grid.count[site]),
            None => &anchored / &through[site] + &global,
        };
        let rates: Vec<Rational> = (0..sites.len()).map(rate).collect();
        let mut lottery = Lottery::default();
        let fixed = usize::from(anchor.is_some());
        for mut set in subsets(sites.len() - fixed, k - fixed)? {
            if let Some(anchor) = anchor {
                set.iter_mut().for_each(|site| *site += usize::from(*site >= anchor));
                set.insert(set.partition_point(|&site| site < anchor), anchor);
            }
            let gaps = set.windows(2).map(|pair| &grid.at[pair[1]] - &grid.at[pair[0]]);
            let volume: Integer = gaps.chain(set.iter().map(|&site| grid.count[site].clone())).product();
            let rate = set.iter().fold(Rational::ZERO, |sum, &site| sum + &rates[site]);
            lottery.add(set.iter().map(|&site| sites[site].at.clone()).collect(), rate * volume);
        }
        Ok(lottery)
    }
}

/// The table's entries for the three. They differ only in name and in their [`Volume`].
macro_rules! rule {
    ($rule:ident, $name:literal, $takes_anchor:literal) => {
        pub struct $rule;

        impl Rule for $rule {
            fn name(&self) -> &'static str {
                $name
            }

            fn takes_anchor(&self) -> bool {
                $takes_anchor
            }

            fn lottery(
                &self,
                mechanism: &Mechanism,
                reports: &Profile,
                anchor: Option<&Rational>,
            ) -> Result<Lottery> {
                of(mechanism)?.lottery(mechanism.k(), reports, anchor)
            }

            fn cost(
                &self,
                mechanism: &Mechanism,
                others: &Profile,
                anchor: Option<&Rational>,
                truth: &Rational,
                report: &Rational,
            ) -> Result<Rational> {
                of(mechanism)?.cost(mechanism.k(), others, anchor, truth, report)
            }
        }
    };
}

rule!(Rav, "rav", true);
rule!(Glob, "glob", false);
rule!(Mix, "mix", false);

fn of(mechanism: &Mechanism) -> Result<Volume> {
    mechanism.volume().ok_or_else(|| Error::input(format!("{mechanism} does not sample by the gap product")))
}
