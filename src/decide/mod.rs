//! The questions that are asked of any mechanism. They know only the back end's trait.

mod audit;
mod explore;
mod from_the_line;
mod gain;
mod gain_search;
mod gain_walk;
mod given;
mod paying;
mod respond;
mod search;
mod shrink;
pub mod why;

pub use audit::{Audited, audit};
pub use gain::alarm as gain_alarm;
pub use paying::{Paying, paying};
pub use respond::{Answer, Response, answer, respond, respond_in_full};
pub use search::{UnitFindings, check_job, run_unit};
pub use shrink::{raise_gain, shrink};

#[cfg(test)]
mod tests;
