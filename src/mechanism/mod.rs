//! What each mechanism does, exactly. A new one is a file with a [`Rule`] and a line in [`RULES`].

pub mod chains;
pub mod exact_cost;
mod lottery;
pub mod outcomes;
mod published;
mod rule;
mod sample;
mod volume;
pub mod weight;
pub mod welfare;

pub use lottery::Lottery;
pub use rule::Rule;
pub use volume::Volume;

use crate::error::{Error, Result, quote, suggest};
use crate::model::Profile;
use crate::model::limits::MAX_K;
use crate::number::{Count, Rational, exact::brief};
use std::{fmt, sync::Arc};
use weight::Weight;

/// Every mechanism that can be named in a file or a flag.
const RULES: &[&dyn Rule] = &[
    &volume::Rav,
    &volume::Glob,
    &volume::Mix,
    &published::median::Median,
    &published::optimal::Optimal,
    &published::sequential::Sequential,
    &published::extremes::Extremes,
    &published::equal_cost::EqualCost,
    &published::pick_the_loser::PickTheLoser,
    &published::inverse_proportional::InverseProportional,
    &published::winner_imposing::WinnerImposing,
];

/// A rule with its parameters: the number of facilities, and `share` or `weight` where they apply.
#[derive(Clone)]
pub struct Mechanism {
    rule: &'static dyn Rule,
    k: usize,
    share: Option<Rational>,
    weight: Option<Arc<Weight>>,
}

impl Mechanism {
    /// A built-in mechanism, by the name that files and flags use.
    pub fn named(name: &str, k: usize) -> Result<Self> {
        Self::parse(name, k, None, None)
    }

    /// A mechanism of your own.
    pub fn custom(rule: &'static dyn Rule, k: usize) -> Result<Self> {
        Self { rule, k, share: None, weight: None }.checked()
    }

    /// A built-in mechanism from all that a user can say about it.
    pub(crate) fn parse(name: &str, k: usize, share: Option<Rational>, weight: Option<&str>) -> Result<Self> {
        let known = RULES.iter().find(|rule| rule.name().eq_ignore_ascii_case(name.trim()));
        let rule = *known.ok_or_else(|| {
            let names: Vec<_> = RULES.iter().map(|rule| rule.name()).collect();
            Error::input(format!("unknown mechanism {}; {}", quote(name), suggest(name, &names)))
        })?;
        let plain = match (&share, rule.name() == volume::Mix.name()) {
            (Some(_), false) => Err(Error::input("only the mechanism mix takes a share")),
            (None, true) => Err(Error::input("mix needs a share: the probability of running RAV_k")),
            (Some(share), _) if !(Rational::ZERO..=Rational::ONE).contains(share) => {
                Err(Error::input(format!("the share {share} is not between 0 and 1")))
            }
            _ => Self { rule, k, share, weight: None }.checked(),
        }?;
        let Some(formula) = weight else { return Ok(plain) };
        let rule: &dyn Rule = match plain.volume() {
            Some(Volume::Rav) => &weight::WEIGHTED_RAV,
            Some(Volume::Glob) => &weight::WEIGHTED_GLOB,
            _ => return Err(Error::input("only the mechanisms rav and glob take a weight")),
        };
        Ok(Self { rule, weight: Some(Arc::new(Weight::parse(formula, k)?)), ..plain })
    }

    fn checked(self) -> Result<Self> {
        if !(1..=MAX_K).contains(&self.k) {
            return Err(Error::input(format!("k = {} is outside the limits of 1 to {MAX_K}", self.k)));
        }
        self.rule.check(&self, None)?;
        Ok(self)
    }

    /// The name of the rule.
    pub fn name(&self) -> &'static str {
        self.rule.name()
    }

    /// The number of facilities.
    pub fn k(&self) -> usize {
        self.k
    }

    pub(crate) fn rule(&self) -> &'static dyn Rule {
        self.rule
    }

    pub(crate) fn share(&self) -> Option<&Rational> {
        self.share.as_ref()
    }

    /// The weight formula, as it was typed.
    pub(crate) fn weight_text(&self) -> Option<&str> {
        self.weight().map(|weight| weight.text.as_str())
    }

    pub(crate) fn weight(&self) -> Option<&Weight> {
        self.weight.as_deref()
    }

    /// The exact distribution over sets of facilities.
    pub fn lottery(&self, reports: &Profile) -> Result<Lottery> {
        if reports.sites().is_empty() {
            return Err(Error::input("the profile has no agents"));
        }
        self.rule.check(self, Some(&reports.agents()))?;
        self.rule.lottery(self, reports, None)
    }

    /// Refuses a number of agents that the rule is not defined for, or an anchor that cannot be.
    pub(crate) fn check_profile(
        &self,
        reports: &Profile,
        agents: &Count,
        anchor: Option<&Rational>,
    ) -> Result<()> {
        self.rule.check(self, Some(agents))?;
        self.weight().map_or(Ok(()), |weight| weight.check_sites(reports.sites().len()))?;
        match anchor {
            Some(_) if !self.rule.takes_anchor() => Err(Error::input(format!("{self} has no anchor"))),
            Some(anchor) if reports.index_of(anchor).is_none() => Err(Error::input(format!(
                "the anchor {} is nobody's location among the others",
                brief(anchor)
            ))),
            _ => Ok(()),
        }
    }

    /// Refuses a number of sites at which a search could not evaluate every profile.
    pub(crate) fn check_searchable(&self, sites: usize) -> Result<()> {
        match self.weight() {
            Some(weight) => weight.check_searchable(self.k, sites),
            None if self.volume().is_none() && self.rule.takes_anchor() => {
                lottery::check_listable(sites + 1, self.k.min(sites.div_ceil(2)))
            }
            None => Ok(()),
        }
    }

    /// Whether the rule is defined only for k + 1 agents.
    pub(crate) fn has_fixed_agents(&self) -> bool {
        self.rule.check(self, Some(&(self.k + 2).into())).is_err()
    }

    /// The same rule with another number of facilities.
    pub(crate) fn with_k(&self, k: usize) -> Result<Self> {
        Self::parse(self.name(), k, self.share.clone(), self.weight_text())
    }

    /// Which way this samples by the gap product, if it does. Those are the mechanisms that the
    /// kernel settles for all real misreports.
    pub(crate) fn volume(&self) -> Option<Volume> {
        let rule: &dyn std::any::Any = self.rule;
        match &self.share {
            Some(share) => Some(Volume::Mix(share.clone())),
            None if rule.is::<volume::Rav>() => Some(Volume::Rav),
            None if rule.is::<volume::Glob>() => Some(Volume::Glob),
            None => None,
        }
    }

    /// Whether `prove` shows it strategyproof for every number of agents.
    pub(crate) fn is_provable(&self) -> bool {
        self.k <= 3 && matches!(self.volume(), Some(Volume::Rav | Volume::Glob))
    }
}

/// The name that people know it by: RAV_4, Glob_3, `median (k = 1)`.
impl fmt::Display for Mechanism {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            "rav" => write!(f, "RAV_{}", self.k)?,
            "glob" => write!(f, "Glob_{}", self.k)?,
            name => write!(f, "{name} (k = {})", self.k)?,
        }
        if let Some(share) = &self.share {
            write!(f, " with share {share}")?;
        }
        self.weight_text().map_or(Ok(()), |weight| write!(f, " with weight {weight}"))
    }
}

impl fmt::Debug for Mechanism {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests;
