//! The exact evaluator: volumes and costs for every anchor at once, in O(k·sites).
//!
//! It shares nothing with the folded kernel, so each checks the other. An agent's cost depends only
//! on the two facilities next to her, so a set's cost is a factor on the one gap that spans her.

use super::chains::{Chains, join};
use crate::model::Grid;
use crate::number::{Integer, Number};
use dashu_base::Abs;

/// The k-sets through one anchor.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    /// Their total volume.
    pub volume: Integer,
    /// Their volumes, each times the distance from the grid's origin to the set.
    pub cost: Integer,
}

/// An entry for each site of the grid, and a last one for one more agent at `report`, if given.
pub fn entries(k: usize, grid: &Grid, report: Option<&Integer>) -> Vec<Entry> {
    let (mut at, mut count) = (grid.at.clone(), grid.count.clone());
    let inserted = report.map(|report| {
        let index = at.partition_point(|at| at < report);
        at.insert(index, report.clone());
        count.insert(index, Integer::ONE);
        index
    });
    let chains = Chains::at(k, &at, &count);
    let split = at.partition_point(|at| *at <= Integer::ZERO);
    let point = |i: usize, beyond| Point { distance: at[i].clone().abs(), count: &count[i], beyond };
    let left: Vec<_> = (0..split).rev().map(|i| point(i, chains.left(i))).collect();
    let right: Vec<_> = (split..at.len()).map(|i| point(i, chains.right(i))).collect();
    let costs = side_costs(k, &left, &right).into_iter().rev().chain(side_costs(k, &right, &left));
    let mut entries: Vec<_> =
        costs.enumerate().map(|(i, cost)| Entry { volume: chains.through(i), cost }).collect();
    if let Some(index) = inserted {
        entries[index..].rotate_left(1);
    }
    entries
}

struct Point<'a> {
    distance: Integer,
    count: &'a Integer,
    /// The chain sums on its far side from the origin.
    beyond: &'a [Integer],
}

/// The cost-weighted volume through each point of `side`. Both sides run outward from the origin.
///
/// A gap from distance u opposite to distance v on this side weighs (u + v)·min(u, v), so moments
/// of u, split at v, sum it over all u.
fn side_costs(k: usize, side: &[Point], opposite: &[Point]) -> Vec<Integer> {
    let zeros = || vec![Integer::ZERO; k - 1];
    let (mut far_mass, mut far_first, mut near_first, mut near_second) = (zeros(), zeros(), zeros(), zeros());
    for point in opposite {
        for a in 0..k - 1 {
            let mass = point.count * &point.beyond[a];
            far_first[a].add_product(&mass, &point.distance);
            far_mass[a] += mass;
        }
    }
    // Chains that spanned the origin before they reached the current point.
    let (mut value, mut slope) = (zeros(), zeros());
    let mut pending = opposite.iter().peekable();
    let mut previous = &Integer::ZERO;
    let mut costs = Vec::with_capacity(side.len());
    for Point { distance, count, beyond } in side {
        while let Some(point) = pending.next_if(|point| point.distance <= *distance) {
            for a in 0..k - 1 {
                let mass = point.count * &point.beyond[a];
                let first = &mass * &point.distance;
                near_second[a].add_product(&first, &point.distance);
                far_mass[a] -= mass;
                far_first[a] -= &first;
                near_first[a] += first;
            }
        }
        let gap = distance - previous;
        let mut inner = vec![distance.clone()];
        for a in 0..k - 1 {
            value[a].add_product(&gap, &slope[a]);
            slope[a].add_product(count, &inner[a]);
            let spanning =
                (distance * &far_mass[a] + &far_first[a] + &near_first[a]) * distance + &near_second[a];
            inner.push(spanning + &value[a]);
        }
        costs.push(join(&inner, beyond));
        previous = distance;
    }
    costs
}
