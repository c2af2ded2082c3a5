//! The settings that decide what a search's units do. Budgets, threads and SIMD level are not
//! among them.

use super::agents::range_text;
use crate::edit::order::Goal;
use crate::failure::{Failure, Result, quote, suggest};
use crate::instance::{Instance, digest};
use crate::mechanism::Mechanism;
use crate::model::limits::MAX_SITES;
use crate::number::Count;
use serde_json::{Map, Value};
use std::ops::RangeInclusive;

/// Where a search gets its profiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// It draws them from a few broad distributions.
    Random,
    /// It draws them from families that are known to be hard.
    Adversarial,
    /// It climbs towards a manipulation with few agents, or with a large gain.
    Hunt,
    /// Its units take turns among the other three.
    All,
}

impl Strategy {
    const NAMED: [(&str, Self); 4] = [
        ("random", Self::Random),
        ("adversarial", Self::Adversarial),
        ("hunt", Self::Hunt),
        ("all", Self::All),
    ];

    /// Under `all`, one unit in this many is a hunt, which takes as long as a hundred others. It is a
    /// prime, so that every shard gets its share of each strategy.
    const PERIOD: u64 = 251;

    /// Large gains come from hunts, so they get most turns when that is the goal. The period is a prime too.
    const GAIN_TURNS: [Self; 5] = [Self::Hunt, Self::Hunt, Self::Adversarial, Self::Hunt, Self::Random];

    /// In any setting but the standard one, a hunt takes no longer than another unit.
    const SETTING_TURNS: [Self; 5] = [Self::Random, Self::Hunt, Self::Adversarial, Self::Hunt, Self::Hunt];

    /// For a group, a random unit is a grid, and this many of them come early, since they settle most small rules.
    pub(crate) const FIRST_GRIDS: usize = 7;

    pub(crate) fn parse(text: &str) -> Result<Self> {
        let found = Self::NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        let names = Self::NAMED.map(|(name, _)| name);
        let unknown =
            || Failure::input(format!("unknown strategy {}; {}", quote(text), suggest(text, &names)));
        found.map(|(_, strategy)| *strategy).ok_or_else(unknown)
    }

    pub(crate) fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }

    /// A hunt on tapes is not much longer than other units, and is all that finds a hard lie. So it has the
    /// first of these periods in the first few units, and then the second.
    const TRACED_PERIODS: [u64; 2] = [5, 17];
    const EARLY_UNITS: u64 = 34;

    /// The strategy that unit `index` follows.
    pub(crate) fn of_unit(self, index: u64, job: &Job) -> Self {
        let traced_period = Self::TRACED_PERIODS[usize::from(index >= Self::EARLY_UNITS)];
        match (self, index % if job.mechanism.traits().is_traced { traced_period } else { Self::PERIOD }) {
            (Self::All, _) if job.goal == Goal::Gain => {
                Self::GAIN_TURNS[(index % Self::GAIN_TURNS.len() as u64) as usize]
            }
            (Self::All, _)
                if job.mechanism.setting().by.is_group() && index < 2 * Self::FIRST_GRIDS as u64 =>
            {
                [Self::Random, Self::Hunt, Self::Random, Self::Adversarial][index as usize % 4]
            }
            (Self::All, _) if !job.mechanism.setting().is_standard() => {
                Self::SETTING_TURNS[(index % Self::SETTING_TURNS.len() as u64) as usize]
            }
            (Self::All, 2) => Self::Hunt,
            (Self::All, turn) if turn % 2 == 0 => Self::Random,
            (Self::All, _) => Self::Adversarial,
            _ => self,
        }
    }
}

/// What a search searches. Two jobs with the same settings run the same units.
#[derive(Clone, Debug)]
pub struct Job {
    pub mechanism: Mechanism,
    /// Report violations given one anchor, without lifting them.
    pub anchored: bool,
    pub strategy: Strategy,
    pub goal: Goal,
    /// Occupied locations of the others in generated profiles. Without it, each strategy chooses.
    pub sites: Option<RangeInclusive<usize>>,
    /// All the agents of generated profiles and of findings, the liar included.
    pub agents: Option<RangeInclusive<usize>>,
    pub max_agents: Option<Count>,
    /// After this many findings, only those that beat all before at the goal are kept.
    pub max_findings: u64,
    /// The user's own findings, of any mechanism. The first units try their profiles.
    pub from: Vec<Instance>,
    pub seed: u64,
}

impl Job {
    /// The cap on findings, unless the user sets another.
    pub const MAX_FINDINGS: u64 = 1000;
    /// The same where the goal is the gain. One such finding can fill hundreds of kilobytes.
    pub const MAX_GAIN_FINDINGS: u64 = 20;

    #[cfg(any(test, feature = "probe"))]
    pub fn new(mechanism: Mechanism, strategy: Strategy, seed: u64) -> Self {
        Self {
            mechanism,
            anchored: false,
            strategy,
            goal: Goal::Agents,
            sites: None,
            agents: None,
            max_agents: None,
            max_findings: Self::MAX_FINDINGS,
            from: Vec::new(),
            seed,
        }
    }

    /// The numbers of sites to draw from, given a strategy's `own` choice. There are never more
    /// sites than other agents.
    pub fn sites_or(&self, own: RangeInclusive<usize>) -> RangeInclusive<usize> {
        let most = self.agents.as_ref().map_or(usize::MAX, |agents| agents.end() - 1);
        match &self.sites {
            Some(asked) => (*asked.start()).min(most)..=(*asked.end()).min(most),
            None if *own.end() <= most => own,
            // With one site for each agent there would be no crowds.
            None => (*own.start()).min(self.mechanism.k()).min(most)..=most,
        }
    }

    /// Whether a finding is of the job's own mechanism.
    pub fn is_own(&self, given: &Instance) -> bool {
        given.case.mechanism.to_json() == self.mechanism.to_json()
    }

    /// The user's findings that hunts start from: those of the job's own mechanism, or all if there are none.
    pub fn starts(&self) -> Vec<&Instance> {
        let own = Vec::from_iter(self.from.iter().filter(|given| self.is_own(given)));
        if own.is_empty() { self.from.iter().collect() } else { own }
    }

    /// The number nearest to `agents` that the job draws, or `None` if it draws this many.
    pub fn agents_in_place_of(&self, agents: &Count) -> Option<usize> {
        let (range, agents) = (self.agents.as_ref()?, usize::try_from(agents).unwrap_or(usize::MAX));
        (!range.contains(&agents)).then(|| agents.clamp(*range.start(), *range.end()))
    }

    /// The settings as a summary shows them. Two jobs are the same if and only if these are.
    pub fn to_json(&self) -> Map<String, Value> {
        let mut fields = self.mechanism.to_json();
        fields.insert("anchored".into(), self.anchored.into());
        fields.insert("strategy".into(), self.strategy.name().into());
        fields.extend(self.goal.unless_default().map(|goal| ("goal".into(), goal.into())));
        fields.extend(self.sites.as_ref().map(|sites| ("sites".into(), range_text(sites).into())));
        fields.extend(self.agents.as_ref().map(|agents| ("agents".into(), range_text(agents).into())));
        fields
            .extend(self.max_agents.as_ref().map(|agents| ("max_agents".into(), agents.to_string().into())));
        if !self.from.is_empty() {
            let starts: Value = self.starts().into_iter().map(Instance::to_json).collect();
            fields.insert("from".into(), digest(&starts.to_string()).into());
        }
        fields.insert("seed".into(), self.seed.into());
        fields.insert("max_findings".into(), self.max_findings.into());
        fields
    }
}

/// Reads `N` or `LO..HI`.
pub fn parse_sites(text: &str) -> Result<RangeInclusive<usize>> {
    let (low, high) = text.split_once("..").unwrap_or((text, text));
    let end =
        |end: &str| end.trim_start_matches('=').trim().parse().ok().filter(|n| (1..=MAX_SITES).contains(n));
    match (end(low), end(high)) {
        (Some(low), Some(high)) if low <= high => Ok(low..=high),
        _ => Err(Failure::input(format!(
            "{} is not N or LO..HI, in order and within the limits of 1 to {MAX_SITES} sites",
            quote(text)
        ))),
    }
}
