//! A submission's folder, and putting its two jobs in the queue.

use super::options::SbatchOptions;
use super::{commands, scripts};
use crate::campaign::{Folder, jobs_under, replace};
use crate::failure::{Failure, Result};
use serde::{Deserialize, Serialize};
use std::fs;
use std::path::{Path, PathBuf};

/// The version of the format of `submission.json`.
const FORMAT: u64 = 1;
const RECORD: &str = "submission.json";

/// Seconds before the time limit at which Slurm tells a task to save.
const NOTICE: u32 = 30;

/// What a later submission to the same folder must agree with.
#[derive(Serialize, Deserialize)]
struct Record {
    format: u64,
    shards: u64,
    /// For the jobs that have no seed of their own.
    seed: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cluster: Option<String>,
}

/// A submission that is known not to clash with an earlier one.
pub struct Submission {
    root: PathBuf,
    record: Record,
}

/// What Slurm made of a submission.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Submitted {
    /// It was only asked, with `--test-only`, and this is its answer.
    Tested(String),
    /// Both jobs are in the queue.
    Queued {
        /// The id of the array.
        array: String,
        /// The id of the merge.
        merge: String,
        /// The cluster that the ids belong to, where `sbatch` serves several.
        cluster: Option<String>,
    },
}

impl Submission {
    /// Checks `shards` against the work in the folder `root`, an absolute path. An earlier
    /// submission that never ran binds nothing. It writes nothing.
    pub fn plan(root: &Path, shards: u64, fresh_seed: u64) -> Result<Self> {
        let mut record = Record { format: FORMAT, shards, seed: fresh_seed, cluster: None };
        let path = root.join(RECORD);
        if let Ok(text) = fs::read(&path) {
            let stored: Record = serde_json::from_slice(&text)
                .map_err(|cause| Failure::input(format!("{} is damaged: {cause}", path.display())))?;
            if stored.format > FORMAT {
                let cause = format!("it is from a later release; formats up to {FORMAT} can be read");
                return Err(Failure::input(cause).at(path.display()));
            }
            if stored.shards == shards {
                record = stored;
            } else if campaigns(root).next().is_none() {
                record.cluster = stored.cluster;
            } else {
                let Record { shards, seed, .. } = stored;
                let cause =
                    format!("it was submitted with {shards} shards and seed {seed}; choose another --out");
                return Err(Failure::input(cause).at(root.display()));
            }
        }
        Ok(Self { root: root.to_owned(), record })
    }

    /// The seed for the jobs that have none of their own.
    pub fn seed(&self) -> u64 {
        self.record.seed
    }

    /// Remembers a seed that all the jobs were given, for a later submission that gives none.
    pub fn remember_seed(&mut self, seed: u64) {
        self.record.seed = seed;
    }

    /// Locks the folder, and fails if an earlier submission is still queued or running: its tasks
    /// read the files that are about to be replaced.
    pub fn claim(&self) -> Result<Folder> {
        let lock = Folder::lock(&self.root)?;
        if !self.root.join(RECORD).exists() {
            return Ok(lock);
        }
        let busy = match commands::job_in(&self.root, self.record.cluster.as_deref()) {
            Ok(job) => job.map(|job| format!("job {job} is still queued or running")),
            Err(error) => {
                tracing::warn!("cannot tell whether an earlier submission is still queued: {error}");
                None
            }
        };
        let running = || campaigns(&self.root).find(|path| Folder::is_in_use(path));
        match busy.or_else(|| running().map(|path| format!("{} is still running", path.display()))) {
            Some(cause) => {
                Err(Failure::System(format!("{cause}; wait for it, or scancel it")).at(self.root.display()))
            }
            None => Ok(lock),
        }
    }

    /// Writes the record and the two scripts, whose tasks give `first` and `arguments` to `program`. The merge
    /// gives it the flags that name the `rules`.
    pub fn write(
        &self,
        program: &Path,
        first: &[String],
        arguments: &[String],
        rules: &[String],
    ) -> Result<[PathBuf; 2]> {
        let program = &scripts::command(program, first)?;
        let [task, merge] = self.scripts();
        replace(&task, scripts::task(program, &self.root, self.record.shards, arguments)?.as_bytes())?;
        replace(&merge, scripts::merge(program, &self.root, rules)?.as_bytes())?;
        // Slurm opens a job's log before the script runs.
        let logs = self.root.join("logs");
        fs::create_dir_all(&logs).map_err(|cause| Failure::system("create", &logs, cause))?;
        self.save().map(|()| [task, merge])
    }

    fn scripts(&self) -> [PathBuf; 2] {
        [self.root.join("task.sh"), self.root.join("merge.sh")]
    }

    fn save(&self) -> Result<()> {
        replace(&self.root.join(RECORD), format!("{}\n", serde_json::json!(self.record)).as_bytes())
    }

    /// Queues the array and its merge. Of two options that clash sbatch takes the later, so the
    /// user's stand after the defaults and before those that the jobs rely on.
    pub fn submit(mut self, cpus: u32, options: &SbatchOptions) -> Result<Submitted> {
        let ([task, merge], root) = (self.scripts(), self.root.clone());
        let defaults = |log: &str| -> Result<Vec<String>> {
            let shared = ["--job-name=misreport", "--requeue", "--open-mode=append"].map(str::to_owned);
            Ok([&shared[..], &[scripts::output_option(&root, log)?]].concat())
        };
        let throttle = options.throttle.map_or(String::new(), |most| format!("%{most}"));
        let mut for_array = defaults("%a")?;
        for_array.push(format!("--cpus-per-task={cpus}"));
        for_array.extend(options.array.iter().cloned());
        for_array.push(format!("--array=0-{}{throttle}", self.record.shards - 1));
        for_array.push(format!("--signal=B:USR1@{NOTICE}"));
        if options.test_only {
            return commands::test(&for_array, &task).map(Submitted::Tested);
        }
        let array = commands::submit(&for_array, &task)?;

        let mut for_merge = defaults("merge")?;
        for_merge.extend(options.merge.iter().cloned());
        for_merge.extend(array.cluster.iter().map(|name| format!("--clusters={name}")));
        for_merge.push(format!("--dependency=afterany:{}", array.id));
        self.record.cluster = array.cluster.clone();
        let merged = self.save().and_then(|()| commands::submit(&for_merge, &merge)).map_err(|error| {
            error.at(format!(
                "array {} is queued, but its merge is not; run {} after it",
                array.id,
                merge.display()
            ))
        })?;
        if !merged.succeeded {
            let log = root.join("logs").join("merge.log");
            return Err(Failure::Check(format!(
                "the merge, job {}, failed; {} says why",
                merged.id,
                log.display()
            )));
        }
        Ok(Submitted::Queued { array: array.id, merge: merged.id, cluster: array.cluster })
    }
}

/// The campaign folders of all shards and jobs.
fn campaigns(root: &Path) -> impl Iterator<Item = PathBuf> {
    let shards = fs::read_dir(root.join("shards")).into_iter().flatten().flatten();
    shards.flat_map(|shard| jobs_under(&shard.path()).unwrap_or_default()).map(|(_, path)| path)
}
