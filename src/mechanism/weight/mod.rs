//! RAV_k and Glob_k with a formula in place of the gap product.
//!
//! The evaluator is written once over [`Field`], so it runs in lanes, on intervals and exactly.

mod enumerate;
mod formula;
mod line;
mod multisets;
mod parse;
mod recurrence;
mod rule;
mod sums;

pub use formula::Weight;
pub use line::{Line, Trouble};
pub use rule::{WEIGHTED_GLOB, WEIGHTED_RAV};

#[cfg(test)]
mod tests;
