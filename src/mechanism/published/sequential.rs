//! The Proportional Mechanism of Lu, Sun, Wang and Zhu, run for k rounds: a uniform first pick, then
//! each next in proportion to its distance from the nearest open facility. Manipulable at k = 3.

use crate::Result;
use crate::mechanism::lottery::{binomial, check_listable};
use crate::mechanism::{Definition, Outcomes, Reports};
use crate::number::{Count, Scalar};
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Sequential;

impl Definition for Sequential {
    fn name(&self) -> &'static str {
        "sequential"
    }

    fn takes_anchor(&self) -> bool {
        true
    }

    fn check_searchable(&self, k: usize, sites: usize) -> Result<()> {
        Ok(check_listable(sites, k.min(sites / 2))?)
    }

    fn effort(&self, k: usize, sites: usize) -> f64 {
        // Each set of picks is reached in k ways, and weighs every site.
        110.0 * binomial(sites, k.min(sites / 2)) * (sites * k) as f64
    }

    fn lottery<N: Scalar>(&self, k: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        let sites = reports.sites();
        if sites.len() <= k {
            return Ok(super::certain(sites));
        }
        let outcome = |(picked, chance): (Vec<usize>, N)| {
            (chance, picked.iter().map(|&site| sites[site].clone()).collect())
        };
        Ok(picks(k, sites, reports.counts(), reports.anchor())?.into_iter().map(outcome).collect())
    }
}

/// The chance of each set of picked groups. Groups may share a location, and the rounds end early
/// once every location has a facility.
pub(super) fn picks<N: Scalar>(
    k: usize,
    at: &[N],
    counts: &[Count],
    first: Option<usize>,
) -> Result<Vec<(Vec<usize>, N)>> {
    let (fixed, zero, one) = (usize::from(first.is_some()), N::whole(0), N::whole(1));
    check_listable(at.len() - fixed, (k - fixed).min(at.len() / 2))?;
    // Each row holds the distances from one group, and is made when that group is first picked.
    let mut distances: Vec<Vec<N>> = vec![Vec::new(); at.len()];
    let mut states = vec![(Vec::from_iter(first), one.clone())];
    for _ in fixed..k {
        let mut next: BTreeMap<Vec<usize>, Vec<N>> = BTreeMap::new();
        for (picked, chance) in states {
            for &open in &picked {
                if distances[open].is_empty() {
                    distances[open] = at.iter().map(|other| other.distance(&at[open])).collect();
                }
            }
            let nearest =
                |group: usize| picked.iter().map(|&open| &distances[open][group]).min().unwrap_or(&one);
            let weights: Vec<N> =
                (0..at.len()).map(|group| N::whole(counts[group].clone()) * nearest(group)).collect();
            let Ok(rate) = chance.divided_by(&N::total(weights.clone())) else {
                next.entry(picked).or_default().push(chance);
                continue;
            };
            for (group, weight) in weights.into_iter().enumerate().filter(|(_, weight)| *weight != zero) {
                let mut more = picked.clone();
                more.insert(picked.partition_point(|&open| open < group), group);
                next.entry(more).or_default().push(weight * &rate);
            }
        }
        states = next.into_iter().map(|(picked, chances)| (picked, N::total(chances))).collect();
    }
    Ok(states)
}
