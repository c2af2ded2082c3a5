//! Judges single reports by the untouched function: whether one is a finding, or else a lead.

use super::guest::{Guest, Mode, if_proposed};
use crate::backend::Verdict;
use crate::backend::settle::cuts;
use crate::failure::{Failure, Result, if_exact};
use crate::instance::{Case, Instance};
use crate::mechanism::evaluator::CostBounds;
use crate::mechanism::hosted::remarks::Lead;
use crate::mechanism::{Defined, Mechanism, Reports, Setting};
use crate::number::exact::{fraction, to_float};
use crate::number::{Enclosure, Rational};
use crate::sorting;
use dashu_base::Abs;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use std::cell::{Cell, RefCell};

/// A lie in floats must gain this share of the largest location.
const LEAST_GAIN: f64 = 1e-9;
/// It must still do so after each of this many small moves of the locations.
const MOVES: usize = 32;
/// Each location then moves by up to the largest over this.
const MOVE_DIVISOR: u64 = 10_000_000;
/// Of the reports that pay, only this many of the best are looked at more closely.
const CANDIDATES: usize = 4;
/// Intervals have these numbers of bits in turn, until they decide all comparisons and a cost is narrow.
const BITS: [usize; 3] = [192, 768, 3072];
/// A cost is narrow once its width is at most this share of it.
const NARROW: f64 = 1e-12;

/// One question's rule in each of its modes, and the leads that it has given.
pub struct Judge<'a, G> {
    pub rule: &'a G,
    pub k: usize,
    pub setting: &'a Setting,
    pub leads: RefCell<Vec<Lead>>,
    /// Whether a cost has been irrational.
    pub has_enclosed: Cell<bool>,
}

/// The reports that gain most, the best first.
struct Ranking {
    paying: Vec<Rational>,
    /// Whether some report had no cost in the case's mode.
    is_partial: bool,
    /// The rule's fault, at which the trying ended.
    fault: Option<Failure>,
}

fn rank(case: &Case, reports: &[Rational]) -> Result<Ranking> {
    let mut ranking = Ranking { paying: Vec::new(), is_partial: false, fault: None };
    let Some(truthful) = if_exact(case.cost_of(&case.truth))? else {
        return Ok(Ranking { is_partial: true, ..ranking });
    };
    let mut paying = Vec::new();
    for report in reports.iter().take_while(|_| !case.is_least_cost(&truthful)) {
        match if_exact(case.cost_of(report)) {
            Ok(Some(cost)) => paying.extend((cost < truthful).then_some((cost, report))),
            Ok(None) => ranking.is_partial = true,
            Err(error) => {
                ranking.fault = Some(error);
                break;
            }
        }
    }
    sorting::by(&mut paying, |a, b| a.0.cmp(&b.0));
    ranking.paying = paying.into_iter().take(CANDIDATES).map(|(_, report)| report.clone()).collect();
    Ok(ranking)
}

impl<G: Guest> Judge<'_, G> {
    pub fn mechanism(&self, mode: Mode) -> Result<Mechanism> {
        Ok(Mechanism::of_user(Defined::by_distance(self.rule.in_mode(mode)).asked(self.setting), self.k)?)
    }

    pub fn in_mode(&self, case: &Case, mode: Mode) -> Result<Case> {
        Ok(Case { mechanism: self.mechanism(mode)?, ..case.clone() })
    }

    /// Bounds on her cost by interval arithmetic, if the rule leaves the fractions and can be followed there.
    fn enclosed_cost(&self, case: &Case, report: &Rational) -> Result<Option<CostBounds>> {
        let (rule, mut bounds) = (self.rule.in_mode(Mode::Enclosing), None);
        for bits in BITS {
            let (cost, has_guessed) = Enclosure::with_bits(bits, || {
                let [truth, report] = [&case.truth, report].map(|at| Enclosure::from(at.clone()));
                (
                    self.setting
                        .asking(&rule, self.k, &Reports::new(&case.others, None), &truth)
                        .cost(&report),
                    Enclosure::has_guessed(),
                )
            });
            match if_proposed(cost.map_err(Failure::of_rule))? {
                Some(Enclosure { low, high, .. }) => {
                    let CostBounds { low, width } = bounds.insert(CostBounds { width: high - &low, low });
                    self.has_enclosed.set(self.has_enclosed.get() || !width.is_zero());
                    if to_float(width) <= NARROW * to_float(low).abs() {
                        break;
                    }
                }
                None if has_guessed => {}
                None => break,
            }
        }
        Ok(bounds)
    }

    /// Her exact cost in this mode, or else bounds on it.
    pub fn cost_bounds(&self, case: &Case, report: &Rational, mode: Mode) -> Result<CostBounds> {
        match self.in_mode(case, mode)?.cost_of(report) {
            Err(refusal @ Failure::Check(_)) => self.enclosed_cost(case, report)?.ok_or(refusal),
            exact => exact.map(CostBounds::from),
        }
    }

    /// Her truthful cost and her other, if the report pays and the untouched function confirms them.
    pub fn confirmed_costs(&self, case: &Case, report: &Rational) -> Result<Option<[CostBounds; 2]>> {
        let costs =
            |mode| Ok([self.cost_bounds(case, &case.truth, mode)?, self.cost_bounds(case, report, mode)?]);
        let pays = |[truthful, lying]: &[CostBounds; 2]| lying.clone().high() < truthful.low;
        let Some(confirmed) = if_exact(costs(Mode::Confirmed))?.filter(pays) else { return Ok(None) };
        // Without a doubt, the copy and the untouched function have agreed, and the other mode gives the same.
        let is_alike =
            self.rule.doubt().is_none() || if_exact(costs(Mode::Checked))?.as_ref() == Some(&confirmed);
        Ok(is_alike.then_some(confirmed))
    }

    pub fn confirms(&self, case: &Case, report: &Rational) -> Result<bool> {
        if self.setting.by.keeps_the_truth() {
            return Ok(if_exact(
                self.in_mode(case, Mode::Confirmed)?.reporting(report.clone()).spelled_out(),
            )?
            .flatten()
            .is_some());
        }
        Ok(self.confirmed_costs(case, report)?.is_some())
    }

    /// The first of these reports that it [`confirms`](Self::confirms).
    pub fn first_confirmed(&self, case: &Case, reports: &[Rational]) -> Result<Option<Rational>> {
        for report in reports {
            if self.confirms(case, report)? {
                return Ok(Some(report.clone()));
            }
        }
        Ok(None)
    }

    /// Tries these reports. The case is undecided if one of them gives a lead and none a finding.
    pub fn sample(&self, case: &Case, reports: &[Rational]) -> Result<Verdict> {
        let ranking = rank(&self.in_mode(case, Mode::Checked)?, reports)?;
        match (self.first_confirmed(case, &ranking.paying)?, ranking.fault) {
            // A lie is a lie even if the rule is undefined at some other report.
            (Some(report), Some(fault @ Failure::Rule(_))) => {
                tracing::warn!("not all reports could be settled: {fault}");
                Ok(Verdict::Pays(report))
            }
            (_, Some(fault)) => Err(fault),
            (Some(report), None) => Ok(Verdict::Pays(report)),
            (None, None) if ranking.is_partial || !ranking.paying.is_empty() => self.seek_lead(case, reports),
            (None, None) => Ok(Verdict::Sampled),
        }
    }

    /// Tries the reports in floats. One that pays there is a finding if intervals confirm it, and else may be a lead.
    fn seek_lead(&self, case: &Case, reports: &[Rational]) -> Result<Verdict> {
        let case = self.in_mode(case, Mode::Rounded)?;
        let ranking = rank(&case, reports)?;
        if let Some(report) = self.first_confirmed(&case, &ranking.paying)? {
            return Ok(Verdict::Pays(report));
        }
        for report in ranking.paying {
            let instance = case.clone().reporting(report);
            if if_exact(pays_all_around(&instance))? == Some(true) {
                let costs = instance.both_costs()?;
                let costs = [&costs.truthful, &costs.misreport].map(to_float);
                self.leads.borrow_mut().push(Lead::new(&case.others, &case.truth, &instance.report, costs));
                return Ok(Verdict::Undecided);
            }
        }
        ranking.fault.map_or(Ok(Verdict::Sampled), Err)
    }
}

/// Whether a lie in floats is more than rounding, or the luck of a hash. Ties move together.
fn pays_all_around(Instance { case, report }: &Instance) -> Result<bool> {
    let mut points = cuts(case);
    points.extend((!points.contains(report)).then(|| report.clone()));
    let scale = points.iter().map(|at| at.clone().abs()).max().unwrap_or_default();
    let mut rng = Rng::seed_from_u64(0);
    for turn in 0..=MOVES {
        let mut shift =
            || fraction(rng.random_range(-1000..=1000) * i32::from(turn > 0), 1000 * MOVE_DIVISOR);
        let moved = Vec::from_iter(
            points.iter().map(|at| case.mechanism.setting().space.nearest(at + shift() * &scale)),
        );
        let place = |at: &Rational| moved[points.iter().position(|point| point == at).unwrap_or(0)].clone();
        let costs = case.moved(place).reporting(place(report)).both_costs()?;
        if to_float(&((costs.truthful - costs.misreport) / &scale)) <= LEAST_GAIN {
            return Ok(false);
        }
    }
    Ok(true)
}
