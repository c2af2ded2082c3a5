//! Measures drafts in floats, and confirms those that seem to pay.

use super::Draft;
use crate::budget::Budget;
use crate::failure::{Result, if_exact};
use crate::instance::Instance;
use crate::mechanism::{Mechanism, Outcomes, Reports};
use crate::number::Rough;

/// This share of the size of her costs is added to a member's harm, so that rounding never looks like a gain.
const NOISE: f64 = 1e-11;
/// A draft is given up after this many of its roundings have seemed to pay and have not.
const FALSE_ALARMS: usize = 4;
/// Measuring a draft takes about this many nanoseconds beside its lotteries.
const STEPS_A_DRAFT: f64 = 2e3;

/// A mechanism, with the budget that its runs are charged to.
#[derive(Clone, Copy)]
pub struct Gauge<'a> {
    pub mechanism: &'a Mechanism,
    pub budget: &'a Budget<'a>,
}

impl Gauge<'_> {
    /// It is `None` where the rule fails, or floats do.
    pub(super) fn lottery(&self, reports: &Reports<Rough>) -> Result<Option<Outcomes<Rough>>> {
        let lottery = self.mechanism.evaluator().rough_lottery(self.mechanism.k(), reports);
        let lottery = self.mechanism.tried(if_exact(lottery))?.flatten().flatten();
        self.budget.spend(STEPS_A_DRAFT + lottery.as_ref().map_or(0.0, |lottery| lottery.1));
        Ok(lottery.map(|lottery| lottery.0))
    }

    /// How much the second lottery helps an agent, over how much it harms her. It is above 1 if she gains.
    ///
    /// Her help is the area in which the distribution of her cost moves down, and her harm that in which it moves up.
    /// Unlike her gain, their ratio does not vanish with the lie. For concave costs it is that of the best cap.
    fn promise(&self, lotteries: [&Outcomes<Rough>; 2], truth: f64) -> Option<f64> {
        let (setting, mut steps) = (self.mechanism.setting(), Vec::new());
        for (lottery, sign) in lotteries.into_iter().zip([1.0, -1.0]) {
            for (distance, chance) in setting.distances(lottery, &Rough(truth)).ok()? {
                steps.push((setting.cost.of(distance).ok()?.0, sign * chance.0));
            }
        }
        steps.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let noise = NOISE * steps.iter().map(|step| step.0.abs()).fold(f64::MIN_POSITIVE, f64::max);
        let (mut help, mut harm, mut risen, mut best) = (0.0, noise, 0.0, 0.0f64);
        for pair in steps.windows(2) {
            risen += pair[0].1;
            *if risen < 0.0 { &mut help } else { &mut harm } += risen.abs() * (pair[1].0 - pair[0].0);
            best = if setting.is_concave() { best.max(help / harm) } else { help / harm };
        }
        best.is_finite().then_some(best)
    }

    /// The least promise of any member, given the `truthful` lottery. It is 0 where that cannot be told.
    pub(super) fn score_beside(&self, draft: &Draft, truthful: &Outcomes<Rough>) -> Result<f64> {
        let Some(lying) = self.lottery(&draft.reports(1))? else { return Ok(0.0) };
        let promises =
            draft.members.iter().map(|member| self.promise([truthful, &lying], member[0]).unwrap_or(0.0));
        Ok(promises.fold(f64::MAX, f64::min))
    }

    pub(super) fn score(&self, draft: &Draft) -> Result<f64> {
        self.lottery(&draft.reports(0))?.map_or(Ok(0.0), |truthful| self.score_beside(draft, &truthful))
    }

    /// The instance, if it may be run and its deviation pays.
    pub fn confirmed(&self, instance: Instance) -> Result<Option<Instance>> {
        let is_allowed = instance.case.clone().checked().is_ok();
        Ok((is_allowed && self.mechanism.tried(instance.is_confirmed())? == Some(true)).then_some(instance))
    }

    /// The draft on the coarsest grid on which it is confirmed.
    pub fn readable(&self, draft: &Draft) -> Result<Option<Instance>> {
        let mut false_alarms = 0;
        for instance in draft.roundings(self.mechanism) {
            if false_alarms == FALSE_ALARMS || self.budget.is_interrupted() {
                break;
            } else if self.score(&Draft::of(&instance))? > 1.0 {
                match self.confirmed(instance)? {
                    None => false_alarms += 1,
                    confirmed => return Ok(confirmed),
                }
            }
        }
        Ok(None)
    }
}
