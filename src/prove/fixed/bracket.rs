//! Closes in on the worst ratio for one number of agents, from both sides.

use super::goal::Goal;
use super::prover::{FixedAttempt, Prover};
use crate::failure::Result;
use crate::mechanism::Objective;
use crate::number::Rational;
use crate::number::exact::fraction;
use crate::symbolic::regions::Obstacle;

/// A ratio that passes this bound is not bounded from above.
const LARGEST_BOUND: u32 = 10_000;
/// The two sides are near enough once they differ by the upper over this.
const CLOSENESS: u32 = 1000;

/// Where the worst ratio lies for one number of agents.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RatioRange {
    /// The number of agents.
    pub agents: usize,
    /// The ratio of some profile, or 1.
    pub at_least: Rational,
    /// A proved bound.
    pub at_most: Rational,
}

/// Tries bounds until the time is up or the two sides meet. Gives `None` if no bound is proved.
pub fn bracket(prover: &mut Prover, objective: Objective) -> Result<Option<RatioRange>> {
    // No bound below `floor` is worth trying: each has been passed, or one above it has stayed undecided.
    let (mut at_least, mut floor, mut at_most) = (Rational::ONE, Rational::ONE, None::<Rational>);
    let mut is_tried = false;
    for turn in 0.. {
        let bound = match &at_most {
            None if turn == 0 => Rational::ONE,
            None if floor > LARGEST_BOUND.into() => break,
            None => Rational::from(floor.ceil() << (turn / 2).max(1)),
            Some(high) if (high - &floor) * Rational::from(CLOSENESS) <= *high => break,
            // The worst ratio is often a short fraction, so those are tried in turn with bounds that halve the range.
            Some(high) if turn % 2 == 0 => {
                let inside = Rational::simplest_in(floor.clone(), high.clone());
                if !is_tried && floor.denominator() <= inside.denominator() { floor.clone() } else { inside }
            }
            Some(high) => {
                let third = (high - &floor) * fraction(1, 3);
                Rational::simplest_in(&floor + &third, high - third)
            }
        };
        match prover.attempt(&Goal::Ratio { bound: bound.clone(), objective })? {
            FixedAttempt::Proved { .. } => at_most = Some(bound),
            FixedAttempt::Passed(_, welfare) => {
                let Some(ratio) = welfare.ratio() else { break };
                (at_least, floor, is_tried) = (ratio.clone(), ratio, false);
            }
            FixedAttempt::Undecided(Obstacle::Inequality, _) => (floor, is_tried) = (bound, true),
            _ => break,
        }
    }
    Ok(at_most.map(|at_most| RatioRange { agents: prover.agents, at_least, at_most }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::mechanism::Mechanism;

    #[test]
    fn a_known_ratio_is_closed_in() {
        let range = |name, k, agents| {
            let mechanism = Mechanism::named(name, k).unwrap();
            bracket(
                &mut Prover::new(&mechanism, agents, None, Control::default()).unwrap(),
                Objective::Social,
            )
            .unwrap()
        };
        for (name, k, agents, ratio) in [
            ("glob", 3, 4, fraction(5, 2)),
            ("median", 1, 3, Rational::ONE),
            ("glob", 2, 4, fraction(2, 1)),
            ("equal-cost", 2, 3, fraction(3, 2)),
        ] {
            let RatioRange { at_least, at_most, .. } = range(name, k, agents).unwrap();
            assert!(
                at_most == ratio && at_least <= ratio && at_least >= ratio * fraction(999, 1000),
                "{name}: {at_least} to {at_most}"
            );
        }
    }
}
