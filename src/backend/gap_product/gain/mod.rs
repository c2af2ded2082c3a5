//! The hunt for the largest gain: gradient climbs in floats, from the ladder of the proof and from
//! two clusters. Nothing here is trusted, since whoever asks computes the result's costs exactly.

mod climber;
mod objective;
mod rounding;

use super::climb::Shape;
use crate::backend::GainClimb;
use crate::budget::Budget;
use crate::instance::Instance;
use crate::mechanism::{GapProduct, Mechanism};
use crate::number::exact::to_float;
use crate::strategy::gain_ladder::MIN_K;
use climber::Climber;
use objective::{LOG_REACH, Mixture};

/// The shares of the effort, each of what is then left, that go to fresh starts and to hops with
/// fractional counts. The rest is for whole counts.
const STARTING: f64 = 0.4;
const HOPPING: f64 = 0.5;

pub fn climb(
    mechanism: &Mechanism,
    rule: &GapProduct,
    request: &GainClimb,
    budget: &Budget,
) -> Option<Instance> {
    let mixture = Mixture { k: mechanism.k(), share: to_float(&rule.share()) };
    if mixture.k < MIN_K {
        return None;
    }
    let mut climber = Climber::new(mixture, request);
    budget.lend(STARTING, |budget| {
        if let Some(start) = request.start {
            climber.try_given(Shape::with_report(start, LOG_REACH), budget);
        }
        while request.tries_fresh_starts && budget.remains() {
            climber.try_fresh_start(budget);
        }
    });
    budget.lend(HOPPING, |budget| climber.hop(false, budget));
    let shape = climber.on_whole_counts(budget)?;
    rounding::in_few_digits(mechanism, mixture, &shape, request.bounds)
}
