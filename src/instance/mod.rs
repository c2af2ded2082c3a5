//! One agent's decision, her lie, and the confirmed finding; reading and writing them.

mod case;
mod company;
mod finding;
mod joint;
mod json;
mod read;

pub use case::{Case, Costs, Instance};
pub use company::{Ally, Company};
pub use finding::{Finding, Origin, digest};
pub use joint::Member;
pub use read::{Record, index_among, read_profiles, read_records};
