//! Profiles of reports, the limits on them, and users' text files.

mod grid;
pub mod limits;
mod profile;
pub mod text;

pub use grid::Grid;
pub use profile::{Profile, Site};
