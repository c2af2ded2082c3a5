//! A rule as a straight-line program, which runs on floats and has a gradient. Nothing here is trusted:
//! a tape only proposes lies. `docs/internals/hunt.md` has the method.
//!
//! - A rule runs once on traced numbers, and leaves a [`Trace`] of its lottery.
//! - A [`CostTape`] is what one agent needs of a trace: her distances, and the chance of each.
//! - A [`Shelf`] keeps both for all the threads.

mod cost;
mod factoring;
mod labels;
mod nodes;
mod number;
mod recorder;
mod shelf;

pub use cost::{CostTape, Standpoint};
pub use nodes::{Trace, TracePoint};
pub use shelf::{Counts, Layout, Shelf};
