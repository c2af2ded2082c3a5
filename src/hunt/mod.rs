//! The hunt for any rule that can be traced. It knows nothing of the rule but its tapes, and only
//! proposes: exact arithmetic confirms each lie. `docs/internals/hunt.md` has the method.
//!
//! - A [`Tracer`] gives the tapes for a profile, and counts what they cost.
//! - [`run`] is one hunt unit. It grows profiles, climbs them, and tames and confirms a summit that pays.
//! - [`TapeTarget`] lets the climbers for few agents and for a large gain work on the same tapes.

mod crowds;
mod growth;
mod hunter;
mod objective;
mod starts;
mod taming;
mod target;
mod tracer;
mod unit;
mod wiring;

pub use target::{TapeTarget, steps_of_a_run};
pub use tracer::Tracer;
pub use unit::{POLISHING_STEPS, run};

#[cfg(test)]
mod tests;
