//! Social cost, exactly: the optimum, and the expectation under the gap-product mechanisms.
//!
//! On a line a set's social cost is a sum over its gaps, each paying for the agents inside it, plus
//! the two tails. Both computations walk over all pairs of sites, in O(k·sites²).

use super::chains::{Chains, join};
use super::exact_cost::Entry;
use super::{Mechanism, Volume};
use crate::error::Result;
use crate::model::{Grid, Profile};
use crate::number::exact::sum_of_fractions;
use crate::number::{Integer, Number, Rational};

/// Prefix sums of counts and of count × location.
struct Loads<'a> {
    at: &'a [Integer],
    mass: Vec<Integer>,
    moment: Vec<Integer>,
}

impl<'a> Loads<'a> {
    fn new(at: &'a [Integer], count: &[Integer]) -> Self {
        let (mut mass, mut moment) = (vec![Integer::ZERO], vec![Integer::ZERO]);
        for (site, (at, count)) in at.iter().zip(count).enumerate() {
            mass.push(&mass[site] + count);
            moment.push(&moment[site] + count * at);
        }
        Self { at, mass, moment }
    }

    /// Σ count × (location − that of `site`) over the sites from `from` up to `to`.
    fn pull(&self, site: usize, from: usize, to: usize) -> Integer {
        &self.moment[to] - &self.moment[from] - (&self.mass[to] - &self.mass[from]) * &self.at[site]
    }

    fn right_tail(&self, site: usize) -> Integer {
        self.pull(site, site, self.at.len())
    }

    /// For each later site, the cost of the agents between `site` and it when both are open.
    fn gaps_after(&self, site: usize) -> impl Iterator<Item = (usize, Integer)> {
        let mut split = site;
        (site + 1..self.at.len()).map(move |next| {
            let twice_middle = &self.at[site] + &self.at[next];
            while &self.at[split] << 1 < twice_middle {
                split += 1;
            }
            (next, self.pull(site, site, split) - self.pull(next, split, next))
        })
    }
}

pub struct Optimum {
    pub cost: Rational,
    /// The lexicographically first optimal set of reports.
    pub facilities: Vec<Rational>,
}

/// OPT_k: the one-dimensional k-median with counts.
pub fn optimum(k: usize, reports: &Profile) -> Optimum {
    let (sites, grid) = (reports.sites(), Grid::new(reports, &Rational::ZERO, &[]));
    let (k, loads) = (k.min(sites.len()), Loads::new(&grid.at, &grid.count));
    // best[i][j]: the least cost right of an open site i with j more to open, and the next of those.
    let mut best: Vec<Vec<(Integer, usize)>> = vec![Vec::new(); sites.len()];
    for site in (0..sites.len()).rev() {
        let mut row = vec![(loads.right_tail(site), site)];
        for (next, gap) in loads.gaps_after(site) {
            for (more, (rest, _)) in best[next].iter().enumerate().take(k - 1) {
                let cost = &gap + rest;
                match row.get_mut(more + 1) {
                    Some(known) if cost < known.0 => *known = (cost, next),
                    Some(_) => {}
                    None => row.push((cost, next)),
                }
            }
        }
        best[site] = row;
    }
    let total = |site: usize| Some((&best[site].get(k - 1)?.0 - loads.pull(site, 0, site), site));
    let (cost, first) = (0..sites.len()).filter_map(total).min().unwrap_or_default();
    let open = (0..k).rev().scan(first, |site, more| Some(std::mem::replace(site, best[*site][more].1)));
    Optimum { facilities: open.map(|site| sites[site].at.clone()).collect(), cost: cost * grid.unit }
}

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

impl Volume {
    pub fn social_cost(&self, k: usize, reports: &Profile) -> Result<Rational> {
        if reports.sites().len() <= k {
            return Ok(Rational::ZERO);
        }
        let grid = Grid::new(reports, &reports.sites()[0].at, &[]);
        self.check_size(k, &grid, false)?;
        let (at, count): (Vec<_>, Vec<_>) =
            grid.at.iter().zip(&grid.count).rev().map(|(at, count)| (-at, count.clone())).unzip();
        let (right, left) = (costed_chains(k, &grid.at, &grid.count), costed_chains(k, &at, &count));
        let chains = Chains::at(k, &grid.at, &grid.count);
        let entry = |(site, (left, right)): (usize, (&Vec<Integer>, &Vec<Integer>))| Entry {
            volume: chains.through(site),
            cost: join(left, chains.right(site)) + join(chains.left(site), right),
        };
        let (terms, divisor) =
            self.average(left.iter().rev().zip(&right).enumerate().map(entry).collect(), &grid.count);
        Ok(sum_of_fractions(terms.into_iter().map(|term| (term.cost, term.volume))) * grid.unit / divisor)
    }
}

/// How a mechanism does on a profile when all tell the truth.
#[derive(Clone, Debug)]
pub struct Welfare {
    pub social_cost: Rational,
    pub optimum: Rational,
}

impl Welfare {
    pub fn of(mechanism: &Mechanism, reports: &Profile) -> Result<Self> {
        mechanism.rule().check(mechanism, Some(&reports.agents()))?;
        Ok(Self {
            social_cost: mechanism.rule().social_cost(mechanism, reports)?,
            optimum: optimum(mechanism.k(), reports).cost,
        })
    }

    /// 1 if both are 0, and `None` if only the optimum is.
    pub fn ratio(&self) -> Option<Rational> {
        if self.optimum.is_zero() {
            self.social_cost.is_zero().then_some(Rational::ONE)
        } else {
            Some(&self.social_cost / &self.optimum)
        }
    }
}

impl Mechanism {
    /// The paper's bound on the ratio: 4(k − 1) for RAV_k, 2k for Glob_k, and so their mix for a mix.
    pub(crate) fn ratio_bound(&self) -> Option<Rational> {
        let (share, k) = (self.volume().filter(|_| self.k() >= 2)?.share(), Integer::from(self.k()));
        Some((Rational::ONE - &share) * (2 * &k) + share * (4 * (k - 1)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mechanism::{Lottery, lottery::subsets};
    use crate::number::exact::approximate;
    use crate::testing::*;
    use proptest::prelude::*;

    #[test]
    fn the_reference_ratios_are_reproduced() {
        let ratio = |name, k, reports| {
            Welfare::of(&Mechanism::named(name, k).unwrap(), &profile(reports)).unwrap().ratio().unwrap()
        };
        assert_eq!(ratio("glob", 2, "6@0 8@1 2"), number("48/17"));
        assert_eq!(ratio("glob", 2, "0 10 11 12"), number("133/74"));
        assert_eq!(ratio("glob", 3, "0 1 11 21"), number("17/8"));
        assert!(approximate(&ratio("rav", 2, "100@0 1 1e6"), 10).starts_with("3.940783"));
        assert_eq!(optimum(3, &profile("-1 2 4 5 6")).cost, number("2"));
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn both_agree_with_enumeration(case in small_case(&["rav", "glob", "mix"])) {
            let (mechanism, reports) = (&case.mechanism, &case.others);
            let expected = mechanism.lottery(reports).unwrap().social_cost(reports);
            prop_assert_eq!(Welfare::of(mechanism, reports).unwrap().social_cost, expected);
            let sets = subsets(reports.sites().len(), mechanism.k().min(reports.sites().len())).unwrap();
            let sets = sets.map(|set| set.iter().map(|&site| reports.sites()[site].at.clone()).collect::<Vec<_>>());
            let best = sets.map(|set| (Lottery::certain(set.clone()).social_cost(reports), set)).min().unwrap();
            let found = optimum(mechanism.k(), reports);
            prop_assert_eq!((found.cost, found.facilities), best);
        }

        #[test]
        fn aziz_mackenzie_suzuki_bounds_hold(sites in prop::collection::vec((0..30usize, 0..20usize), 2..9), k in 2..=6usize) {
            let at = sites.iter().scan(Integer::ZERO, |at, site| { *at += Integer::ONE << site.0; Some(at.clone()) });
            let reports = Profile::new(at.zip(&sites).map(|(at, site)| (at.into(), crate::number::Count::ONE << site.1)));
            for (name, bound) in [("rav", 4 * (k - 1)), ("glob", 2 * k)] {
                let mechanism = Mechanism::named(name, k).unwrap();
                prop_assert_eq!(mechanism.ratio_bound(), Some(bound.into()));
                prop_assert!(Welfare::of(&mechanism, &reports).unwrap().ratio().unwrap() <= bound.into());
            }
        }
    }
}
