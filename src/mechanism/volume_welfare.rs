//! The social cost of the sets through each site, weighted by their volumes, in O(k·sites²).

use super::chains::{Chains, join};
use super::exact_cost::Entry;
use super::optimum::Loads;
use crate::model::Grid;
use crate::number::{Integer, Number};

/// For each site and each b < k, the chain sums to its right with each chain weighted by the cost
/// of the agents to its right.
fn costed_chains(k: usize, at: &[Integer], count: &[Integer]) -> Vec<Vec<Integer>> {
    let (loads, chains) = (Loads::new(at, count), Chains::at(k, at, count));
    let mut costed = vec![vec![Integer::ZERO; k]; at.len()];
    for site in (0..at.len()).rev() {
        let mut row = vec![Integer::ZERO; k];
        row[0] = loads.right_tail(site);
        for (next, gap) in loads.gaps_after(site).take_while(|_| k > 1) {
            let volume = (&at[next] - &at[site]) * &count[next];
            for b in 1..k {
                row[b].add_product(&volume, &(&gap * &chains.right(next)[b - 1] + &costed[next][b - 1]));
            }
        }
        costed[site] = row;
    }
    costed
}

/// For each site, the volume of the k-sets through it, and the same weighted by their social cost.
pub fn entries(k: usize, grid: &Grid) -> Vec<Entry> {
    let (at, count): (Vec<_>, Vec<_>) =
        grid.at.iter().zip(&grid.count).rev().map(|(at, count)| (-at, count.clone())).unzip();
    let (right, left) = (costed_chains(k, &grid.at, &grid.count), costed_chains(k, &at, &count));
    let chains = Chains::at(k, &grid.at, &grid.count);
    let entry = |(site, (left, right)): (usize, (&Vec<Integer>, &Vec<Integer>))| Entry {
        volume: chains.through(site),
        cost: join(left, chains.right(site)) + join(chains.left(site), right),
    };
    left.iter().rev().zip(&right).enumerate().map(entry).collect()
}
