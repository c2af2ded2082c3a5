//! Shrinking findings.

use super::machine::{self, DEFAULT_TIME, fresh_seed};
use crate::backend::Shrinking;
use crate::control::Control;
use crate::decide::{raise_gain, shrink};
use crate::edit::gain::{Bounds, Gain};
use crate::edit::order::{Goal, Minimise, Order};
use crate::failure::{Failure, Result};
use crate::instance::{Finding, Instance, Origin};
use crate::mechanism::setting::By;
use crate::model::limits::MAX_SITES;
use crate::number::Count;
use crate::report::finding::headline;
use crate::report::words::counted;
use crate::sorting;
use std::cmp::Reverse;
use std::time::{Duration, Instant};

/// More sites allow fewer agents, but a finding with more than this is hard to read.
const DEFAULT_SITES: usize = 64;
/// Climbing ends at this share of the time, and exact edits get the rest.
const CLIMBING_SHARE: f64 = 0.8;

/// A way to improve findings: to the fewest agents, then sites, then digits, or else to the largest
/// gain. It stops when nothing more helps or a budget ends, and after 10 s if it has none.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shrink {
    /// Whether it seeks the fewest agents or the largest gain.
    pub goal: Goal,
    /// Agents are added only up to this many, and come down to that first.
    pub max_agents: Option<Count>,
    /// The time for the whole shrink.
    pub time: Option<Duration>,
    /// It stops after this many rounds of climbing. With a seed and threads, and no time, the result
    /// is reproducible.
    pub rounds: Option<u64>,
    /// Sites are added only up to this many, and come down to that first. The default is 64, or the
    /// finding's own if that is more.
    pub max_sites: Option<usize>,
    /// Sites are taken away only down to this many.
    pub min_sites: Option<usize>,
    /// Which size comes first.
    pub minimise: Minimise,
    /// Without one, a fresh seed is used.
    pub seed: Option<u64>,
    /// How many climbers work side by side. Without a number, there is one for each core.
    pub threads: Option<usize>,
}

impl Default for Shrink {
    fn default() -> Self {
        Self {
            goal: Goal::Agents,
            max_agents: None,
            time: None,
            rounds: None,
            max_sites: None,
            min_sites: None,
            minimise: Minimise::Agents,
            seed: None,
            threads: None,
        }
    }
}

impl Shrink {
    fn time(&self) -> Option<Duration> {
        self.time.or(self.rounds.is_none().then_some(DEFAULT_TIME))
    }

    fn bounds(&self, max_sites: usize) -> Bounds {
        let sites = self.min_sites.unwrap_or(0).min(max_sites)..=max_sites;
        Bounds { sites, min_agents: 0, max_agents: self.max_agents.clone() }
    }

    /// Gives the best finding that it reaches from `start`, also if it is cancelled.
    pub fn run(&self, start: &Finding, control: Control) -> crate::Result<Finding> {
        let (seed, time) = (self.seed.unwrap_or_else(fresh_seed), self.time());
        if self.goal == Goal::Gain && start.instance().case.mechanism.setting().by != By::One {
            return Err(Failure::input("a gain is raised only for one liar").into());
        }
        let max_sites = self.max_sites.unwrap_or(start.sites().max(DEFAULT_SITES));
        if let Some(rule) = start.instance().case.mechanism.hosted() {
            rule.host.prepare(if self.goal == Goal::Gain { machine::threads(self.threads)? } else { 1 })?;
        }
        let (reporter, began) = (
            control.begin(Some(format!("Shrinking with seed {seed}: {}.", headline(start)))),
            Instant::now(),
        );
        let past = |share: f64| {
            control.is_cancelled() || time.is_some_and(|time| began.elapsed() > time.mul_f64(share))
        };
        let show = |Instance { case, .. }: &Instance, gain: Option<Gain>| {
            let size = format!(
                "best {}{}, {}",
                gain.map_or(String::new(), |gain| format!("gain {gain}, ")),
                counted(case.agents(), "agent"),
                counted(case.others.sites().len(), "site")
            );
            reporter.update(|elapsed| (time.map(|time| elapsed.div_duration_f64(time)), size));
        };
        let bounds = self.bounds(max_sites);
        let settings = Shrinking {
            order: Order { min_sites: *bounds.sites.start(), ..Order::new(self.minimise, max_sites) },
            seed,
            rounds: self.rounds.unwrap_or(u64::MAX),
            climbers: machine::threads(self.threads)?,
            wind_up: &|| past(CLIMBING_SHARE),
            stop: &|| past(1.0),
            watch: &|instance| show(instance, None),
        };
        let best = machine::pool(self.threads)?.install(|| match self.goal {
            Goal::Agents => shrink(start, settings),
            Goal::Gain => raise_gain(start, &bounds, settings, &|instance, gain| show(instance, Some(gain))),
        })?;
        if let Some(most) = self.max_agents.as_ref().filter(|&most| best.agents() > *most) {
            tracing::warn!("no finding with at most {} was reached", counted(most.clone(), "agent"));
        }
        if best.sites() < *bounds.sites.start() {
            tracing::warn!("no finding with at least {} sites was reached", bounds.sites.start());
        }
        if best.sites() > max_sites {
            tracing::warn!("no finding with at most {max_sites} sites was reached");
        }
        Ok(best.with_origin(Origin { seed: Some(seed), ..Origin::command("shrink") }))
    }

    /// Picks the smallest instance that pays for each mechanism, anchored or not. If the goal is the
    /// gain, it picks the one with the largest gain among those that are nearest to the limits.
    pub fn smallest_of_each(&self, instances: Vec<Instance>) -> crate::Result<Vec<Finding>> {
        let order = Order::new(self.minimise, self.max_sites.unwrap_or(MAX_SITES));
        let mut groups: Vec<(_, Vec<_>)> = Vec::new();
        for instance in instances {
            let key = (instance.case.mechanism.to_json(), instance.case.anchor.is_some());
            match groups.iter_mut().find(|group| group.0 == key) {
                Some(group) => group.1.push(instance),
                None => groups.push((key, vec![instance])),
            }
        }
        let smallest = |(_, mut group): (_, Vec<Instance>)| {
            sorting::by_key(&mut group, |instance| order.size(instance));
            let mut paying = group.into_iter().map(Finding::if_paying).filter_map(Result::transpose);
            let bounds = self.bounds(order.max_sites);
            let rank = |found: &Finding| {
                (bounds.overshoot(&found.instance().case), Reverse(Gain::of(found.costs())))
            };
            match self.goal {
                Goal::Agents => paying.next(),
                // An error comes before any finding, so that it is reported.
                Goal::Gain => paying.min_by_key(|found| found.as_ref().ok().map(rank)),
            }
        };
        Ok(groups.into_iter().filter_map(smallest).collect::<Result<_>>()?)
    }

    /// Shrinks each of the findings in turn, with the time shared among them. `each` sees every
    /// result as it is reached.
    pub fn run_all(
        &self,
        starts: &[Finding],
        control: Control,
        mut each: impl FnMut(Finding) -> crate::Result<()>,
    ) -> crate::Result<()> {
        let time = self.time().map(|time| time / starts.len().max(1) as u32);
        let shrink = Self { time, seed: Some(self.seed.unwrap_or_else(fresh_seed)), ..self.clone() };
        starts.iter().try_for_each(|start| each(shrink.run(start, control)?))
    }
}
