//! RAV_k and Glob_k with a formula in place of the gap product.
//!
//! The evaluator is written once over a number trait, so it runs in lanes, on intervals, exactly
//! and on symbols.

mod enumerate;
mod exact;
mod line;
pub mod multisets;
mod parse;
mod program;
mod recurrence;
mod rule;
mod sums;

pub use line::Line;
pub use parse::{Expression, Operator, Subject, formula};
pub use program::Weight;
pub use rule::Formula;

#[cfg(test)]
mod tests;
