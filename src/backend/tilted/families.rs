//! The profiles that break Tilted RAV at the wrong tilts.

use crate::model::{Folded, Rung};
use crate::strategy::families::{
    Family, Request, add_distant, count, ladder, ladders_about_anchor, scale, short,
};
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

pub const FAMILIES: [Family; 3] = [
    Family { name: "two-sided ladder", sites: |k| 60 + k..=160 + k, build: two_sided_ladder },
    Family { name: "distant agent", sites: |k| k + 1..=k + 1, build: distant_agent },
    Family { name: "midpoint", sites: |k| k..=k + 1, build: midpoint },
];

/// A crowd at the truth, and a long ladder on each side of the anchor. Small tilts fall to it.
fn two_sided_ladder(rng: &mut Rng, Request { k, sites, .. }: Request) -> Folded<f64> {
    let distant = k.saturating_sub(4).min(sites / 4);
    let steps = sites.saturating_sub(3 + distant);
    let (inward, mass) = (steps / 2, scale(rng, -3, 3) / steps.max(2) as f64);
    let first = short(mass.min(0.25));
    let (inner, outer) = (ladder(rng, inward, first, mass), ladder(rng, steps - inward, first, mass));
    let mut case = Folded { crowd: scale(rng, 10, 30).floor(), ..ladders_about_anchor(&inner, &outer, 1.0) };
    add_distant(rng, &mut case, distant);
    case
}

/// She stands in a crowd near the anchor, and her lie joins one very distant agent. That raises D,
/// and so weakens the tilt. Large tilts fall to it.
fn distant_agent(rng: &mut Rng, Request { k, sites, .. }: Request) -> Folded<f64> {
    let q = scale(rng, 3, 16);
    let mut rungs = vec![Rung { gap: 1.0, left: 1.0, right: 0.0 }];
    let mut gap = short(q * q * q * scale(rng, -5, -2));
    for index in 3..sites {
        rungs.push(Rung { gap, left: if index + 1 < sites { count(rng, 5) } else { 1.0 }, right: 0.0 });
        gap = short(gap * if index + 2 <= k.max(4) { scale(rng, 2, 5) } else { 1.0 }).min(q * q * q * q);
    }
    rungs.push(Rung { gap: short(q * q * q * q * scale(rng, -1, 2)), left: 0.0, right: 1.0 });
    Folded { crowd: short(q * q).floor(), rungs, anchor: Some(0) }
}

/// She is near the midpoint of the anchor and a crowd, and leans to the crowd. Two facilities fall to it.
fn midpoint(rng: &mut Rng, Request { sites, .. }: Request) -> Folded<f64> {
    let (offset, crowd) = (scale(rng, -24, 0), count(rng, 24));
    let (anchor, others) =
        (Rung { gap: 1.0, left: 1.0, right: 0.0 }, Rung { gap: 1.0, left: 0.0, right: crowd });
    let anchor_is_nearer = rng.random();
    let [near, far] = if anchor_is_nearer { [anchor, others] } else { [others, anchor] };
    let mut case = Folded {
        crowd: 0.0,
        rungs: vec![near, Rung { gap: offset, ..far }],
        anchor: Some(usize::from(!anchor_is_nearer)),
    };
    add_distant(rng, &mut case, sites.saturating_sub(2));
    case
}
