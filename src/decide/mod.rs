//! The three tiers. Floats may only clear a case; exact arithmetic decides whatever they leave.

mod audit;
mod batch;
mod best_report;
pub mod exact;
pub mod filter;
mod formulas;
pub mod intervals;
mod range;
mod respond;
mod sampled;
mod sieve;
mod work;

pub use audit::audit;
pub use batch::Batch;
pub use range::Range;
pub use respond::{Precision, Response, Tier, respond, respond_with};
pub use sieve::{Disagreement, Sieve, Tally};
pub use work::work;

#[cfg(test)]
mod tests;
