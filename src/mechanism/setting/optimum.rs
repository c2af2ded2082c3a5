//! The least cost that k facilities can achieve, where that is known exactly.

use super::Setting;
use crate::failure::Result;
use crate::mechanism::lottery::subsets;
use crate::mechanism::optimum::{k_center, optimum};
use crate::mechanism::{Objective, Reports};
use crate::model::{Profile, Space};
use crate::number::exact::fraction;
use crate::number::{Rational, Scalar};

impl Setting {
    /// The sum or the maximum of the agents' costs, if these facilities open.
    pub(crate) fn total_cost<N: Scalar>(
        &self,
        objective: Objective,
        agents: &Reports<N>,
        open: &[N],
    ) -> Result<N> {
        let cost = |at| Ok(self.cost.of(self.distance(at, open)?.unwrap_or_else(|| N::whole(0)))?);
        let costs = agents.sites().iter().map(cost).collect::<Result<Vec<_>>>()?.into_iter();
        Ok(match objective {
            Objective::Social => {
                N::total(costs.zip(agents.counts()).map(|(cost, count)| cost * N::whole(count.clone())))
            }
            Objective::Max => costs.reduce(Ord::max).unwrap_or_else(|| N::whole(0)),
        })
    }

    /// Whether the cost is linear in the distance, and if it falls, the space is bounded.
    pub(crate) fn has_optimum(&self) -> bool {
        self.cost.affine().is_some_and(|cost| cost.slope >= Rational::ZERO || self.space != Space::Line)
    }

    pub(crate) fn optimum(&self, objective: Objective, k: usize, agents: &Profile) -> Option<Rational> {
        let cost = self.cost.affine().filter(|_| self.has_optimum())?;
        if cost.slope < Rational::ZERO {
            return self.far_optimum(objective, &Reports::new(agents, None));
        }
        let on_the_line = |agents: &Profile| match objective {
            Objective::Social => optimum(k, agents),
            Objective::Max => k_center(k, agents),
        };
        // On the circle some gap lies between two clusters, or opposite the only one. It is cut open there.
        let cut_at = |(start, _)| {
            Profile::new(agents.pairs().map(|(at, count)| (self.space.nearest(at - &start), count)))
        };
        let distance = match self.space {
            Space::Circle => agents.pairs().map(|site| on_the_line(&cut_at(site))).min()?,
            _ => on_the_line(agents),
        };
        let payers = if objective == Objective::Social { agents.agents().into() } else { Rational::ONE };
        Some(cost.slope * distance + cost.offset * payers)
    }

    /// The same for a few agents on any kind of number, by trying each way to part them into clusters.
    pub(crate) fn optimum_by_listing<N: Scalar>(
        &self,
        objective: Objective,
        k: usize,
        agents: &Reports<N>,
    ) -> Option<N> {
        let cost = self.cost.affine().filter(|_| self.has_optimum())?;
        if cost.slope < Rational::ZERO {
            return self.far_optimum(objective, agents);
        }
        let sites = agents.sites().len();
        let crowd = |index: usize| {
            let at = agents.sites()[index % sites].clone() + N::whole(index / sites);
            vec![at; usize::try_from(&agents.counts()[index % sites]).expect("the agents are few")]
        };
        let of_cluster = |ends: &[usize]| {
            let all = Vec::from_iter((ends[0]..ends[1]).flat_map(crowd));
            let span = |depth: usize| all[all.len() - 1 - depth].minus(&all[depth]);
            match objective {
                Objective::Social => N::total((0..all.len() / 2).map(span)),
                Objective::Max => span(0) * N::from(fraction(1, 2)),
            }
        };
        let mut totals = Vec::new();
        for start in 0..if self.space == Space::Circle { sites } else { 1 } {
            for cuts in subsets(sites - 1, k.min(sites) - 1).ok()? {
                let inner = cuts.iter().map(|cut| start + cut + 1);
                let ends = Vec::from_iter([start].into_iter().chain(inner).chain([start + sites]));
                let costs = ends.windows(2).map(of_cluster);
                totals.extend(if objective == Objective::Social {
                    Some(N::total(costs))
                } else {
                    costs.reduce(Ord::max)
                });
            }
        }
        let payers = if objective == Objective::Social { agents.agents().into() } else { Rational::ONE };
        Some(totals.into_iter().reduce(Ord::min)? * N::from(cost.slope) + N::from(cost.offset * payers))
    }

    /// The optimum where the cost falls with the distance. A second facility could only be nearer, so all open at one
    /// place. That is where the sum of the distances, or the least of them, is largest.
    fn far_optimum<N: Scalar>(&self, objective: Objective, agents: &Reports<N>) -> Option<N> {
        let (mut sites, half) = (agents.sites().to_vec(), N::from(fraction(1, 2)));
        let corners: Vec<N> = match &self.space {
            Space::Interval(low, high) => vec![low.clone().into(), high.clone().into()],
            _ => sites.iter().map(|at| at.plus(&half)).collect(),
        };
        sites.extend(
            sites.first().filter(|_| self.space == Space::Circle).map(|first| first.plus(&N::whole(1))),
        );
        let places = sites.windows(2).map(|pair| pair[0].plus(&pair[1]) * &half).chain(corners);
        places.filter_map(|at| self.total_cost(objective, agents, &[at]).ok()).reduce(Ord::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::Count;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn each_optimum_is_the_least_on_a_grid_that_holds_it() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for turn in 0..96 {
            let (space, cost) = (["0..1", "circle"][turn % 2], ["d", "-d", "1 - 2*d"][turn / 2 % 3]);
            let setting = Setting::default().with("space", space).unwrap().with("cost", cost).unwrap();
            let (objective, k) = ([Objective::Social, Objective::Max][turn / 6 % 2], 1 + turn / 12 % 2);
            let mut site = || (fraction(rng.random_range(0..8), 8), Count::from(rng.random_range(1..4u8)));
            let agents = Profile::new([(); 4].map(|()| site()));
            let sets = (1..=k).flat_map(|size| subsets(17, size).unwrap());
            let open = sets.map(|set| Vec::from_iter(set.iter().map(|&step| fraction(step, 16))));
            let reports = Reports::new(&agents, None);
            let least = open.map(|open| setting.total_cost(objective, &reports, &open).unwrap()).min();
            assert_eq!(setting.optimum_by_listing(objective, k, &reports), least, "{setting} {agents:?}");
            assert_eq!(setting.optimum(objective, k, &agents), least, "{setting} {agents:?}");
        }
    }
}
