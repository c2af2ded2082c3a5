//! The expected social cost given each anchor, in O(k·sites²), and the expected maximum cost.
//!
//! A set's harmonic cost H and its social cost are both sums over its gaps and its two tails. So
//! chain sums over dual numbers, with one derivative for each, give Σ Δ·H·(social cost).

use crate::mechanism::gap_product::chains::join;
use crate::mechanism::gap_product::exact_cost::Entry;
use crate::mechanism::gap_product::max_cost::{self, Factors};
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
pub fn entries(k: usize, tilt: &[Integer; 2], Grid { at, count, .. }: &Grid) -> Vec<Entry> {
    let (mirrored, reversed): (Vec<_>, Vec<_>) =
        at.iter().zip(count).rev().map(|(at, count)| (-at, count.clone())).unzip();
    let (right, left) = (chains_to_the_right(k, at, count), chains_to_the_right(k, &mirrored, &reversed));
    let loads = Loads::new(at, count);
    let entry = |(site, (left, right)): (usize, (&Vec<Marked>, &Vec<Marked>))| {
        let Dual(volume, cost) = join(left, right);
        thinned(Entry { volume, cost }, tilt, loads.all_to(site))
    };
    left.iter().rev().zip(&right).enumerate().map(entry).collect()
}

/// Weighs each set by D − θ·H, from sums that carry H as their derivative. D is the cost `alone`.
fn thinned(sums: Entry<Dual<Integer>>, [tilt, whole]: &[Integer; 2], alone: Integer) -> Entry {
    let alone = whole * alone;
    let [volume, cost] =
        [sums.volume, sums.cost].map(|Dual(plain, harmonic)| &alone * plain - tilt * harmonic);
    Entry { volume, cost }
}

/// For each anchor, the total weight of the sets, and the same weighted by their maximum cost.
pub fn max_cost_entries(k: usize, tilt: &[Integer; 2], Grid { at, count, .. }: &Grid) -> Vec<Entry> {
    let loads = Loads::new(at, count);
    // These sum the distance to the site, and that times the location, over the agents to its left.
    // With them as derivatives, the weight of a gap carries the harmonic cost of those inside it.
    let factors = |site: usize| {
        let pulls = || (0..site).map(|left| (&count[left] * (&at[site] - &at[left]), &at[left]));
        let (left_tail, moment): (Integer, Integer) =
            (pulls().map(|(pull, _)| pull).sum(), pulls().map(|(pull, at)| pull * at).sum());
        Factors {
            count: Dual(count[site].clone(), Integer::ZERO),
            place: Dual(at[site].clone(), moment),
            scale: Dual(Integer::ONE, left_tail.clone()),
            tails: [left_tail, loads.right_tail(site)].map(|tail| Dual(Integer::ONE, tail)),
        }
    };
    let sums =
        max_cost::entries(k, at, (0..at.len()).map(factors).collect(), |cost| Dual(cost, Integer::ZERO));
    sums.into_iter().enumerate().map(|(site, sums)| thinned(sums, tilt, loads.all_to(site))).collect()
}
