//! Decides whether a randomized facility-location mechanism can be manipulated, and shows the lie.

mod error;

mod number;

mod model;

mod table;

mod mechanism;

mod instance;

mod kernel;

mod decide;

mod climb;

mod witness;

mod prove;

mod strategy;

mod ratio;

mod campaign;

mod report;

pub mod cli;

#[cfg(feature = "probe")]
#[doc(hidden)]
pub mod probe;

pub use decide::{Response, Tier, respond};
pub use error::{Error, Result};
pub use instance::{Case, Costs, Finding, Instance};
pub use mechanism::{Lottery, Mechanism, Rule};
pub use model::{Profile, Site};
pub use number::{Count, Rational};

#[cfg(test)]
mod testing;
