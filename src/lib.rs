//! Decides whether a randomized facility-location mechanism can be manipulated, and shows the lie.
//!
//! Agents on a line report where they are, a [`Mechanism`] opens k facilities, and each agent pays
//! her distance to the nearest. [`respond`] settles one agent's misreports; a [`Finding`] is exact.
//! Implement [`Rule`] to try a mechanism of your own.
//!
//! ```
//! use misreport::{Case, Count, Mechanism, Profile, Rational, Response, respond};
//!
//! let others = Profile::new([0, 4, 7].map(|at| (Rational::from(at), Count::ONE)));
//! let case = Case::new(Mechanism::named("rav", 3)?, others, Rational::from(1))?;
//! assert_eq!(case.cost(&case.truth)?.to_string(), "191/504");
//! assert!(matches!(respond(&case)?, Response::Cleared(_)));
//! # Ok::<(), misreport::Error>(())
//! ```

#![warn(missing_docs)]

// Each module uses only those above it.

mod error;

mod number;

mod symbolic;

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

mod slurm;

mod report;

pub mod cli;

#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;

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
