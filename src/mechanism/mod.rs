//! What each mechanism does, exactly. A new one is a file with a [`Rule`] and a line in [`RULES`].

pub mod chains;
pub mod ledger;
mod lottery;
mod rule;
mod volume;

pub use lottery::Lottery;
pub use rule::Rule;
pub use volume::Volume;

use crate::error::{Error, Result, quote, suggest};
use crate::model::limits::MAX_K;
use crate::number::Rational;
use std::fmt;

/// Every mechanism that can be named in a file or a flag.
const RULES: &[&dyn Rule] = &[&volume::Rav, &volume::Glob, &volume::Mix];

/// A rule with its parameters: the number of facilities, and `share` or `weight` where they apply.
#[derive(Clone)]
pub struct Mechanism {
    rule: &'static dyn Rule,
    k: usize,
    share: Option<Rational>,
}

impl Mechanism {
    /// A built-in mechanism, by the name that files and flags use.
    pub fn named(name: &str, k: usize) -> Result<Self> {
        Self::parse(name, k, None, None)
    }

    /// A mechanism of your own.
    pub fn custom(rule: &'static dyn Rule, k: usize) -> Result<Self> {
        Self { rule, k, share: None }.checked()
    }

    /// A built-in mechanism from all that a user can say about it.
    pub(crate) fn parse(name: &str, k: usize, share: Option<Rational>, weight: Option<&str>) -> Result<Self> {
        let known = RULES.iter().find(|rule| rule.name().eq_ignore_ascii_case(name.trim()));
        let rule = *known.ok_or_else(|| {
            let names: Vec<_> = RULES.iter().map(|rule| rule.name()).collect();
            Error::input(format!("unknown mechanism {}; {}", quote(name), suggest(name, &names)))
        })?;
        if weight.is_some() {
            return Err(Error::input("weight formulas are not supported"));
        }
        match (&share, rule.name() == volume::Mix.name()) {
            (Some(_), false) => Err(Error::input("only the mechanism mix takes a share")),
            (None, true) => Err(Error::input("mix needs a share: the probability of running RAV_k")),
            (Some(share), _) if !(Rational::ZERO..=Rational::ONE).contains(share) => {
                Err(Error::input(format!("the share {share} is not between 0 and 1")))
            }
            _ => Self { rule, k, share }.checked(),
        }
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
        None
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
            _ if self.weight_text().is_some() => None,
            Some(share) => Some(Volume::Mix(share.clone())),
            None if rule.is::<volume::Rav>() => Some(Volume::Rav),
            None if rule.is::<volume::Glob>() => Some(Volume::Glob),
            None => None,
        }
    }
}

impl Mechanism {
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
