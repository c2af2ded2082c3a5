//! The worst profiles that a hunt has met.

use crate::failure::{Failure, Result};
use crate::mechanism::evaluator::RatioBound;
use crate::mechanism::hosted::remarks::{Remarks, Written};
use crate::mechanism::hosted::seating::{Liar, each_agent, orders};
use crate::mechanism::{Mechanism, Objective, Welfare};
use crate::model::Profile;
use crate::number::Rational;
use crate::number::exact::{brief, json_fields, parse_count, parse_written};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

/// At each scale, counts and gaps lie between 1 and 10 to this power.
pub const SCALES: [u32; 3] = [3, 6, 12];

/// Named agents are tried in about this many orders on one profile.
const MAX_ORDERS: usize = 24;

/// A profile with its exact ratio, which is a lower bound on the mechanism's worst.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
#[non_exhaustive]
pub struct Witness {
    /// The expected cost over the optimum.
    pub ratio: Rational,
    /// The agents' locations.
    pub profile: Profile,
    /// The two costs.
    pub welfare: Welfare,
    /// For named agents, their locations in their order.
    pub(crate) in_order: Option<Vec<Written>>,
}

/// A witness as a checkpoint holds it.
#[derive(Serialize, Deserialize)]
struct Stored {
    sites: Vec<(String, String)>,
    #[serde(default, skip_serializing_if = "Objective::is_default")]
    objective: Objective,
    social_cost: String,
    optimum: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    in_order: Option<Vec<Written>>,
}

impl From<Witness> for Stored {
    fn from(Witness { profile, welfare, in_order, .. }: Witness) -> Self {
        let sites = profile.pairs().map(|(at, count)| (at.to_string(), count.to_string())).collect();
        Self {
            sites,
            objective: welfare.objective,
            social_cost: welfare.social_cost.to_string(),
            optimum: welfare.optimum.to_string(),
            in_order,
        }
    }
}

impl TryFrom<Stored> for Witness {
    type Error = Failure;

    fn try_from(stored: Stored) -> Result<Self> {
        let sites = stored.sites.iter().map(|(at, count)| Ok((parse_written(at)?, parse_count(count)?)));
        let cost = |text: &str| {
            crate::number::exact::parse_up_to(text, crate::model::limits::MAX_WRITTEN_COST_DIGITS)
        };
        let welfare = Welfare {
            objective: stored.objective,
            social_cost: cost(&stored.social_cost)?,
            optimum: cost(&stored.optimum)?,
            has_own_cost: false,
        };
        Self::new(Profile::new(sites.collect::<Result<Vec<_>>>()?), welfare)
            .map(|witness| Self { in_order: stored.in_order, ..witness })
            .ok_or_else(|| Failure::input("an optimum is 0"))
    }
}

impl Witness {
    fn new(profile: Profile, welfare: Welfare) -> Option<Self> {
        welfare.ratio().filter(|_| !welfare.optimum.is_zero()).map(|ratio| Self {
            ratio,
            profile,
            welfare,
            in_order: None,
        })
    }

    /// `None` where the optimum is 0.
    pub(crate) fn of(objective: Objective, mechanism: &Mechanism, profile: Profile) -> Result<Option<Self>> {
        if !mechanism.arguments().named {
            return Welfare::by_distance(objective, mechanism, &profile)
                .map(|welfare| Self::new(profile, welfare));
        }
        let tried = orders_to_try(each_agent(profile.pairs())?).into_iter();
        let witnesses = tried.map(|agents| Self::of_named(objective, mechanism, agents));
        Ok(witnesses
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .rev()
            .max_by(|a, b| a.ratio.cmp(&b.ratio)))
    }

    fn of_named(objective: Objective, mechanism: &Mechanism, agents: Vec<Rational>) -> Result<Option<Self>> {
        let (mechanism, profile) = mechanism.on_agents(&agents, Liar::Nobody);
        let welfare = Welfare::by_distance(objective, &mechanism, &profile)?;
        let in_order = Some(agents.into_iter().map(Written).collect());
        Ok(Self::new(profile, welfare).map(|witness| Self { in_order, ..witness }))
    }

    /// Computes it again.
    fn afresh(&self, objective: Objective, mechanism: &Mechanism) -> Result<Option<Self>> {
        match &self.in_order {
            Some(agents) => {
                Self::of_named(objective, mechanism, agents.iter().map(|at| at.0.clone()).collect())
            }
            None => Self::of(objective, mechanism, self.profile.clone()),
        }
    }

    pub(crate) fn to_json(&self) -> Map<String, Value> {
        let mut fields = self.welfare.to_json();
        fields.extend([("bound".into(), "lower".into()), ("profile".into(), json!(self.profile))]);
        fields.extend(self.in_order.as_ref().map(|agents| ("in_order".into(), json!(agents))));
        fields
    }
}

/// All the orders of these sorted agents if they are few, and otherwise some that are always the same.
fn orders_to_try(sorted: Vec<Rational>) -> Vec<Vec<Rational>> {
    let mut tried = Vec::from_iter(orders(sorted).take(MAX_ORDERS + 1));
    if tried.len() > MAX_ORDERS {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
        tried[1..].iter_mut().for_each(|agents| agents.shuffle(&mut rng));
    }
    tried
}

/// What one unit of a hunt hands back.
#[derive(Clone, Debug)]
pub struct Walk {
    /// An index into [`SCALES`].
    pub scale: usize,
    pub worst: Option<Witness>,
    pub profiles: u64,
    /// False if the run stopped first. Its witness holds all the same, but the unit must run again.
    pub is_whole: bool,
    pub remarks: Remarks,
}

/// What all walks so far have found.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Records {
    /// The worst profile at each scale, with the unit that found it.
    worst: [Option<(Witness, u64)>; SCALES.len()],
    /// The profiles of whole walks.
    profiles: u64,
    /// Those of this run's other walks, which a later run will try again.
    #[serde(skip)]
    unsaved_profiles: u64,
}

impl Records {
    pub fn add(&mut self, walk: Walk, unit: u64) {
        *if walk.is_whole { &mut self.profiles } else { &mut self.unsaved_profiles } += walk.profiles;
        self.offer(walk.scale, walk.worst.map(|witness| (witness, unit)));
    }

    /// Of equal ratios the earlier unit's stays, and of one unit's the later, which went further.
    fn offer(&mut self, scale: usize, new: Option<(Witness, u64)>) {
        let candidates = self.worst[scale].take().into_iter().chain(new);
        self.worst[scale] = candidates.max_by(|a, b| a.0.ratio.cmp(&b.0.ratio).then(b.1.cmp(&a.1)));
    }

    /// Takes in the records of another shard.
    pub fn absorb(&mut self, other: &Self) {
        self.profiles = self.profiles.saturating_add(other.profiles);
        other.worst.iter().enumerate().for_each(|(scale, worst)| self.offer(scale, worst.clone()));
    }

    /// Computes each witness again, since a file can say anything.
    pub fn verify(&self, objective: Objective, mechanism: &Mechanism) -> Result<()> {
        for (stated, unit) in self.worst.iter().flatten() {
            if stated.afresh(objective, mechanism)?.as_ref() != Some(stated) {
                return Err(Failure::Check(format!("the stated ratio of unit {unit} is wrong")));
            }
        }
        Ok(())
    }

    pub fn profiles(&self) -> u64 {
        self.profiles + self.unsaved_profiles
    }

    /// The worst up to a scale.
    fn up_to(&self, scale: usize) -> Option<&Witness> {
        self.worst[..=scale].iter().flatten().map(|worst| &worst.0).max_by_key(|witness| &witness.ratio)
    }

    pub fn overall(&self) -> Option<&Witness> {
        self.up_to(SCALES.len() - 1)
    }

    /// Each scale that has been reached, and the worst ratio up to it.
    pub fn by_scale(&self) -> Vec<(u32, &Rational)> {
        SCALES
            .iter()
            .enumerate()
            .filter_map(|(index, &scale)| Some((scale, &self.up_to(index)?.ratio)))
            .collect()
    }

    /// Whether the ratio at the largest scale is over four times that at the smallest. It is a
    /// sign of an unbounded ratio, not a proof.
    pub fn grows(&self) -> Option<bool> {
        Some(self.overall()?.ratio > &self.up_to(0)?.ratio * Rational::from(4u8))
    }

    /// The fields that a summary shows.
    pub fn to_json(&self) -> Map<String, Value> {
        let mut fields = self.overall().map(Witness::to_json).unwrap_or_default();
        let scale = |(scale, ratio): (u32, &Rational)| {
            let scale = ("scale".to_owned(), format!("1e{scale}").into());
            Value::from_iter([scale].into_iter().chain(json_fields("ratio", ratio)))
        };
        fields.insert("by_scale".into(), self.by_scale().into_iter().map(scale).collect());
        fields.insert("profiles".into(), self.profiles().into());
        fields.extend(self.grows().map(|grows| ("grows".into(), grows.into())));
        fields
    }
}

/// The bound that is proved for the mechanism's ratio. All such bounds are on the social cost.
pub fn proved_bound(objective: Objective, mechanism: &Mechanism) -> Option<RatioBound> {
    mechanism.evaluator().ratio_bound(mechanism.k()).filter(|_| objective == Objective::Social)
}

/// Why `witness` is an alarm, if it breaks a bound that is proved for the mechanism.
pub fn alarm(mechanism: &Mechanism, witness: &Witness) -> Option<String> {
    let known =
        proved_bound(witness.welfare.objective, mechanism).filter(|known| witness.ratio > known.bound)?;
    Some(format!(
        "ALARM: this ratio of {mechanism} is above the bound of {} {}; the program or the theorem is wrong",
        brief(&known.bound),
        known.source
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mechanism::Parameters;
    use crate::testing::{number, profile};

    #[test]
    fn the_alarm_fires_on_a_planted_ratio_and_only_then() {
        let mix = |k, share| Mechanism::with_parameters("mix", k, Parameters::share(number(share))).unwrap();
        for (mechanism, highest) in [
            (Mechanism::named("glob", 3).unwrap(), "6"),
            (mix(3, "1/4"), "23/4"),
            (mix(4, "1/10"), "7.9"),
            (mix(4, "1/2"), "9.5"),
            (mix(2, "3/4"), "3.75"),
            // This is 7 − 2√3, cut short.
            (mix(2, "1/2"), "3.535898384862"),
        ] {
            let real = Witness::of(Objective::Social, &mechanism, profile("0 1 11 21 40")).unwrap().unwrap();
            let with = |ratio| alarm(&mechanism, &Witness { ratio, ..real.clone() });
            assert_eq!(alarm(&mechanism, &real), None);
            assert_eq!(with(number(highest)), None);
            assert!(with(number(highest) + number("1e-12")).is_some(), "{mechanism}");
        }
    }
}
