//! The latest costs of a hosted rule that were slow to get. A hard lie can take seconds to evaluate,
//! and is asked about several times on its way to becoming a finding.

use crate::mechanism::evaluator::{CostBounds, Situation};
use crate::model::Profile;
use crate::number::Rational;
use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

/// A cost is kept if it took this many steps, of about a nanosecond. A quicker one is computed again, which
/// shows a rule that gives different answers to one question.
const SLOW: f64 = 5e7;
const CAPACITY: usize = 64;

/// The number of facilities, the others, her true location and her report.
type Key = (usize, Profile, Rational, Rational);

#[derive(Default)]
pub struct SlowCosts(Mutex<VecDeque<(Key, CostBounds)>>);

impl SlowCosts {
    pub(super) fn get(
        &self,
        Situation { k, others, truth, .. }: Situation,
        report: &Rational,
    ) -> Option<CostBounds> {
        let kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_it = |key: &Key| (key.0, &key.1, &key.2, &key.3) == (k, others, truth, report);
        kept.iter().find(|(key, _)| is_it(key)).map(|(_, cost)| cost.clone())
    }

    pub(super) fn offer(
        &self,
        Situation { k, others, truth, .. }: Situation,
        report: &Rational,
        cost: &CostBounds,
        steps: f64,
    ) {
        if steps >= SLOW {
            let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            kept.push_front(((k, others.clone(), truth.clone(), report.clone()), cost.clone()));
            kept.truncate(CAPACITY);
        }
    }
}
