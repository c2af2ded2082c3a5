//! Profiles of reports, the limits on them, and users' text files.

pub mod fields;
mod folded;
pub mod formats;
mod grid;
pub mod limits;
mod profile;
mod space;
pub mod text;

pub use folded::{Folded, Rung, Side};
pub use grid::Grid;
pub use profile::{Profile, Site};
pub use space::{Margins, Space};
