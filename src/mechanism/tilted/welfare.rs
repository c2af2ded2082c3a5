//! The expected social cost given each anchor, in O(k·sites²).
//!
//! A set's harmonic cost H and its social cost are both sums over its gaps and its two tails. So
//! chain sums over dual numbers, with one derivative for each, give Σ Δ·H·(social cost).

use crate::mechanism::chains::join;
use crate::mechanism::exact_cost::Entry;
use crate::mechanism::optimum::Loads;
use crate::model::Grid;
use crate::number::{Dual, Integer, Number};

/// The inner derivative collects H, and the outer one the social cost.
type Marked = Dual<Dual<Integer>>;

/// The factor of a gap or tail that weighs `weight`, adds `harmonic`/`weight` to H, and costs `cost`.
fn factor(weight: Integer, harmonic: Integer, cost: &Integer) -> Marked {
    let costed = Dual(&weight * cost, &harmonic * cost);
    Dual(Dual(weight, harmonic), costed)
}

/// For each site, the chains of each length below k to its right.
fn chains_to_the_right(k: usize, at: &[Integer], count: &[Integer]) -> Vec<Vec<Marked>> {
    let (loads, mut chains) = (Loads::new(at, count), vec![Vec::new(); at.len()]);
    for site in (0..at.len()).rev() {
        let tail = loads.right_tail(site);
        let alone = factor(Integer::ONE, tail.clone(), &tail);
        let mut row = vec![alone.constant(0); k];
        row[0] = alone;
        // These sum the distance from the site, and its square, over the agents inside the gap.
        let (mut first, mut second) = (Integer::ZERO, Integer::ZERO);
        for (next, cost) in loads.gaps_after(site).take_while(|_| k > 1) {
            let gap = &at[next] - &at[site];
            let step = factor(&gap * &count[next], (&gap * &first - &second) * &count[next], &cost);
            row[1..]
                .iter_mut()
                .zip(&chains[next])
                .for_each(|(longer, shorter)| longer.add_product(&step, shorter));
            first += &gap * &count[next];
            second += &gap * &gap * &count[next];
        }
        chains[site] = row;
    }
    chains
}

/// For each anchor, the total weight of the sets, and the same weighted by their social cost.
pub fn entries(k: usize, [tilt, whole]: &[Integer; 2], Grid { at, count, .. }: &Grid) -> Vec<Entry> {
    let (mirrored, reversed): (Vec<_>, Vec<_>) =
        at.iter().zip(count).rev().map(|(at, count)| (-at, count.clone())).unzip();
    let (right, left) = (chains_to_the_right(k, at, count), chains_to_the_right(k, &mirrored, &reversed));
    let loads = Loads::new(at, count);
    let entry = |(site, (left, right)): (usize, (&Vec<Marked>, &Vec<Marked>))| {
        let (Dual(volume, cost), alone) = (join(left, right), whole * loads.all_to(site));
        let [volume, cost] = [volume, cost].map(|Dual(plain, harmonic)| &alone * plain - tilt * harmonic);
        Entry { volume, cost }
    };
    left.iter().rev().zip(&right).enumerate().map(entry).collect()
}
