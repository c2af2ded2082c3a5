//! Which units a campaign covers, and which of them are finished.

use crate::failure::{Failure, Result, quote};
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, fmt};

/// The most parts that a campaign is split into.
pub const MAX_SHARDS: u64 = 100_000;
/// No unit has a higher index, so that sums of them cannot overflow.
pub const MAX_UNIT: u64 = 1 << 62;

/// A part of a campaign, which one process can run: the units whose index is I modulo N.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    pub(crate) index: u64,
    pub(crate) of: u64,
}

impl Shard {
    /// All of the units.
    pub const WHOLE: Self = Self { index: 0, of: 1 };

    /// Makes shard `index` of `of`, counted from 0.
    pub fn new(index: u64, of: u64) -> crate::Result<Self> {
        Ok(Self::parse(&format!("{index}/{of}"))?)
    }

    pub(crate) fn parse(text: &str) -> Result<Self> {
        let parts = text
            .split_once('/')
            .and_then(|(index, of)| index.trim().parse().ok().zip(of.trim().parse().ok()));
        match parts {
            Some((index, of)) if index < of && of <= MAX_SHARDS => Ok(Self { index, of }),
            _ => Err(Failure::input(format!("{} is not I/N with 0 ≤ I < N ≤ {MAX_SHARDS}", quote(text)))),
        }
    }

    /// How many of its units have an index below `limit`.
    pub(crate) fn below(self, limit: u64) -> u64 {
        limit.saturating_sub(self.index).div_ceil(self.of)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.of)
    }
}

impl TryFrom<String> for Shard {
    type Error = crate::Error;

    fn try_from(text: String) -> crate::Result<Self> {
        Ok(Self::parse(&text)?)
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

/// A set of units. Unit `turn · modulus + residue` is stored as `turn` under `residue`, in runs.
/// Units finish nearly in order, so this stays small however long a search goes on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FinishedUnits {
    modulus: std::num::NonZeroU64,
    /// Ascending and apart, each from its first turn to one past its last.
    runs: BTreeMap<u64, Vec<(u64, u64)>>,
}

impl FinishedUnits {
    pub fn new(shard: Shard) -> Self {
        Self { modulus: shard.of.try_into().unwrap_or(std::num::NonZeroU64::MIN), runs: BTreeMap::new() }
    }

    pub fn modulus(&self) -> u64 {
        self.modulus.get()
    }

    fn runs_of(&self, residue: u64) -> &[(u64, u64)] {
        self.runs.get(&residue).map_or(&[], Vec::as_slice)
    }

    pub fn contains(&self, unit: u64) -> bool {
        let (runs, turn) = (self.runs_of(unit % self.modulus), unit / self.modulus);
        runs.get(runs.partition_point(|run| run.1 <= turn)).is_some_and(|run| run.0 <= turn)
    }

    pub fn insert(&mut self, unit: u64) {
        let (runs, turn) = (self.runs.entry(unit % self.modulus).or_default(), unit / self.modulus);
        runs.insert(runs.partition_point(|run| run.0 <= turn), (turn, turn + 1));
        runs.dedup_by(|later, kept| {
            let joins = later.0 <= kept.1;
            if joins {
                kept.1 = kept.1.max(later.1);
            }
            joins
        });
    }

    /// Takes in the units of another shard of the same split.
    pub fn absorb(&mut self, other: &Self) {
        self.runs.extend(other.runs.clone());
    }

    /// How many finished units have an index below `limit`.
    pub fn below(&self, limit: u64) -> u64 {
        let count = |(&index, runs): (&u64, &Vec<(u64, u64)>)| {
            let turns = Shard { index, of: self.modulus() }.below(limit);
            runs.iter().map(|run| run.1.min(turns).saturating_sub(run.0)).sum::<u64>()
        };
        self.runs.iter().map(count).sum()
    }

    /// Whether it is a set that runs could have made. The other methods rely on that.
    pub fn is_well_formed(&self) -> bool {
        let is_ordered =
            |runs: &[(u64, u64)]| runs.iter().flat_map(|run| [run.0, run.1]).is_sorted_by(|a, b| a < b);
        let is_in_range =
            |runs: &[(u64, u64)]| runs.last().is_some_and(|last| last.1 <= MAX_UNIT / self.modulus + 1);
        self.modulus() <= MAX_SHARDS
            && self
                .runs
                .iter()
                .all(|(&residue, runs)| residue < self.modulus() && is_ordered(runs) && is_in_range(runs))
    }

    /// Whether all its units are in `shard`. A merge is the whole of any split.
    pub fn belongs_to(&self, shard: Shard) -> bool {
        shard == Shard::WHOLE
            || (shard.of == self.modulus() && self.runs.keys().all(|&residue| residue == shard.index))
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn count(&self) -> u64 {
        self.below(u64::MAX)
    }

    /// One past the last finished unit.
    pub fn end(&self) -> u64 {
        let ends = self.runs.iter().filter_map(|(residue, runs)| {
            Some((runs.last()?.1.checked_sub(1)?) * self.modulus() + residue + 1)
        });
        ends.max().unwrap_or(0)
    }

    pub fn covers(&self, other: &Self) -> bool {
        let inside = |residue: u64, run: &(u64, u64)| {
            self.runs_of(residue).iter().any(|own| own.0 <= run.0 && run.1 <= own.1)
        };
        self.modulus == other.modulus
            && other.runs.iter().all(|(&residue, runs)| runs.iter().all(|run| inside(residue, run)))
    }

    /// The units of `shard` below `limit` that are not finished, in order.
    pub fn missing(&self, shard: Shard, limit: u64) -> impl Iterator<Item = u64> + Send + use<> {
        let finished_turns =
            |residue| self.runs_of(residue).first().filter(|run| run.0 == 0).map_or(0, |run| run.1);
        let residues = (shard.index..self.modulus()).step_by(shard.of as usize);
        let first = residues.map(finished_turns).min().unwrap_or(0) * self.modulus() + shard.index;
        let done = self.clone();
        (first..limit).step_by(shard.of as usize).filter(move |&unit| !done.contains(unit))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use std::collections::BTreeSet;

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]

        #[test]
        fn behaves_as_a_set(of in 1..5u64, units in prop::collection::vec(0..30u64, 0..80), limit in 0..40u64) {
            let mut done = FinishedUnits::new(Shard { index: 0, of });
            units.iter().for_each(|&unit| done.insert(unit));
            let set: BTreeSet<_> = units.into_iter().collect();
            prop_assert_eq!(done.below(limit), set.range(..limit).count() as u64);
            prop_assert_eq!(done.end(), set.last().map_or(0, |last| last + 1));
            for shard in [Shard::WHOLE, Shard { index: of - 1, of }] {
                let missing = (0..limit).filter(|unit| unit % shard.of == shard.index && !set.contains(unit));
                prop_assert_eq!(done.missing(shard, limit).collect::<Vec<_>>(), missing.collect::<Vec<_>>());
            }
        }
    }
}
