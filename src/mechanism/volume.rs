//! The mechanisms that sample by the product of gaps: RAV_k, Glob_k, and a mix of the two.

use super::exact_cost::{self, Entry};
use super::outcomes::Outcomes;
use super::{Lottery, Mechanism, Rule};
use crate::error::{Error, Result};
use crate::model::{Grid, Profile, limits::MAX_COST_DIGITS};
use crate::number::exact::{sign_of_sum, sum_of_fractions};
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
        let mut entries = exact_cost::entries(k, others, Some(report));
        if let Some(anchor) = anchor {
            return (vec![entries.swap_remove(anchor)], Integer::ONE);
        }
        self.average(entries, &others.count)
    }

    /// The mechanism's average over entries for every anchor, in the form that [`Volume::terms`]
    /// gives. An entry past the last count is for one agent.
    pub(super) fn average(&self, entries: Vec<Entry>, counts: &[Integer]) -> (Vec<Entry>, Integer) {
        let (one, sites) = (Integer::ONE, entries.len());
        let counts = || counts.iter().chain([&one]).take(sites);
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

    /// Sites × k × the digits of a location and a count: about the length of all anchors' volumes.
    pub fn digits(k: usize, grid: &Grid) -> usize {
        grid.at.len() * k * grid.bits() * 3 / 10
    }

    /// Refuses a grid whose exact costs would be too long to compute.
    pub fn check_size(&self, k: usize, grid: &Grid, anchored: bool) -> Result<()> {
        // A cost that is one fraction stays short, so only the memory for the chain sums limits it.
        let one_fraction = anchored || *self == Self::Glob;
        let (digits, limit) = (Self::digits(k, grid), MAX_COST_DIGITS * if one_fraction { 10 } else { 1 });
        if digits > limit {
            return Err(Error::input(format!(
                "sites × k × digits is {digits}, past the limit of {limit} for exact costs"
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
        self.check_size(k, &grid, anchor.is_some())?;
        let anchor = anchor.and_then(|anchor| others.index_of(anchor));
        let (terms, divisor) = self.terms(k, &grid, anchor, &grid.coordinate(report));
        if terms[0].volume.is_zero() {
            return Ok(Lottery::every_site(&others.with(report)).expected_distance(truth));
        }
        Ok(sum_of_fractions(terms.into_iter().map(|term| (term.cost, term.volume))) * grid.unit / divisor)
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
                let outcomes = Outcomes::new(&of(mechanism)?, mechanism.k(), reports, anchor)?;
                outcomes.map_or_else(|| Ok(Lottery::every_site(reports)), |outcomes| outcomes.list())
            }

            fn social_cost(&self, mechanism: &Mechanism, reports: &Profile) -> Result<Rational> {
                of(mechanism)?.social_cost(mechanism.k(), reports)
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
