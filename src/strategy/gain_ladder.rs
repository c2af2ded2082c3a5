//! The family in which a lie gains most (`docs/theory/gain.md`), and lies that are still in floats.
//!
//! She stands in a crowd, midway between one agent and a heavy site. Beyond that site, a ladder of
//! ever heavier rungs closes on it. After her lie a second facility opens near the crowd, in place
//! of one on the ladder, and so the crowd is left without one more seldom.

use super::families::decimal;
use crate::instance::{Case, Instance};
use crate::mechanism::Mechanism;
use crate::model::{Folded, Profile, Rung, Side};
use crate::number::exact::parse;
use crate::number::{Count, Rational};
use dashu_base::UnsignedAbs;
use rand::{Rng, RngExt};

/// The ladder pays only with so many facilities or more.
pub const MIN_K: usize = 4;
/// The crowd, the lone agent and the heavy site come on top of the rungs.
pub const OTHER_SITES: usize = 3;
/// Counts rise by at most 10 to this power from rung to rung. Steeper steps would add under a part
/// in a thousand to the gain, and lengthen every number.
pub const STEEPEST: f64 = 1.5;
/// The heavy site outweighs the last rung by at most 10 to this power, which makes it the anchor
/// of RAV_k often enough even for the small gains at k = 4.
pub const HEAVIEST: f64 = 8.0;

/// A profile in floats, with a report at the distance of one of its rungs.
#[derive(Clone, Debug)]
pub struct RoughLie {
    pub folded: Folded<f64>,
    pub rung: usize,
    pub side: Side,
}

impl RoughLie {
    /// The exact instance, with her true location at 0 and so many significant digits in each gap
    /// and each count. It is `None` if a number is not finite.
    pub fn exact(&self, mechanism: &Mechanism, gap_digits: usize, count_digits: usize) -> Option<Instance> {
        let whole = |count: f64| Some(parse(&decimal(count, count_digits)).ok()?.round().unsigned_abs());
        let mut sites: Vec<(Rational, Count)> = vec![(Rational::ZERO, whole(self.folded.crowd)?)];
        let (mut distances, mut reached) = (Vec::new(), Rational::ZERO);
        for rung in &self.folded.rungs {
            reached += parse(&decimal(rung.gap, gap_digits)).ok()?;
            sites.extend([(-&reached, whole(rung.left)?), (reached.clone(), whole(rung.right)?)]);
            distances.push(reached.clone());
        }
        let case = Case {
            mechanism: mechanism.clone(),
            others: Profile::new(sites),
            truth: Rational::ZERO,
            anchor: self.folded.anchor.map(|rung| -&distances[rung]),
        };
        let lie = &distances[self.rung];
        Some(case.reporting(if self.side == Side::Left { -lie } else { lie.clone() }))
    }
}

/// Draws a ladder with so many `rungs`, and with about `agents` in all or fewer.
pub fn draw(rng: &mut impl Rng, k: usize, rungs: usize, agents: f64, anchored: bool) -> RoughLie {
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
    RoughLie {
        folded: Folded { crowd, rungs: all, anchor: anchored.then_some(1) },
        rung: 0,
        side: Side::Left,
    }
}
