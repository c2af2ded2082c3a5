//! The optimiser behind `hunt` and `shrink`: gradient climbs in floats, with basin hopping.
//!
//! Nothing here is trusted. It proposes profiles, and the exact tier says whether they pay.

mod climber;
mod effort;
mod moves;
mod objective;
pub mod quasi_newton;
mod realise;
mod shape;

pub use climber::Climber;
pub use effort::Effort;
pub use objective::Target;
pub use realise::{on_whole_numbers, realise};
pub use shape::Shape;
