//! A probability distribution over sets of facilities.

use crate::error::{Error, Result};
use crate::model::Profile;
use crate::number::Rational;
use dashu_base::Abs;
use std::collections::BTreeMap;

/// The most sets of facilities that are ever listed one by one.
pub const MAX_OUTCOMES: usize = 200_000;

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

    /// Adds `probability` to the outcome that opens these facilities, given in any order.
    pub fn add(&mut self, mut facilities: Vec<Rational>, probability: Rational) {
        if !probability.is_zero() {
            facilities.sort();
            facilities.dedup();
            *self.outcomes.entry(facilities).or_default() += probability;
        }
    }

    /// Each outcome's facilities, ascending, and its probability.
    pub fn outcomes(&self) -> impl Iterator<Item = (&[Rational], &Rational)> {
        self.outcomes.iter().map(|(facilities, probability)| (&facilities[..], probability))
    }

    /// The expected distance from `point` to the nearest facility.
    pub fn expected_distance(&self, point: &Rational) -> Rational {
        self.outcomes()
            .fold(Rational::ZERO, |sum, (facilities, chance)| sum + chance * distance(point, facilities))
    }

    pub(crate) fn social_cost(&self, agents: &Profile) -> Rational {
        self.outcomes().fold(Rational::ZERO, |sum, (facilities, chance)| {
            let each = agents.sites().iter().map(|site| distance(&site.at, facilities) * &site.count);
            sum + chance * each.fold(Rational::ZERO, |total, cost| total + cost)
        })
    }
}

fn distance(point: &Rational, facilities: &[Rational]) -> Rational {
    let after = facilities.partition_point(|facility| facility < point);
    let beside = &facilities[after.saturating_sub(1)..facilities.len().min(after + 1)];
    beside.iter().map(|facility| (facility - point).abs()).min().unwrap_or_default()
}

/// Every `k` of `0..n`, each ascending, in lexicographic order. Refuses past [`MAX_OUTCOMES`].
pub fn subsets(n: usize, k: usize) -> Result<impl Iterator<Item = Vec<usize>>> {
    let sets: f64 = (0..k.min(n)).map(|i| (n - i) as f64 / (i + 1) as f64).product();
    if sets.round() > MAX_OUTCOMES as f64 {
        return Err(Error::input(format!(
            "there are {sets:.1e} sets of {k} among {n} locations, past the limit of {MAX_OUTCOMES} that can be listed"
        )));
    }
    Ok(std::iter::successors((k <= n).then(|| (0..k).collect()), move |set: &Vec<usize>| {
        let moves = (0..k).rfind(|&i| set[i] < n - k + i)?;
        Some(set[..moves].iter().copied().chain(set[moves] + 1..).take(k).collect())
    }))
}
