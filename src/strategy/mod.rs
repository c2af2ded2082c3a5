//! What to try next. Work comes in units, each a pure function of the job and the unit's index.
//!
//! Here are the generators that every back end can draw from, and what a unit hands back.

pub mod adversarial;
pub mod agents;
pub mod families;
pub mod gain_ladder;
mod job;
pub mod random;
mod sifter;
mod unit;

pub use job::{Job, Strategy, parse_sites};
pub use sifter::Sifter;
pub use unit::{Candidate, Closest, FINDINGS_PER_UNIT, Halt, Unit, stream_key};
