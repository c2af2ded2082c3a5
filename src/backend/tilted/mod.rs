//! The back end for Tilted RAV: a kernel in the same tiers, its families, a hunt and a proof.

mod exact;
pub mod families;
pub mod filter;
mod hunt;
mod kernel;
mod objective;
mod proof;
mod settle;

use super::{Ask, Backend, Settlement};
use crate::control::Control;
use crate::failure::Result;
use crate::instance::Case;
use crate::mechanism::{Mechanism, Tilted};
use crate::model::Folded;
use crate::number::exact::to_float;
use crate::number::lanes::SimdLevel;
use crate::number::{Integer, Interval, Rational};
use crate::prove::{Attempt, Costs};
use crate::strategy::families::FAMILIES;
use crate::strategy::{Halt, Sifter, Strategy, Unit, adversarial, random};
use crate::tiers::{Filter, Kernel, ROUNDING, Sweeps, in_lanes};
use filter::TiltedSweeps;

/// There is a case for each pair of locations, so the time of an audit is cubic in them.
const MAX_AUDIT_SITES: usize = 2_000;

/// The kernel for k facilities at one tilt.
pub struct TiltedKernel<'a> {
    pub k: usize,
    pub rule: &'a Tilted,
}

impl Kernel for TiltedKernel<'_> {
    fn factors(&self) -> usize {
        self.k + 1
    }

    fn filter(&self, simd: SimdLevel) -> Box<dyn Filter> {
        in_lanes(TiltedSweeps::new(&self.rule.tilt), self.k, simd)
    }

    fn enclose(&self, case: &Folded<f64>, rounded: bool) -> Interval {
        filter::enclose(self.k, &self.rule.tilt, case, rounded)
    }

    fn relative_error(&self, rungs: usize) -> f64 {
        TiltedSweeps::new(&self.rule.tilt).error_inflation(self.k, rungs, ROUNDING)
    }

    fn is_violated(&self, case: &Folded<Integer>) -> bool {
        !exact::paying_reports(self.k, &self.rule.parts(), case, 1).is_empty()
    }
}

pub struct TiltedBackend<'a> {
    pub mechanism: &'a Mechanism,
    pub rule: &'a Tilted,
}

impl TiltedBackend<'_> {
    fn kernel(&self) -> TiltedKernel<'_> {
        TiltedKernel { k: self.mechanism.k(), rule: self.rule }
    }
}

impl Backend for TiltedBackend<'_> {
    fn mechanism(&self) -> &Mechanism {
        self.mechanism
    }

    fn settle(&self, case: &Case, ask: Ask) -> Result<Settlement> {
        settle::settle(&self.kernel(), case, ask)
    }

    fn max_audit_sites(&self) -> usize {
        MAX_AUDIT_SITES
    }

    fn explore(&self, unit: &mut Unit) -> Result<(), Halt> {
        let kernel = self.kernel();
        let mut sifter = Sifter::new(unit, &kernel);
        match sifter.unit.strategy {
            Strategy::Random => random::run(&mut sifter)?,
            Strategy::Hunt => hunt::run(&mut sifter, kernel.k, to_float(&self.rule.tilt))?,
            _ => adversarial::run(&mut sifter, &Vec::from_iter(FAMILIES.iter().chain(&families::FAMILIES)))?,
        }
        sifter.finish();
        Ok(())
    }

    fn revision(&self) -> u32 {
        2
    }

    fn revision_of_draws(&self) -> u32 {
        1
    }

    fn prove(&self, costs: Costs, control: Control) -> Result<Attempt> {
        proof::prove(self.mechanism, &self.rule.tilt, None, costs, control)
    }

    fn prove_up_to_tilt(&self, tilt: &Rational, costs: Costs, control: Control) -> Result<Attempt> {
        proof::prove(self.mechanism, &self.rule.tilt, Some(&Tilted::new(tilt.clone())?.tilt), costs, control)
    }
}

#[cfg(test)]
mod tests;
