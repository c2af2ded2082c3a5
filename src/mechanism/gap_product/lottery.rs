//! The outcomes of a gap-product mechanism on one profile: listed, by site, or drawn at random.

use super::GapProduct;
use super::chains::Chains;
use crate::failure::{Failure, Result};
use crate::mechanism::Lottery;
use crate::mechanism::evaluator::ImplicitLottery;
use crate::mechanism::lottery::{check_listable, subsets};
use crate::mechanism::sample::pick;
use crate::model::{Grid, Profile};
use crate::number::exact::{bits, fraction, least_common_multiple, sum};
use crate::number::{Count, Dual, Integer, Number, Rational};
use crate::parallel;
use rand_xoshiro::Xoshiro256PlusPlus;

/// The most digits in all sites' exact probabilities together.
const MAX_OPENING_DIGITS: usize = 400_000_000;

/// The chain sums of one profile, from which its whole lottery follows.
pub struct GapProductLottery<'a> {
    k: usize,
    reports: &'a Profile,
    pub grid: Grid,
    pub chains: Chains<Integer>,
    anchor: Option<usize>,
    /// The chance that each site is the one that the set is built around, over a common divisor.
    seeds: Vec<Integer>,
}

impl<'a> GapProductLottery<'a> {
    /// `None` if the fallback rule applies.
    pub fn new(
        rule: &GapProduct,
        k: usize,
        reports: &'a Profile,
        anchor: Option<&Rational>,
    ) -> Result<Option<Self>> {
        if reports.sites().len() < k {
            return Ok(None);
        }
        let grid = Grid::new(reports, &reports.sites()[0].at, &[]);
        rule.check_size(k, &grid, anchor.is_some())?;
        let (chains, anchor) =
            (Chains::at(k, &grid.at, &grid.count), anchor.and_then(|anchor| reports.index_of(anchor)));
        // Glob_k is RAV_k with each agent the anchor in proportion to the volume through her.
        let total: Integer = (0..grid.at.len()).map(|site| chains.through(site) * &grid.count[site]).sum();
        let (anchored, whole) = rule.share().into_parts();
        let (uniform, by_volume) = (&anchored * total, (whole - anchored) * reports.agents());
        let seed = |site: usize| match anchor {
            Some(anchor) => u8::from(site == anchor).into(),
            None => (&uniform + &by_volume * chains.through(site)) * &grid.count[site],
        };
        let seeds = (0..grid.at.len()).map(seed).collect();
        Ok(Some(Self { k, reports, grid, chains, anchor, seeds }))
    }

    /// A set's probability is its volume times the sum of its sites' rates.
    pub fn rates(&self) -> Vec<Rational> {
        let total: Integer = self.seeds.iter().sum();
        let rate = |(site, seed): (usize, &Integer)| {
            fraction(seed.clone(), &total * self.chains.through(site) * &self.grid.count[site])
        };
        self.seeds.iter().enumerate().map(rate).collect()
    }

    pub fn locations(&self, set: &[usize]) -> Vec<Rational> {
        set.iter().map(|&site| self.reports.sites()[site].at.clone()).collect()
    }

    pub fn list(&self) -> Result<Lottery> {
        let rates = self.rates();
        self.list_with(|set| sum(set.iter().map(|&site| rates[site].clone())))
    }

    /// Lists the sets, each with its volume times `rate` as its probability.
    pub fn list_with(&self, rate: impl Fn(&[usize]) -> Rational) -> Result<Lottery> {
        let fixed = usize::from(self.anchor.is_some());
        let (sets, Grid { at, count, .. }) = (subsets(self.seeds.len() - fixed, self.k - fixed)?, &self.grid);
        let mut lottery = Lottery::default();
        for mut set in sets {
            if let Some(anchor) = self.anchor {
                set.iter_mut().for_each(|site| *site += usize::from(*site >= anchor));
                set.insert(set.partition_point(|&site| site < anchor), anchor);
            }
            let gaps = set.windows(2).map(|pair| &at[pair[1]] - &at[pair[0]]);
            let volume: Integer = gaps.chain(set.iter().map(|&site| count[site].clone())).product();
            lottery.add(self.locations(&set), rate(&set) * volume);
        }
        Ok(lottery)
    }

    /// The site that a set is built around.
    pub fn draw_seed(&self, rng: &mut Xoshiro256PlusPlus) -> usize {
        pick(rng, &self.seeds.iter().sum(), self.seeds.iter().cloned())
    }

    /// One set through `seed`, in exact proportion to its volume, in O(k·sites).
    pub fn draw_through(&self, seed: usize, rng: &mut Xoshiro256PlusPlus) -> Vec<usize> {
        let (Grid { at, count, .. }, chains) = (&self.grid, &self.chains);
        let splits = chains.left(seed).iter().zip(chains.right(seed).iter().rev());
        let on_left = pick(rng, &chains.through(seed), splits.map(|(left, right)| left * right));
        let mut set = vec![seed];
        for more in (0..on_left).rev() {
            let from = set[0];
            let weights =
                (0..from).map(|next| (&at[from] - &at[next]) * &count[next] * &chains.left(next)[more]);
            set.insert(0, pick(rng, &chains.left(from)[more + 1], weights));
        }
        for more in (0..self.k - 1 - on_left).rev() {
            let from = set[set.len() - 1];
            let weights = (from + 1..at.len())
                .map(|next| (&at[next] - &at[from]) * &count[next] * &chains.right(next)[more]);
            set.push(from + 1 + pick(rng, &chains.right(from)[more + 1], weights));
        }
        set
    }
}

impl ImplicitLottery for GapProductLottery<'_> {
    fn can_be_listed(&self) -> bool {
        let fixed = usize::from(self.anchor.is_some());
        check_listable(self.seeds.len() - fixed, self.k - fixed).is_ok()
    }

    fn openings(&self) -> Result<Vec<Rational>> {
        volumes_at_rates(self.k, &self.grid, &self.rates())
    }

    fn draw(&self, rng: &mut Xoshiro256PlusPlus) -> Vec<Rational> {
        let seed = self.draw_seed(rng);
        self.locations(&self.draw_through(seed, rng))
    }
}

/// For each site, the sum over the k-sets through it of their volume times their sites' `rates`. That
/// is the derivative of the volume of those sets, when every count grows at its site's rate.
pub fn volumes_at_rates(k: usize, grid: &Grid, rates: &[Rational]) -> Result<Vec<Rational>> {
    let mut common = Count::ONE;
    for rate in rates {
        common = least_common_multiple(common, rate.denominator());
        if bits(common.as_ibig()) * rates.len() * 6 / 10 > MAX_OPENING_DIGITS {
            return Err(Failure::Limit(format!(
                "the sites' exact probabilities are past the limit of {MAX_OPENING_DIGITS} digits; use --anchor or --sample"
            )));
        }
    }
    let growing = |(count, rate): (&Integer, &Rational)| {
        Dual(count.clone(), count * rate.numerator() * (&common / rate.denominator()))
    };
    let counts: Vec<_> = grid.count.iter().zip(rates).map(growing).collect();
    let at: Vec<_> = grid.at.iter().map(|at| Dual(at.clone(), Integer::ZERO)).collect();
    let chains = Chains::at(k, &at, &counts);
    let sum = |(site, count): (usize, &Dual<Integer>)| {
        fraction(chains.through(site).times(count).1, common.clone())
    };
    Ok(parallel::map(counts.iter().enumerate(), sum))
}
