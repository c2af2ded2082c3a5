//! Shrinking findings.

use super::machine::{self, DEFAULT_TIME, fresh_seed};
use crate::backend::Shrinking;
use crate::control::Control;
use crate::decide::shrink;
use crate::error::Result;
use crate::instance::{Finding, Instance, Origin};
use crate::model::limits::MAX_SITES;
use crate::number::Count;
use crate::report::finding::headline;
use crate::report::words::counted;
use crate::witness::order::{Goal, Minimise, Order};
use std::time::{Duration, Instant};

/// More sites allow fewer agents, but a finding with more than this is hard to read.
const DEFAULT_SITES: usize = 64;
/// Climbing ends at this share of the time, and exact edits get the rest.
const CLIMBING_SHARE: f64 = 0.8;

/// A way to shrink findings: to the fewest agents, then sites, then digits. It stops when nothing
/// more helps or a budget ends, and after 10 s if it has none.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shrink {
    /// This says whether it seeks the fewest agents or the largest gain.
    pub goal: Goal,
    /// Agents are added only up to so many, and come down to that first.
    pub max_agents: Option<Count>,
    /// It stops after so long.
    pub time: Option<Duration>,
    /// It stops after so many rounds of climbing. With a seed and threads, and no time, the result
    /// is reproducible.
    pub rounds: Option<u64>,
    /// Sites are added only up to so many, and come down to that first. The default is 64, or the
    /// finding's own if that is more.
    pub max_sites: Option<usize>,
    /// This says which size comes first.
    pub minimise: Minimise,
    /// Without one, a fresh seed is used.
    pub seed: Option<u64>,
    /// So many climbers work side by side. Without a number, there is one for each core.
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

    /// Gives the smallest finding that it reaches from `start`, also if it is cancelled.
    pub fn run(&self, start: &Finding, control: Control) -> Result<Finding> {
        let (seed, time) = (self.seed.unwrap_or_else(fresh_seed), self.time());
        let max_sites = self.max_sites.unwrap_or(start.sites().max(DEFAULT_SITES));
        let (reporter, began) = (
            control.begin(Some(format!("Shrinking with seed {seed}: {}.", headline(start)))),
            Instant::now(),
        );
        let past = |share: f64| {
            control.is_cancelled() || time.is_some_and(|time| began.elapsed() > time.mul_f64(share))
        };
        let watch = |Instance { case, .. }: &Instance| {
            let size = format!(
                "best {}, {}",
                counted(case.agents(), "agent"),
                counted(case.others.sites().len(), "site")
            );
            reporter.update(|elapsed| (time.map(|time| elapsed.div_duration_f64(time)), size));
        };
        let settings = Shrinking {
            order: Order::new(self.minimise, max_sites),
            seed,
            rounds: self.rounds.unwrap_or(u64::MAX),
            climbers: machine::threads(self.threads)?,
            wind_up: &|| past(CLIMBING_SHARE),
            stop: &|| past(1.0),
            watch: &watch,
        };
        let best = machine::pool(self.threads)?.install(|| shrink(start, settings))?;
        if best.sites() > max_sites {
            tracing::warn!("no finding with at most {max_sites} sites was reached");
        }
        Ok(best.with_origin(Origin { seed: Some(seed), ..Origin::command("shrink") }))
    }

    /// Picks the smallest instance that pays for each mechanism, anchored or not.
    pub fn smallest_of_each(&self, instances: Vec<Instance>) -> Result<Vec<Finding>> {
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
            group.sort_by_cached_key(|instance| order.size(instance));
            group.into_iter().map(Finding::confirm).find_map(Result::transpose)
        };
        groups.into_iter().filter_map(smallest).collect()
    }

    /// Shrinks each of the findings in turn, with the time shared among them. `each` sees every
    /// result as it is reached.
    pub fn run_all(
        &self,
        starts: &[Finding],
        control: Control,
        mut each: impl FnMut(Finding) -> Result<()>,
    ) -> Result<()> {
        let time = self.time().map(|time| time / starts.len().max(1) as u32);
        let shrink = Self { time, seed: Some(self.seed.unwrap_or_else(fresh_seed)), ..self.clone() };
        starts.iter().try_for_each(|start| each(shrink.run(start, control)?))
    }
}
