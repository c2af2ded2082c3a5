//! What one agent pays, and loses by deviating, when she faces a rule in a setting.

use super::{By, Setting, losses_by_cap};
use crate::mechanism::lottery::check_outcomes;
use crate::mechanism::{Definition, Outcomes, Reports};
use crate::number::Scalar;

/// A [`Definition`] on one kind of number. Through it, [`Asking`] is compiled once for all rules.
trait RuleOn<N> {
    fn outcomes(&self, k: usize, others: &Reports<N>, report: &N) -> crate::Result<Outcomes<N>>;
    fn own_cost(&self, k: usize, others: &Reports<N>, truth: &N, report: &N) -> crate::Result<N>;
}

impl<D: Definition, N: Scalar> RuleOn<N> for D {
    fn outcomes(&self, k: usize, others: &Reports<N>, report: &N) -> crate::Result<Outcomes<N>> {
        self.lottery_with(k, others, report)
    }

    fn own_cost(&self, k: usize, others: &Reports<N>, truth: &N, report: &N) -> crate::Result<N> {
        self.cost(k, others, truth, report)
    }
}

impl Setting {
    /// Puts the question to a rule, for one agent among the `others`.
    pub(crate) fn asking<'a, N: Scalar>(
        &'a self,
        rule: &'a impl Definition,
        k: usize,
        others: &'a Reports<N>,
        truth: &'a N,
    ) -> Asking<'a, N> {
        Asking { setting: self, rule, k, others, truth }
    }
}

/// One agent who faces a rule in a setting.
///
/// Sweeps and proofs go over the whole line. To keep them in the space, a report outside counts as the truth, and
/// nobody pays anything on a profile that reaches outside. So nothing outside is a gain, and the rule never runs there.
pub struct Asking<'a, N> {
    setting: &'a Setting,
    rule: &'a dyn RuleOn<N>,
    k: usize,
    others: &'a Reports<N>,
    truth: &'a N,
}

impl<N: Scalar> Asking<'_, N> {
    fn is_inside(&self) -> bool {
        let (space, sites) = (&self.setting.space, self.others.sites());
        sites.first().zip(sites.last()).is_none_or(|(low, high)| space.spans(low, high))
            && space.holds(self.truth)
    }

    fn outcomes(&self, others: &Reports<N>, report: &N) -> crate::Result<Outcomes<N>> {
        let outcomes = self.rule.outcomes(self.k, others, report)?;
        check_outcomes(self.k, outcomes.iter().map(|(chance, open)| (&open[..], chance)))?;
        Ok(outcomes)
    }

    fn cost_beside(&self, others: &Reports<N>, report: &N) -> crate::Result<N> {
        match self.setting.affine_on_the_line() {
            Some(_) => self.setting.cost.of(self.rule.own_cost(self.k, others, self.truth, report)?),
            None => self.setting.expected(&self.outcomes(others, report)?, self.truth),
        }
    }

    /// Her expected cost. For all concave costs at once, it is her least loss under any of them.
    pub fn cost(&self, report: &N) -> crate::Result<N> {
        if self.setting.has_standard_costs() {
            self.rule.own_cost(self.k, self.others, self.truth, report)
        } else if self.setting.is_concave() {
            Ok(self.losses(report)?.into_iter().reduce(Ord::min).unwrap_or_else(|| N::whole(0)))
        } else if self.is_inside() {
            self.cost_beside(self.others, if self.setting.space.holds(report) { report } else { self.truth })
        } else {
            Ok(N::whole(0))
        }
    }

    /// What she loses by each way to deviate: by the `report`, under each cap of a concave cost, or by each number of copies.
    pub fn losses(&self, report: &N) -> crate::Result<Vec<N>> {
        let (setting, others, truth) = (self.setting, self.others, self.truth);
        if !self.is_inside() || !setting.space.holds(report) {
            return Ok(Vec::new());
        }
        if setting.is_concave() {
            let distances = |report| setting.distances(&self.outcomes(others, report)?, truth);
            return Ok(losses_by_cap([distances(truth)?, distances(report)?])
                .into_iter()
                .map(|pair| pair.1)
                .collect());
        }
        let costs = match setting.by {
            By::Abstaining => {
                others.less_one().map(|(rest, at)| self.cost_beside(&rest, &at)).into_iter().collect()
            }
            By::Copies => {
                let crowds = std::iter::successors(Some(others.with(truth)), |fewer| Some(fewer.with(truth)));
                crowds.take(setting.most_members() - 1).map(|crowd| self.cost_beside(&crowd, truth)).collect()
            }
            _ => vec![self.cost_beside(others, report)],
        };
        let truthful = self.cost_beside(others, truth)?;
        costs.into_iter().map(|cost| Ok(cost? - &truthful)).collect()
    }
}
