//! The back end for a weight formula. It settles on symbols, samples in columns of floats, and
//! hunts with gradients.

mod bounds;
mod families;
mod glance;
mod hunt;
mod points;
mod sketch;
mod weight;

use super::case_by_case::{self, Sampler, UNIT_STEPS, affordable_sites, cost_steps, sampled};
use super::drawn::Drawn;
use super::{Ask, Backend, Settlement, Verdict, sample, settle};
use crate::failure::Result;
use crate::instance::Case;
use crate::mechanism::Mechanism;
use crate::mechanism::formula::Formula;
use crate::mechanism::lottery::binomial;
use crate::number::columns::Columns;
use crate::number::lanes::{LaneWork, Lanes, SimdLevel};
use crate::number::wide::Wide;
use crate::strategy::{Halt, Strategy, Unit};
use fearless_simd::Simd;
use glance::{Glance, Layout};
use hunt::Hunter;

/// The exact social cost is cubic in fractions, even for a product.
const MAX_AUDIT_SITES: usize = 200;

#[derive(Clone, Copy)]
pub struct FormulaBackend<'a> {
    pub mechanism: &'a Mechanism,
    pub rule: &'a Formula,
}

impl FormulaBackend<'_> {
    /// The steps of a glance: each set of k − 1 others meets each report, and each set of k is filled in.
    fn glancing_steps(&self, sites: usize) -> f64 {
        let k = self.mechanism.k();
        (binomial(sites + k - 2, k - 1) * sample::count(sites) / 2.0 + binomial(sites + k - 1, k) * 8.0)
            * k as f64
    }

    /// The steps of the sample that has error bounds, which can use a product's recurrence.
    fn bounding_steps(&self, sites: usize) -> f64 {
        let k = self.mechanism.k();
        let sums =
            if self.rule.weight.has_recurrence() { (sites * sites) as f64 } else { binomial(sites + k, k) };
        sample::count(sites) * (10.0 * sums + 2_000.0 * sites as f64) * k as f64
    }
}

impl Backend for FormulaBackend<'_> {
    fn mechanism(&self) -> &Mechanism {
        self.mechanism
    }

    fn settle(&self, case: &Case, ask: Ask) -> Result<Settlement> {
        settle::on_symbols(case, ask, || bounds::paying_report(case, self.rule, ask.simd))
    }

    fn max_audit_sites(&self) -> usize {
        affordable_sites(MAX_AUDIT_SITES, |sites| self.bounding_steps(sites))
    }

    fn explore(&self, unit: &mut Unit) -> Result<(), Halt> {
        let weight = &self.rule.weight;
        case_by_case::explore(&mut InColumns::new(*self), unit, UNIT_STEPS)?;
        match unit.strategy {
            Strategy::Adversarial => Hunter::new(unit, weight).draw_families(),
            Strategy::Hunt => Hunter::new(unit, weight).climb(),
            _ => Ok(()),
        }
    }

    fn revision(&self) -> u32 {
        case_by_case::REVISION + 2
    }

    fn revision_of_draws(&self) -> u32 {
        // Such a weight's adversarial units follow the lie whose costs are shortest.
        if self.rule.weight.has_long_costs() { self.revision() } else { case_by_case::REVISION }
    }
}

/// A formula with its columns, which a unit keeps from case to case.
struct InColumns<'a> {
    formula: FormulaBackend<'a>,
    floats: Columns<f64>,
    wide: Columns<Wide>,
}

impl<'a> InColumns<'a> {
    fn new(formula: FormulaBackend<'a>) -> Self {
        let weight = weight::record(&formula.rule.weight, formula.mechanism.k());
        Self { formula, floats: Columns::new(weight.clone()), wide: Columns::new(weight) }
    }
}

/// A glance, compiled for each instruction set. All of them round alike.
struct Glancing<'a>(&'a Layout, &'a mut Columns<f64>);

impl LaneWork for Glancing<'_> {
    type Output = Glance;

    fn run<S: Simd, L: Lanes>(self, simd: S, _: L) -> Glance {
        simd.vectorize(
            #[inline(always)]
            || self.0.glance(self.1),
        )
    }
}

impl Sampler for InColumns<'_> {
    fn backend(&self) -> &dyn Backend {
        &self.formula
    }

    fn sampling_steps(&self, sites: usize) -> f64 {
        self.formula.glancing_steps(sites).min(self.formula.bounding_steps(sites))
    }

    fn settling_steps(&self, drawn: &Drawn) -> Option<f64> {
        // There are a few pieces for each site, and each takes as long as a few costs. An average
        // over anchors raises the degree of her cost with every site.
        let (sites, is_averaged) = (drawn.sites, self.formula.rule.rav && drawn.folded.anchor.is_none());
        let degree = if is_averaged { sites } else { 1 };
        Some(15.0 * ((sites + 1) * degree) as f64 * cost_steps(self.formula.mechanism, sites))
    }

    fn sample(&mut self, drawn: &Drawn, simd: SimdLevel) -> Result<(Verdict, f64)> {
        let FormulaBackend { mechanism, rule } = self.formula;
        let (glancing, bounding) =
            (self.formula.glancing_steps(drawn.sites), self.formula.bounding_steps(drawn.sites));
        let (mut glance, mut extra) = (Glance::Unclear, 0.0);
        if glancing < bounding
            && mechanism.evaluator().check_searchable(mechanism.k(), drawn.sites + 1).is_ok()
        {
            let layout = Layout::new(drawn, mechanism.k(), rule);
            glance = simd.run(Glancing(&layout, &mut self.floats));
            if matches!(glance, Glance::Unclear) {
                // Wide floats run one at a time, and take some forty times as long.
                (glance, extra) = (layout.glance(&mut self.wide), 40.0 * glancing);
            }
        }
        let (report, steps) = match glance {
            Glance::Clean => (None, 0.0),
            Glance::Suspect(sampled) => {
                let case = drawn.case(mechanism);
                let report = sampled.among(&settle::cuts(&case));
                (case.pays(&report)?.then_some(report), 2.0 * cost_steps(mechanism, drawn.sites))
            }
            Glance::Unclear => {
                (bounds::paying_report(&drawn.case(mechanism).checked()?, rule, simd)?, bounding)
            }
        };
        Ok((sampled(report), extra + steps))
    }
}

#[cfg(test)]
mod tests;
