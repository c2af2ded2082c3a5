//! What each mechanism does, exactly.
//!
//! A [`Mechanism`] is an [`Evaluator`] with a number of facilities. Most rules are a [`Definition`]
//! in a file of their own, with a line in the [`catalog`].

mod catalog;
mod defined;
mod definition;
pub mod evaluator;
pub mod formula;
pub mod gap_product;
pub mod hosted;
mod in_setting;
pub mod listing;
pub mod lottery;
mod objective;
mod optimum;
mod published;
mod reports;
mod rule;
mod sample;
pub mod setting;
mod tilted;
mod welfare;

pub use defined::Defined;
pub use definition::Definition;
pub use gap_product::GapProduct;
pub use gap_product::numerator::Numerator;
pub use lottery::{Lottery, Outcomes, expected_distance, lottery_of};
pub use objective::Objective;
pub use reports::{Reports, describe};
pub use rule::Rule;
pub use setting::Setting;
pub use tilted::Tilted;
pub use welfare::Welfare;

use crate::failure::{Failure, Result, within_limits};
use crate::model::Profile;
use crate::model::limits::MAX_K;
use crate::number::{Count, Rational, exact::brief};
use crate::trace::Shelf;
use evaluator::{Agents, Evaluator, Traits};
use hosted::Hosted;
use hosted::arguments::Arguments;
use hosted::remarks::Remarks;
use hosted::seating::{Liar, Seating};
use serde_json::{Map, Value};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fmt, sync::Arc};

/// What a built-in mechanism takes beside its number of facilities.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameters {
    /// For `mix`, this is the probability of running RAV_k.
    pub share: Option<Rational>,
    /// For `rav` and `glob`, this formula replaces the gap product.
    pub weight: Option<String>,
    /// For `tilted`, this is θ. It is 1/4 unless given.
    pub tilt: Option<Rational>,
}

impl Parameters {
    /// Sets the share alone.
    pub fn share(share: Rational) -> Self {
        Self { share: Some(share), ..Self::default() }
    }

    /// Sets the weight formula alone.
    pub fn weight(formula: &str) -> Self {
        Self { weight: Some(formula.to_owned()), ..Self::default() }
    }

    /// Sets the tilt alone.
    pub fn tilt(tilt: Rational) -> Self {
        Self { tilt: Some(tilt), ..Self::default() }
    }

    /// Reads them from a file or from flags: `number` and `text` look one up by its name.
    pub(crate) fn read(
        number: impl Fn(&str) -> Result<Option<Rational>>,
        text: impl Fn(&str) -> Result<Option<String>>,
    ) -> Result<Self> {
        Ok(Self { share: number("share")?, weight: text("weight")?, tilt: number("tilt")? })
    }

    /// The name and text of each that is set.
    pub(crate) fn given(&self) -> impl Iterator<Item = (&'static str, String)> {
        let [share, tilt] = [&self.share, &self.tilt].map(|number| number.as_ref().map(ToString::to_string));
        let all = [("share", share), ("weight", self.weight.clone()), ("tilt", tilt)];
        all.into_iter().filter_map(|(name, text)| Some((name, text?)))
    }
}

/// A rule with its number of facilities and its parameters.
#[derive(Clone)]
pub struct Mechanism {
    evaluator: Arc<dyn Evaluator>,
    k: usize,
    parameters: Parameters,
    is_built_in: bool,
    traits: Traits,
    /// Whether [`Mechanism::tried`] has warned of a fault. Clones share it.
    has_warned: Arc<AtomicBool>,
    /// Clones share their tapes too.
    shelf: Arc<Shelf>,
    /// The same rule in the standard setting, if this one is in another.
    standard: Option<Arc<Self>>,
}

impl Mechanism {
    fn unchecked(evaluator: Arc<dyn Evaluator>, k: usize) -> Self {
        let (parameters, traits, has_warned, shelf) = Default::default();
        Self { evaluator, k, parameters, is_built_in: false, traits, has_warned, shelf, standard: None }
    }

    pub(crate) fn of_user(evaluator: impl Evaluator + 'static, k: usize) -> crate::Result<Self> {
        Ok(Self::unchecked(Arc::new(evaluator), k).checked()?)
    }

    fn check_k(k: usize) -> Result<()> {
        if !(1..=MAX_K).contains(&k) {
            return Err(Failure::input(format!("k = {k} is outside the limits of 1 to {MAX_K}")));
        }
        Ok(())
    }

    fn checked(self) -> Result<Self> {
        Self::check_k(self.k)?;
        self.evaluator.check(self.k, None)?;
        Ok(Self { traits: self.evaluator.traits(self.k), ..self })
    }

    /// Gives the name of the rule.
    pub fn name(&self) -> &'static str {
        self.evaluator.name()
    }

    /// Gives the number of facilities.
    pub fn k(&self) -> usize {
        self.k
    }

    /// Gives the parameters, with any defaults filled in.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    pub(crate) fn evaluator(&self) -> &dyn Evaluator {
        &*self.evaluator
    }

    pub(crate) fn traits(&self) -> Traits {
        self.traits
    }

    pub(crate) fn shelf(&self) -> &Shelf {
        &self.shelf
    }

    pub(crate) fn is_built_in(&self) -> bool {
        self.is_built_in
    }

    /// Its evaluator, if that is of this type.
    pub(crate) fn evaluator_as<E: Evaluator>(&self) -> Option<&E> {
        (self.evaluator() as &dyn std::any::Any).downcast_ref()
    }

    pub(crate) fn hosted(&self) -> Option<&Hosted> {
        self.evaluator_as()
    }

    /// How a hosted rule is called. They are empty for any other.
    pub(crate) fn arguments(&self) -> &Arguments {
        static NONE: Arguments = Arguments { params: std::collections::BTreeMap::new(), named: false };
        self.hosted().map_or(&NONE, |rule| &rule.arguments)
    }

    pub(crate) fn seating(&self) -> Option<&Seating> {
        self.hosted()?.seating.as_deref()
    }

    /// The mechanism for a case whose agents are in this order. To one that is not named, that is of no account.
    pub(crate) fn seated(&self, seating: Seating) -> Self {
        match self.hosted().filter(|rule| rule.arguments.named) {
            Some(rule) => Self { evaluator: Arc::new(rule.seated(seating)), ..self.clone() },
            None => self.clone(),
        }
    }

    /// The mechanism and the profile for agents who stand at these locations, in this order.
    pub(crate) fn on_agents(&self, agents: &[Rational], liar: Liar) -> (Self, Profile) {
        (self.seated(Seating::of(agents, liar)), hosted::seating::profile_of(agents))
    }

    /// The same for locations with counts. These are listed one by one only if the agents are named.
    pub(crate) fn on_sites(&self, sites: Vec<(Rational, Count)>, liar: Liar) -> Result<(Self, Profile)> {
        Ok(match self.arguments().named {
            true => self.on_agents(&hosted::seating::each_agent(sites)?, liar),
            false => (self.clone(), Profile::new(sites)),
        })
    }

    /// Gives `work` this mechanism, and gives what came to light about a hosted rule meanwhile.
    pub(crate) fn remarking<T>(&self, work: impl FnOnce(&Self) -> T) -> (T, Remarks) {
        let Some(rule) = self.hosted() else { return (work(self), Remarks::default()) };
        let rule = Arc::new(rule.with_fresh_remarks());
        (work(&Self { evaluator: rule.clone(), ..self.clone() }), rule.take_remarks())
    }

    /// Notes for a hosted rule's summary that a case had this many agents.
    pub(crate) fn note_agents_searched(&self, agents: &Count) {
        if let Some(rule) = self.hosted() {
            let agents_searched = Some((agents.clone().into(), agents.clone().into()));
            rule.remark(Remarks { agents_searched, ..Remarks::default() });
        }
    }

    /// The result of a run on a profile that a walk or an edit has made up, or `None` if there is none.
    ///
    /// Such a profile may be past a limit, or outside what the rule was written for. That must not
    /// cost the user a result in hand, so the first fault of the rule is a warning.
    pub(crate) fn tried<T>(&self, result: Result<T>) -> Result<Option<T>> {
        let Err(Failure::Rule(fault)) = result else { return within_limits(result) };
        if !self.has_warned.swap(true, Ordering::Relaxed) {
            tracing::warn!(
                "{self} fails on some of the profiles that were tried, so those are left out: {fault}"
            );
        }
        Ok(None)
    }

    /// Gives the exact distribution over sets of facilities.
    pub fn lottery(&self, reports: &Profile) -> crate::Result<Lottery> {
        Ok(self.lottery_on(reports)?)
    }

    pub(crate) fn lottery_on(&self, reports: &Profile) -> Result<Lottery> {
        self.check_reports(reports, None)?;
        self.evaluator.lottery(self.k, reports, None)
    }

    /// Refuses a whole profile that the rule cannot be run on.
    pub(crate) fn check_reports(&self, reports: &Profile, anchor: Option<&Rational>) -> Result<()> {
        if reports.sites().is_empty() {
            return Err(Failure::input("the profile has no agents"));
        }
        self.check_profile(reports, &reports.agents(), anchor)
    }

    /// Refuses a number of agents that the rule is not defined for, or an anchor that cannot be.
    pub(crate) fn check_profile(
        &self,
        reports: &Profile,
        agents: &Count,
        anchor: Option<&Rational>,
    ) -> Result<()> {
        self.evaluator.check(self.k, Some(agents))?;
        self.setting().space.check_profile(reports)?;
        self.evaluator.check_sites(reports.sites().len())?;
        match anchor {
            Some(_) if !self.traits().takes_anchor => Err(Failure::input(format!("{self} has no anchor"))),
            Some(anchor) if reports.index_of(anchor).is_none() => Err(Failure::input(format!(
                "the anchor {} is nobody's location among the others",
                brief(anchor)
            ))),
            _ => Ok(()),
        }
    }

    /// Whether the rule is defined only for k + 1 agents.
    pub(crate) fn has_fixed_agents(&self) -> bool {
        self.traits.agents == Agents::OneMoreThanK
    }

    /// The fields that name a mechanism in a file.
    pub(crate) fn to_json(&self) -> Map<String, Value> {
        let mut fields =
            Map::from_iter([("mechanism".into(), self.name().into()), ("k".into(), self.k.into())]);
        fields.extend(self.parameters.given().map(|(name, text)| (name.to_owned(), text.into())));
        fields.extend((!self.is_built_in).then(|| ("custom".into(), true.into())));
        fields.extend(self.hosted().map(|rule| ("source_hash".into(), rule.source_hash.as_str().into())));
        fields.extend(self.arguments().to_json().into_iter().chain(self.setting().to_json()));
        fields
    }

    /// Whether the fields of a mechanism hold anything that the first format does not know.
    pub(crate) fn needs_second_format(fields: &Map<String, Value>) -> bool {
        ["params", "named"].iter().chain(&Setting::KEYS).any(|key| fields.contains_key(*key))
    }

    /// The mechanism that [`Mechanism::to_json`] wrote into `fields`.
    pub(crate) fn from_json(fields: &Map<String, Value>, own: &[Self]) -> Result<Self> {
        let text = |key: &str| fields.get(key).and_then(Value::as_str);
        let number = |key: &str| text(key).map(crate::number::exact::parse_written).transpose();
        let parameters = Parameters::read(number, |key| Ok(text(key).map(str::to_owned)))?;
        let k = fields.get("k").and_then(Value::as_u64).unwrap_or(0) as usize;
        let (name, arguments) = (text("mechanism").unwrap_or_default(), Arguments::from_json(fields));
        Self::find(name, k, parameters, &arguments, fields.contains_key("custom"), own)?
            .asked(&Setting::from_json(fields)?)
    }
}

/// It shows the name that people know it by: RAV_4, Glob_3, `median (k = 1)`.
impl fmt::Display for Mechanism {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            "rav" if self.is_built_in => write!(f, "RAV_{}", self.k)?,
            "glob" if self.is_built_in => write!(f, "Glob_{}", self.k)?,
            name => write!(f, "{name} (k = {}{})", self.k, self.arguments())?,
        }
        self.parameters.given().try_for_each(|(name, text)| write!(f, " with {name} {text}"))?;
        self.setting().fmt(f)
    }
}

impl fmt::Debug for Mechanism {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests;
