//! What a mechanism must say about itself.

use super::{Lottery, Mechanism};
use crate::error::Result;
use crate::model::Profile;
use crate::number::{Count, Rational};
use std::any::Any;

/// A way to choose facilities. Only the name and the lottery are required; the costs follow from
/// the lottery unless the rule knows a faster way, or charges agents differently.
///
/// `anchor`, where it is given, is the location of a report whose agent was picked first.
pub trait Rule: Any + Send + Sync {
    /// The name in files and flags.
    fn name(&self) -> &'static str;

    /// The distribution over sets of facilities for these reports.
    fn lottery(&self, mechanism: &Mechanism, reports: &Profile, anchor: Option<&Rational>)
    -> Result<Lottery>;

    /// Refuses a k, or a number of agents where one is known, that the rule is not defined for.
    fn check(&self, _mechanism: &Mechanism, _agents: Option<&Count>) -> Result<()> {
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
    ) -> Result<Rational> {
        Ok(self.lottery(mechanism, &others.with(report), anchor)?.expected_distance(truth))
    }

    /// The expected sum of all agents' costs when all tell the truth.
    fn social_cost(&self, mechanism: &Mechanism, reports: &Profile) -> Result<Rational> {
        Ok(self.lottery(mechanism, reports, None)?.social_cost(reports))
    }
}
