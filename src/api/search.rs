//! Searching for manipulations.

use super::Campaign;
use super::machine::{self, DEFAULT_TIME, Refusal, refused};
use crate::campaign::{Expect, MAX_UNIT, Plan, Shard};
use crate::control::Control;
use crate::decide::check_job;
use crate::edit::order::Goal;
use crate::failure::{Failure, Result};
use crate::instance::Instance;
use crate::mechanism::Mechanism;
use crate::model::limits::MAX_SITES;
use crate::number::Count;
use crate::number::lanes::SimdLevel;
use crate::strategy::agents::defined_agents;
use crate::strategy::{Job, Strategy};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

/// A search for manipulations. It stops at the first of its budgets, and after 10 s if it has none.
///
/// ```
/// use misreport::{Control, Mechanism, Search};
///
/// let mut search = Search::new(Mechanism::named("optimal", 2)?);
/// search.first = true;
/// let findings = search.run(Control::default())?.findings()?;
/// assert!(findings[0].costs().profitable());
/// # Ok::<(), misreport::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Search {
    /// The mechanism to search.
    pub mechanism: Mechanism,
    /// If set, violations are reported given one anchor, and are not lifted to the full mechanism.
    pub anchored: bool,
    /// Where profiles come from. The default is `All`.
    pub strategy: Strategy,
    /// Whether it seeks the fewest agents or the largest gain.
    pub goal: Goal,
    /// Generated profiles have the others at this many locations. Without it, each strategy chooses.
    pub sites: Option<RangeInclusive<usize>>,
    /// Generated profiles and findings have this many agents, the liar included.
    pub agents: Option<RangeInclusive<usize>>,
    /// Only findings of at most this many agents are kept.
    pub max_agents: Option<Count>,
    /// After this many findings, only those that beat all before at the goal are kept.
    pub max_findings: u64,
    /// Hunts start from these instances, if there are any.
    pub from: Vec<Instance>,
    /// Without one, the seed that is stored in `out` is used, or else a fresh one.
    pub seed: Option<u64>,
    /// The time for this run.
    pub time: Option<Duration>,
    /// It stops when the work units below this are done, over all runs and shards.
    pub units: Option<u64>,
    /// If set, it stops at the first finding.
    pub first: bool,
    /// Without a number, every core that the process may use is used.
    pub threads: Option<usize>,
    /// The SIMD level: `scalar`, `avx2`, `avx512` or `neon`. All give the same results.
    pub simd: Option<String>,
    /// The campaign's folder, which is resumed if it exists. Without one, nothing is written.
    pub out: Option<PathBuf>,
    /// The name that summaries give it.
    pub name: Option<String>,
    /// Only this part of the units is run. It needs a seed.
    pub shard: Option<Shard>,
    /// Only this unit is run. It needs a seed.
    pub replay: Option<u64>,
    /// The search is refused unless it draws what this revision of the generator drew.
    pub revision: Option<u32>,
    /// The checkpoint is replaced this often.
    pub save_every: Duration,
    /// [`Campaign::unmet`] says whether the result is this one.
    pub expect: Option<Expect>,
}

impl Search {
    /// Makes a search with every setting at its default.
    pub fn new(mechanism: Mechanism) -> Self {
        Self {
            mechanism,
            anchored: false,
            strategy: Strategy::All,
            goal: Goal::Agents,
            sites: None,
            agents: None,
            max_agents: None,
            max_findings: Job::MAX_FINDINGS,
            from: Vec::new(),
            seed: None,
            time: None,
            units: None,
            first: false,
            threads: None,
            simd: None,
            out: None,
            name: None,
            shard: None,
            replay: None,
            revision: None,
            save_every: Plan::SAVE_EVERY,
            expect: None,
        }
    }

    /// Checks the settings, against each other and against the folder. It writes nothing, and adds
    /// no budget.
    pub(crate) fn plan(&self) -> Result<Plan, Refusal> {
        let part = self.shard.map(|_| "shard").or(self.replay.map(|_| "replay"));
        let agents = self.agents.as_ref().map(|asked| defined_agents(&self.mechanism, asked));
        let job = Job {
            mechanism: self.mechanism.clone(),
            anchored: self.anchored,
            strategy: self.strategy,
            goal: self.goal,
            sites: self.sites.clone(),
            agents: agents.transpose().map_err(|error| ("agents", error))?,
            max_agents: self.max_agents.clone(),
            max_findings: self.max_findings,
            from: self.from.clone(),
            seed: machine::seed(self.seed, self.out.as_deref(), part)?,
        };
        if self
            .sites
            .as_ref()
            .is_some_and(|sites| sites.is_empty() || *sites.start() == 0 || *sites.end() > MAX_SITES)
        {
            return Err((
                "sites",
                Failure::input(format!("they must be in order and within the limits of 1 to {MAX_SITES}")),
            ));
        }
        if self.replay.is_some_and(|unit| unit > MAX_UNIT) {
            return Err(("replay", Failure::input(format!("no unit is past {MAX_UNIT}"))));
        }
        check_job(&job)?;
        let plan = Plan {
            name: self.name.clone(),
            shard: self.shard.unwrap_or(Shard::WHOLE),
            replay: self.replay,
            time: self.time,
            units: self.units,
            first: self.first,
            expect: self.expect,
            threads: machine::threads(self.threads).map_err(|error| ("threads", error))?,
            simd: SimdLevel::named(self.simd.as_deref().unwrap_or("auto"))
                .map_err(|error| ("simd", error))?,
            save_every: self.save_every,
            fingerprint: machine::fingerprint(&job.mechanism, job.agents.clone(), self.out.as_deref())?,
            ..Plan::new(job, self.out.clone())
        };
        if plan.replay.is_some() && plan.shard != Shard::WHOLE {
            return Err(("replay", Failure::input("a unit is replayed without --shard")));
        }
        self.revision
            .map_or(Ok(()), |revision| plan.check_revision(revision))
            .map_err(|error| ("revision", error))?;
        plan.start().map(|_| plan).map_err(|error| ("", error))
    }

    /// Runs it, or resumes it if its folder exists.
    pub fn run(&self, control: Control) -> crate::Result<Campaign> {
        Ok(self.run_plan(self.plan().map_err(refused)?, control)?)
    }

    fn run_plan(&self, mut plan: Plan, control: Control) -> Result<Campaign> {
        if !plan.has_budget() && plan.replay.is_none() && !plan.first {
            plan.time = Some(DEFAULT_TIME);
        }
        if let (Some(_), None, first @ 2..) = (plan.replay, self.revision, plan.first_revision()) {
            let revision = plan.work.revision();
            tracing::warn!(
                "replaying with revision {revision} of the generator; a finding that states one below {first}, or \
                 none, came from other cases (--revision checks it)"
            );
        }
        Campaign::run(&plan, &self.mechanism, control)
    }

    /// Checks all the searches, and then runs one after another until they are done or the call is
    /// cancelled. `each` sees every campaign as it ends.
    pub fn run_all(
        searches: &[Self],
        control: Control,
        mut each: impl FnMut(Campaign) -> crate::Result<()>,
    ) -> crate::Result<()> {
        let plans =
            searches.iter().map(|search| search.plan().map_err(refused)).collect::<Result<Vec<_>>>()?;
        plans.iter().skip(1).try_for_each(Plan::announce)?;
        for (search, plan) in searches.iter().zip(plans) {
            each(search.run_plan(plan, control)?)?;
            if control.is_cancelled() {
                break;
            }
        }
        Ok(())
    }
}
