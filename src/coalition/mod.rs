//! Searches that need nothing of a rule but its lotteries, for a group or for one liar in any setting. They only
//! propose: each deviation that leaves this folder has been confirmed. `docs/internals/groups.md` has the methods.
//!
//! - A [`grid`] has every profile on a few points, exactly, so it sees jumps and ties.
//! - The test of [`small_lies`] solves for a direction in which all gain.
//! - [`annealing`] varies sites, counts and reports together, and finds the fewest agents.

pub mod annealing;
mod draft;
mod gauge;
pub mod grid;
pub mod small_lies;

pub use draft::Draft;
pub use gauge::Gauge;
