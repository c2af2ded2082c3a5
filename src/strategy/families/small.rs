//! Small random profiles, for mechanisms that are evaluated a report at a time.

use super::{Family, Request, Rng, count, on_left, scale, scattered, ties};
use crate::model::{Folded, Rung};
use rand::RngExt;

pub const FAMILIES: [Family; 4] = [
    Family { name: "far group", sites: |k| k + 1..=k + 1, build: far_group },
    Family { name: "small integers", sites: |k| k.max(2) - 1..=k + 3, build: ties },
    Family {
        name: "log-scale",
        sites: |k| k.max(2) - 1..=k + 3,
        build: |rng, request| scattered(rng, request.sites, 8, |rng| (scale(rng, -3, 3), count(rng, 6))),
    },
    Family {
        name: "wide",
        sites: |k| k + 1..=k + 2,
        build: |rng, request| {
            let bits = rng.random_range(1..8);
            scattered(rng, request.sites, 10, |rng| (scale(rng, -10, 10), count(rng, bits)))
        },
    },
];

/// It is not among [`FAMILIES`], so that what a weight formula draws stays as it was released.
pub const PIVOTAL: Family = Family { name: "pivotal agent", sites: |k| k.max(2)..=k + 2, build: pivotal };

/// She stands alone between two crowds that balance: in their distances, in their sizes, or in the products
/// of the two. Any further sites lie just behind them.
fn pivotal(rng: &mut Rng, Request { sites, .. }: Request) -> Folded<f64> {
    let (few, ratio) = (count(rng, 2), 1.0 + count(rng, 3));
    let unequal =
        |near: f64, far: f64| vec![on_left(1.0, near), Rung { gap: ratio - 1.0, left: 0.0, right: far }];
    let mut rungs = match rng.random_range(0..4) {
        0 => unequal(few, few),
        1 => unequal(few * ratio, few),
        _ => vec![Rung { gap: 1.0, left: few, right: few * (ratio - 1.0) }],
    };
    rungs.extend(scattered(rng, sites, 1, |rng| (scale(rng, -6, 1), count(rng, 2))).rungs);
    let mut folded = Folded { crowd: 0.0, rungs, anchor: None };
    if rng.random() {
        folded.reflect();
    }
    folded
}

/// A crowd at the truth, one neighbour, and a very distant group whose own gaps lie between the two
/// scales. A lie that joins the group can change which of its members opens.
fn far_group(rng: &mut Rng, Request { sites, .. }: Request) -> Folded<f64> {
    let member = |index| {
        let gap = if index == 0 { scale(rng, 12, 24) } else { scale(rng, 2, 10) };
        Rung { gap, left: 0.0, right: count(rng, 4) }
    };
    let rungs = [on_left(1.0, 1.0)].into_iter().chain((0..sites).map(member)).collect();
    Folded { crowd: count(rng, 8), rungs, anchor: Some(0) }
}
