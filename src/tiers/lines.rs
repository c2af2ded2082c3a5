//! The running sums that every kernel's sweeps carry.

use crate::model::Rung;
use crate::number::Number;
use crate::number::stand_ins::filled;
use std::ops::Range;

/// The chains on one side of a sweep, as linear functions of where it stands. Each index is for chains
/// of one site more than the index before, and each kernel says how long the first are.
#[derive(Clone)]
pub struct Lines<T, const CAP: usize> {
    pub value: [T; CAP],
    pub slope: [T; CAP],
}

impl<T: Number, const CAP: usize> Lines<T, CAP> {
    #[inline(always)]
    pub fn new(zero: &T) -> Self {
        Self { value: filled(zero), slope: filled(zero) }
    }

    /// Passes a site, whose agents lengthen shorter chains into those at `indices`.
    #[inline(always)]
    pub fn pass(&mut self, indices: Range<usize>, count: &T) {
        for index in indices {
            self.slope[index].add_product(count, &self.value[index - 1]);
        }
    }

    /// Passes the anchor: from here on, only chains through it count at the indices below `end`. The other
    /// agents at its site then add nothing, as all values are 0. Index 0 is left with the slope `first`.
    #[inline(always)]
    pub fn pass_anchor(&mut self, end: usize, first: u32) {
        let zero = self.value[0].constant(0);
        self.slope[0] = zero.constant(first);
        for index in 1..end {
            self.slope[index] = std::mem::replace(&mut self.value[index - 1], zero.clone());
        }
        self.value[end - 1] = zero;
    }
}

/// Writes each rung's distance from the true location.
#[inline(always)]
pub fn add_up_gaps<I, T: Number>(
    rungs: &[Rung<I>],
    load: &impl Fn(&I) -> T,
    zero: &T,
    distances: &mut Vec<T>,
) {
    distances.resize(rungs.len(), zero.clone());
    let mut reached = zero.clone();
    for (distance, rung) in distances.iter_mut().zip(rungs) {
        reached = reached.plus(&load(&rung.gap));
        distance.clone_from(&reached);
    }
}
