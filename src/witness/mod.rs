//! Turning one finding into another: for the full mechanism, for more facilities, or smaller.

pub mod lift;
pub mod paying_range;
