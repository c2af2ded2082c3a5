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
