//! The numerator of Tilted RAV for all real misreports of a case, in O(k·rungs) over any number type.
//!
//! The line is folded at the true location, with the anchor on the left. One sweep runs [`inward`]
//! and finds her truthful cost; one runs [`outward`] and gives the numerator on every piece.
//! `docs/internals/tilted-kernel.md` derives the recurrences and their error bound.
//!
//! Index a of an array stands for chains of a sites, and `CAP` ≥ k + 2 is the arrays' length. As in
//! the gap product's kernel, k is always an argument, so that the compiler sees when it is a constant.

mod inward;
mod outward;
mod polynomial;

pub use inward::{Totals, Trace, inward, through_truth};
pub use outward::{Visitor, Weights, outward};

use crate::model::limits::MAX_K;

/// The arrays' length that serves every k.
pub const ANY: usize = MAX_K + 2;

/// A bound on the roundings that any one term meets, in a piece's coefficient or in either part of
/// the truthful cost, where the inputs were rounded too. The cost's own error comes on top.
pub fn roundings(k: usize, rungs: usize) -> usize {
    8 * rungs + 24 * k + 64
}
