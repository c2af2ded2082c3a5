//! The least cost that k facilities can achieve, where that is known exactly.

use super::Setting;
use crate::failure::Result;
use crate::mechanism::Objective;
use crate::mechanism::optimum::{k_center, optimum};
use crate::model::{Profile, Space};
use crate::number::Rational;
use crate::number::exact::{fraction, sum};

impl Setting {
    /// The sum or the maximum of the agents' costs, if these facilities open.
    pub(crate) fn total_cost(
        &self,
        objective: Objective,
        agents: &Profile,
        open: &[Rational],
    ) -> Result<Rational> {
        let cost = |(at, count)| Ok((self.cost.of(self.distance(&at, open)?.unwrap_or_default())?, count));
        let costs = agents.pairs().map(cost).collect::<Result<Vec<_>>>()?.into_iter();
        Ok(match objective {
            Objective::Social => sum(costs.map(|(cost, count)| cost * count)),
            Objective::Max => costs.map(|pair| pair.0).max().unwrap_or_default(),
        })
    }

    /// Whether the cost is linear in the distance, and if it falls, the space is bounded.
    pub(crate) fn has_optimum(&self) -> bool {
        self.cost.affine().is_some_and(|cost| cost.slope >= Rational::ZERO || self.space != Space::Line)
    }

    pub(crate) fn optimum(&self, objective: Objective, k: usize, agents: &Profile) -> Option<Rational> {
        let cost = self.cost.affine().filter(|_| self.has_optimum())?;
        if cost.slope < Rational::ZERO {
            // A second facility could only be nearer, so all open at one place.
            let totals =
                self.far_places(agents).into_iter().map(|at| self.total_cost(objective, agents, &[at]));
            return totals.filter_map(Result::ok).min();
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

    /// The places at which the sum of the distances, or the least of them, can be largest.
    fn far_places(&self, agents: &Profile) -> Vec<Rational> {
        let mut sites = Vec::from_iter(agents.pairs().map(|site| site.0));
        let corners = match &self.space {
            Space::Interval(low, high) => vec![low.clone(), high.clone()],
            _ => sites.iter().map(|at| at + fraction(1, 2)).collect(),
        };
        sites
            .extend(sites.first().filter(|_| self.space == Space::Circle).map(|first| first + Rational::ONE));
        sites.windows(2).map(|pair| (&pair[0] + &pair[1]) * fraction(1, 2)).chain(corners).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mechanism::lottery::subsets;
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
            let least = open.map(|open| setting.total_cost(objective, &agents, &open).unwrap()).min();
            assert_eq!(setting.optimum(objective, k, &agents), least, "{setting} {agents:?}");
        }
    }
}
