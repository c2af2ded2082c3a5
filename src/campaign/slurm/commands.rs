//! Calls of Slurm's own programs.

use crate::failure::{Failure, Result};
use std::path::Path;
use std::process::{Command, Output};

/// A job that Slurm has accepted.
pub struct Queued {
    pub id: String,
    /// Set where one sbatch serves several clusters. The id means something on that one alone.
    pub cluster: Option<String>,
    /// False if sbatch waited for the job, and the job failed.
    pub succeeded: bool,
}

fn run(command: &mut Command) -> Result<Output> {
    let program = command.get_program().display().to_string();
    command.output().map_err(|cause| Failure::System(format!("cannot run {program}: {cause}")))
}

fn complaint(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).trim().to_owned()
}

fn sbatch(options: &[String], script: &Path) -> Result<Output> {
    let mut sbatch = Command::new("sbatch");
    // These stand for options, and would reach the job that they are not meant for.
    sbatch.env_remove("SBATCH_ARRAY_INX").env_remove("SBATCH_WAIT");
    run(sbatch.args(options).arg(script))
}

pub fn submit(options: &[String], script: &Path) -> Result<Queued> {
    let output = sbatch(&[&["--parsable".to_owned()], options].concat(), script)?;
    let text = String::from_utf8_lossy(&output.stdout);
    // A site's own wrapper may print more than the line `ID` or `ID;CLUSTER`.
    let job = |line: &str| {
        let (id, cluster) =
            line.trim().split_once(';').map_or((line.trim(), None), |(id, name)| (id, Some(name)));
        let succeeded = output.status.success();
        id.parse::<u64>().ok().map(|_| Queued {
            id: id.to_owned(),
            cluster: cluster.map(str::to_owned),
            succeeded,
        })
    };
    text.lines()
        .rev()
        .find_map(job)
        .ok_or_else(|| Failure::System(format!("sbatch failed: {}", complaint(&output))))
}

/// What Slurm says of a job that it is only asked about.
pub fn test(options: &[String], script: &Path) -> Result<String> {
    let output = sbatch(&[&["--test-only".to_owned()], options].concat(), script)?;
    if output.status.success() {
        Ok(complaint(&output))
    } else {
        Err(Failure::System(format!("sbatch would refuse it: {}", complaint(&output))))
    }
}

/// The id of a job in the queue whose script lies in `folder`, if there is one.
pub fn job_in(folder: &Path, cluster: Option<&str>) -> Result<Option<String>> {
    let mut squeue = Command::new("squeue");
    // A user's defaults for squeue could hide jobs.
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("SQUEUE_")) {
        squeue.env_remove(name);
    }
    squeue
        .args(["--noheader", "--all", "--format=%F %o"])
        .args(cluster.map(|name| format!("--clusters={name}")));
    let output = run(&mut squeue)?;
    if !output.status.success() {
        return Err(Failure::System(format!("squeue failed: {}", complaint(&output))));
    }
    let Ok(folder) = folder.canonicalize() else { return Ok(None) };
    let is_ours = |script: &Path| {
        (script.ends_with("task.sh") || script.ends_with("merge.sh"))
            && script
                .parent()
                .is_some_and(|parent| parent.canonicalize().is_ok_and(|parent| parent == folder))
    };
    let text = String::from_utf8_lossy(&output.stdout);
    let mut jobs = text.lines().filter_map(|line| line.split_once(' '));
    Ok(jobs.find(|(_, script)| is_ours(Path::new(script))).map(|(id, _)| id.to_owned()))
}

/// Puts the task that this process belongs to back in the queue. Slurm then sends it SIGTERM.
pub fn requeue() -> Result<()> {
    let variable =
        |name: &str| std::env::var(name).map_err(|_| Failure::System(format!("{name} is not set")));
    // One task has the array's own id as its job id, which would name them all.
    let task = format!("{}_{}", variable("SLURM_ARRAY_JOB_ID")?, variable("SLURM_ARRAY_TASK_ID")?);
    let output = run(Command::new("scontrol").args(["requeue", &task]))?;
    // Slurm's SIGTERM can reach scontrol too, before it has ended.
    match output.status.code() {
        Some(1..) => Err(Failure::System(format!("scontrol failed: {}", complaint(&output)))),
        _ => Ok(()),
    }
}
