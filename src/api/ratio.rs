//! Hunting the worst ratio of expected cost to the optimum.

use super::Campaign;
use super::machine::{self, DEFAULT_TIME, Refusal, refused};
use crate::campaign::{Plan, Shard};
use crate::control::Control;
use crate::failure::{Failure, Result};
use crate::mechanism::evaluator::Agents;
use crate::mechanism::{Mechanism, Objective, Parameters};
use crate::number::Rational;
use crate::number::exact::{fraction, to_float};
use crate::ratio::{Hunt, Witness, alarm, proved_bound};
use crate::report::plots;
use crate::strategy::agents::defined_agents;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

/// Every step of a walk takes an exact social cost, which is quadratic in the sites.
const MAX_RATIO_SITES: usize = 200;
/// A rule that has a limit on agents slows down with each, so it gets at most so many unless the
/// user asks for more.
const LISTED_AGENTS: usize = 100;
/// An interpreted one gets only so many more than k + 1, since it may go through all sets of them.
const HOSTED_AGENTS: usize = 10;
/// A sweep's shares are multiples of one over this.
const STEPS: u32 = 20;
/// The proved worst ratio is plotted at so many steps, which puts its corner within a pixel.
const PLOTTED_STEPS: u32 = 500;

/// A hunt for the profile with the worst ratio. Its result is a lower bound on the worst case. It
/// stops at the first of its budgets, and after 10 s if it has none.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ratio {
    /// This is the mechanism to judge.
    pub mechanism: Mechanism,
    /// This says which cost is compared with the optimum.
    pub objective: Objective,
    /// The profiles have so many distinct locations. The default is k + 1 to k + 4.
    pub sites: Option<RangeInclusive<usize>>,
    /// The profiles have so many agents. Without it they have any number, or at most 100 if the rule
    /// has a limit of its own.
    pub agents: Option<RangeInclusive<usize>>,
    /// Without one, the seed that is stored in `folder` is used, or else a fresh one.
    pub seed: Option<u64>,
    /// This run stops after so long.
    pub time: Option<Duration>,
    /// It stops when the walks below this are done, over all runs and shards.
    pub units: Option<u64>,
    /// Without a number, every core that the process may use is used.
    pub threads: Option<usize>,
    /// This is the campaign's folder, which is resumed if it exists. Without one, nothing is written.
    pub folder: Option<PathBuf>,
    /// Summaries call the hunt by this name.
    pub name: Option<String>,
    /// Only this part of the walks is run. It needs a seed.
    pub shard: Option<Shard>,
}

/// The worst ratio that was found for `mix` at each of the shares 0, 1/20, … 1.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShareSweep {
    /// Each mechanism stands with the worst of all the profiles that any of them found.
    pub points: Vec<(Mechanism, Witness)>,
    /// All the hunts had this seed.
    pub seed: u64,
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

    fn time(&self) -> Option<Duration> {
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

    /// Hunts `mix` at each share in place of its own mechanism, with the time shared among them and
    /// a folder for each inside its own. A profile found at one share is tried at all the others.
    pub fn sweep_share(&self, control: Control) -> crate::Result<ShareSweep> {
        let folder = |step: u32| self.folder.as_ref().map(|folder| folder.join(format!("share-{step:02}")));
        let seed =
            machine::seed(self.seed, folder(0).as_deref(), self.shard.map(|_| "shard")).map_err(refused)?;
        let (mut mixes, mut profiles) = (Vec::new(), Vec::new());
        for step in 0..=STEPS {
            let mechanism = mix(self.mechanism.k(), fraction(step, STEPS))?;
            let time = self.time().map(|time| time / (STEPS + 1));
            let hunt = Self { mechanism, seed: Some(seed), time, folder: folder(step), ..self.clone() };
            profiles.extend(hunt.run(control)?.worst().map(|witness| witness.profile.clone()));
            mixes.push(hunt.mechanism);
        }
        let mut points = Vec::new();
        for mechanism in mixes {
            let witnesses = profiles
                .iter()
                .map(|profile| Witness::of(self.objective, &mechanism, profile.clone()))
                .collect::<Result<Vec<_>>>()?;
            points.extend(
                witnesses
                    .into_iter()
                    .flatten()
                    .max_by(|a, b| a.ratio.cmp(&b.ratio))
                    .map(|worst| (mechanism, worst)),
            );
        }
        Ok(ShareSweep { points, seed })
    }
}

fn mix(k: usize, share: Rational) -> Result<Mechanism> {
    Mechanism::built_in("mix", k, Parameters::share(share))
}

impl ShareSweep {
    /// Gives each share with its ratio.
    pub fn ratios(&self) -> Vec<(Rational, Rational)> {
        let share = |mechanism: &Mechanism| mechanism.parameters().share.clone().unwrap_or_default();
        self.points.iter().map(|(mechanism, worst)| (share(mechanism), worst.ratio.clone())).collect()
    }

    /// Says of each point that is above a proved bound why it is an alarm.
    pub fn alarms(&self) -> Vec<String> {
        self.points.iter().filter_map(|(mechanism, worst)| alarm(mechanism, worst)).collect()
    }

    /// Gives the proved worst ratio at a share, over all numbers of agents. There is none for one
    /// facility, or for the maximum cost. Where it is irrational, it is rounded up.
    pub fn proved(&self, share: &Rational) -> Option<Rational> {
        let (mechanism, worst) = self.points.first()?;
        Some(proved_bound(worst.welfare.objective, &mix(mechanism.k(), share.clone()).ok()?)?.bound)
    }

    /// Plots the ratio against the share, beside the proved worst ratio, as SVG.
    pub fn plot(&self) -> crate::Result<String> {
        let point = |(share, ratio): (Rational, Rational)| (to_float(&share), to_float(&ratio));
        let shares = (0..=PLOTTED_STEPS).map(|step| fraction(step, PLOTTED_STEPS));
        let proved = shares.filter_map(|share| Some(point((share.clone(), self.proved(&share)?))));
        let found = Vec::from_iter(self.ratios().into_iter().map(point));
        Ok(plots::sweep(self.points.first().map_or(0, |point| point.0.k()), &found, &Vec::from_iter(proved))?)
    }
}
