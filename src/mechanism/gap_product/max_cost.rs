//! The sets through each site, weighted by their maximum cost, in O(k·sites³) and with no listing.
//!
//! A set's maximum cost is that of its worst gap or tail. So the sets that keep every agent within
//! some distance are chains of short enough gaps, and these are summed once for each distance that
//! a gap or tail can have.

use super::chains::join;
use super::exact_cost::Entry;
use crate::number::{Integer, Number};
use std::collections::BTreeSet;

/// With this many sites and five facilities the sums take about ten seconds.
pub const MAX_SUMMED_SITES: usize = 200;

/// What one site gives to the weight of a set. The gap from site i to a later site j weighs
/// `place[j]·scale[i] − place[i]·scale[j]`, which is its length if every scale is 1.
#[derive(Clone)]
pub struct Factors<T> {
    pub count: T,
    pub place: T,
    pub scale: T,
    /// Its factors as the first and as the last site of a set.
    pub tails: [T; 2],
}

impl Factors<Integer> {
    /// Gives the factors of the gap product.
    pub fn plain(at: &Integer, count: &Integer) -> Self {
        Self { count: count.clone(), place: at.clone(), scale: Integer::ONE, tails: [Integer::ONE; 2] }
    }
}

/// The sites as they are met from one end of the line.
struct Direction<T> {
    factors: Vec<Factors<T>>,
    /// Each site's distance from the last.
    to_the_end: Vec<Integer>,
    /// For each site and each later one, the highest cost between them. A row ascends.
    gap_costs: Vec<Vec<Integer>>,
}

impl<T: Number> Direction<T> {
    fn new(at: &[Integer], factors: Vec<Factors<T>>) -> Self {
        let gap_cost = |low: usize, high: usize| {
            // The agent who is worst off is one of the two next to the middle.
            let twice_middle = &at[low] + &at[high];
            let after = at.partition_point(|at| at * 2 < twice_middle);
            (&at[after - 1] - &at[low]).max(&at[high] - &at[after])
        };
        let row = |low: usize| (low + 1..at.len()).map(|high| gap_cost(low, high)).collect();
        let to_the_end = at.iter().map(|site| &at[at.len() - 1] - site).collect();
        Self { factors, to_the_end, gap_costs: (0..at.len()).map(row).collect() }
    }

    /// For each site, the chains of each length below k beyond it that leave nobody there further
    /// than `limit` from a facility.
    fn chains_within(&self, k: usize, limit: &Integer) -> Vec<Vec<T>> {
        let (sites, zero) = (self.factors.len(), self.factors[0].count.constant(0));
        let mut chains = vec![vec![zero.clone(); k]; sites];
        // Entry i sums over the chains that begin at site i or later, by place and by scale.
        let mut sums = vec![vec![[zero.clone(), zero]; k - 1]; sites + 1];
        for (site, Factors { count, place, scale, tails }) in self.factors.iter().enumerate().rev() {
            if self.to_the_end[site] <= *limit {
                chains[site][0] = tails[1].clone();
            }
            let too_far = site + 1 + self.gap_costs[site].partition_point(|cost| cost <= limit);
            for length in 0..k - 1 {
                let (later, excluded) = (&sums[site + 1][length], &sums[too_far][length]);
                let [places, scales] = [0, 1].map(|part| later[part].minus(&excluded[part]));
                chains[site][length + 1] = places.times(scale).minus(&scales.times(place));
                let own = count.times(&chains[site][length]);
                sums[site][length] = [later[0].plus(&own.times(place)), later[1].plus(&own.times(scale))];
            }
        }
        chains
    }
}

/// For each of the ascending sites `at`, the weight of the k-sets through one agent there, and the
/// same with each set weighted by its maximum cost. `whole` turns a distance into a weight.
pub fn entries<T: Number>(
    k: usize,
    at: &[Integer],
    factors: Vec<Factors<T>>,
    whole: impl Fn(Integer) -> T,
) -> Vec<Entry<T>> {
    let zero = factors[0].count.constant(0);
    let mirror = |Factors { count, place, scale, tails: [first, last] }| Factors {
        place: zero.minus(&place),
        tails: [last, first],
        count,
        scale,
    };
    let mirrored = Vec::from_iter(at.iter().rev().map(|at| -at));
    let leftward = Direction::new(&mirrored, factors.iter().rev().cloned().map(mirror).collect());
    let rightward = Direction::new(at, factors);
    let gap_costs = rightward.gap_costs.iter().flatten().filter(|_| k > 1);
    let limits = BTreeSet::from_iter(gap_costs.chain(&rightward.to_the_end).chain(&leftward.to_the_end));
    let mut entries = vec![Entry { volume: zero.clone(), cost: zero }; at.len()];
    for limit in limits {
        let (left, right) = (leftward.chains_within(k, limit), rightward.chains_within(k, limit));
        for (entry, (left, right)) in entries.iter_mut().zip(left.iter().rev().zip(&right)) {
            let within = join(left, right);
            entry.cost.add_product(&within.minus(&entry.volume), &whole(limit.clone()));
            entry.volume = within;
        }
    }
    entries
}
