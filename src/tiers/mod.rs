//! The tiers that settle all real reports: floats, then longer floats or intervals, then
//! integers. The first two may only clear a case, and exact arithmetic decides whatever they leave.

mod anchors;
mod batch;
mod kernel;
mod lanes;
mod lines;
mod range;
mod sieve;
mod tally;

pub use anchors::screen;
pub use batch::{Batch, Pair};
pub use kernel::{Filter, Kernel, Preview, ROUNDING, Reading};
pub use lanes::{CACHE, Extent, Sweeps, in_lanes, quotient};
pub use lines::{Lines, add_up_gaps};
pub use range::{InSingles, Range};
pub use sieve::{Disagreement, Sieve};
pub use tally::{Tally, Tier};
