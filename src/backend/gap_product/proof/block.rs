//! The block of a cell. Over all ways to split the tuple into s points S and s − 1 points P,
//!
//! Φ = Σ Δ(S)·[Δ(P, r)·(c(P, r) − c(S)) + Δ(P, t)·c(S)],
//!
//! where Δ is the gap product and c the distance from the truth, both with the anchor if there is one.

use super::polynomial::{Linear, Polynomial};
use crate::prove::{Cell, Role};
use std::array::from_fn;

/// Her distance is capped at that of the point with rank `cap` − 1.
pub fn block(cell: &Cell, cap: usize) -> Polynomial {
    let (others, report, anchor) =
        (cell.ranks(Role::Other), cell.ranks(Role::Report), cell.ranks(Role::Anchor));
    // Places on the line: 0 is the truth, and ±(rank + 1) is a point. They sort as the points do.
    let place = |&rank: &usize| i64::from(cell.points[rank].sign) * (rank as i64 + 1);
    let position = |place: i64| -> Linear {
        from_fn(|variable| place.signum() * i64::from((variable as i64) < place.abs()))
    };
    let between = |from: i64, to: i64| -> Linear {
        from_fn(|variable| position(to)[variable] - position(from)[variable])
    };
    let gaps = |mut places: Vec<i64>| -> Vec<Linear> {
        places.sort();
        places.windows(2).map(|pair| between(pair[0], pair[1])).collect()
    };
    let nearest = |places: &[i64]| places.iter().map(|place| place.abs()).min().unwrap_or(0).min(cap as i64);

    let mut block = Polynomial::default();
    for chosen in
        (0u32..1 << others.len()).filter(|chosen| chosen.count_ones() as usize == others.len().div_ceil(2))
    {
        let part = |inside: bool| -> Vec<i64> {
            let members = others.iter().enumerate().filter(|(index, _)| (chosen >> index & 1 == 1) == inside);
            members.map(|member| member.1).chain(&anchor).map(place).collect()
        };
        let (without, rest) = (part(true), part(false));
        let (lying, truthful) = ([&rest[..], &[place(&report[0])]].concat(), [&rest[..], &[0]].concat());
        let (cost, lying_cost, volume) = (nearest(&without), nearest(&lying), gaps(without));
        block.add_product([between(cost, lying_cost)].into_iter().chain(gaps(lying)).chain(volume.clone()));
        block.add_product([between(0, cost)].into_iter().chain(gaps(truthful)).chain(volume));
    }
    block
}
