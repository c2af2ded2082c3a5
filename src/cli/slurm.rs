//! `slurm`: submits a search as a job array of shards, with a merge that waits for it.

use super::options::{Options, fresh_seed, whole};
use super::output::Output;
use super::{config, search, slurm_task};
use crate::campaign::{MAX_SHARDS, replace};
use crate::error::{Error, Result};
use crate::number::lanes::SimdLevel;
use crate::slurm::{SbatchOptions, Submission, Submitted, starts_path};
use serde_json::{Value, json};
use std::path::Path;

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
        let mut flags = Options::of(&self.search.flags);
        if let Some(key) = ["shard", "replay", "threads"].into_iter().find(|key| flags.text(key).is_some()) {
            return Err(flags.blame(key, Error::input("Slurm decides this; use --shards and --cpus")));
        }
        let sbatch = SbatchOptions::sort(&self.sbatch, self.shards).map_err(|error| error.at("--sbatch"))?;
        let root = flags.settings.remove("out");
        let root =
            root.ok_or_else(|| Error::input("slurm needs --out DIR, on a file system that the nodes share"))?;
        let root = std::path::absolute(&root.text)
            .map_err(|cause| Error::system("find", Path::new(&root.text), cause))?;
        let submission = Submission::plan(&root, self.shards, flags.seed()?, fresh_seed())?;

        let config = self.search.config.as_deref().map(config::load).transpose()?;
        let jobs = self.search.jobs_in(config.as_ref())?;
        if jobs.iter().any(|job| job.text("seed").is_none()) {
            if jobs.iter().any(|job| job.text("seed").is_some()) {
                return Err(Error::input(
                    "some of the config's jobs have a seed and some have none; give --seed, or one to each",
                ));
            }
            flags = flags.overridden_by(&Options::of(&json!({"seed": submission.seed().to_string()})));
        }
        let first_shard = root.join("shards").join("0");
        let shard = json!({"shard": format!("0/{}", self.shards), "out": first_shard.to_string_lossy(), "simd": "auto"});
        let mut plans = Vec::new();
        for job in jobs {
            // Which levels there are is for the nodes to say.
            job.get("simd", SimdLevel::check_name)?;
            plans.push(slurm_task::plan(&job.overridden_by(&flags).overridden_by(&Options::of(&shard)))?);
        }
        if !sbatch.limits_time() && plans.iter().any(|plan| !plan.has_budget()) {
            tracing::warn!(
                "with no --time or --units, each task searches until the partition's time limit, if it has one"
            );
        }

        let _lock = submission.claim()?;
        let mut arguments = Vec::new();
        // Tasks read copies, so that editing a file cannot split a running array.
        if let Some(config) = config {
            replace(&root.join("config.toml"), config.text.as_bytes())?;
            arguments.push("config.toml".to_owned());
        }
        for (job, plan) in plans.iter().enumerate().filter(|(_, plan)| !plan.job.from.is_empty()) {
            let lines = plan.job.from.iter().map(|start| format!("{}\n", Value::from(start.to_json())));
            replace(&starts_path(&root, job), lines.collect::<String>().as_bytes())?;
        }
        arguments.extend(self.search.job.iter().map(|job| format!("--job={job}")));
        arguments.extend(flags.settings.iter().map(|(key, setting)| match key.as_str() {
            "anchored" | "first" => format!("--{key}"),
            _ => format!("--{key}={}", setting.text),
        }));
        let program =
            std::env::current_exe().map_err(|cause| Error::system("find", Path::new("misreport"), cause))?;
        let scripts = submission.write(&program, &arguments)?;
        if self.dry_run {
            return out.show(
                || json!({"scripts": scripts}),
                || format!("Wrote task.sh and merge.sh in {}.\n", root.display()),
            );
        }
        show(out, submission.submit(self.cpus, &sbatch)?, &root.join("merged"))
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
