//! The optimiser behind `hunt` and `shrink`: gradient climbs in floats, with basin hopping.
//!
//! Nothing here is trusted. It proposes profiles, and the exact tier says whether they pay.

mod all_anchors;
mod climber;
mod layout;
mod lie;
mod moves;
mod objective;
mod one_anchor;
mod recorded;
mod rounding;
mod shape;
mod variables;

pub use climber::Climber;
pub use objective::{Surplus, Target};
pub use rounding::{on_whole_numbers, round_and_confirm};
pub use shape::{Mark, Shape, Step};
pub use variables::Freedom;
