//! A [`Definition`] as the engine uses it.

use super::definition::{Definition, USED_DEFAULT_COST};
use super::evaluator::{Agents, Evaluator, Situation, Traits};
use super::lottery::{Outcomes, check_outcomes, lottery_of};
use super::reports::describe;
use super::{Lottery, Mechanism, Reports, Setting};
use crate::Error;
use crate::failure::{Failure, Result};
use crate::model::Profile;
use crate::number::{Count, Rational, Rough, Scalar, exact::brief};
use crate::symbolic::Symbolic;
use crate::symbolic::regions::Formal;
use crate::trace::{Trace, TracePoint};
use std::any::TypeId;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// A run on floats takes about this share of the time of one on fractions.
const ROUGH_SHARE: f64 = 0.03;

impl Mechanism {
    /// Makes a mechanism of your own, whose misreports can all be settled.
    pub fn define(rule: impl Definition, k: usize) -> crate::Result<Self> {
        Self::of_user(Defined { may_have_own_cost: true, ..Defined::by_distance(rule) }, k)
    }
}

/// A rule with the question that is asked of it.
pub struct Defined<D> {
    rule: Arc<D>,
    may_have_own_cost: bool,
    setting: Setting,
}

impl<D: Definition> Defined<D> {
    /// For a rule under which no cost is negative, and a truthful agent pays her distance.
    pub fn by_distance(rule: D) -> Self {
        Self { rule: rule.into(), may_have_own_cost: false, setting: Setting::default() }
    }

    pub fn asked(&self, setting: &Setting) -> Self {
        Self { rule: self.rule.clone(), setting: setting.clone(), ..*self }
    }

    fn cost_on<N: Scalar>(
        &self,
        Situation { k, others, anchor, truth }: Situation,
        report: &N,
    ) -> crate::Result<N> {
        self.setting.asking(&*self.rule, k, &Reports::new(others, anchor), &truth.clone().into()).cost(report)
    }

    /// Sorts the error of a run on this many sites. It is a limit if the rule also refuses to be
    /// searched at that size, and otherwise the rule's fault.
    fn failure(&self, error: Error, k: usize, sites: usize) -> Failure {
        match error {
            Error::Input(cause) if self.rule.check_searchable(k, sites).is_err() => Failure::Limit(cause),
            error => Failure::of_rule(error),
        }
    }

    fn blame(&self, error: Error, k: usize, sites: usize, reports: &Profile) -> Failure {
        self.failure(error, k, sites).at(format!("{} on the reports {}", self.name(), describe(reports)))
    }
}

impl<D: Definition> Evaluator for Defined<D> {
    fn name(&self) -> &'static str {
        self.rule.name()
    }

    fn traits(&self, k: usize) -> Traits {
        let agents = Agents::stated_by(k, |agents| self.rule.check(k, agents));
        Traits {
            agents,
            is_traced: self.setting.is_standard(),
            feels_scale: !self.setting.has_standard_costs(),
            may_have_own_cost: self.may_have_own_cost,
            takes_anchor: self.rule.takes_anchor() && self.setting.is_standard(),
            ..Traits::default()
        }
    }

    fn setting(&self) -> &Setting {
        &self.setting
    }

    fn in_setting(&self, setting: &Setting) -> Option<Arc<dyn Evaluator>> {
        Some(Arc::new(self.asked(setting)))
    }

    fn check(&self, k: usize, agents: Option<&Count>) -> Result<()> {
        Ok(self.rule.check(k, agents)?)
    }

    fn check_searchable(&self, k: usize, sites: usize) -> Result<()> {
        Ok(self.rule.check_searchable(k, sites)?)
    }

    fn effort(&self, k: usize, sites: usize) -> f64 {
        self.rule.effort(k, sites)
    }

    fn lottery(&self, k: usize, reports: &Profile, anchor: Option<&Rational>) -> Result<Lottery> {
        let run = || {
            let outcomes = self.rule.lottery(k, &Reports::new(reports, anchor))?;
            check_outcomes(k, outcomes.iter().map(|(chance, facilities)| (&facilities[..], chance)))?;
            Ok(lottery_of(outcomes))
        };
        run().map_err(|error| self.blame(error, k, reports.sites().len(), reports))
    }

    fn cost(&self, situation: Situation, report: &Rational) -> Result<Rational> {
        let Situation { k, others, .. } = situation;
        self.cost_on(situation, report)
            .map_err(|error| self.blame(error, k, others.sites().len() + 1, &others.with(report)))
    }

    fn rough_lottery(&self, k: usize, reports: &Reports<Rough>) -> Result<Option<(Outcomes<Rough>, f64)>> {
        let steps = self.effort(k, reports.sites().len()) * ROUGH_SHARE;
        Ok(self.rule.lottery(k, reports).ok().map(|outcomes| (outcomes, steps)))
    }

    fn losses(
        &self,
        Situation { k, others, anchor, truth }: Situation,
        report: &Rational,
    ) -> Result<Vec<Rational>> {
        if self.setting.is_standard() {
            // Each cost is asked on its own, so that a fault names the reports at which it happened.
            let cost = |report| self.cost(Situation { k, others, anchor, truth }, report);
            return Ok(vec![cost(report)? - cost(truth)?]);
        }
        let losses = self.setting.asking(&*self.rule, k, &Reports::new(others, anchor), truth).losses(report);
        losses.map_err(|error| self.blame(error, k, others.sites().len() + 1, &others.with(report)))
    }

    fn formal_lottery(&self, k: usize, reports: &Reports<Formal>) -> Result<Outcomes<Formal>> {
        let outcomes = self.rule.lottery(k, reports).map_err(Failure::of_rule)?;
        check_outcomes(k, outcomes.iter().map(|(chance, open)| (&open[..], chance)))
            .map_err(Failure::of_rule)?;
        Ok(outcomes)
    }

    fn formal_cost(
        &self,
        k: usize,
        others: &Reports<Formal>,
        truth: &Formal,
        report: &Formal,
    ) -> Result<Formal> {
        self.setting.asking(&*self.rule, k, others, truth).cost(report).map_err(Failure::of_rule)
    }

    /// The trait has no way to state that. But a type that overrides a method can never run its default, so one call tells.
    fn overrides_cost(&self, Situation { k, others, truth, .. }: Situation) -> bool {
        USED_DEFAULT_COST.set(None);
        // A fault is met again by the proof, which names its place.
        drop(self.rule.cost(k, &Reports::new(others, None), truth, truth));
        USED_DEFAULT_COST.get() != Some(TypeId::of::<D>())
    }

    fn formal_losses(
        &self,
        k: usize,
        others: &Reports<Formal>,
        truth: &Formal,
        report: &Formal,
    ) -> Result<Vec<Formal>> {
        self.setting.asking(&*self.rule, k, others, truth).losses(report).map_err(Failure::of_rule)
    }

    fn trace(&self, k: usize, point: &TracePoint) -> Result<Option<Trace>> {
        let trace = Trace::record(point, |sites| {
            // A rule may take it for granted that its counts fit into a word, and in a trace they need not.
            let run = AssertUnwindSafe(|| self.rule.lottery(k, &Reports::ascending(sites.into_iter())));
            catch_unwind(run).unwrap_or_else(|_| Err(Error::Input("it panics".into())))
        });
        trace.map(Some).map_err(Failure::of_rule)
    }

    fn symbolic_cost(&self, situation: Situation, report: &Symbolic) -> Result<Symbolic> {
        let Situation { k, others, truth, .. } = situation;
        self.cost_on(situation, report).map_err(|error| {
            let place = format!("with the others at {} and an agent at {}", describe(others), brief(truth));
            self.failure(error, k, others.sites().len() + 1).at(place)
        })
    }
}
