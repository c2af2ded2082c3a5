//! Climbs any smooth function, on a budget that is counted in operations.

mod effort;
mod quasi_newton;

pub use effort::Effort;
pub use quasi_newton::{Ending, maximise};
