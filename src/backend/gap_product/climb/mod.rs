//! The optimiser behind `hunt` and `shrink`: gradient climbs in floats, with basin hopping.
//!
//! Nothing here is trusted. It proposes profiles, and the exact tier says whether they pay.

mod climber;
mod moves;
mod objective;
mod rounding;
mod shape;

pub use climber::Climber;
pub use objective::{Freedom, Surplus, Target};
pub use rounding::{on_whole_numbers, round_and_confirm};
pub use shape::{Mark, Shape, Step};
