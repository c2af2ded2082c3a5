//! The tiers, and the count of how cases ended.

use serde::{Deserialize, Serialize};

/// The arithmetic that settled a case. Later ones are slower and sharper.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// Floats settled it, beyond their error bound.
    F64,
    /// Intervals settled it, or longer floats beyond their error bound.
    Interval,
    /// Integers and fractions settled it.
    Exact,
}

impl Tier {
    /// Gives `f64`, `interval` or `exact`.
    pub fn name(self) -> &'static str {
        match self {
            Self::F64 => "f64",
            Self::Interval => "interval",
            Self::Exact => "exact",
        }
    }
}

/// How cases ended. All but `double_checked` add up to `cases`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tally {
    /// Every case that was tried.
    pub cases: u64,
    /// Floats showed that no real report pays.
    pub cleared_f64: u64,
    /// Intervals, double-doubles or long floats showed it.
    pub cleared_interval: u64,
    /// Exact arithmetic showed it.
    pub cleared_exact: u64,
    /// Exact arithmetic showed that some report pays.
    pub violations: u64,
    /// The case was left open.
    pub undecided: u64,
    /// Some misreports were tried, none paid, and the rest were not settled.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub sampled: u64,
    /// Floats cleared the case, and intervals confirmed that.
    pub double_checked: u64,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl Tally {
    /// Counts the cases in which no real report pays.
    pub fn cleared(&self) -> u64 {
        self.cleared_f64 + self.cleared_interval + self.cleared_exact
    }

    /// Counts the cases that have ended in any way.
    pub(crate) fn ended(&self) -> u64 {
        self.cleared() + self.violations + self.undecided + self.sampled
    }

    pub(crate) fn cleared_by(&mut self, tier: Tier) -> &mut u64 {
        match tier {
            Tier::F64 => &mut self.cleared_f64,
            Tier::Interval => &mut self.cleared_interval,
            Tier::Exact => &mut self.cleared_exact,
        }
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.cases += other.cases;
        self.cleared_f64 += other.cleared_f64;
        self.cleared_interval += other.cleared_interval;
        self.cleared_exact += other.cleared_exact;
        self.violations += other.violations;
        self.undecided += other.undecided;
        self.sampled += other.sampled;
        self.double_checked += other.double_checked;
    }
}
