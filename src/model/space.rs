//! Where agents stand and report.

use super::Profile;
use crate::failure::{Failure, Result, quote};
use crate::number::exact::{brief, fraction, parse_written};
use crate::number::{Count, Rational, Scalar};
use rand::{Rng, RngExt};
use std::fmt;

/// A facility may lie this many turns away from [0, 1) on the circle.
const MAX_TURNS: usize = 100;

/// The set of locations, with its distance.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Space {
    #[default]
    Line,
    /// Both ends belong to it. A facility may still open outside.
    Interval(Rational, Rational),
    /// It has length 1, and its locations lie in [0, 1).
    Circle,
}

/// The room that is left below and above a profile in a bounded space, as multiples of its span.
pub type Margins = [Rational; 2];

impl Space {
    pub fn parse(text: &str) -> Result<Self> {
        match (text.trim().to_lowercase().as_str(), text.split_once("..")) {
            ("line", _) => Ok(Self::Line),
            ("circle", _) => Ok(Self::Circle),
            (_, Some((low, high))) => match (parse_written(low)?, parse_written(high)?) {
                (low, high) if low < high => Ok(Self::Interval(low, high)),
                _ => Err(Failure::input(format!("the ends of {} are not in ascending order", quote(text)))),
            },
            _ => Err(Failure::input(format!("{} is not line, circle or LO..HI, such as 0..1", quote(text)))),
        }
    }

    /// What [`Space::parse`] reads, unless it is the line.
    pub fn text(&self) -> Option<String> {
        match self {
            Self::Line => None,
            Self::Interval(low, high) => Some(format!("{low}..{high}")),
            Self::Circle => Some("circle".to_owned()),
        }
    }

    /// Its lowest location and its length, if it is bounded.
    pub fn extent(&self) -> Option<(Rational, Rational)> {
        match self {
            Self::Line => None,
            Self::Interval(low, high) => Some((low.clone(), high - low)),
            Self::Circle => Some((Rational::ZERO, Rational::ONE)),
        }
    }

    /// Whether all from `lowest` to `highest` lies in it.
    pub fn spans<N: Scalar>(&self, lowest: &N, highest: &N) -> bool {
        match self {
            Self::Line => true,
            Self::Interval(low, high) => *lowest >= low.clone().into() && *highest <= high.clone().into(),
            Self::Circle => *lowest >= N::whole(0) && *highest < N::whole(1),
        }
    }

    pub fn holds<N: Scalar>(&self, at: &N) -> bool {
        self.spans(at, at)
    }

    /// Refuses any location that lies outside.
    pub fn check<'a>(&self, locations: impl IntoIterator<Item = &'a Rational>) -> Result<()> {
        let range = if *self == Self::Circle { ", whose locations lie in [0, 1)" } else { "" };
        match locations.into_iter().find(|at| !self.holds(*at)) {
            Some(at) => Err(Failure::input(format!("the location {} is not on {self}{range}", brief(at)))),
            None => Ok(()),
        }
    }

    pub fn check_profile(&self, profile: &Profile) -> Result<()> {
        self.check(profile.sites().first().into_iter().chain(profile.sites().last()).map(|site| &site.at))
    }

    /// The distance from an agent to a facility.
    pub fn distance<N: Scalar>(&self, agent: &N, facility: &N) -> crate::Result<N> {
        let (mut apart, one) = (agent.distance(facility), N::whole(1));
        if *self != Self::Circle {
            return Ok(apart);
        }
        for _ in 0..MAX_TURNS {
            if apart <= one {
                return Ok((one - &apart).min(apart));
            }
            apart = apart - &one;
        }
        Err(crate::Error::Input("a facility lies far outside [0, 1); take it modulo 1".into()))
    }

    /// The location of the space that stands for any number: the nearest, or on the circle the same.
    pub fn nearest(&self, at: Rational) -> Rational {
        match self {
            Self::Line => at,
            Self::Interval(low, high) => at.clamp(low.clone(), high.clone()),
            Self::Circle => &at - at.floor(),
        }
    }

    /// The stretch that brings all from `lowest` to `highest` into the space. On the line nothing moves.
    pub fn squeezing(
        &self,
        [lowest, highest]: [&Rational; 2],
        [below, above]: Margins,
    ) -> impl Fn(&Rational) -> Rational + use<> {
        let span = if lowest == highest { Rational::ONE } else { highest - lowest };
        // On the circle, a profile that reached 1 would meet its own beginning.
        let above = if *self == Self::Circle && above.is_zero() { fraction(1, 4) } else { above };
        let (scale, shift) = self.extent().map_or((Rational::ONE, Rational::ZERO), |(start, length)| {
            let scale = length / ((Rational::ONE + &below + above) * &span);
            (scale.clone(), start - (lowest - below * span) * scale)
        });
        move |at| at * &scale + &shift
    }

    /// The profile itself if it lies in the space, and otherwise a copy that fills it.
    pub fn fitted(&self, profile: Profile) -> Profile {
        let ([first, .., last] | [first @ last]) = profile.sites() else { return profile };
        if self.spans(&first.at, &last.at) {
            return profile;
        }
        let squeeze = self.squeezing([&first.at, &last.at], Margins::default());
        Profile::new(profile.pairs().map(|(at, count)| (squeeze(&at), count)))
    }

    /// Margins with which a profile touches an end, lies well inside, or is a tight cluster. On the line, nothing is drawn.
    pub fn random_margins(&self, rng: &mut impl Rng) -> Margins {
        [(); 2].map(|()| match (*self != Self::Line).then(|| rng.random_range(0..10)) {
            None | Some(0..4) => Rational::ZERO,
            Some(4..8) => fraction(rng.random_range(1..=8), 4),
            Some(_) => (Count::ONE << rng.random_range(2..20usize)).into(),
        })
    }
}

impl fmt::Display for Space {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line => f.write_str("the line"),
            Self::Interval(low, high) => write!(f, "[{}, {}]", brief(low), brief(high)),
            Self::Circle => f.write_str("the circle"),
        }
    }
}
