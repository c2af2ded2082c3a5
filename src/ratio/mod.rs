//! Hunts the profile with the worst expected cost over the optimum.
//!
//! Every profile is evaluated exactly, so the result is a true lower bound on the worst case.
//! The worst profiles are limits, with counts and gaps ever further apart, so the hunt runs at
//! several scales: a ratio that keeps rising with the scale is probably unbounded.

mod placement;
mod records;
mod walk;

pub use records::{Records, Walk, Witness, alarm, proved_bound};
pub use walk::Hunt;
