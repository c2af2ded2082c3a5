//! Turning one finding into another: for the full mechanism, for more facilities, smaller, or with a
//! larger gain.

pub mod gain;
pub mod lift;
pub mod nudge;
pub mod order;
pub mod resize;
pub mod smaller;
