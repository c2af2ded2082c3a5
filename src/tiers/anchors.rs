//! The loop over anchors that takes one agent down the approximate tiers.

use super::{Kernel, Sieve, Tier};
use crate::model::{Folded, Grid};
use crate::number::Integer;
use crate::number::lanes::SimdLevel;

/// Tests the agent at the grid's origin given each of the `anchors`, which are coordinates, and also
/// with no anchor if `is_unanchored`. Gives the slowest tier that is needed.
///
/// `if_open` gets each case that is left for exact arithmetic. A kernel wants its anchor on the left,
/// so it is also told whether the line was reflected to bring the anchor there.
pub fn screen(
    kernel: &dyn Kernel,
    simd: SimdLevel,
    grid: &Grid,
    (anchors, is_unanchored): (&[Integer], bool),
    mut if_open: impl FnMut(&Folded<Integer>, bool),
) -> Tier {
    let (mut folded, mut slowest) = (Folded::of(grid), Tier::F64);
    let distances = folded.distances();
    // An anchor at the truth is on neither side, and needs no test.
    let rungs = |sign: i8| {
        Vec::from_iter(anchors.iter().filter_map(|at| distances.binary_search(&(at * sign)).ok()).map(Some))
    };
    let unanchored = Vec::from_iter(is_unanchored.then_some(None));
    let groups = [(unanchored, false), (rungs(-1), false), (rungs(1), true)];
    for (rungs, is_reflected) in groups.into_iter().filter(|group| !group.0.is_empty()) {
        if is_reflected {
            folded.reflect();
        }
        let (tier, open) = Sieve::screen(kernel, simd, &folded, &rungs);
        slowest = slowest.max(tier);
        for anchor in open {
            folded.anchor = anchor;
            if_open(&folded, is_reflected);
        }
    }
    slowest
}
