//! Climbs towards lies by gradients in floats, with hops between basins. A back end supplies only an
//! objective and starts. Nothing here is trusted: it proposes profiles, and exact arithmetic says
//! whether they pay.
//!
//! - A [`Shape`] is the profile that is moved, and an [`Objective`] scores all shapes of one layout.
//! - [`Landscape::climb`] goes up to the nearest summit, and [`hop_between_basins`] on to higher ones.
//! - [`AgentsClimber`] uses both to seek the fewest agents, and [`GainClimber`] the largest gain.

mod agents;
mod agents_rounding;
mod curvature;
mod gain;
mod gain_rounding;
mod hopping;
mod landscape;
mod moves;
mod objective;
mod quasi_newton;
mod rounding;
mod shape;
mod variables;
mod vectors;

pub use agents::{AgentsClimber, AgentsTarget};
pub use gain::{GAIN_LOG_REACH, GainClimber, GainTarget};
pub use hopping::{Hop, Scored, hop_between_basins};
pub use landscape::Landscape;
pub use objective::{NOISE, Objective, record};
pub use quasi_newton::Ending;
pub use rounding::{decimal, in_digits};
pub use shape::{Mark, Shape, Step};
pub use variables::Freedom;
