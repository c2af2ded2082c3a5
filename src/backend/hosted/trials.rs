//! Runs of a hosted rule on fixed rows of profiles: for its fingerprint, and to see what floats do to its ties.

use super::guest::{Guest, Mode, if_proposed};
use super::judge::Judge;
use crate::failure::{Failure, Result, if_exact};
use crate::mechanism::hosted::fingerprint::Fingerprint;
use crate::mechanism::{Lottery, describe};
use crate::model::Profile;
use crate::number::exact::{fraction, to_float};
use crate::number::{Count, Rational};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use std::ops::RangeInclusive;

const FINGERPRINT_PROFILES: usize = 64;
const FLOAT_PROFILES: usize = 200;
/// A row ends early once it has taken this many steps, of about a nanosecond.
const MAX_STEPS: f64 = 1e9;
/// Two expected distances, of locations in the unit interval, differ by more than rounding past this.
const TOLERANCE: f64 = 1e-9;

/// A profile of this many agents, which has no more than `most_sites` locations from `place`.
fn drawn(agents: usize, most_sites: usize, mut place: impl FnMut() -> Rational) -> Profile {
    let sites = agents.min(most_sites);
    Profile::new(
        (0..sites).map(|site| (place(), Count::from(agents / sites + usize::from(site < agents % sites)))),
    )
}

/// The expected distance from a point to the nearest facility.
fn distance(lottery: &Lottery, from: f64) -> f64 {
    let nearest =
        |open: &[Rational]| open.iter().map(|at| (to_float(at) - from).abs()).fold(f64::MAX, f64::min);
    lottery.outcomes().map(|(open, chance)| to_float(chance) * nearest(open)).sum()
}

impl<G: Guest> Judge<'_, G> {
    /// The exact lottery if there is one, and else the one in floats. The flag says that it is the second.
    pub fn lottery(&self, profile: &Profile) -> Result<(Lottery, bool)> {
        match if_exact(self.mechanism(Mode::Listed)?.lottery_on(profile))? {
            Some(lottery) => Ok((lottery, false)),
            None => Ok((self.mechanism(Mode::Rounded)?.lottery_on(profile)?, true)),
        }
    }

    /// Stored fingerprints are compared with this one, so the profiles must stay as they are.
    pub fn fingerprint(&self, agents: RangeInclusive<usize>) -> Result<Fingerprint> {
        // The generator is spelled out, so that no library's new version can change it.
        let mut state = 1u64;
        let mut below = move |limit: u64| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) % limit
        };
        let mut answers = Vec::new();
        for turn in (0..FINGERPRINT_PROFILES).take_while(|_| self.rule.steps() < MAX_STEPS) {
            let unit = [fraction(1, 100), fraction(1, 1), fraction(1, 10), fraction(10, 1)][turn % 4].clone();
            let (count, lowest) =
                ((agents.start() + turn % 3).min(*agents.end()), if turn % 8 < 4 { 0 } else { -50 });
            let profile = drawn(count, self.k + 3, || &unit * Rational::from(below(101) as i64 + lowest));
            let lottery = match self.lottery(&self.setting.space.fitted(profile)) {
                Ok((lottery, _)) => lottery,
                // The search will say what is wrong, if it meets that too.
                Err(Failure::Rule(_)) => break,
                Err(error) => return Err(error),
            };
            let points = [(-13.7, 1.0), (31.3, 2.0), (71.9, 5.0)];
            let answer: f64 =
                points.iter().map(|(at, weight)| weight * distance(&lottery, at * to_float(&unit))).sum();
            answers.push(answer.min(f64::MAX));
        }
        Ok(Fingerprint { hashes: self.rule.hashes()?, answers })
    }

    /// Finds decimal reports on which the rule, given them as floats, does something else than on real numbers.
    pub fn difference_on_floats(&self, agents: usize) -> Result<Option<String>> {
        let (mut rng, exact, rounded) =
            (Rng::seed_from_u64(0), self.mechanism(Mode::Listed)?, self.mechanism(Mode::Rounded)?);
        for turn in (0..FLOAT_PROFILES).take_while(|_| self.rule.steps() < MAX_STEPS) {
            let steps = if turn % 2 == 0 { 10 } else { 100 };
            let profile = self
                .setting
                .space
                .fitted(drawn(agents, agents, || fraction(rng.random_range(0..=steps), steps)));
            let (Some(exact), Some(rounded)) =
                (if_proposed(exact.lottery_on(&profile))?, if_proposed(rounded.lottery_on(&profile))?)
            else {
                continue;
            };
            let points = profile.pairs().map(|(at, _)| to_float(&at));
            if points.into_iter().any(|at| (distance(&exact, at) - distance(&rounded, at)).abs() > TOLERANCE)
            {
                return Ok(Some(describe(&profile)));
            }
        }
        Ok(None)
    }
}
