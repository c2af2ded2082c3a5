//! Chooses the distances at which the test of all anchors measures the volumes again. Between those
//! *landmarks* it only bounds them, which loses too much where a few locations lie far out.

use crate::model::{Folded, Rung};
use crate::number::lanes::LANES;
use crate::tiers::Batch;

/// Halves each gap with empty rungs until it is no longer than the case's reach over `legs`.
/// Halving a float is exact, so this is the same case.
pub fn with_short_gaps(case: &Folded<f64>, legs: usize) -> Folded<f64> {
    let leg = case.rungs.iter().map(|rung| rung.gap).sum::<f64>() / legs as f64;
    let mut rungs = Vec::with_capacity(case.rungs.len() + 2 * legs);
    for rung in &case.rungs {
        let parts = ((rung.gap / leg).ceil() as usize).next_power_of_two();
        let gap = rung.gap / parts as f64;
        rungs.extend((1..parts).map(|_| Rung { gap, left: 0.0, right: 0.0 }));
        rungs.push(Rung { gap, ..*rung });
    }
    Folded { rungs, ..*case }
}

/// The rungs whose gaps begin at a landmark, in order. No lane goes farther than one leg without one.
pub fn choose(batch: &Batch, legs: usize) -> Vec<usize> {
    let reach: [f64; LANES] =
        std::array::from_fn(|lane| batch.rungs.iter().map(|rung| rung.gap.0[lane]).sum());
    let (mut walked, mut landmarks) = ([0.0; LANES], Vec::new());
    for (index, rung) in batch.rungs.iter().enumerate() {
        let is_too_far = |lane: usize| (walked[lane] + rung.gap.0[lane]) * legs as f64 > reach[lane];
        if index > 0 && (0..LANES).any(is_too_far) {
            landmarks.push(index);
            walked = [0.0; LANES];
        }
        walked.iter_mut().zip(rung.gap.0).for_each(|(walked, gap)| *walked += gap);
    }
    landmarks
}
