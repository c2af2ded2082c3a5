//! The family in which a lie gains most (`docs/theory/gain.md`).
//!
//! She stands in a crowd, midway between one agent and a heavy site. Beyond that site, a ladder of
//! ever heavier rungs closes on it. After her lie a second facility opens near the crowd, in place
//! of one on the ladder, and so the crowd is left without one more seldom.

use crate::climb::{Mark, Shape};
use crate::model::{Folded, Rung, Side};
use rand::{Rng, RngExt};

/// The ladder pays only with this many facilities or more.
pub const MIN_K: usize = 4;
/// The crowd, the lone agent and the heavy site come on top of the rungs.
pub const OTHER_SITES: usize = 3;
/// Counts rise by at most 10 to this power from rung to rung. Steeper steps would add under a part
/// in a thousand to the gain, and lengthen every number.
pub const STEEPEST: f64 = 1.5;
/// The heavy site outweighs the last rung by at most 10 to this power, which makes it the anchor
/// of RAV_k often enough even for the small gains at k = 4.
pub const HEAVIEST: f64 = 8.0;

/// Draws a ladder with this many `rungs`, and with about `agents` in all or fewer.
pub fn draw(rng: &mut impl Rng, k: usize, rungs: usize, agents: f64, anchored: bool) -> Shape {
    let digits = libm::log10(agents / (rungs + OTHER_SITES) as f64).max(0.0);
    let mut between = |low: f64, high: f64| low + (high - low) * rng.random::<f64>();
    let lead = (digits * between(0.05, 0.4)).min(HEAVIEST);
    let step = ((digits - lead) / rungs.max(1) as f64).min(STEEPEST);
    // The lie must be short beside the distance to the heavy site, and long beside the ladder. At
    // k = 4 that cannot be, since the lone agent would then have to be a fraction of one.
    let (lie, width) = if k == MIN_K {
        (libm::exp10(between(-2.3, -1.5)), between(0.5, 1.5) / rungs.max(1) as f64)
    } else {
        let lie = libm::exp10(-between(0.5, 1.0) * digits.clamp(1.0, 4.0));
        (lie, lie * lie / rungs.max(1) as f64)
    };
    let heavy = libm::exp10(digits).min(libm::exp10(lead + step * rungs as f64)).round();
    let crowd = libm::exp10(between(4.0, 7.0)).min((agents * between(0.1, 0.4)).round());
    let mut all =
        vec![Rung { gap: lie, left: 0.0, right: 0.0 }, Rung { gap: 1.0 - lie, left: heavy, right: 1.0 }];
    // Each rung's count times its distance from the heavy site is about the width.
    let mut reached = 0.0;
    for rung in (0..rungs).rev() {
        let count = libm::exp10(step * rung as f64);
        let gap = (width / count - reached).max(width / count / rungs as f64);
        all.push(Rung { gap, left: count.round(), right: 0.0 });
        reached += gap;
    }
    let mut shape = Shape::of(&Folded { crowd, rungs: all, anchor: anchored.then_some(1) }, Side::Left);
    shape.steps[0].mark = Mark::Report;
    shape
}
