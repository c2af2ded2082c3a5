//! Chooses the distances at which the test of all anchors measures the volumes again. Between those
//! *landmarks* it only bounds them, which loses too much where a few locations lie far out.

use crate::model::{Folded, Rung};
use crate::number::lanes::LANES;
use crate::tiers::Batch;

/// The ends of a void are halved at most this many times, and not at all if that would triple the rungs.
const MAX_HALVINGS: usize = 40;
/// Each piece of a void is then cut into this many, so that neighbouring distances from an end are nearly equal.
const SLICES: usize = 8;
/// A distance of more than this many towns' widths is far.
const FAR: f64 = 4.0;
/// A lane is in a town where its next few gaps are each below a town's width over this.
const CLOSE: f64 = 16.0;

/// A gap that is longer than this is a *void*. It is about the width that the sites would take if they were all as
/// dense as most are.
fn town_width(gaps: impl Iterator<Item = f64>) -> f64 {
    let mut gaps = Vec::from_iter(gaps.filter(|&gap| gap > 0.0));
    let (count, middle) = (gaps.len(), gaps.len() / 2);
    if count == 0 { 0.0 } else { *gaps.select_nth_unstable_by(middle, f64::total_cmp).1 * count as f64 }
}

/// Halves each gap with empty rungs until it is no longer than the case's reach over `legs`. At both ends of a void the
/// volumes change quickly while the margin is thin, so the halving goes on there. Halving a float is exact, so this is
/// the same case.
pub fn with_short_gaps(case: &Folded<f64>, legs: usize) -> Folded<f64> {
    let gaps = || case.rungs.iter().map(|rung| rung.gap);
    let (leg, town) = (gaps().sum::<f64>() / legs as f64, town_width(gaps()));
    let halvings =
        |gap: f64| (0..MAX_HALVINGS).take_while(|&done| gap > town * (1u64 << done) as f64).count();
    let is_graded = gaps().map(halvings).sum::<usize>() * SLICES <= case.rungs.len();
    let (mut rungs, mut pieces) = (Vec::with_capacity(case.rungs.len() + 2 * legs), Vec::new());
    for rung in &case.rungs {
        let is_void = is_graded && rung.gap > town;
        let parts = (rung.gap / leg / if is_void { SLICES as f64 } else { 1.0 }).ceil() as usize;
        let parts = parts.max(1 + usize::from(is_void)).next_power_of_two();
        pieces.clear();
        pieces.resize(parts, rung.gap / parts as f64);
        for _ in (0..2).filter(|_| is_void) {
            for _ in 0..halvings(rung.gap / parts as f64) {
                pieces[0] /= 2.0;
                pieces.insert(0, pieces[0]);
            }
            pieces.reverse();
        }
        if is_void {
            pieces = pieces.iter().flat_map(|piece| [piece / SLICES as f64; SLICES]).collect();
        }
        rungs.extend(pieces[1..].iter().map(|&gap| Rung { gap, left: 0.0, right: 0.0 }).rev());
        rungs.push(Rung { gap: pieces[0], ..*rung });
    }
    Folded { rungs, ..*case }
}

/// The rungs whose gaps begin at a landmark, in order. No lane goes farther than one leg without one. Up to as many
/// again stand where all lanes have crossed a void.
pub fn choose(batch: &Batch, legs: usize) -> Vec<usize> {
    let gaps = |lane: usize| batch.rungs.iter().map(move |rung| rung.gap.0[lane]);
    let (reach, town): ([f64; LANES], _) =
        (std::array::from_fn(|lane| gaps(lane).sum()), town_width(gaps(0)));
    let mut left: [f64; LANES] = reach;
    let (mut walked, mut landmarks, mut spare) = ([0.0; LANES], Vec::new(), 1..legs);
    for (index, rung) in batch.rungs.iter().enumerate() {
        // The last rung is a landmark anyway, and serves the town that it lies in.
        let matters = |lane: usize| left[lane] > FAR * town;
        let is_too_far = |lane: usize| (walked[lane] + rung.gap.0[lane]) * legs as f64 > reach[lane];
        let is_in_town = || {
            batch.rungs[index..]
                .iter()
                .take(LANES)
                .all(|rung| rung.gap.0.iter().all(|&gap| gap * CLOSE < town))
        };
        let has_arrived = || walked[0] > FAR * town && matters(0) && is_in_town();
        if index > 0 && legs > 1 && ((0..LANES).any(is_too_far) || has_arrived() && spare.next().is_some()) {
            landmarks.push(index);
            walked = [0.0; LANES];
        }
        for lane in 0..LANES {
            walked[lane] += rung.gap.0[lane];
            left[lane] -= rung.gap.0[lane];
        }
    }
    landmarks
}
