//! A probability distribution over sets of facilities.

use crate::Error;
use crate::failure::{Failure, Result};
use crate::model::Profile;
use crate::number::{Rational, Scalar, exact::sum};
use crate::sorting;
use dashu_base::Abs;
use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

/// The most sets of facilities that are ever listed one by one.
pub const MAX_OUTCOMES: usize = 200_000;

/// The outcomes of a lottery, each a probability and the facilities that then open. A set of
/// facilities may be in any order, and may appear more than once.
pub type Outcomes<N> = Vec<(N, Vec<N>)>;

/// Sets of facilities with their exact probabilities.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lottery {
    outcomes: BTreeMap<Vec<Rational>, Rational>,
}

impl Lottery {
    /// Opens these facilities for certain.
    pub fn certain(facilities: Vec<Rational>) -> Self {
        let mut lottery = Self::default();
        lottery.add(facilities, Rational::ONE);
        lottery
    }

    /// Opens a facility at every distinct report: the fallback rule.
    pub fn every_site(reports: &Profile) -> Self {
        Self::certain(reports.sites().iter().map(|site| site.at.clone()).collect())
    }

    /// Chooses among sets of facilities in proportion to their weights, which must not be negative.
    /// If all are 0, the lottery has no outcome.
    pub fn in_proportion(weighted: impl IntoIterator<Item = (Vec<Rational>, Rational)>) -> Self {
        let mut lottery = Self::default();
        weighted.into_iter().for_each(|(facilities, weight)| lottery.add(facilities, weight));
        let total = sum(lottery.outcomes.values().cloned());
        lottery.outcomes.values_mut().for_each(|weight| *weight /= &total);
        lottery
    }

    /// Adds `probability` to the outcome that opens these facilities, given in any order.
    pub fn add(&mut self, mut facilities: Vec<Rational>, probability: Rational) {
        if !probability.is_zero() {
            sorting::ascending(&mut facilities);
            facilities.dedup();
            *self.outcomes.entry(facilities).or_default() += probability;
        }
    }

    /// Each outcome's facilities, ascending, and its probability.
    pub fn outcomes(&self) -> impl Iterator<Item = (&[Rational], &Rational)> {
        self.outcomes.iter().map(|(facilities, probability)| (&facilities[..], probability))
    }

    /// Its outcomes, in any kind of number.
    pub(crate) fn as_outcomes<N: Scalar>(&self) -> Vec<(N, Vec<N>)> {
        self.outcomes()
            .map(|(open, chance)| (chance.clone().into(), open.iter().cloned().map(N::from).collect()))
            .collect()
    }

    /// The expected distance from `point` to the nearest facility.
    pub fn expected_distance(&self, point: &Rational) -> Rational {
        sum(self.outcomes().map(|(facilities, chance)| chance * distance(point, facilities)))
    }

    /// Each location that can open, and the probability that it does.
    pub(crate) fn openings(&self) -> BTreeMap<Rational, Rational> {
        let mut openings: BTreeMap<_, Rational> = BTreeMap::new();
        for (facilities, chance) in self.outcomes() {
            facilities.iter().for_each(|at| *openings.entry(at.clone()).or_default() += chance);
        }
        openings
    }

    pub(crate) fn social_cost(&self, agents: &Profile) -> Rational {
        let cost =
            |facilities| sum(agents.sites().iter().map(|site| distance(&site.at, facilities) * &site.count));
        sum(self.outcomes().map(|(facilities, chance)| chance * cost(facilities)))
    }

    /// The expected cost of the agent who is worst off in each outcome.
    pub(crate) fn max_cost(&self, agents: &Profile) -> Rational {
        let cost = |facilities| agents.sites().iter().map(|site| distance(&site.at, facilities)).max();
        sum(self.outcomes().map(|(facilities, chance)| chance * cost(facilities).unwrap_or_default()))
    }
}

/// The lottery with these outcomes.
pub fn lottery_of(outcomes: Outcomes<Rational>) -> Lottery {
    let mut lottery = Lottery::default();
    outcomes.into_iter().for_each(|(chance, facilities)| lottery.add(facilities, chance));
    lottery
}

/// The distance from a point to the nearest of the ascending facilities.
pub(super) fn distance(point: &Rational, facilities: &[Rational]) -> Rational {
    let after = facilities.partition_point(|facility| facility < point);
    let beside = &facilities[after.saturating_sub(1)..facilities.len().min(after + 1)];
    beside.iter().map(|facility| (facility - point).abs()).min().unwrap_or_default()
}

/// Refuses outcomes that are no lottery over at most `k` facilities. Nothing is ever normalised.
pub fn check_outcomes<'a, N: Scalar + 'a>(
    k: usize,
    outcomes: impl Iterator<Item = (&'a [N], &'a N)>,
) -> crate::Result<()> {
    check_each_outcome(k, &mut { outcomes })
}

/// It is compiled once for each kind of number, and not again for each rule.
fn check_each_outcome<'a, N: Scalar + 'a>(
    k: usize,
    outcomes: &mut dyn Iterator<Item = (&'a [N], &'a N)>,
) -> crate::Result<()> {
    let (zero, mut chances) = (N::whole(0), Vec::new());
    for (facilities, chance) in outcomes {
        if *chance < zero {
            return Err(Error::Input("the lottery has a negative probability".into()));
        }
        // Comparing symbols cuts the line, so repeats are looked for only where they matter.
        let distinct =
            if facilities.len() > k { BTreeSet::from_iter(facilities).len() } else { facilities.len() };
        if !(1..=k).contains(&distinct) && *chance != zero {
            return Err(Error::Input(format!(
                "an outcome of the lottery opens {distinct} facilities, where k is {k}"
            )));
        }
        chances.push(chance.clone());
    }
    match N::total(chances).cmp(&N::whole(1)) {
        Ordering::Equal => Ok(()),
        Ordering::Less => Err(Error::Input("the lottery's probabilities add up to less than 1".into())),
        Ordering::Greater => Err(Error::Input("the lottery's probabilities add up to more than 1".into())),
    }
}

/// Checks the outcomes, and gives the expected distance from `truth` to the nearest facility.
pub fn expected_distance<N: Scalar>(k: usize, outcomes: Outcomes<N>, truth: &N) -> crate::Result<N> {
    check_outcomes(k, outcomes.iter().map(|(chance, facilities)| (&facilities[..], chance)))?;
    let cost = |(chance, facilities): (N, Vec<N>)| {
        Some(chance * facilities.iter().map(|at| at.distance(truth)).reduce(Ord::min)?)
    };
    Ok(N::total(outcomes.into_iter().filter_map(cost)))
}

/// The number of ways to choose `k` of `n`, as a float.
pub fn binomial(n: usize, k: usize) -> f64 {
    (0..k.min(n)).map(|i| (n - i) as f64 / (i + 1) as f64).product()
}

/// Refuses to list the sets of `k` among `n` if there are more than [`MAX_OUTCOMES`].
pub fn check_listable(n: usize, k: usize) -> Result<()> {
    check_number_of_sets(binomial(n, k), MAX_OUTCOMES)
}

/// Refuses to go through more than `limit` sets.
pub fn check_number_of_sets(sets: f64, limit: usize) -> Result<()> {
    if sets.round() > limit as f64 {
        return Err(Failure::Limit(format!(
            "there are {sets:.1e} sets of facilities, past the limit of {limit} that can be listed"
        )));
    }
    Ok(())
}

/// Every `k` of `0..n`, each ascending, in lexicographic order.
pub fn subsets(n: usize, k: usize) -> Result<impl Iterator<Item = Vec<usize>>> {
    check_listable(n, k)?;
    Ok(std::iter::successors((k <= n).then(|| (0..k).collect()), move |set: &Vec<usize>| {
        let moves = (0..k).rfind(|&i| set[i] < n - k + i)?;
        Some(set[..moves].iter().copied().chain(set[moves] + 1..).take(k).collect())
    }))
}
