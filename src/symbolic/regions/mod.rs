//! Shows that a function of several locations is never negative, by running it with all of them as
//! symbols.
//!
//! The variables are the gaps between the locations. While all comparisons come out the same way,
//! the function is one ratio of polynomials in them. A linear comparison that can go either way
//! splits the *region* into three: below, on and above a plane. `docs/internals/regions.md` has the method.

mod cone;
mod cover;
mod formal;
mod formula;
mod multivariate;
mod positivity;
mod run;

pub use cone::{Cone, Side};
pub use cover::{Claim, Coverage, cover, disagreement_near, near};
pub use formal::Formal;
pub use formula::{Formula, Term, common_numerator};
pub use multivariate::{MAX_LOCATIONS, Multivariate, ORIGIN};
pub use positivity::{Lowest, Step, Ties, lowest, sign_throughout};
pub use run::{Condition, Obstacle, Region, RegionRun, Runs, Split};

#[cfg(test)]
mod tests;
