//! RAV_k, Glob_k, their mixtures and Tilted RAV, set by set as they are defined. It serves where they must run on
//! any kind of number: in a proof for a few agents, and as a part of a Python rule.

use crate::Result;
use crate::mechanism::lottery::subsets;
use crate::mechanism::{Outcomes, Reports};
use crate::number::{Rational, Scalar};

/// With this chance, one of some sets is drawn in proportion to its weight. A set is given by its index.
struct Draw<N> {
    chance: N,
    weights: Vec<(usize, N)>,
}

impl<N: Scalar> Draw<N> {
    fn total(&self) -> N {
        N::total(self.weights.iter().map(|set| set.1.clone()))
    }
}

/// All the sets of sites, and the draws among them that make up the lottery.
struct Draws<N> {
    sets: Vec<Vec<usize>>,
    draws: Vec<Draw<N>>,
}

/// An anchor is picked first with probability `share`.
fn draws<N: Scalar>(k: usize, share: &Rational, tilt: &Rational, reports: &Reports<N>) -> Result<Draws<N>> {
    let (sites, one) = (reports.sites(), || N::whole(1));
    if sites.len() <= k {
        let draws = vec![Draw { chance: one(), weights: vec![(0, one())] }];
        return Ok(Draws { sets: vec![Vec::from_iter(0..sites.len())], draws });
    }
    let counts = Vec::from_iter(reports.counts().iter().cloned().map(N::whole));
    // The sum over all agents of a function of their location.
    let over_agents = |each: &dyn Fn(&N) -> Result<N>| {
        let terms = sites.iter().zip(&counts).map(|(at, count)| Ok(each(at)? * count));
        terms.collect::<Result<Vec<_>>>().map(N::total)
    };
    let sets = Vec::from_iter(subsets(sites.len(), k)?);
    let volumes = Vec::from_iter(sets.iter().map(|set| {
        let gaps = set.windows(2).map(|pair| sites[pair[1]].minus(&sites[pair[0]]));
        gaps.chain(set.iter().map(|&site| counts[site].clone()))
            .fold(one(), |product, factor| product * factor)
    }));
    let scalar_tilt = N::from(tilt.clone());
    let thinning = |set: &Vec<usize>| {
        let open = Vec::from_iter(set.iter().map(|&site| sites[site].clone()));
        Ok(over_agents(&|at| harmonic_distance(at, &open))? * &scalar_tilt)
    };
    let thinnings =
        (!tilt.is_zero()).then(|| sets.iter().map(thinning).collect::<Result<Vec<_>>>()).transpose()?;
    let given_anchor = |anchor: usize, chance: N| {
        let mut weights = Vec::from_iter(
            (0..sets.len()).filter(|&set| sets[set].contains(&anchor)).map(|set| (set, volumes[set].clone())),
        );
        if let Some(thinnings) = &thinnings {
            let alone = over_agents(&|at| Ok(at.distance(&sites[anchor])))?;
            weights
                .iter_mut()
                .for_each(|(set, weight)| *weight = weight.times(&alone.minus(&thinnings[*set])));
        }
        Ok(Draw { chance, weights })
    };
    if let Some(anchor) = reports.anchor() {
        return Ok(Draws { draws: vec![given_anchor(anchor, one())?], sets });
    }
    let rate = N::from(share.clone()).divided_by(&N::total(counts.clone()))?;
    let anchors = (0..sites.len()).filter(|_| !share.is_zero());
    let mut draws =
        anchors.map(|site| given_anchor(site, counts[site].times(&rate))).collect::<Result<Vec<_>>>()?;
    if !share.is_one() {
        draws.push(Draw {
            chance: (Rational::ONE - share).into(),
            weights: volumes.into_iter().enumerate().collect(),
        });
    }
    Ok(Draws { sets, draws })
}

/// Each set with its chance, which given an anchor may be 0.
pub fn outcomes<N: Scalar>(
    k: usize,
    share: &Rational,
    tilt: &Rational,
    reports: &Reports<N>,
) -> Result<Outcomes<N>> {
    let Draws { sets, draws } = draws(k, share, tilt, reports)?;
    let mut chances = vec![N::whole(0); sets.len()];
    for draw in draws {
        let rate = draw.chance.divided_by(&draw.total())?;
        draw.weights.into_iter().for_each(|(set, weight)| chances[set] = weight * &rate + &chances[set]);
    }
    let places = |set: Vec<usize>| set.into_iter().map(|site| reports.sites()[site].clone()).collect();
    Ok(chances.into_iter().zip(sets.into_iter().map(places)).collect())
}

/// ab/(a + b) between two of the ascending `facilities`, and the distance to the nearest outside them.
fn harmonic_distance<N: Scalar>(at: &N, facilities: &[N]) -> Result<N> {
    let (left, right) = facilities.split_at(facilities.partition_point(|facility| facility < at));
    match (left.last(), right.first()) {
        (Some(low), Some(high)) => (at.minus(low) * high.minus(at)).divided_by(&high.minus(low)),
        (low, high) => Ok(low.or(high).map_or(N::whole(0), |nearest| nearest.distance(at))),
    }
}
