//! What a lie changes: the two lotteries, and which outcomes account for her gain and her loss.

use crate::failure::{Result, within_limits};
use crate::instance::{Case, Finding, Member};
use crate::mechanism::listing::{Listing, Outcome, Place};
use crate::mechanism::lottery::binomial;
use crate::mechanism::{Mechanism, Setting};
use crate::model::Profile;
use crate::number::Rational;
use crate::number::exact::sum;
use std::collections::BTreeMap;

/// Up to this many outcomes, of both lotteries together, are compared one by one.
const FEW_OUTCOMES: usize = 12;
/// A mechanism that draws among sets is listed only if they are at most this many. More take seconds.
const MAX_SETS: f64 = 20_000.0;
/// Past this many sites, so do the chances of opening under a mechanism that may pick any of them first.
const MAX_ANCHORS: usize = 200;

/// Something that may happen. Each pair holds what is so if she tells the truth, and what if she lies.
#[derive(Clone, Debug, Default)]
pub struct Event {
    /// The facilities that it is about.
    pub places: Vec<Place>,
    pub chances: [Rational; 2],
    /// What it adds to her expected cost.
    pub costs: [Rational; 2],
}

impl Event {
    /// What the lie adds to her cost here.
    pub fn change(&self) -> Rational {
        &self.costs[1] - &self.costs[0]
    }

    /// What the lie adds to its chance.
    pub fn shift(&self) -> Rational {
        &self.chances[1] - &self.chances[0]
    }

    /// Her mean cost if it happens.
    pub fn distance(&self) -> Rational {
        (&self.costs[0] + &self.costs[1]) / (&self.chances[0] + &self.chances[1])
    }

    /// The event that one of these happens, if no two can.
    pub fn any_of(events: &[&Self]) -> Self {
        let total = |of: fn(&Self) -> &[Rational; 2]| {
            [0, 1].map(|side| sum(events.iter().map(|event| of(event)[side].clone())))
        };
        Self {
            places: Vec::new(),
            chances: total(|event| &event.chances),
            costs: total(|event| &event.costs),
        }
    }
}

/// The two lotteries of a finding, side by side.
#[derive(Default)]
pub struct Why {
    /// How many outcomes either lottery has, if they could be listed.
    pub outcomes: Option<usize>,
    /// Each outcome if they are few, and otherwise each facility that can be her nearest.
    pub events: Vec<Event>,
    /// If the outcomes are many, each place with its chance of opening.
    pub openings: Vec<Event>,
    /// Whether the lotteries could be had only in floats.
    pub is_rounded: bool,
    /// Whether her cost follows from her distance, so that the events account for her gain.
    pub is_by_distance: bool,
}

/// Adds up the outcomes of both lotteries by the sets of places that `keys` gives for each.
fn grouped(listings: &[Listing; 2], keys: impl Fn(&Outcome) -> Vec<Vec<Place>>) -> Vec<Event> {
    let mut groups: BTreeMap<Vec<Place>, [Vec<&Outcome>; 2]> = BTreeMap::new();
    for (side, listing) in listings.iter().enumerate() {
        for outcome in &listing.0 {
            keys(outcome).into_iter().for_each(|key| groups.entry(key).or_default()[side].push(outcome));
        }
    }
    let event = |(places, sides): (_, [Vec<&Outcome>; 2])| Event {
        places,
        chances: sides.each_ref().map(|side| sum(side.iter().map(|outcome| outcome.chance.clone()))),
        costs: sides
            .each_ref()
            .map(|side| sum(side.iter().map(|outcome| &outcome.chance * &outcome.distance))),
    };
    groups.into_iter().map(event).collect()
}

/// Her nearest facility. With a segment, which one that is may depend on the draw, so all are kept.
fn nearest(setting: &Setting, outcome: &Outcome, truth: &Rational) -> Vec<Place> {
    if outcome.places.iter().any(|place| place.as_point().is_none()) {
        return outcome.places.clone();
    }
    Vec::from_iter(
        outcome.places.iter().min_by_key(|place| setting.space.distance(truth, &place.low).ok()).cloned(),
    )
}

impl Why {
    /// One for each member.
    pub fn of(finding: &Finding) -> Result<Vec<Self>> {
        finding.members().iter().map(|member| Self::of_member(finding, member)).collect()
    }

    fn of_member(finding: &Finding, Member { truth, costs, .. }: &Member) -> Result<Self> {
        let (case, profiles) = (&finding.instance().case, finding.instance().both_profiles());
        let setting = case.mechanism.setting();
        let (k, anchor) = (case.mechanism.k(), case.anchor.as_ref());
        let draws_sets = case.mechanism.parameters().weight.is_some()
            || within_limits(case.mechanism.standard().evaluator().implicit_lottery(
                k,
                &profiles[0].1,
                anchor,
            ))?
            .is_none_or(|lottery| lottery.is_some());
        if draws_sets && case.mechanism.traits().takes_anchor && case.others.sites().len() > MAX_ANCHORS {
            return Ok(Self::default());
        } else if draws_sets && binomial(case.others.sites().len() + 1, k) > MAX_SETS {
            return Ok(within_limits(Self::by_site(case, &profiles))?.unwrap_or_default());
        }
        let [(truthful, first), (lying, second)] = profiles.each_ref().map(|(mechanism, reports)| {
            mechanism.remarking(|mechanism| mechanism.evaluator().listing(k, reports, anchor, Some(truth)))
        });
        let Some(mut listings) = within_limits(truthful.and_then(|truthful| Ok([truthful, lying?])))? else {
            return Ok(Self::default());
        };
        for Outcome { places, distance, .. } in listings.iter_mut().flat_map(|listing| &mut listing.0) {
            let points = places.iter().map(|place| place.as_point().cloned()).collect::<Option<Vec<_>>>();
            let nearest = points.map(|points| setting.distance(truth, &points)).transpose()?.flatten();
            // From here on it is her cost. With a segment that is linear in her mean distance.
            *distance = setting.cost.of(nearest.unwrap_or(distance.clone()))?;
        }
        let mut why = Self { is_rounded: first.rounded || second.rounded, ..Self::default() };
        why.events = grouped(&listings, |outcome| vec![outcome.places.clone()]);
        why.outcomes = Some(why.events.len());
        if why.events.len() > FEW_OUTCOMES {
            why.events = grouped(&listings, |outcome| vec![nearest(setting, outcome, truth)]);
            why.openings = grouped(&listings, |outcome| {
                outcome.places.iter().map(|place| vec![place.clone()]).collect()
            });
        }
        let distances = Event::any_of(&Vec::from_iter(&why.events)).costs;
        why.is_by_distance = case.mechanism.hosted().is_some()
            || distances == [costs.truthful.clone(), costs.misreport.clone()];
        Ok(why)
    }

    /// Only each site's chance of opening, which some mechanisms know without a list.
    fn by_site(case: &Case, profiles: &[(Mechanism, Profile); 2]) -> Result<Self> {
        let mut sites: BTreeMap<Rational, [Rational; 2]> = BTreeMap::new();
        for (side, (mechanism, reports)) in profiles.iter().enumerate() {
            let lottery = mechanism.standard().evaluator().implicit_lottery(
                mechanism.k(),
                reports,
                case.anchor.as_ref(),
            )?;
            let Some(lottery) = lottery else { return Ok(Self::default()) };
            for ((at, _), chance) in reports.pairs().zip(lottery.openings()?) {
                sites.entry(at).or_default()[side] = chance;
            }
        }
        let event = |(at, chances): (Rational, _)| Event {
            places: vec![Place { low: at.clone(), high: at }],
            chances,
            ..Event::default()
        };
        Ok(Self { openings: sites.into_iter().map(event).collect(), ..Self::default() })
    }
}
