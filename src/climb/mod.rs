//! Climbs any smooth function, on a budget that is counted in operations.

mod curvature;
mod quasi_newton;
pub mod vectors;

pub use quasi_newton::{Ending, Hill, maximise};
