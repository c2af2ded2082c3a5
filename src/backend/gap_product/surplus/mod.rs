//! What the climbs towards the fewest agents maximise. Its gradients are written by hand, for speed.
//!
//! The gain itself is a poor guide, since it is 0 at the truth, and so is gain over loss, which has
//! a wide plateau at 1. The *surplus* is −N(r)/(B(r)·U(t)·(M + 1)) for a crowd of M, and is positive if and
//! only if the lie pays. As M grows and r nears t it tends to ρ − 1, where ρ = A·V/U². For the full
//! RAV_k it is the matching average over anchors, less the loss when the agent is the anchor.

mod all_anchors;
mod layout;
mod lie;
mod one_anchor;
mod target;

pub use target::Target;
