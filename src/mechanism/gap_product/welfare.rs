//! The social cost of the sets through each site, weighted by their volumes, in O(k·sites²).

use super::chains::{Chains, join};
use super::exact_cost::Entry;
use crate::mechanism::optimum::Loads;
use crate::model::Grid;
use crate::number::{Integer, Number, ProductSum};

/// For each site and each b < k, the chain sums on one side of it, with each chain weighted by the cost
/// of the agents on that side. The `sites` come from that side's far end, each with the cost of the
/// agents beyond it, and with what the first gaps of its chains add for each b from 1 on.
fn costed_chains<'a>(
    k: usize,
    sites: impl Iterator<Item = (Integer, &'a Integer, Integer, &'a [ProductSum])>,
) -> Vec<Vec<Integer>> {
    // What the later gaps add is linear in where the site stands, as a chain sum is.
    let (mut slope, mut offset) = (vec![Integer::ZERO; k], vec![Integer::ZERO; k]);
    let row = |(at, count, tail, first_gaps): (Integer, &Integer, Integer, &[ProductSum])| {
        let longer = first_gaps.iter().enumerate().map(|(b, sum)| sum.total() + &at * &slope[b] - &offset[b]);
        let row: Vec<Integer> = [tail].into_iter().chain(longer).collect();
        for (b, costed) in row.iter().enumerate() {
            let weighted = costed * count;
            offset[b].add_product(&at, &weighted);
            slope[b] += weighted;
        }
        row
    };
    sites.map(row).collect()
}

/// For each site, the volume of the k-sets through it, and the same weighted by their social cost.
pub fn entries(k: usize, grid: &Grid) -> Vec<Entry> {
    let (Grid { at, count, .. }, narrowed) = (grid, grid.narrowed());
    let quick_loads = narrowed.as_ref().map(|[at, count]| Loads::new(at, count));
    let (loads, chains, sites) = (Loads::new(at, count), Chains::at(k, at, count), 0..at.len());
    let with_agents =
        |side: &[Integer], site: usize| Vec::from_iter(side[..k - 1].iter().map(|sum| sum * &count[site]));
    let beyond: Vec<[Vec<Integer>; 2]> = sites
        .clone()
        .map(|site| [chains.left(site), chains.right(site)].map(|side| with_agents(side, site)))
        .collect();
    let [mut to_left, mut to_right] = [(); 2].map(|()| vec![vec![ProductSum::default(); k - 1]; at.len()]);
    for site in sites.clone().take_while(|_| k > 1) {
        let gap_costs: Vec<Integer> = match &quick_loads {
            Some(loads) => loads.gaps_after(site).map(|(_, cost)| cost.into()).collect(),
            None => loads.gaps_after(site).map(|(_, cost)| cost).collect(),
        };
        for (next, gap_cost) in (site + 1..).zip(gap_costs) {
            let weight = (&at[next] - &at[site]) * gap_cost;
            to_right[site]
                .iter_mut()
                .zip(&beyond[next][1])
                .for_each(|(sum, chains)| sum.add(&weight, chains));
            to_left[next].iter_mut().zip(&beyond[site][0]).for_each(|(sum, chains)| sum.add(&weight, chains));
        }
    }
    let from_left = |site: usize| (at[site].clone(), &count[site], loads.left_tail(site), &to_left[site][..]);
    let from_right = |site: usize| (-&at[site], &count[site], loads.right_tail(site), &to_right[site][..]);
    let left = costed_chains(k, sites.clone().map(from_left));
    let right = costed_chains(k, sites.rev().map(from_right));
    let entry = |(site, (left, right)): (usize, (&Vec<Integer>, &Vec<Integer>))| Entry {
        volume: chains.through(site),
        cost: join(left, chains.right(site)) + join(chains.left(site), right),
    };
    left.iter().zip(right.iter().rev()).enumerate().map(entry).collect()
}
