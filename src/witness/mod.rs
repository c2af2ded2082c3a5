//! Turning one finding into another: for the full mechanism, for more facilities, or smaller.

pub mod edits;
pub mod lift;
pub mod order;
pub mod paying_range;
pub mod resize;
