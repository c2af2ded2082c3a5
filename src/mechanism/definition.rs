//! A rule that is written once over [`Scalar`], so that all its misreports can be settled.

use super::lottery::{Outcomes, expected_distance};
use super::reports::Reports;
use crate::number::{Count, Scalar};
use std::any::TypeId;
use std::cell::Cell;

thread_local! {
    /// The latest type for which the default [`Definition::cost`] has run.
    pub(super) static USED_DEFAULT_COST: Cell<Option<TypeId>> = const { Cell::new(None) };
}

/// A way to choose facilities, for [`Mechanism::define`](super::Mechanism::define). Only the name and the lottery are required.
///
/// The lottery must depend on nothing but its arguments. Each one is checked: no probability may be
/// negative, they must add up to 1, and each outcome must open from 1 to k facilities.
///
/// A search also traces the rule, to climb towards a lie by gradients. There its counts may be vast. That works
/// best if it makes a scalar of each count before it compares them, and prefers `a.min(b)` to a branch.
pub trait Definition: Send + Sync + 'static {
    /// Gives the name that findings and summaries call it by.
    fn name(&self) -> &'static str;

    /// Gives the distribution over sets of facilities for these reports.
    fn lottery<N: Scalar>(&self, k: usize, reports: &Reports<N>) -> crate::Result<Outcomes<N>>;

    /// Gives the lottery if one agent says `report`. It is for bindings, whose rules may know who she is.
    #[doc(hidden)]
    fn lottery_with<N: Scalar>(
        &self,
        k: usize,
        others: &Reports<N>,
        report: &N,
    ) -> crate::Result<Outcomes<N>> {
        self.lottery(k, &others.with(report))
    }

    /// Refuses a k, or a number of agents where one is known, that the rule is not defined for.
    fn check(&self, _k: usize, _agents: Option<&Count>) -> crate::Result<()> {
        Ok(())
    }

    /// Refuses a number of distinct locations that is too large for the rule to be searched at.
    fn check_searchable(&self, _k: usize, _sites: usize) -> crate::Result<()> {
        Ok(())
    }

    /// Says whether the rule begins by picking an agent, and honours [`Reports::anchor`].
    fn takes_anchor(&self) -> bool {
        false
    }

    /// Estimates the nanoseconds that one lottery takes on this many distinct locations. A search
    /// chooses its sizes by it. The default suits a rule that is about linear in them.
    fn effort(&self, _k: usize, sites: usize) -> f64 {
        linear_effort(sites)
    }

    /// Gives the expected cost of an agent at `truth` who says `report`, beside the `others`. By
    /// default she pays her distance to the nearest facility.
    ///
    /// A cost may be negative. The optimum is known only for distances, so under another cost an
    /// audit gives no ratio, and a ratio hunt is refused.
    fn cost<N: Scalar>(&self, k: usize, others: &Reports<N>, truth: &N, report: &N) -> crate::Result<N> {
        USED_DEFAULT_COST.set(Some(TypeId::of::<Self>()));
        expected_distance(k, self.lottery(k, &others.with(report))?, truth)
    }
}

/// The effort of a rule that passes over the sites a few times, on short fractions.
pub fn linear_effort(sites: usize) -> f64 {
    2200.0 * sites as f64
}
