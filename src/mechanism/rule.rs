//! A rule that runs on fractions alone, so that its misreports can only be sampled.

use super::definition::linear_effort;
use super::evaluator::{Agents, Evaluator, Situation, Traits};
use super::lottery::check_outcomes;
use super::reports::describe;
use super::{Lottery, Mechanism};
use crate::failure::{Failure, Result};
use crate::model::Profile;
use crate::number::{Count, Rational};
use std::any::Any;

/// A way to choose facilities, for [`Mechanism::custom`]. It can be searched, but a case can never
/// be cleared; a [`Definition`](super::Definition) can be both.
///
/// Only the name and the lottery are required; the costs follow from
/// the lottery unless the rule knows a faster way, or charges agents differently.
///
/// `anchor`, where it is given, is the location of a report whose agent was picked first.
pub trait Rule: Any + Send + Sync {
    /// The name in files and flags.
    fn name(&self) -> &'static str;

    /// The distribution over sets of facilities for these reports.
    fn lottery(
        &self,
        mechanism: &Mechanism,
        reports: &Profile,
        anchor: Option<&Rational>,
    ) -> crate::Result<Lottery>;

    /// Refuses a k, or a number of agents where one is known, that the rule is not defined for.
    fn check(&self, _mechanism: &Mechanism, _agents: Option<&Count>) -> crate::Result<()> {
        Ok(())
    }

    /// Whether the rule begins by picking an agent, so that costs can be conditional on that pick.
    fn takes_anchor(&self) -> bool {
        false
    }

    /// The expected cost of an agent at `truth` who says `report`, beside the `others`.
    fn cost(
        &self,
        mechanism: &Mechanism,
        others: &Profile,
        anchor: Option<&Rational>,
        truth: &Rational,
        report: &Rational,
    ) -> crate::Result<Rational> {
        Ok(checked_lottery(self, mechanism, &others.with(report), anchor)?.expected_distance(truth))
    }

    /// The expected sum of all agents' costs when all tell the truth.
    fn social_cost(&self, mechanism: &Mechanism, reports: &Profile) -> crate::Result<Rational> {
        Ok(checked_lottery(self, mechanism, reports, None)?.social_cost(reports))
    }
}

fn checked_lottery(
    rule: &(impl Rule + ?Sized),
    mechanism: &Mechanism,
    reports: &Profile,
    anchor: Option<&Rational>,
) -> crate::Result<Lottery> {
    let lottery = rule.lottery(mechanism, reports, anchor)?;
    check_outcomes(mechanism.k(), lottery.outcomes()).map_err(|error| {
        Failure::from(error).at(format!("{} on the reports {}", rule.name(), describe(reports)))
    })?;
    Ok(lottery)
}

impl Mechanism {
    /// Makes a mechanism of your own, whose misreports are sampled.
    pub fn custom(rule: &'static dyn Rule, k: usize) -> crate::Result<Self> {
        Self::of_user(OnFractions(rule), k)
    }
}

/// A [`Rule`] as the engine uses it.
#[derive(Clone, Copy)]
struct OnFractions(&'static dyn Rule);

impl OnFractions {
    fn mechanism(self, k: usize) -> Mechanism {
        Mechanism::unchecked(std::sync::Arc::new(self), k)
    }
}

impl Evaluator for OnFractions {
    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn traits(&self, k: usize) -> Traits {
        let agents = Agents::stated_by(k, |agents| self.0.check(&self.mechanism(k), agents));
        Traits {
            agents,
            is_only_sampled: true,
            may_have_own_cost: true,
            takes_anchor: self.0.takes_anchor(),
            ..Traits::default()
        }
    }

    fn check(&self, k: usize, agents: Option<&Count>) -> Result<()> {
        Ok(self.0.check(&self.mechanism(k), agents)?)
    }

    fn effort(&self, _: usize, sites: usize) -> f64 {
        linear_effort(sites)
    }

    fn lottery(&self, k: usize, reports: &Profile, anchor: Option<&Rational>) -> Result<Lottery> {
        checked_lottery(self.0, &self.mechanism(k), reports, anchor).map_err(Failure::of_rule)
    }

    fn cost(&self, Situation { k, others, anchor, truth }: Situation, report: &Rational) -> Result<Rational> {
        self.0.cost(&self.mechanism(k), others, anchor, truth, report).map_err(Failure::of_rule)
    }

    fn social_cost(&self, k: usize, reports: &Profile) -> Result<Rational> {
        self.0.social_cost(&self.mechanism(k), reports).map_err(Failure::of_rule)
    }
}
