//! The back end for an agent who sends copies of her true report, or none. Each number of them is one more run.

use super::drawn::{self, number_of_agents};
use super::{Ask, Backend, Settlement, Verdict};
use crate::budget::Budget;
use crate::failure::{Result, within_limits};
use crate::instance::Case;
use crate::mechanism::Mechanism;
use crate::mechanism::evaluator::Agents;
use crate::number::Rational;
use crate::strategy::{Candidate, Halt, Unit};
use crate::tiers::Tier;
use rand::RngExt;

/// The revision of what [`Repeats::explore`] draws.
const REVISION: u32 = 1;
/// A unit's work, in steps of about a nanosecond.
const UNIT_STEPS: f64 = 1e8;
/// A case has up to this many agents or sites more than the fewest.
const MOST_EXTRA: usize = 6;
const MAX_AUDIT_SITES: usize = 500;

pub struct Repeats<'a> {
    pub mechanism: &'a Mechanism,
    /// The back end of a rule's host, which alone can say that its runs clear a case.
    pub host: Option<Box<dyn Backend + 'a>>,
}

impl Backend for Repeats<'_> {
    fn mechanism(&self) -> &Mechanism {
        self.mechanism
    }

    fn settle(&self, case: &Case, ask: Ask) -> Result<Settlement> {
        let unpaid = match &self.host {
            Some(host) => host.settle(case, ask)?,
            None => {
                let losses = self.mechanism.evaluator().losses(case.situation(), &case.truth)?;
                let is_clear = losses.iter().all(|loss| *loss >= Rational::ZERO);
                let steps = (losses.len() + 1) as f64
                    * self.mechanism.evaluator().effort(self.mechanism.k(), case.others.sites().len() + 1);
                Settlement {
                    steps,
                    ..if is_clear { Verdict::Cleared(Tier::Exact) } else { Verdict::Undecided }.into()
                }
            }
        };
        if matches!(unpaid.verdict, Verdict::Cleared(_)) {
            return Ok(unpaid);
        }
        let found = case.clone().reporting(case.truth.clone()).spelled_out()?;
        Ok(Settlement { steps: unpaid.steps, ..Settlement::of_joint(found, unpaid.verdict) })
    }

    fn max_audit_sites(&self) -> usize {
        MAX_AUDIT_SITES
    }

    fn explore(&self, unit: &mut Unit) -> Result<(), Halt> {
        let (budget, most_extra) = (Budget::new(UNIT_STEPS), MOST_EXTRA.min(unit.index as usize));
        while budget.remains() && unit.candidates.is_empty() {
            unit.go_on()?;
            let extra = unit.rng.random_range(0..=most_extra);
            let drawn = match self.mechanism.traits().agents == Agents::Any && unit.rng.random() {
                true => drawn::with_crowds(unit, extra),
                false => drawn::with_agents(unit, number_of_agents(unit.job, extra)),
            };
            let case = drawn.case(self.mechanism);
            let settled = within_limits(self.settle(&case, Ask::rough(unit.simd)))?
                .unwrap_or(Verdict::Undecided.into());
            budget.spend(settled.steps + UNIT_STEPS / 1e3);
            self.mechanism.note_agents_searched(&case.agents());
            unit.tally.cases += 1;
            *match settled.verdict {
                Verdict::Cleared(tier) => unit.tally.cleared_by(tier),
                Verdict::Pays(_) => &mut unit.tally.violations,
                Verdict::Sampled => &mut unit.tally.sampled,
                Verdict::Undecided => &mut unit.tally.undecided,
            } += 1;
            let candidate = settled.joint.map(|lie| Candidate::new(lie.case, Some(lie.report), drawn.family));
            unit.candidates.extend(candidate.map(|candidate| Candidate { is_polished: true, ..candidate }));
        }
        Ok(())
    }

    fn revision(&self) -> u32 {
        REVISION + super::case_by_case::REVISION
    }
}
