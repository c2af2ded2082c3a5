//! Hunts the profile with the worst expected social cost over the optimum.
//!
//! Every profile is evaluated exactly, so the result is a true lower bound on the worst case.
//! The worst profiles are limits, with counts and gaps ever further apart, so the hunt runs at
//! several scales: a ratio that keeps rising with the scale is probably unbounded.

mod walk;

use crate::error::Result;
use crate::mechanism::{Mechanism, Volume, welfare::Welfare};
use crate::model::Profile;
use crate::number::Rational;
use rayon::iter::{ParallelBridge, ParallelIterator};
use std::ops::RangeInclusive;
use std::sync::Mutex;

/// At each scale, counts and gaps lie between 1 and 10 to this power.
pub const SCALES: [u32; 3] = [3, 6, 12];

/// Which scale each unit takes, in turn. Most effort goes to the largest.
const TURNS: [usize; 5] = [2, 1, 0, 2, 2];

#[derive(Clone, Debug)]
pub struct Witness {
    pub ratio: Rational,
    pub profile: Profile,
    pub welfare: Welfare,
}

impl Witness {
    /// `None` where the optimum is 0.
    pub fn of(mechanism: &Mechanism, profile: Profile) -> Result<Option<Self>> {
        let welfare = Welfare::of(mechanism, &profile)?;
        Ok(welfare.ratio().filter(|_| !welfare.optimum.is_zero()).map(|ratio| Self {
            ratio,
            profile,
            welfare,
        }))
    }
}

pub struct Hunt<'a> {
    pub mechanism: &'a Mechanism,
    pub sites: RangeInclusive<usize>,
    pub seed: u64,
    pub units: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Found {
    /// The worst profile at each scale, with the unit that found it.
    pub worst: [Option<(Witness, u64)>; SCALES.len()],
    pub units: u64,
    pub profiles: u64,
}

impl Found {
    /// The worst up to a scale.
    pub fn up_to(&self, scale: usize) -> Option<&Witness> {
        self.worst[..=scale].iter().flatten().map(|worst| &worst.0).max_by_key(|witness| &witness.ratio)
    }

    pub fn overall(&self) -> Option<&Witness> {
        self.up_to(SCALES.len() - 1)
    }

    /// Whether the ratio at the largest scale is over four times that at the smallest. It is a
    /// sign of an unbounded ratio, not a proof.
    pub fn grows(&self) -> Option<bool> {
        Some(self.overall()?.ratio > &self.up_to(0)?.ratio * Rational::from(4u8))
    }
}

impl Hunt<'_> {
    /// Runs units until they are done or `stop` says so. `watch` sees the state after each.
    pub fn run(&self, stop: &(dyn Fn() -> bool + Sync), watch: impl FnMut(&Found) + Send) -> Result<Found> {
        let state = Mutex::new((Found::default(), watch));
        (0..self.units).take_while(|&unit| unit == 0 || !stop()).par_bridge().try_for_each(|unit| {
            let scale = TURNS[unit as usize % TURNS.len()];
            let (witness, profiles) = walk::walk(self, unit, SCALES[scale], stop)?;
            if let Ok((found, watch)) = state.lock().as_deref_mut() {
                let candidates =
                    found.worst[scale].take().into_iter().chain(witness.map(|witness| (witness, unit)));
                found.worst[scale] = candidates.max_by(|a, b| a.0.ratio.cmp(&b.0.ratio).then(b.1.cmp(&a.1)));
                (found.units, found.profiles) = (found.units + 1, found.profiles + profiles);
                watch(found);
            }
            Ok(())
        })?;
        Ok(state.into_inner().map(|state| state.0).unwrap_or_default())
    }
}

/// Why `witness` is an alarm, if it breaks the paper's bound for the gap product.
pub fn alarm(mechanism: &Mechanism, witness: &Witness) -> Option<String> {
    let bound = mechanism.ratio_bound().filter(|bound| witness.ratio > *bound)?;
    let source = if matches!(mechanism.volume(), Some(Volume::Mix(_))) {
        "that follows from the paper's"
    } else {
        "in the paper"
    };
    Some(format!(
        "ALARM: this ratio of {mechanism} is above the bound of {bound} {source}; the program or the theorem is wrong"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{number, profile};

    #[test]
    fn the_alarm_fires_on_a_planted_ratio_and_only_then() {
        let mechanism = Mechanism::named("glob", 3).unwrap();
        let real = Witness::of(&mechanism, profile("0 1 11 21")).unwrap().unwrap();
        let with = |ratio| alarm(&mechanism, &Witness { ratio: number(ratio), ..real.clone() });
        assert!(alarm(&mechanism, &real).is_none() && with("6").is_none() && with("6.000001").is_some());
    }
}
