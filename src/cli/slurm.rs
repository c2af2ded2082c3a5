//! `slurm`: submits a search as a job array of shards, with a merge that waits for it.

use super::output::{Output, expect_all};
use super::progress::watched;
use super::{search, signals};
use crate::api::settings::{self, Options, whole};
use crate::api::{Cluster, TaskEnd, run_task};
use crate::campaign::MAX_SHARDS;
use crate::campaign::slurm::Submitted;
use crate::failure::{Failure, Result};
use crate::number::lanes::SimdLevel;
use serde_json::json;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// The program that tasks run and its first arguments, where this process is an interpreter.
pub static PROGRAM: OnceLock<(PathBuf, Vec<String>)> = OnceLock::new();

/// Submit a search to Slurm as a job array, with a merge that runs after it
#[derive(clap::Args)]
#[command(after_help = "Example:
  misreport slurm check-k3 --shards 16 --cpus 32 --out runs/k3 --sbatch=--time=2-00:00

Shards go to DIR/shards, logs to DIR/logs and the result to DIR/merged. A task requeues itself until
--time or --units is spent, and with neither it searches to its time limit. The same command resumes.")]
pub struct Slurm {
    /// The number of array tasks
    #[arg(long, value_name = "N", value_parser = |text: &str| whole(text, 1..=MAX_SHARDS))]
    shards: u64,
    /// Cores to ask for, for each task. A task uses what Slurm grants
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    cpus: u32,
    /// An option for sbatch, such as --sbatch=--partition=long; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// Write the batch scripts, but do not submit them
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    search: search::Search,
}

impl Slurm {
    pub fn run(self, out: Output) -> Result<()> {
        let flags = Options::of(&self.search.flags);
        if let Some(key) = ["shard", "replay", "threads"].into_iter().find(|key| flags.text(key).is_some()) {
            return Err(flags.blame(key, Failure::input("Slurm decides this; use --shards and --cpus")));
        }
        let missing = || Failure::input("slurm needs --out DIR, on a file system that the nodes share");
        let root = Path::new(flags.text("out").ok_or_else(missing)?);
        let root = std::path::absolute(root).map_err(|cause| Failure::system("find", root, cause))?;
        let (program, first_arguments) = PROGRAM
            .get()
            .cloned()
            .map_or_else(|| std::env::current_exe().map(|program| (program, Vec::new())), Ok)
            .map_err(|cause| Failure::system("find", Path::new("misreport"), cause))?;
        let searches = self.search.jobs()?.iter().map(settings::search::parse).collect::<Result<_>>()?;
        let cluster = Cluster {
            searches,
            out: root.clone(),
            program,
            first_arguments,
            shards: self.shards,
            cpus: self.cpus,
            sbatch: self.sbatch,
        };
        if self.dry_run {
            let scripts = cluster.write_scripts()?;
            return out.show(
                || json!({"scripts": scripts}),
                || format!("Wrote task.sh and merge.sh in {}.\n", root.display()),
            );
        }
        show(out, cluster.submit()?, &root.join("merged"))
    }
}

/// What `task.sh` runs. It is `search`, but for jobs that take turns, and for what happens at
/// Slurm's time limit.
#[derive(clap::Args)]
pub struct Task {
    #[command(flatten)]
    search: search::Search,
}

impl Task {
    pub fn run(self, out: Output) -> Result<()> {
        let on_this_node = |mut job: Options| {
            if let Err(error) = job.get("simd", SimdLevel::named) {
                tracing::warn!("{error}; using the best, which gives the same results");
                job.settings.remove("simd");
            }
            settings::search::checked(&job)
        };
        let searches = signals::catch_after(|| {
            self.search.jobs()?.into_iter().map(on_this_node).collect::<Result<Vec<_>>>()
        })?;
        let TaskEnd { campaigns, is_finished } =
            watched(|control| run_task(&searches, control, signals::received_notice))?;
        campaigns.iter().try_for_each(|campaign| search::show(out, campaign))?;
        if !is_finished {
            return Ok(());
        }
        signals::forget();
        expect_all(campaigns.iter().filter_map(|campaign| campaign.unmet(None)).collect())
    }
}

fn show(out: Output, submitted: Submitted, merged: &Path) -> Result<()> {
    match submitted {
        Submitted::Tested(answer) => out.show(
            || json!({"test_only": true, "answer": answer}),
            || format!("{answer}\nSlurm would accept the array. Nothing was submitted.\n"),
        ),
        Submitted::Queued { array, merge, cluster } => {
            let mut fields = json!({"array_job": array, "merge_job": merge, "out": merged});
            cluster.iter().for_each(|name| fields["cluster"] = name.as_str().into());
            let place = cluster.map_or(String::new(), |name| format!(" on the cluster {name}"));
            let jobs = format!("Submitted the array as job {array} and its merge as job {merge}{place}");
            out.show(|| fields, || format!("{jobs}. The result will be in {}.\n", merged.display()))
        }
    }
}
