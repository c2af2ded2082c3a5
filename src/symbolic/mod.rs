//! Settles every real report of one agent, by running the rule with her report as a symbol.
//!
//! While a rule's comparisons all come out the same way, her cost is one ratio of polynomials in
//! her report. The [`sweep`] runs the rule at a sample report, and each comparison narrows the
//! *piece* around the sample on which that holds. It then covers what is left on either side, and
//! the ends themselves. `docs/internals/settling.md` has the method.

mod best;
mod paying;
mod point;
mod polynomial;
pub mod regions;
mod ring;
mod roots;
mod run;
mod sweep;
mod tracker;
mod value;

pub use paying::PayingReports;
pub use ring::Ring;
pub use roots::negative_point;
pub use sweep::{CostCurve, Survey, sweep};
pub use tracker::split;
pub use value::Symbolic;

/// The complaint when a run on symbols and its replay on fractions differ.
pub const TWO_COSTS: &str = "the rule gives one cost on fractions and another on symbols; \
                             it must depend on nothing but the values of its arguments";

#[cfg(test)]
mod tests;
