//! The best k facilities, for the social cost and for the maximum cost.
//!
//! On a line a set's social cost is a sum over its gaps, each paying for the agents inside it, plus
//! the two tails. So dynamic programming over pairs of sites finds the least in O(k·sites²).

use crate::model::{Grid, Profile};
use crate::number::{Count, Integer, Number, Rational};

/// Prefix sums of counts and of count × location, over at least one site.
pub struct Loads<'a, T> {
    at: &'a [T],
    mass: Vec<T>,
    moment: Vec<T>,
}

impl<'a, T: Number + Ord> Loads<'a, T> {
    pub fn new(at: &'a [T], count: &[T]) -> Self {
        let (mut mass, mut moment) = (vec![at[0].constant(0)], vec![at[0].constant(0)]);
        for (site, (at, count)) in at.iter().zip(count).enumerate() {
            mass.push(mass[site].plus(count));
            moment.push(moment[site].plus(&count.times(at)));
        }
        Self { at, mass, moment }
    }

    /// Σ count × (location − that of `site`) over the sites from `from` up to `to`.
    fn pull(&self, site: usize, from: usize, to: usize) -> T {
        self.moment[to]
            .minus(&self.moment[from])
            .minus(&self.mass[to].minus(&self.mass[from]).times(&self.at[site]))
    }

    /// The cost of the agents to the right of `site`, if it is the last that is open.
    pub fn right_tail(&self, site: usize) -> T {
        self.pull(site, site, self.at.len())
    }

    /// The cost of the agents to the left of `site`, if it is the first that is open.
    pub fn left_tail(&self, site: usize) -> T {
        self.at[0].constant(0).minus(&self.pull(site, 0, site))
    }

    /// The cost of all agents, if `site` alone is open.
    pub fn all_to(&self, site: usize) -> T {
        self.right_tail(site).plus(&self.left_tail(site))
    }

    /// For each later site, the cost of the agents between `site` and it when both are open.
    pub fn gaps_after(&self, site: usize) -> impl Iterator<Item = (usize, T)> {
        let mut split = site;
        (site + 1..self.at.len()).map(move |next| {
            let twice_middle = self.at[site].plus(&self.at[next]);
            while self.at[split].plus(&self.at[split]) < twice_middle {
                split += 1;
            }
            (next, self.pull(site, site, split).minus(&self.pull(next, split, next)))
        })
    }
}

/// The least social cost, and the lexicographically first sites that reach it.
pub fn k_median<T: Number + Ord>(k: usize, at: &[T], count: &[T]) -> Option<(T, Vec<usize>)> {
    let (k, loads) = (k.min(at.len()), at.first().map(|_| Loads::new(at, count))?);
    // best[i][j] is the least cost right of an open site i with j more to open, and the next of those.
    let mut best: Vec<Vec<(T, usize)>> = vec![Vec::new(); at.len()];
    for site in (0..at.len()).rev() {
        let mut row = vec![(loads.right_tail(site), site)];
        for (next, gap) in loads.gaps_after(site).take(if k > 1 { usize::MAX } else { 0 }) {
            for (more, (rest, _)) in best[next].iter().enumerate().take(k - 1) {
                let cost = gap.plus(rest);
                match row.get_mut(more + 1) {
                    Some(known) if cost < known.0 => *known = (cost, next),
                    Some(_) => {}
                    None => row.push((cost, next)),
                }
            }
        }
        best[site] = row;
    }
    let total = |site: usize| Some((best[site].get(k - 1)?.0.plus(&loads.left_tail(site)), site));
    let (cost, first) = (0..at.len()).filter_map(total).min()?;
    let open = (0..k).rev().scan(first, |site, more| Some(std::mem::replace(site, best[*site][more].1)));
    Some((cost, open.collect()))
}

/// OPT_k: the least social cost of a profile.
pub fn optimum(k: usize, reports: &Profile) -> Rational {
    let grid = Grid::new(reports, &Rational::ZERO, &[]);
    let least = match grid.narrowed() {
        Some([at, count]) => k_median(k, &at, &count).unwrap_or_default().0.into(),
        None => k_median(k, &grid.at, &grid.count).unwrap_or_default().0,
    };
    least * grid.unit
}

/// The least maximum cost with k facilities anywhere: half the length of the shortest k equal
/// intervals that cover all agents.
pub fn k_center(k: usize, reports: &Profile) -> Rational {
    let Grid { at, unit, .. } = Grid::new(reports, &Rational::ZERO, &[]);
    let (Some(first), Some(last)) = (at.first(), at.last()) else { return Rational::ZERO };
    // Each interval may as well begin at the first agent who is not yet covered.
    let covers = |length: &Integer| {
        let next_uncovered = |from: usize, _| {
            let end = at.get(from)? + length;
            Some(at.partition_point(|at| *at <= end))
        };
        (0..k).try_fold(0, next_uncovered).is_none_or(|uncovered| uncovered == at.len())
    };
    let (mut too_short, mut enough) = (Integer::NEG_ONE, last - first);
    while &enough - &too_short > Integer::ONE {
        let middle = (&too_short + &enough) >> 1;
        if covers(&middle) { enough = middle } else { too_short = middle }
    }
    unit * enough / Count::from(2u8)
}
