//! The incentive numerator for all real misreports of a case, in O(k·rungs) over any number type.
//!
//! The line is folded at the true location. One sweep runs [`inward`] and finds Z, A and U(t); one
//! runs [`outward`] and gives the numerator on every piece. `docs/internals/kernel.md` derives
//! the recurrences and their error bound.

pub mod adjoint;
mod inward;
mod outward;
mod zone;

pub use inward::{Totals, Trace, inward};
pub use outward::{Piece, Visitor, Weights, outward};

/// A bound on the roundings that any one term of a piece's coefficients meets, where the inputs
/// were rounded too and the truthful cost A/(Z + U(t)) is computed first.
pub fn roundings(k: usize, rungs: usize) -> usize {
    12 * rungs + 32 * k + 32
}

#[cfg(test)]
pub mod tests;
