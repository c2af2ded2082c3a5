//! RAV_k, Glob_k, their mixtures and Tilted RAV, set by set as they are defined. It serves where they must run on
//! any kind of number: in a proof for a few agents, and as a part of a Python rule.

use crate::Result;
use crate::mechanism::lottery::subsets;
use crate::mechanism::{Outcomes, Reports};
use crate::number::{Rational, Scalar};

/// With this chance, one of these sets of sites is drawn in proportion to its weight.
struct Draw<N> {
    chance: N,
    sets: Vec<(Vec<usize>, N)>,
}

impl<N: Scalar> Draw<N> {
    fn total(&self) -> N {
        N::total(self.sets.iter().map(|set| set.1.clone()))
    }
}

/// The draws that make up the lottery, if an anchor is picked first with probability `share`.
fn draws<N: Scalar>(
    k: usize,
    share: &Rational,
    tilt: &Rational,
    reports: &Reports<N>,
) -> Result<Vec<Draw<N>>> {
    let (sites, one) = (reports.sites(), || N::whole(1));
    if sites.len() <= k {
        return Ok(vec![Draw { chance: one(), sets: vec![(Vec::from_iter(0..sites.len()), one())] }]);
    }
    let counts = Vec::from_iter(reports.counts().iter().cloned().map(N::whole));
    // The sum over all agents of a function of their location.
    let over_agents = |each: &dyn Fn(&N) -> Result<N>| {
        let terms = sites.iter().zip(&counts).map(|(at, count)| Ok(each(at)? * count));
        terms.collect::<Result<Vec<_>>>().map(N::total)
    };
    let with_volume = |set: Vec<usize>| {
        let gaps = set.windows(2).map(|pair| sites[pair[1]].minus(&sites[pair[0]]));
        let volume = gaps
            .chain(set.iter().map(|&site| counts[site].clone()))
            .fold(one(), |product, factor| product * factor);
        (set, volume)
    };
    let sets = Vec::from_iter(subsets(sites.len(), k)?.map(with_volume));
    let given_anchor = |anchor: usize, chance: N| {
        let alone = over_agents(&|at| Ok(at.distance(&sites[anchor])))?;
        let weighted = sets.iter().filter(|set| set.0.contains(&anchor)).cloned().map(|(set, volume)| {
            if tilt.is_zero() {
                return Ok((set, volume));
            }
            let open = Vec::from_iter(set.iter().map(|&site| sites[site].clone()));
            let harmonic = over_agents(&|at| harmonic_distance(at, &open))?;
            Ok((set, volume * (alone.clone() - harmonic * N::from(tilt.clone()))))
        });
        Ok(Draw { chance, sets: weighted.collect::<Result<_>>()? })
    };
    if let Some(anchor) = reports.anchor() {
        return Ok(vec![given_anchor(anchor, one())?]);
    }
    let rate = N::from(share.clone()).divided_by(&N::total(counts.clone()))?;
    let anchors = (0..sites.len()).filter(|_| !share.is_zero());
    let mut draws =
        anchors.map(|site| given_anchor(site, counts[site].times(&rate))).collect::<Result<Vec<_>>>()?;
    draws.extend((!share.is_one()).then(|| Draw { chance: (Rational::ONE - share).into(), sets }));
    Ok(draws)
}

/// The expected cost of an agent at `truth`.
pub fn cost<N: Scalar>(
    k: usize,
    share: &Rational,
    tilt: &Rational,
    reports: &Reports<N>,
    truth: &N,
) -> Result<N> {
    let distance = |set: &[usize]| set.iter().map(|&site| reports.sites()[site].distance(truth)).min();
    let mean = |draw: Draw<N>| {
        let costs = draw.sets.iter().filter_map(|(set, weight)| Some(distance(set)? * weight));
        Ok(N::total(costs).divided_by(&draw.total())? * draw.chance)
    };
    draws(k, share, tilt, reports)?.into_iter().map(mean).collect::<Result<Vec<_>>>().map(N::total)
}

/// The outcomes. A set appears once for each draw that can give it.
pub fn outcomes<N: Scalar>(
    k: usize,
    share: &Rational,
    tilt: &Rational,
    reports: &Reports<N>,
) -> Result<Outcomes<N>> {
    let mut outcomes = Vec::new();
    for draw in draws(k, share, tilt, reports)? {
        let rate = draw.chance.divided_by(&draw.total())?;
        let places = |set: Vec<usize>| set.into_iter().map(|site| reports.sites()[site].clone()).collect();
        outcomes.extend(draw.sets.into_iter().map(|(set, weight)| (weight * &rate, places(set))));
    }
    Ok(outcomes)
}

/// ab/(a + b) between two of the ascending `facilities`, and the distance to the nearest outside them.
fn harmonic_distance<N: Scalar>(at: &N, facilities: &[N]) -> Result<N> {
    let (left, right) = facilities.split_at(facilities.partition_point(|facility| facility < at));
    match (left.last(), right.first()) {
        (Some(low), Some(high)) => (at.minus(low) * high.minus(at)).divided_by(&high.minus(low)),
        (low, high) => Ok(low.or(high).map_or(N::whole(0), |nearest| nearest.distance(at))),
    }
}
