//! A lottery as people read it. Unlike a [`Lottery`], it can hold a facility that is uniform on a segment.

use super::Lottery;
use crate::failure::{Failure, Result};
use crate::number::Rational;
use crate::sorting;
use serde::{Deserialize, Serialize};

/// Where one facility opens: uniformly from `low` to `high`, which are equal for a point.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place {
    /// The left end.
    pub low: Rational,
    /// The right end.
    pub high: Rational,
}

impl Place {
    /// Gives the point, unless it is a segment.
    pub fn as_point(&self) -> Option<&Rational> {
        (self.low == self.high).then_some(&self.low)
    }

    /// It is the point, or `uniform(0, 4)`, with each number written by `write`.
    pub fn text(&self, write: impl Fn(&Rational) -> String) -> String {
        self.as_point()
            .map_or_else(|| format!("uniform({}, {})", write(&self.low), write(&self.high)), &write)
    }

    /// It is a point as text, or the two ends of a segment.
    pub fn to_json(&self) -> serde_json::Value {
        let ends = [&self.low, &self.high].map(ToString::to_string);
        self.as_point().map_or(ends.to_vec().into(), |at| at.to_string().into())
    }
}

/// One outcome of a lottery.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    /// Its facilities, ascending.
    pub places: Vec<Place>,
    /// Its probability.
    pub chance: Rational,
    /// The observer's mean distance to the nearest facility, or 0 if there is no observer.
    pub distance: Rational,
}

/// The outcomes of a lottery, in ascending order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Listing(pub Vec<Outcome>);

impl Listing {
    /// Joins the outcomes that open the same places, and drops those that never happen.
    pub fn new(outcomes: impl IntoIterator<Item = Outcome>) -> Self {
        let mut outcomes = Vec::from_iter(outcomes.into_iter().filter(|outcome| !outcome.chance.is_zero()));
        for Outcome { places, .. } in &mut outcomes {
            sorting::ascending(places);
            places.dedup_by(|later, kept| later == kept && kept.as_point().is_some());
        }
        sorting::by(&mut outcomes, |a, b| a.places.cmp(&b.places));
        outcomes.dedup_by(|later, kept| {
            let is_same = later.places == kept.places;
            if is_same {
                let total = &kept.chance + &later.chance;
                kept.distance = (&kept.chance * &kept.distance + &later.chance * &later.distance) / &total;
                kept.chance = total;
            }
            is_same
        });
        Self(outcomes)
    }

    pub fn of(lottery: &Lottery, observer: Option<&Rational>) -> Self {
        let outcome = |(open, chance): (&[Rational], &Rational)| Outcome {
            places: open.iter().map(|at| Place { low: at.clone(), high: at.clone() }).collect(),
            chance: chance.clone(),
            distance: observer.map_or(Rational::ZERO, |observer| super::lottery::distance(observer, open)),
        };
        Self(lottery.outcomes().map(outcome).collect())
    }

    /// Fails if there is a segment.
    pub fn into_lottery(self) -> Result<Lottery> {
        let mut lottery = Lottery::default();
        for Outcome { places, chance, .. } in self.0 {
            let points = places.iter().map(|place| place.as_point().cloned()).collect::<Option<_>>();
            let refusal =
                || Failure::input("a facility is uniform on a segment, so the outcomes can only be listed");
            lottery.add(points.ok_or_else(refusal)?, chance);
        }
        Ok(lottery)
    }
}
