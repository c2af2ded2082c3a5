//! `slurm-task`: what `task.sh` runs. It is `search`, but for jobs that take turns, and for what
//! happens at Slurm's time limit.

use super::options::Options;
use super::output::Output;
use super::{search, signals};
use crate::campaign::{self, Checkpoint, Plan, Stop};
use crate::error::Result;
use crate::number::lanes::SimdLevel;
use crate::report::progress::note;
use crate::report::shortfall;
use crate::slurm::{requeue, starts_path};
use serde_json::json;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// A task that finishes no unit in this long would finish none after a requeue either. A shorter
/// run shows nothing, since Slurm may give its notice up to a minute early.
const FAIR_TRY: Duration = Duration::from_secs(20);

#[derive(clap::Args)]
pub struct SlurmTask {
    /// The submission's folder
    root: PathBuf,
    #[command(flatten)]
    search: search::Search,
}

/// A job's plan. It has no budget unless one was given, because the allocation is its budget.
pub fn plan(job: &Options) -> Result<Plan> {
    let plan = search::plan(job, Path::new(""))?;
    Ok(Plan { time: plan.time.filter(|_| job.text("time").is_some()), ..plan })
}

impl SlurmTask {
    fn plans(&self) -> Result<Vec<Plan>> {
        let on_this_node = |(index, mut job): (usize, Options)| {
            if let Err(error) = job.get("simd", SimdLevel::named) {
                tracing::warn!("{error}; using the best, which gives the same results");
                job.settings.remove("simd");
            }
            let copy = job.text("from").map(|_| starts_path(&self.root, index));
            plan(&job.overridden_by(&Options::of(&json!({"from": copy}))))
        };
        self.search.jobs()?.into_iter().enumerate().map(on_this_node).collect()
    }

    pub fn run(self, out: Output) -> Result<()> {
        let (began, plans) = (Instant::now(), signals::catch_after(|| self.plans())?);
        plans.iter().try_for_each(campaign::announce)?;
        let units = |states: &[Checkpoint]| states.iter().map(|state| state.done.count()).sum::<u64>();
        let units_before = units(&plans.iter().map(Plan::start).collect::<Result<Vec<_>>>()?);
        // A requeued task keeps its array's id, and a new submission gets the whole budget again.
        let round = std::env::var("SLURM_ARRAY_JOB_ID").unwrap_or_else(|_| rand::random::<u64>().to_string());
        let mut states = campaign::run_in_turns(&plans, &round, search::run_with_progress)?;

        let is_unfinished = |state: &Checkpoint| matches!(state.stopped_by, Stop::Waiting | Stop::Signal);
        let at_limit = signals::received_notice();
        for (plan, state) in plans.iter().zip(&mut states) {
            if at_limit && !plan.has_budget() && is_unfinished(state) {
                *state = campaign::close(plan, Stop::Time)?;
            }
            search::show(out, plan, state)?;
        }
        if !states.iter().any(is_unfinished) {
            signals::forget();
            return search::expect_all(
                states.iter().filter_map(|state| shortfall::unmet(state.expect?, state)).collect(),
            );
        }
        if at_limit && units(&states) == units_before && began.elapsed() > FAIR_TRY {
            tracing::warn!(
                "no unit finished within the time limit, so the task is not requeued; ask for more time"
            );
        } else if at_limit {
            note("The time limit is near and the budget is not spent, so the task requeues itself.");
            requeue()
                .unwrap_or_else(|error| tracing::warn!("{error}; submit the same command again to go on"));
        }
        Ok(())
    }
}
