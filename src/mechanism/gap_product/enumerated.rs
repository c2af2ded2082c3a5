//! RAV_k, Glob_k, their mixtures and Tilted RAV, set by set as they are defined. Only a proof for a
//! few agents uses this, since it must run on any kind of number.

use crate::Result;
use crate::mechanism::Reports;
use crate::mechanism::lottery::subsets;
use crate::number::{Rational, Scalar};

/// The expected cost of an agent at `truth`, if an anchor is drawn first with probability `share`.
pub fn cost<N: Scalar>(
    k: usize,
    share: &Rational,
    tilt: &Rational,
    reports: &Reports<N>,
    truth: &N,
) -> Result<N> {
    let (sites, zero) = (reports.sites(), || N::whole(0));
    let counts = Vec::from_iter(reports.counts().iter().cloned().map(N::whole));
    let distance =
        |set: &[usize]| set.iter().map(|&site| sites[site].distance(truth)).min().unwrap_or_else(zero);
    if sites.len() <= k {
        return Ok(distance(&Vec::from_iter(0..sites.len())));
    }
    // The sum over all agents of a function of their location.
    let over_agents = |each: &dyn Fn(&N) -> Result<N>| {
        let terms = sites.iter().zip(&counts).map(|(at, count)| Ok(each(at)? * count));
        terms.collect::<Result<Vec<_>>>().map(N::total)
    };
    let sets = Vec::from_iter(subsets(sites.len(), k)?);
    let volume = |set: &[usize]| {
        let gaps = set.windows(2).map(|pair| sites[pair[1]].minus(&sites[pair[0]]));
        gaps.chain(set.iter().map(|&site| counts[site].clone()))
            .fold(N::whole(1), |product, factor| product * factor)
    };
    let mean = |weighted: Vec<(&Vec<usize>, N)>| {
        let total = N::total(weighted.iter().map(|term| term.1.clone()));
        N::total(weighted.into_iter().map(|(set, weight)| weight * distance(set))).divided_by(&total)
    };
    let given_anchor = |anchor: &N| {
        let alone = over_agents(&|at| Ok(at.distance(anchor)))?;
        let weighted = sets.iter().filter(|set| set.iter().any(|&site| sites[site] == *anchor)).map(|set| {
            if tilt.is_zero() {
                return Ok((set, volume(set)));
            }
            let open = Vec::from_iter(set.iter().map(|&site| sites[site].clone()));
            let harmonic = over_agents(&|at| harmonic_distance(at, &open))?;
            Ok((set, volume(set) * (alone.clone() - harmonic * N::from(tilt.clone()))))
        });
        mean(weighted.collect::<Result<_>>()?)
    };
    let mut cost = zero();
    if !share.is_zero() {
        cost = over_agents(&given_anchor)? * N::from(share / reports.agents());
    }
    if !share.is_one() {
        cost = cost
            + mean(sets.iter().map(|set| (set, volume(set))).collect())? * N::from(Rational::ONE - share);
    }
    Ok(cost)
}

/// ab/(a + b) between two of the ascending `facilities`, and the distance to the nearest outside them.
fn harmonic_distance<N: Scalar>(at: &N, facilities: &[N]) -> Result<N> {
    let (left, right) = facilities.split_at(facilities.partition_point(|facility| facility < at));
    match (left.last(), right.first()) {
        (Some(low), Some(high)) => (at.minus(low) * high.minus(at)).divided_by(&high.minus(low)),
        (low, high) => Ok(low.or(high).map_or(N::whole(0), |nearest| nearest.distance(at))),
    }
}
