//! Climbs any smooth function, on a budget that is counted in operations.

mod curvature;
mod effort;
mod quasi_newton;
pub mod vectors;

pub use effort::Effort;
pub use quasi_newton::{Ending, Hill, maximise};
