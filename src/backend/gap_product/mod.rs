//! The back end for RAV_k, Glob_k and their mix with the gap product. It is the fastest, and the
//! oracle that the others are tested against.

mod audit;
mod best_report;
pub mod exact;
pub mod filter;
mod gain;
mod hunt;
pub mod intervals;
pub mod kernel;
pub mod long_floats;
mod preview;
mod proof;
mod settle;
mod surplus;

use super::case_by_case::{self, Sampler, UNIT_STEPS, cost_steps};
use super::drawn::Drawn;
use super::{Ask, AuditScreen, Backend, GainClimb, Settlement, Verdict};
use crate::budget::Budget;
use crate::climb::AgentsTarget;
use crate::control::Control;
use crate::failure::{Failure, Result};
use crate::instance::{Case, Instance};
use crate::mechanism::{GapProduct, Mechanism};
use crate::model::{Folded, Profile};
use crate::number::lanes::SimdLevel;
use crate::number::{Integer, Interval, Rational};
use crate::prove::{self, Attempt};
use crate::strategy::families::FAMILIES;
use crate::strategy::{Halt, Sifter, Strategy, Unit, adversarial, random};
use crate::tiers::{Filter, Kernel, Preview, ROUNDING};
use surplus::Target;

/// The time of an audit grows as the square of the locations, and as the cube where agents are close to gaining.
const MAX_AUDIT_SITES: usize = 5_000;

/// The kernel for this many facilities.
pub struct GapProductKernel(pub usize);

impl Kernel for GapProductKernel {
    fn factors(&self) -> usize {
        self.0
    }

    fn filter(&self, simd: SimdLevel) -> Box<dyn Filter> {
        filter::new(self.0, simd)
    }

    fn preview(&self, simd: SimdLevel) -> Option<Box<dyn Preview>> {
        if self.0 == preview::K { preview::new(simd) } else { None }
    }

    fn enclose(&self, case: &Folded<f64>, rounded: bool) -> Interval {
        intervals::margin(self.0, case, rounded)
    }

    fn clears_out_of_range(&self, case: &Folded<f64>) -> bool {
        long_floats::clears_roughly(self.0, case) || long_floats::clears_finely(self.0, case)
    }

    fn clears_close_call(&self, case: &Folded<f64>) -> bool {
        long_floats::clears_finely(self.0, case)
    }

    fn relative_error(&self, rungs: usize) -> f64 {
        filter::error_inflation(self.0, rungs, ROUNDING)
    }

    fn is_violated(&self, case: &Folded<Integer>) -> bool {
        exact::is_violated(self.0, case)
    }
}

#[derive(Clone, Copy)]
pub struct GapProductBackend<'a> {
    pub mechanism: &'a Mechanism,
    pub rule: &'a GapProduct,
}

impl GapProductBackend<'_> {
    /// What the lanes and the climber work on. A mix is two mechanisms at once, so it has none.
    fn target(&self) -> Option<Target> {
        (!matches!(self.rule, GapProduct::Mix(_)))
            .then(|| Target::new(self.mechanism.k(), *self.rule == GapProduct::Rav))
    }
}

impl Backend for GapProductBackend<'_> {
    fn mechanism(&self) -> &Mechanism {
        self.mechanism
    }

    fn settle(&self, case: &Case, ask: Ask) -> Result<Settlement> {
        settle::settle(self.rule, case, ask)
    }

    fn max_audit_sites(&self) -> usize {
        MAX_AUDIT_SITES
    }

    fn audit_screen(&self, reports: &Profile) -> Option<AuditScreen<'_>> {
        let screen = audit::Screen::new(self.mechanism.k(), self.rule, reports, SimdLevel::best())?;
        Some(Box::new(move |site| screen.clears(site)))
    }

    fn explore(&self, unit: &mut Unit) -> Result<(), Halt> {
        let Some(target) = self.target() else {
            return case_by_case::explore(&mut { *self }, unit, UNIT_STEPS);
        };
        let kernel = GapProductKernel(target.k);
        let mut sifter = Sifter::new(unit, &kernel);
        match sifter.unit.strategy {
            Strategy::Random => random::run(&mut sifter)?,
            Strategy::Hunt => hunt::run(&mut sifter, self, target)?,
            _ => adversarial::run(&mut sifter, &FAMILIES.each_ref())?,
        }
        sifter.finish();
        Ok(())
    }

    fn revision(&self) -> u32 {
        if self.target().is_some() { 2 } else { case_by_case::REVISION }
    }

    fn revision_of_draws(&self) -> u32 {
        if self.target().is_some() { 1 } else { self.revision() }
    }

    fn starts_from_findings(&self) -> bool {
        self.target().is_some()
    }

    fn agents_target(&self) -> Result<Option<Box<dyn AgentsTarget + '_>>> {
        Ok(self.target().map(|target| Box::new(target) as _))
    }

    fn climbs_gain(&self) -> bool {
        true
    }

    fn climb_gain(&self, request: &GainClimb, budget: &Budget) -> Option<Instance> {
        gain::climb(self.mechanism, self.rule, request, budget)
    }

    /// A lie can at most halve her cost, with an anchor or without (`docs/theory/gain.md`).
    fn gain_bound(&self) -> Option<Rational> {
        Some(2.into())
    }

    fn prove(&self, costs: prove::Costs, control: Control) -> Result<Attempt> {
        let for_a_mix =
            || Failure::input("prove serves rav and glob; a mix is strategyproof wherever both are");
        proof::prove(self.mechanism, self.target().ok_or_else(for_a_mix)?.rav, costs, control)
    }
}

/// The kernel is quicker than any sample, so a mix's search settles every case.
impl Sampler for GapProductBackend<'_> {
    fn backend(&self) -> &dyn Backend {
        self
    }

    fn sampling_steps(&self, sites: usize) -> f64 {
        cost_steps(self.mechanism, sites) * (sites + 1) as f64 / 2.0
    }

    fn settling_steps(&self, _: &Drawn) -> Option<f64> {
        None
    }

    fn sample(&mut self, drawn: &Drawn, simd: SimdLevel) -> Result<(Verdict, f64)> {
        let verdict = self.settle(&drawn.case(self.mechanism), Ask::rough(simd))?.verdict;
        // Finding the best report takes about ten times as long as clearing a case.
        let extra =
            if matches!(verdict, Verdict::Pays(_)) { 10.0 * self.sampling_steps(drawn.sites) } else { 0.0 };
        Ok((verdict, extra))
    }
}

#[cfg(test)]
mod tests;
