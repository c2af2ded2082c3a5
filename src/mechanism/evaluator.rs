//! What a mechanism says about itself, once.

use super::Numerator;
use super::listing::Listing;
use super::lottery::expected_distance;
use super::{Lottery, Outcomes, Reports, Setting};
use crate::failure::{Failure, Result};
use crate::model::Profile;
use crate::number::{Count, Rational, Rough};
use crate::symbolic::Symbolic;
use crate::symbolic::regions::Formal;
use crate::trace::{Trace, TracePoint};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};
use std::any::Any;
use std::sync::Arc;

/// One agent among the others, before she chooses her report.
#[derive(Clone, Copy)]
pub struct Situation<'a> {
    pub k: usize,
    pub others: &'a Profile,
    pub anchor: Option<&'a Rational>,
    pub truth: &'a Rational,
}

impl Situation<'_> {
    pub fn anchor_index(&self) -> Option<usize> {
        self.others.index_of(self.anchor?)
    }
}

/// A cost that lies from `low` to `low + width`. Only a rule that leaves the fractions has a width.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CostBounds {
    pub low: Rational,
    pub width: Rational,
}

impl From<Rational> for CostBounds {
    fn from(low: Rational) -> Self {
        Self { low, width: Rational::ZERO }
    }
}

impl CostBounds {
    pub fn high(self) -> Rational {
        if self.width.is_zero() { self.low } else { self.low + self.width }
    }
}

/// The numbers of agents that a mechanism takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Agents {
    #[default]
    Any,
    /// It has a limit, and is taken to slow down with each agent.
    UpToALimit,
    /// It is defined only for k + 1.
    OneMoreThanK,
}

impl Agents {
    /// Generators count in floats, which hold every whole number up to about nine times this.
    pub const MAX: usize = if usize::BITS < 64 { usize::MAX } else { 10u64.pow(15) as usize };

    /// What a public trait's `check` says of them, since that is its one way to say it.
    pub fn stated_by(k: usize, check: impl Fn(Option<&Count>) -> crate::Result<()>) -> Self {
        match [k + 2, Self::MAX].map(|agents| check(Some(&agents.into())).is_ok()) {
            [false, _] => Self::OneMoreThanK,
            [true, false] => Self::UpToALimit,
            [true, true] => Self::Any,
        }
    }
}

/// What a mechanism states of itself. It is asked once, when it is made.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    pub agents: Agents,
    /// It runs on fractions alone, so its reports can only be sampled.
    pub is_only_sampled: bool,
    /// It is hunted on the tapes that [`Evaluator::trace`] gives.
    pub is_traced: bool,
    /// It begins by picking an agent, so that costs can be conditional on that pick.
    pub takes_anchor: bool,
    /// It is known that costs move along when the line is translated, scaled or reflected.
    pub moves_with_the_line: bool,
    /// Its weights may depend on the scale and origin, so a search must vary those too.
    pub feels_scale: bool,
    /// One very distant agent takes up one facility, and leaves the others as they were.
    pub absorbs_distant_agent: bool,
    /// Its user may have given it a cost other than the distance, which may even be negative.
    pub may_have_own_cost: bool,
    /// If the proof for every number of agents is known to succeed, roughly the seconds that it takes.
    pub proof_seconds: Option<f64>,
}

/// A proved bound on the ratio of expected social cost to the optimum.
pub struct RatioBound {
    pub bound: Rational,
    /// Where it comes from, as in "the bound of 6 in the paper".
    pub source: &'static str,
}

/// A lottery that can be used without listing its outcomes.
pub trait ImplicitLottery {
    fn can_be_listed(&self) -> bool;
    /// Each site's probability of opening.
    fn openings(&self) -> Result<Vec<Rational>>;
    /// One set of facilities, with exactly its probability.
    fn draw(&self, rng: &mut Xoshiro256PlusPlus) -> Vec<Rational>;
}

/// Says whether a report pays once some number of agents has joined one site.
pub type Crowding<'a> = Box<dyn Fn(&Count) -> Result<bool> + 'a>;

/// A mechanism's exact behaviour. Each method with a default is a shortcut or an extra.
pub trait Evaluator: Any + Send + Sync {
    fn name(&self) -> &'static str;

    fn traits(&self, k: usize) -> Traits;

    /// The question that its costs answer.
    fn setting(&self) -> &Setting {
        Setting::standard()
    }

    /// The same rule for another question, if it runs on any kind of number.
    fn in_setting(&self, _setting: &Setting) -> Option<Arc<dyn Evaluator>> {
        None
    }

    /// Refuses a k, or a number of agents where one is known, that it is not defined for.
    fn check(&self, _k: usize, _agents: Option<&Count>) -> Result<()> {
        Ok(())
    }

    /// Refuses a number of sites at which no profile can be evaluated.
    fn check_sites(&self, _sites: usize) -> Result<()> {
        Ok(())
    }

    /// Refuses a number of sites at which some profile would be past a limit.
    fn check_searchable(&self, _k: usize, _sites: usize) -> Result<()> {
        Ok(())
    }

    /// Roughly the nanoseconds that one exact cost takes on this many sites. It sizes work units,
    /// so it must be the same on every machine.
    fn effort(&self, k: usize, sites: usize) -> f64;

    fn lottery(&self, k: usize, reports: &Profile, anchor: Option<&Rational>) -> Result<Lottery>;

    /// The lottery in floats, which only proposes lies, and the steps that it took. It is `None` where floats fail.
    fn rough_lottery(&self, k: usize, reports: &Reports<Rough>) -> Result<Option<(Outcomes<Rough>, f64)>> {
        let lottery = self.lottery(k, &reports.exact(), None)?;
        Ok(Some((lottery.as_outcomes(), self.effort(k, reports.sites().len()))))
    }

    /// The lottery in fractions, where it too only proposes lies.
    fn proposing_lottery(&self, k: usize, reports: &Profile) -> Result<Outcomes<Rational>> {
        Ok(self.lottery(k, reports, None)?.as_outcomes())
    }

    /// The lottery for people, with each outcome's distance from an `observer`.
    fn listing(
        &self,
        k: usize,
        reports: &Profile,
        anchor: Option<&Rational>,
        observer: Option<&Rational>,
    ) -> Result<Listing> {
        Ok(Listing::of(&self.lottery(k, reports, anchor)?, observer))
    }

    fn implicit_lottery<'a>(
        &self,
        _k: usize,
        _reports: &'a Profile,
        _anchor: Option<&Rational>,
    ) -> Result<Option<Box<dyn ImplicitLottery + 'a>>> {
        Ok(None)
    }

    /// Her exact expected cost if she says `report`.
    fn cost(&self, situation: Situation, report: &Rational) -> Result<Rational>;

    /// The same, or bounds on it if it is irrational.
    fn cost_bounds(&self, situation: Situation, report: &Rational) -> Result<CostBounds> {
        self.cost(situation, report).map(CostBounds::from)
    }

    /// Her cost for a symbolic report that is nobody's location. It is asked only where her
    /// truthful cost can be beaten.
    fn symbolic_cost(&self, _situation: Situation, _report: &Symbolic) -> Result<Symbolic> {
        Err(Failure::input(format!("{} runs on fractions alone", self.name())))
    }

    /// The lottery with all the locations as symbols, for a proof.
    fn formal_lottery(&self, _k: usize, _reports: &Reports<Formal>) -> Result<Outcomes<Formal>> {
        Err(Failure::input(format!("{} runs on fractions alone, so it cannot be proved", self.name())))
    }

    /// Her cost in the same way.
    fn formal_cost(
        &self,
        k: usize,
        others: &Reports<Formal>,
        truth: &Formal,
        report: &Formal,
    ) -> Result<Formal> {
        expected_distance(k, self.formal_lottery(k, &others.with(report))?, truth).map_err(Failure::of_rule)
    }

    /// Whether its costs are computed apart from its lottery, which then need not show them.
    fn overrides_cost(&self, _situation: Situation) -> bool {
        false
    }

    /// What she loses by each way to deviate with this report. For one liar and one cost there is one way.
    fn losses(&self, situation: Situation, report: &Rational) -> Result<Vec<Rational>> {
        Ok(vec![self.cost(situation, report)? - self.cost(situation, situation.truth)?])
    }

    /// The same with all the locations as symbols.
    fn formal_losses(
        &self,
        k: usize,
        others: &Reports<Formal>,
        truth: &Formal,
        report: &Formal,
    ) -> Result<Vec<Formal>> {
        Ok(vec![self.formal_cost(k, others, truth, report)? - self.formal_cost(k, others, truth, truth)?])
    }

    /// Whether `report` is strictly better for her than the truth, by exact arithmetic or by intervals.
    fn pays(&self, situation: Situation, report: &Rational) -> Result<bool> {
        Ok(self.cost_bounds(situation, report)?.high() < self.cost_bounds(situation, situation.truth)?.low)
    }

    /// A quicker way to ask that for many crowds at the location `heavy`, if it has one.
    fn crowding(
        &self,
        _situation: Situation,
        _report: &Rational,
        _heavy: &Rational,
    ) -> Result<Option<Crowding<'_>>> {
        Ok(None)
    }

    /// Whether a lie pays that is to become a new finding, which may have to pass a stricter test.
    fn confirms(&self, situation: Situation, report: &Rational) -> Result<bool> {
        self.pays(situation, report)
    }

    /// Its lottery as a straight-line program, if it [is traced](Traits::is_traced).
    fn trace(&self, _k: usize, _point: &TracePoint) -> Result<Option<Trace>> {
        Ok(None)
    }

    /// The expected sum of all agents' costs when all tell the truth.
    fn social_cost(&self, k: usize, reports: &Profile) -> Result<Rational> {
        Ok(self.lottery(k, reports, None)?.social_cost(reports))
    }

    /// The same, from each agent's own [`Evaluator::cost`].
    fn sum_of_costs(&self, k: usize, reports: &Profile) -> Result<Rational> {
        reports.sites().iter().try_fold(Rational::ZERO, |total, site| {
            let others = &reports.with_count(&site.at, &site.count - Count::ONE);
            Ok(total
                + self.cost(Situation { k, others, anchor: None, truth: &site.at }, &site.at)? * &site.count)
        })
    }

    /// The expected cost of the agent who is worst off in each outcome, when all tell the truth.
    fn max_cost(&self, k: usize, reports: &Profile) -> Result<Rational> {
        Ok(self.lottery(k, reports, None)?.max_cost(reports))
    }

    /// The parts of the paper's incentive numerator, where there is a single one.
    fn numerator(&self, _situation: Situation, _report: &Rational) -> Option<Numerator> {
        None
    }

    fn ratio_bound(&self, _k: usize) -> Option<RatioBound> {
        None
    }
}
