//! `slurm`: submits a search as a job array of shards, with a merge that waits for it.

use super::options::{Options, fresh_seed, whole};
use super::output::Output;
use super::{config, search};
use crate::campaign::{MAX_SHARDS, replace};
use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Seconds before the time limit at which Slurm tells a task to save.
const NOTICE: u32 = 30;

/// Submit a search to Slurm as a job array, with a merge that runs after it
#[derive(clap::Args)]
#[command(after_help = "Example:
  misreport slurm check-k3 --shards 16 --cpus 32 --out runs/k3 --sbatch=--time=2-00:00

Shards go to DIR/shards, logs to DIR/logs and the result to DIR/merged. The same command resumes.")]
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

/// What a later submission to the same folder must agree with.
#[derive(Serialize, Deserialize)]
struct Submission {
    format: u64,
    shards: u64,
    /// For the jobs that have no seed of their own.
    seed: u64,
}

/// One word of a shell script, whatever it holds.
fn word(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn path_word(path: &Path) -> Result<String> {
    path.to_str()
        .map(word)
        .ok_or_else(|| Error::input(format!("the path {} is not valid UTF-8", path.display())))
}

impl Slurm {
    pub fn run(self, out: Output) -> Result<()> {
        let mut flags = Options::of(&self.search.flags);
        if let Some(key) = ["shard", "replay", "threads"].into_iter().find(|key| flags.text(key).is_some()) {
            return Err(flags.blame(key, Error::input("Slurm decides this; use --shards and --cpus")));
        }
        let root = flags
            .settings
            .remove("out")
            .ok_or_else(|| Error::input("slurm needs --out DIR, on a file system that the nodes share"))?;
        let here = std::env::current_dir().map_err(|cause| Error::system("find", Path::new("."), cause))?;
        let root = here.join(root.text);
        let submission = self.submission(&root, flags.seed()?)?;

        let (mut jobs, first_shard) = (self.search.jobs()?, root.join("shards").join("0"));
        if jobs.iter().any(|job| job.text("seed").is_none()) {
            if jobs.iter().any(|job| job.text("seed").is_some()) {
                return Err(Error::input(
                    "some of the config's jobs have a seed and some have none; give --seed, or one to each",
                ));
            }
            flags = flags.overridden_by(&Options::of(&json!({"seed": submission.seed.to_string()})));
        }
        let shard = Options::of(
            &json!({"shard": format!("0/{}", self.shards), "out": first_shard.to_string_lossy()}),
        );
        for job in jobs.drain(..) {
            search::plan(&job.overridden_by(&flags).overridden_by(&shard), &first_shard)?;
        }

        let program = path_word(
            &std::env::current_exe().map_err(|cause| Error::system("find", Path::new("misreport"), cause))?,
        )?;
        let (folder, mut arguments) = (path_word(&root)?, Vec::new());
        if let Some(path) = &self.search.config {
            // Tasks read a copy, so that editing the config cannot split a running array.
            replace(&root.join("config.toml"), config::load(path)?.text.as_bytes())?;
            arguments.push(format!("{folder}/config.toml"));
        }
        arguments.extend(self.search.job.iter().map(|job| word(&format!("--job={job}"))));
        arguments.extend(flags.settings.iter().map(|(key, setting)| match key.as_str() {
            "anchored" | "first" => format!("--{key}"),
            _ => word(&format!("--{key}={}", setting.text)),
        }));
        let opening = |log: &str| {
            format!("#!/bin/sh\nset -e\nmkdir -p {folder}/logs\nexec >>{folder}/logs/{log}.log 2>&1\n")
        };
        // `exec` lets the program itself receive Slurm's signal.
        let task = format!(
            "{}cd {}\nexec {program} search {} \\\n  --shard \"$SLURM_ARRAY_TASK_ID/{}\" --out {folder}/shards/\"$SLURM_ARRAY_TASK_ID\" \\\n  \
             --threads \"${{SLURM_CPUS_PER_TASK:-${{SLURM_CPUS_ON_NODE:-1}}}}\"\n",
            opening("\"$SLURM_ARRAY_TASK_ID\""),
            path_word(&here)?,
            arguments.join(" "),
            self.shards
        );
        let merge =
            format!("{}exec {program} merge {folder}/shards/* --out {folder}/merged\n", opening("merge"));
        let scripts = [root.join("task.sh"), root.join("merge.sh")];
        replace(&root.join("submission.json"), format!("{}\n", json!(submission)).as_bytes())?;
        replace(&scripts[0], task.as_bytes())?;
        replace(&scripts[1], merge.as_bytes())?;
        if self.dry_run {
            return out.show(
                || json!({"scripts": scripts}),
                || format!("Wrote task.sh and merge.sh in {}.\n", root.display()),
            );
        }

        let array = [
            format!("--array=0-{}", self.shards - 1),
            format!("--cpus-per-task={}", self.cpus),
            format!("--signal=B:TERM@{NOTICE}"),
        ];
        let array = self.submit(&scripts[0], &array)?;
        let merge = self
            .submit(&scripts[1], &[format!("--dependency=afterany:{array}")])
            .map_err(|error| error.at(format!("array {array} runs, but its merge does not")))?;
        let merged = root.join("merged");
        out.show(
            || json!({"array_job": array, "merge_job": merge, "out": merged}),
            || format!("Submitted the array as job {array} and its merge as job {merge}. The result will be in {}.\n", merged.display()),
        )
    }

    fn submission(&self, root: &Path, seed: Option<u64>) -> Result<Submission> {
        let path: PathBuf = root.join("submission.json");
        let Ok(text) = std::fs::read(&path) else {
            return Ok(Submission { format: 1, shards: self.shards, seed: seed.unwrap_or_else(fresh_seed) });
        };
        let stored: Submission = serde_json::from_slice(&text)
            .map_err(|cause| Error::input(format!("{} is damaged: {cause}", path.display())))?;
        if stored.format != 1 || stored.shards != self.shards || seed.is_some_and(|seed| seed != stored.seed)
        {
            let Submission { format, shards, seed } = stored;
            return Err(Error::input(format!("it was submitted with {shards} shards and seed {seed} (format {format}); choose another --out")).at(root.display()));
        }
        Ok(stored)
    }

    /// The job's id.
    fn submit(&self, script: &Path, options: &[String]) -> Result<String> {
        let mut sbatch = Command::new("sbatch");
        // The scripts write their own logs, since Slurm would expand patterns in a path.
        sbatch
            .args(["--parsable", "--job-name=misreport", "--requeue", "--output=/dev/null"])
            .args(options)
            .args(&self.sbatch);
        let output = sbatch
            .arg(script)
            .output()
            .map_err(|cause| Error::System(format!("cannot run sbatch: {cause}")))?;
        let text = String::from_utf8_lossy(&output.stdout);
        match text.lines().last().and_then(|line| line.split(';').next()) {
            Some(id) if output.status.success() => Ok(id.trim().to_owned()),
            _ => Err(Error::System(format!(
                "sbatch failed: {}",
                String::from_utf8_lossy(&output.stderr).trim()
            ))),
        }
    }
}
