//! Hunting the worst ratio of expected cost to the optimum.

use super::Campaign;
use super::machine::{self, DEFAULT_TIME, Refusal, refused};
use crate::campaign::{Plan, Shard};
use crate::control::Control;
use crate::failure::{Failure, Result};
use crate::mechanism::evaluator::Agents;
use crate::mechanism::{Mechanism, Objective};
use crate::ratio::Hunt;
use crate::strategy::agents::defined_agents;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

/// Every step of a walk takes an exact social cost, which is quadratic in the sites.
const MAX_RATIO_SITES: usize = 200;
/// A rule that has a limit on agents slows down with each, so it gets at most this many unless the
/// user asks for more.
const LISTED_AGENTS: usize = 100;
/// An interpreted one gets only this many more than k + 1, since it may go through all sets of them.
const HOSTED_AGENTS: usize = 10;

/// A hunt for the profile with the worst ratio. Its result is a lower bound on the worst case. It
/// stops at the first of its budgets, and after 10 s if it has none.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ratio {
    /// The mechanism to judge.
    pub mechanism: Mechanism,
    /// Which cost is compared with the optimum.
    pub objective: Objective,
    /// The profiles have this many distinct locations. The default is k + 1 to k + 4.
    pub sites: Option<RangeInclusive<usize>>,
    /// The profiles have this many agents. Without it they have any number, or at most 100 if the rule
    /// has a limit of its own.
    pub agents: Option<RangeInclusive<usize>>,
    /// Without one, the seed that is stored in `folder` is used, or else a fresh one.
    pub seed: Option<u64>,
    /// The time for this run.
    pub time: Option<Duration>,
    /// It stops when the walks below this are done, over all runs and shards.
    pub units: Option<u64>,
    /// Without a number, every core that the process may use is used.
    pub threads: Option<usize>,
    /// The campaign's folder, which is resumed if it exists. Without one, nothing is written.
    pub folder: Option<PathBuf>,
    /// Summaries call the hunt by this name.
    pub name: Option<String>,
    /// Only this part of the walks is run. It needs a seed.
    pub shard: Option<Shard>,
}

impl Ratio {
    /// Makes a hunt with every setting at its default.
    pub fn new(mechanism: Mechanism) -> Self {
        Self {
            mechanism,
            objective: Objective::Social,
            sites: None,
            agents: None,
            seed: None,
            time: None,
            units: None,
            threads: None,
            folder: None,
            name: None,
            shard: None,
        }
    }

    pub(super) fn time(&self) -> Option<Duration> {
        self.time.or(self.units.is_none().then_some(DEFAULT_TIME))
    }

    /// The numbers of agents to try, or `None` for any. Up to k of them cost nothing at the optimum.
    fn agents(&self) -> Result<Option<RangeInclusive<usize>>> {
        let (mechanism, least) = (&self.mechanism, self.mechanism.k() + 1);
        let asked = match &self.agents {
            Some(asked) if *asked.end() < least => {
                return Err(Failure::input(format!(
                    "a ratio hunt for {mechanism} takes at least {least} agents, since with fewer the optimum is 0"
                )));
            }
            Some(asked) => least.max(*asked.start())..=*asked.end(),
            None if mechanism.hosted().is_some_and(|rule| !rule.takes_counts) => {
                least..=least + HOSTED_AGENTS
            }
            None if mechanism.traits().agents == Agents::UpToALimit => least..=LISTED_AGENTS,
            None => return Ok(None),
        };
        defined_agents(mechanism, &asked).map(Some)
    }

    /// Checks the settings, against each other and against the folder. It writes nothing.
    pub(crate) fn plan(&self) -> Result<Plan, Refusal> {
        let (mechanism, least) = (&self.mechanism, self.mechanism.k() + 1);
        mechanism.check_optimum().map_err(|error| ("cost", error))?;
        let agents = self.agents().map_err(|error| ("agents", error))?;
        let most = if mechanism.has_fixed_agents() { least } else { MAX_RATIO_SITES };
        let most = agents.as_ref().map_or(most, |agents| most.min(*agents.end()));
        let asked = self.sites.clone().unwrap_or(least..=least + 3);
        let sites = least.max(*asked.start())..=most.min(*asked.end());
        if sites.is_empty() || *asked.end() > MAX_RATIO_SITES {
            return Err((
                "sites",
                Failure::input(format!("a ratio hunt for {mechanism} takes {least} to {most} sites")),
            ));
        }
        let seed = machine::seed(self.seed, self.folder.as_deref(), self.shard.map(|_| "shard"))?;
        let plan = Plan {
            name: self.name.clone(),
            shard: self.shard.unwrap_or(Shard::WHOLE),
            time: self.time(),
            units: self.units,
            fingerprint: machine::fingerprint(mechanism, agents.clone(), self.folder.as_deref())?,
            threads: machine::threads(self.threads).map_err(|error| ("threads", error))?,
            ..Plan::new(
                Hunt { mechanism: mechanism.clone(), objective: self.objective, sites, agents, seed },
                self.folder.clone(),
            )
        };
        plan.start().map(|_| plan).map_err(|error| ("", error))
    }

    /// Runs it, or resumes it if its folder exists. [`Campaign::worst`] has the result.
    pub fn run(&self, control: Control) -> crate::Result<Campaign> {
        Ok(Campaign::run(&self.plan().map_err(refused)?, &self.mechanism, control)?)
    }
}
