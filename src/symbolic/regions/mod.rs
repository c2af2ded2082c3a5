//! Shows that a function of several locations is never negative, by running it with all of them as
//! symbols.
//!
//! The variables are the gaps between the locations. While all comparisons come out the same way,
//! the function is one ratio of polynomials in them. A linear comparison that can go either way
//! splits the *region* into three: below, on and above a plane. `docs/internals/regions.md` has the method.

mod cone;
mod cover;
mod multivariate;
mod positivity;
mod run;

pub use cover::{Claim, Coverage, cover};
pub use multivariate::MAX_LOCATIONS;
pub use run::Obstacle;

/// A number that may depend on all the locations.
pub type Formal = super::value::Symbol<run::RegionRun>;

#[cfg(test)]
mod tests;
