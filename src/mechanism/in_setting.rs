//! Puts a mechanism into a setting. The kernels know only one liar's distance on the line, so in any other
//! setting their mechanisms run as a [`Definition`], set by set.

use super::evaluator::{Evaluator, Situation};
use super::lottery::{binomial, check_listable};
use super::setting::{By, Setting};
use super::{Defined, Definition, Mechanism, Outcomes, Reports, expected_distance};
use crate::failure::{Failure, Result};
use crate::model::{Profile, Space};
use crate::number::{Count, Rational, Scalar, exact::fraction};
use std::sync::Arc;

/// One set takes about this many nanoseconds in fractions, for each facility.
const STEPS_A_SET: f64 = 3e3;

/// A built-in mechanism in the standard setting.
struct SetBySet(Mechanism);

fn constants<N: Scalar>(reports: &Reports<N>) -> Option<Profile> {
    let sites = reports.sites().iter().zip(reports.counts());
    sites
        .map(|(at, count)| Some((at.as_constant()?.clone(), count.clone())))
        .collect::<Option<Vec<_>>>()
        .map(Profile::new)
}

impl Definition for SetBySet {
    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn check_searchable(&self, k: usize, sites: usize) -> crate::Result<()> {
        check_listable(sites, k)?;
        Ok(self.0.evaluator().check_searchable(k, sites)?)
    }

    fn effort(&self, k: usize, sites: usize) -> f64 {
        self.0.evaluator().effort(k, sites).max(STEPS_A_SET * k as f64 * binomial(sites, k))
    }

    fn lottery<N: Scalar>(&self, _: usize, reports: &Reports<N>) -> crate::Result<Outcomes<N>> {
        Ok(self.0.unmerged_outcomes(reports)?)
    }

    /// On fractions the mechanism's own way is far quicker.
    fn cost<N: Scalar>(&self, k: usize, others: &Reports<N>, truth: &N, report: &N) -> crate::Result<N> {
        match truth.as_constant().zip(report.as_constant()).and_then(|hers| Some((hers, constants(others)?)))
        {
            Some(((truth, report), others)) => Ok(self
                .0
                .evaluator()
                .cost(Situation { k, others: &others, anchor: None, truth }, report)?
                .into()),
            None => expected_distance(k, self.lottery(k, &others.with(report))?, truth),
        }
    }
}

impl Mechanism {
    /// Gives the same rule for another question: in another space, under another cost, or against other deviations.
    pub fn in_setting(&self, setting: &Setting) -> crate::Result<Self> {
        Ok(self.asked(setting)?)
    }

    pub(crate) fn setting(&self) -> &Setting {
        self.evaluator.setting()
    }

    /// The same rule in the standard setting.
    pub(crate) fn standard(&self) -> &Self {
        self.standard.as_deref().unwrap_or(self)
    }

    pub(crate) fn asked(&self, setting: &Setting) -> Result<Self> {
        setting.check()?;
        let standard = self.standard();
        if setting.is_standard() && self.setting().is_standard() {
            return Ok(self.clone());
        }
        standard.check_setting(setting)?;
        let evaluator: Arc<dyn Evaluator> = match (self.hosted(), standard.evaluator.in_setting(setting)) {
            (Some(rule), _) => Arc::new(rule.asked(setting)),
            (None, _) if setting.is_standard() => return Ok(standard.clone()),
            (None, Some(evaluator)) => evaluator,
            (None, None) if self.is_built_in => {
                Arc::new(Defined::by_distance(SetBySet(standard.clone())).asked(setting))
            }
            (None, None) => {
                return Err(Failure::input(format!(
                    "{self} runs on fractions alone; write it as a Definition"
                )));
            }
        };
        let kept = (!setting.is_standard()).then(|| Arc::new(standard.clone()));
        Self { evaluator, standard: kept, shelf: Arc::default(), ..standard.clone() }.checked()
    }

    /// Refuses a ratio where there is no exact optimum to compare with.
    pub(crate) fn check_optimum(&self) -> Result<()> {
        if self.setting().has_optimum() && !self.setting().is_concave() {
            return Ok(());
        }
        Err(Failure::input(format!(
            "no exact optimum is known for {self}; a cost must be linear in d, and one that falls needs an interval or the circle"
        )))
    }

    fn check_setting(&self, setting: &Setting) -> Result<()> {
        let needs_distances =
            setting.by.keeps_the_truth() || setting.is_concave() || setting.affine_on_the_line().is_none();
        let cause = match () {
            () if self.is_built_in && setting.space == Space::Circle => {
                "is defined on the line, and not on the circle"
            }
            () if self.has_fixed_agents() && setting.by.keeps_the_truth() => {
                "is defined for one number of agents, which copies and abstaining would change"
            }
            () if self.arguments().named && setting.by != By::One => {
                "has named agents, so only one of them can lie"
            }
            () if needs_distances && self.hosted().is_none() && self.shows_own_cost() => {
                "has a cost of its own, which its lottery does not show"
            }
            () => return Ok(()),
        };
        Err(Failure::input(format!("{self} {cause}")))
    }

    /// Whether on one profile a liar pays something else than her distance.
    fn shows_own_cost(&self) -> bool {
        let others = &Profile::new((1..=self.k).map(|site| (fraction(site * (site + 2), 1000), Count::ONE)));
        let (truth, report) = (&Rational::ZERO, &fraction(9, 10));
        let differs = || {
            let cost = self.evaluator.cost(Situation { k: self.k, others, anchor: None, truth }, report)?;
            Ok::<_, Failure>(
                cost != self.evaluator.lottery(self.k, &others.with(report), None)?.expected_distance(truth),
            )
        };
        self.evaluator.in_setting(Setting::standard()).is_some() && differs().unwrap_or(false)
    }
}
