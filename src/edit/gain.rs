//! How much a lie gains: the liar's truthful cost over her cost when she lies.

use crate::instance::{Case, Costs};
use crate::number::exact::{approximate, bits, floor_scaled, from_float, log10, power_of_ten};
use crate::number::{Count, Integer, Rational, Unreduced};
use ordered_float::NotNan;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::RangeInclusive;

/// A gain is shown with this many significant digits of what it has beyond 1.
const SHOWN_DIGITS: isize = 4;

/// The gain less 1, rounded down to a float. That keeps the digits of a gain that is barely above 1,
/// and is never more than is true. It is 0 for a lie that does not pay.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Gain(NotNan<f64>);

impl Gain {
    /// The gain of a lie that takes her cost down to 0, or past it. Files cannot hold an infinite float.
    const UNBOUNDED: f64 = f64::MAX;

    pub fn of(costs: &Costs) -> Self {
        Self::between(&Unreduced::of(&costs.truthful), &Unreduced::of(&costs.misreport))
    }

    /// Reads the two costs as a finding's line states them, without the time that reducing them takes.
    pub fn read(truthful: &str, misreport: &str) -> Option<Self> {
        let read = |text: &str| {
            let (above, below) = text.split_once('/').unwrap_or((text, "1"));
            Some(Unreduced(above.parse().ok()?, below.parse::<Count>().ok()?.into()))
        };
        Some(Self::between(&read(truthful)?, &read(misreport)?))
    }

    fn between(truthful: &Unreduced, misreport: &Unreduced) -> Self {
        let lying = &misreport.0 * &truthful.1;
        let saved = &truthful.0 * &misreport.1 - &lying;
        // Where both costs are negative they are benefits, and the gain is the new one over the old.
        let base = if truthful.0 < Integer::ZERO { -(&saved + &lying) } else { lying };
        let excess = if saved <= Integer::ZERO {
            0.0
        } else if base <= Integer::ZERO {
            Self::UNBOUNDED
        } else {
            // The quotient then has at most 53 bits, so a float holds it exactly.
            let shift = 52 + bits(&base) as isize - bits(&saved) as isize;
            let leading = floor_scaled(&saved, &base, shift).to_f64().value();
            libm::scalbn(leading, -shift as i32).min(Self::UNBOUNDED / 2.0)
        };
        Self(NotNan::new(excess).unwrap_or_default())
    }

    /// Gives the gain less 1.
    pub fn excess(self) -> f64 {
        self.0.into_inner()
    }

    pub fn is_unbounded(self) -> bool {
        self.excess() == Self::UNBOUNDED
    }

    /// Gives the share of her cost that the lie saves, as in `23.4%`.
    pub fn saving(self) -> String {
        let excess = from_float(self.excess()).unwrap_or_default();
        let percent = &excess / (&excess + Rational::ONE) * Count::from(100u8);
        format!("{}%", approximate(&rounded_down(&percent, 3), 3))
    }
}

/// A number that is not negative, cut to this many significant digits.
pub fn rounded_down(value: &Rational, digits: isize) -> Rational {
    if *value <= Rational::ZERO {
        return Rational::ZERO;
    }
    // The logarithm of a number just below a power of ten can round up to a whole one.
    let nearest = log10(value).round() as isize;
    let unit = power_of_ten(nearest + isize::from(*value >= power_of_ten(nearest)) - digits);
    Rational::from((value / &unit).floor()) * unit
}

/// It shows the ratio, rounded down: `1.3061`, `1.0005191` or `1 + 2.5e-12`.
impl fmt::Display for Gain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let excess = rounded_down(&from_float(self.excess()).unwrap_or_default(), SHOWN_DIGITS);
        match self.excess() {
            Self::UNBOUNDED => f.write_str("∞"),
            ..1e-6 => write!(f, "1 + {}", approximate(&excess, SHOWN_DIGITS as usize)),
            1e9.. => f.write_str(&approximate(&excess, SHOWN_DIGITS as usize)),
            _ => f.write_str(&approximate(&(excess + Rational::ONE), 10)),
        }
    }
}

/// The sizes among which the largest gain is sought.
#[derive(Clone, Debug)]
pub struct Bounds {
    /// The locations of the others.
    pub sites: RangeInclusive<usize>,
    /// Both of these count the liar too.
    pub min_agents: usize,
    pub max_agents: Option<Count>,
}

impl Bounds {
    /// The number within the bounds that is nearest to `agents`.
    pub fn nearest_agents(&self, agents: &Count) -> Count {
        let enough = agents.clone().max(self.min_agents.into());
        self.max_agents.clone().into_iter().fold(enough, Count::min)
    }

    /// How far outside the case lies, in agents and then in sites. Both are 0 if it lies within.
    pub fn overshoot(&self, case: &Case) -> (Count, usize) {
        let (agents, sites) = (case.agents(), case.others.sites().len());
        let nearest = self.nearest_agents(&agents);
        let extra_sites = sites.saturating_sub(*self.sites.end()) + self.sites.start().saturating_sub(sites);
        ((&agents).max(&nearest) - (&agents).min(&nearest), extra_sites)
    }

    pub fn admit(&self, case: &Case) -> bool {
        self.overshoot(case) == (Count::ZERO, 0)
    }

    /// The most agents as a float, which is infinite if there is no limit.
    pub fn budget(&self) -> f64 {
        self.max_agents.as_ref().map_or(f64::INFINITY, |most| most.to_f64().value())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gain_is_never_shown_as_more_than_it_is() {
        for (truthful, misreport, shown, saving) in [
            ("5/3", "1", "1.6666", "39.9%"),
            ("2", "2/3", "3", "66.6%"),
            ("20001", "20000", "1.00004999", "0.00499%"),
            ("3000000000000000000001", "3000000000000000000000", "1 + 3.333e-22", "3.33e-20%"),
            ("7", "0", "∞", "99.9%"),
        ] {
            let gain = Gain::read(truthful, misreport).unwrap();
            assert_eq!((gain.to_string(), gain.saving()), (shown.to_owned(), saving.to_owned()));
        }
        assert_eq!(Gain::read("1", "2"), Some(Gain::default()));
    }
}
