//! One agent's decision, her lie, and the confirmed finding; reading and writing them.

mod case;
mod finding;
mod joint;
mod json;
mod read;

pub use case::{Case, Costs, Instance};
pub use finding::{Finding, Origin, digest};
pub use joint::{Ally, Company, Member};
pub use read::{Record, index_among, read_profiles, read_records};
