//! The exact evaluator: volumes and costs for every anchor at once, in O(k·sites).
//!
//! It shares nothing with the folded kernel, so each checks the other. An agent's cost depends only
//! on the two facilities next to her, so a set's cost is a factor on the one gap that spans her.

use super::chains::{Chains, join};
use crate::number::exact::bits;
use crate::number::{Bounded, Integer, Number, Whole};

/// With more sites times facilities, integers of a fixed size would take much memory.
const MAX_BOUNDED_SUMS: usize = 10_000;

/// The k-sets through one anchor.
#[derive(Clone, Debug, Default)]
pub struct Entry<T = Integer> {
    /// Their total volume.
    pub volume: T,
    /// Their volumes, each times the distance from the origin to the set.
    pub cost: T,
}

/// Gives an entry for each site, from the sites' ascending locations and their counts.
pub trait Entries<T>: Fn(&[T], &[T]) -> Vec<Entry<T>> {}

impl<T, F: Fn(&[T], &[T]) -> Vec<Entry<T>>> Entries<T> for F {}

/// The entries of the gap product for k facilities.
pub fn entries<T: Number + Ord>(k: usize) -> impl Entries<T> {
    move |at: &[T], count: &[T]| {
        let chains = Chains::at(k, at, count);
        let costs = on_both_sides(k, at, count, &chains, side_costs).into_iter();
        costs.enumerate().map(|(site, cost)| Entry { volume: chains.through(site), cost }).collect()
    }
}

/// The same on whole numbers. Those that are short enough are computed without allocating.
pub fn whole_entries(k: usize) -> impl Entries<Integer> {
    move |at: &[Integer], count: &[Integer]| {
        // No sum has more than k + 1 lengths and k counts in a product. A word is left for its constant factors.
        let width = at.first().into_iter().chain(at.last()).map(bits).max().unwrap_or(0) + 1;
        if (k + 1) * width + k * bits(&count.iter().sum()) + 64 > Bounded::BITS
            || k * at.len() > MAX_BOUNDED_SUMS
        {
            return entries(k)(at, count);
        }
        let [at, count] = [at, count].map(|numbers| Vec::from_iter(numbers.iter().map(Bounded::of)));
        let whole = |Entry { volume, cost }: &Entry<Bounded>| Entry {
            volume: volume.to_integer(),
            cost: cost.to_integer(),
        };
        entries(k)(&at, &count).iter().map(whole).collect()
    }
}

/// The `entries` of the sites `at`, and a last one for one more agent at `report`.
pub fn with_report<T: Number + Ord>(
    entries: impl Entries<T>,
    at: &[T],
    count: &[T],
    report: &T,
) -> Vec<Entry<T>> {
    let (mut at, mut count, hers) = (at.to_vec(), count.to_vec(), at.partition_point(|at| at < report));
    at.insert(hers, report.clone());
    count.insert(hers, report.constant(1));
    let mut entries = entries(&at, &count);
    entries[hers..].rotate_left(1);
    entries
}

/// A site as it is seen from the origin.
pub struct Outward<'a, T> {
    pub distance: T,
    pub count: &'a T,
    /// The chain sums on its far side from the origin.
    pub beyond: &'a [T],
}

/// A cost for each site, from left to right. `side_costs` gets k, one side, the opposite one and a zero.
pub fn on_both_sides<T: Number + Ord>(
    k: usize,
    at: &[T],
    count: &[T],
    chains: &Chains<T>,
    side_costs: impl Fn(usize, &[Outward<T>], &[Outward<T>], &T) -> Vec<T>,
) -> Vec<T> {
    let Some(zero) = at.first().map(|any| any.constant(0)) else { return Vec::new() };
    let split = at.partition_point(|at| *at <= zero);
    let point = |i: usize, distance, beyond| Outward { distance, count: &count[i], beyond };
    let left: Vec<_> = (0..split).rev().map(|i| point(i, zero.minus(&at[i]), chains.left(i))).collect();
    let right: Vec<_> = (split..at.len()).map(|i| point(i, at[i].clone(), chains.right(i))).collect();
    side_costs(k, &left, &right, &zero).into_iter().rev().chain(side_costs(k, &right, &left, &zero)).collect()
}

/// The cost-weighted volume through each point of `side`. Both sides run outward from the origin.
///
/// A gap from distance u opposite to distance v on this side weighs (u + v)·min(u, v), so moments
/// of u, split at v, sum it over all u.
fn side_costs<T: Number + Ord>(k: usize, side: &[Outward<T>], opposite: &[Outward<T>], zero: &T) -> Vec<T> {
    let zeros = || vec![zero.clone(); k - 1];
    let (mut far_mass, mut first, mut near_second) = (zeros(), zeros(), zeros());
    // The first moment enters the same way on both sides of the split, so it never changes.
    for point in opposite {
        let moment = point.count.times(&point.distance);
        for a in 0..k - 1 {
            first[a].add_product(&moment, &point.beyond[a]);
            far_mass[a].add_product(point.count, &point.beyond[a]);
        }
    }
    // These are the chains that spanned the origin before they reached the current point.
    let (mut value, mut slope) = (zeros(), zeros());
    let mut pending = opposite.iter().peekable();
    let mut previous = zero;
    let (mut costs, mut inner) = (Vec::with_capacity(side.len()), Vec::with_capacity(k));
    for Outward { distance, count, beyond } in side {
        while let Some(point) = pending.next_if(|point| point.distance <= *distance) {
            let (moment, passed) =
                (point.count.times(&point.distance).times(&point.distance), zero.minus(point.count));
            for a in 0..k - 1 {
                near_second[a].add_product(&moment, &point.beyond[a]);
                far_mass[a].add_product(&passed, &point.beyond[a]);
            }
        }
        let (gap, square) = (distance.minus(previous), distance.times(distance));
        inner.clear();
        inner.push(distance.clone());
        for a in 0..k - 1 {
            value[a].add_product(&gap, &slope[a]);
            slope[a].add_product(count, &inner[a]);
            inner.push(near_second[a].plus(&value[a]));
            inner[a + 1].add_product(&square, &far_mass[a]);
            inner[a + 1].add_product(distance, &first[a]);
        }
        costs.push(join(&inner, beyond));
        previous = distance;
    }
    costs
}
