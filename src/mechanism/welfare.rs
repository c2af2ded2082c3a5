//! How a mechanism does on a profile when all tell the truth.

use super::{Mechanism, Objective, Reports};
use crate::failure::{Failure, Result};
use crate::model::Profile;
use crate::number::{
    Rational,
    exact::{json_fields, sum},
};
use serde_json::{Map, Value};

/// A mechanism's expected cost on a profile, beside the least that is possible.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Welfare {
    /// How the agents' costs are made one number.
    pub objective: Objective,
    /// The expected sum of all agents' costs, or their expected maximum under [`Objective::Max`].
    pub social_cost: Rational,
    /// The least that k facilities can achieve, placed anywhere, if each agent pays her distance.
    pub optimum: Rational,
    /// Whether the agents pay a cost for which no optimum is known.
    pub(crate) has_own_cost: bool,
}

impl Welfare {
    /// Computes both exactly, for the sum of the agents' costs.
    pub fn of(mechanism: &Mechanism, reports: &Profile) -> crate::Result<Self> {
        Ok(Self::compute(Objective::Social, mechanism, reports)?)
    }

    /// Computes both exactly, for any objective.
    pub fn by(objective: Objective, mechanism: &Mechanism, reports: &Profile) -> crate::Result<Self> {
        Ok(Self::compute(objective, mechanism, reports)?)
    }

    pub(crate) fn compute(objective: Objective, mechanism: &Mechanism, reports: &Profile) -> Result<Self> {
        let by_distance = Self::by_distance(objective, mechanism, reports)?;
        if !mechanism.setting().has_standard_costs() {
            return Ok(by_distance);
        }
        match own_social_cost(mechanism, reports)? {
            None => Ok(by_distance),
            Some(social_cost) if objective == Objective::Social => {
                Ok(Self { social_cost, has_own_cost: true, ..by_distance })
            }
            Some(_) => Err(Failure::input(format!(
                "the maximum cost is known only for distances, and {mechanism} has a cost of its own"
            ))),
        }
    }

    /// Supposes that the rule has no cost of its own. That takes one run of the rule, not one for each site.
    pub(crate) fn by_distance(
        objective: Objective,
        mechanism: &Mechanism,
        reports: &Profile,
    ) -> Result<Self> {
        mechanism.check_reports(reports, None)?;
        let optimum = mechanism.setting().optimum(objective, mechanism.k(), reports);
        let social_cost = expected_cost(objective, mechanism, reports)?;
        Ok(Self {
            objective,
            social_cost,
            has_own_cost: optimum.is_none(),
            optimum: optimum.unwrap_or_default(),
        })
    }

    /// Gives their ratio, which is 1 if both are 0, and `None` if only the optimum is. It is `None` too
    /// if no optimum is known. Where costs are negative they are benefits, and it is the optimum over the cost.
    pub fn ratio(&self) -> Option<Rational> {
        if self.has_own_cost {
            None
        } else if self.optimum.is_zero() {
            self.social_cost.is_zero().then_some(Rational::ONE)
        } else if self.optimum < Rational::ZERO {
            (self.social_cost < Rational::ZERO).then(|| &self.optimum / &self.social_cost)
        } else {
            Some(&self.social_cost / &self.optimum)
        }
    }

    pub(crate) fn to_json(&self) -> Map<String, Value> {
        let ratio = self.ratio();
        let fields = [
            ("social_cost", Some(&self.social_cost)),
            ("optimum", (!self.has_own_cost).then_some(&self.optimum)),
            ("ratio", ratio.as_ref()),
        ];
        fields
            .into_iter()
            .filter_map(|(name, value)| Some(json_fields(name, value?)))
            .flatten()
            .chain(self.objective.field())
            .collect()
    }
}

/// The expected sum or maximum of the agents' costs in the mechanism's setting.
fn expected_cost(objective: Objective, mechanism: &Mechanism, reports: &Profile) -> Result<Rational> {
    let (setting, k) = (mechanism.setting(), mechanism.k());
    // A host must know the setting, to refuse a segment. Any other rule is quickest in the standard one.
    let evaluator =
        if mechanism.hosted().is_some() { mechanism.evaluator() } else { mechanism.standard().evaluator() };
    match (setting.affine_on_the_line(), objective) {
        (Some(cost), Objective::Social) => {
            Ok(cost.slope * evaluator.social_cost(k, reports)? + cost.offset * reports.agents())
        }
        (Some(cost), Objective::Max) if cost.slope >= Rational::ZERO => {
            Ok(cost.slope * evaluator.max_cost(k, reports)? + cost.offset)
        }
        _ => {
            let (lottery, agents) = (evaluator.lottery(k, reports, None)?, Reports::new(reports, None));
            let terms = lottery
                .outcomes()
                .map(|(open, chance)| Ok(setting.total_cost(objective, &agents, open)? * chance));
            terms.collect::<Result<Vec<_>>>().map(sum)
        }
    }
}

/// The sum of the agents' costs, if it is not that of their distances, and the rule does not state it.
fn own_social_cost(mechanism: &Mechanism, reports: &Profile) -> Result<Option<Rational>> {
    let mechanism = mechanism.standard();
    if !mechanism.traits().may_have_own_cost {
        return Ok(None);
    }
    let (evaluator, k) = (mechanism.evaluator(), mechanism.k());
    let (own, stated) = (evaluator.sum_of_costs(k, reports)?, evaluator.social_cost(k, reports)?);
    Ok((own != stated && stated == evaluator.lottery(k, reports, None)?.social_cost(reports)).then_some(own))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mechanism::{Lottery, lottery::subsets, optimum::optimum};
    use crate::number::exact::approximate;
    use crate::number::{Integer, Scalar};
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
        assert_eq!(optimum(3, &profile("-1 2 4 5 6")), number("2"));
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
            let optimal = Mechanism::named("optimal", mechanism.k()).unwrap().lottery(reports).unwrap();
            prop_assert_eq!((optimum(mechanism.k(), reports), optimal), (best.0, Lottery::certain(best.1)));
        }

        #[test]
        fn the_maximum_cost_agrees_with_enumeration(case in prop_oneof![small_case(&["rav", "glob", "mix"]), small_tilted_case()]) {
            let (mechanism, reports, all) = (&case.mechanism, &case.others, agents(&case.others));
            let worst = |set: &[Rational]| all.iter().filter_map(|at| set.iter().map(|open| at.distance(open)).min()).max().unwrap();
            let expected = sum(mechanism.lottery(reports).unwrap().outcomes().map(|(set, chance)| chance * worst(set)));
            // The best facilities split the sites into runs, and stand at the middle of each.
            let at = Vec::from_iter(reports.pairs().map(|site| site.0));
            let best = subsets(at.len() - 1, mechanism.k().min(at.len()) - 1).unwrap().map(|ends| {
                let starts = [0].into_iter().chain(ends.iter().map(|end| end + 1));
                let runs = starts.zip(ends.iter().copied().chain([at.len() - 1]));
                worst(&Vec::from_iter(runs.map(|(start, end)| (&at[start] + &at[end]) / Integer::from(2))))
            });
            let welfare = Welfare::by(Objective::Max, mechanism, reports).unwrap();
            prop_assert_eq!(mechanism.lottery(reports).unwrap().max_cost(reports), expected.clone());
            prop_assert_eq!((welfare.social_cost, welfare.optimum), (expected, best.min().unwrap()));
        }

        #[test]
        fn aziz_mackenzie_suzuki_bounds_hold(sites in prop::collection::vec((0..30usize, 0..20usize), 2..9), k in 2..=6usize) {
            let at = sites.iter().scan(Integer::ZERO, |at, site| { *at += Integer::ONE << site.0; Some(at.clone()) });
            let reports = Profile::new(at.zip(&sites).map(|(at, site)| (at.into(), crate::number::Count::ONE << site.1)));
            for (name, bound) in [("rav", 4 * (k - 1)), ("glob", 2 * k)] {
                let mechanism = Mechanism::named(name, k).unwrap();
                prop_assert_eq!(mechanism.evaluator().ratio_bound(k).map(|known| known.bound), Some(bound.into()));
                prop_assert!(Welfare::of(&mechanism, &reports).unwrap().ratio().unwrap() <= bound.into());
            }
        }
    }
}
