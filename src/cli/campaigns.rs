//! `status` and `merge`: the commands that work on campaign folders.

use super::output::{Output, even_if_unread};
use super::search::{Expect, expect_all};
use crate::campaign::{self, Folder, jobs_under};
use crate::error::{Error, Result};
use crate::report::summary;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// Show a running or finished campaign, as of its last checkpoint
#[derive(clap::Args)]
#[command(after_help = "Example:\n  misreport status runs/rav3")]
pub struct Status {
    /// A job's folder, or the folder of a config's jobs
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
}

impl Status {
    pub fn run(self, out: Output) -> Result<()> {
        for root in &self.folders {
            for (_, path) in jobs_under(root)? {
                let (state, running) = (Folder::read(&path)?, Folder::is_in_use(&path));
                let json = || {
                    let mut summary = state.summary();
                    summary.insert("running".into(), running.into());
                    summary
                };
                out.show(json, || summary::text(&state, &path, running) + "\n")?;
            }
        }
        Ok(())
    }
}

/// Join the shards of a job, and verify each finding again
#[derive(clap::Args)]
#[command(after_help = "Example:\n  misreport merge shard-0 shard-1 shard-2 --out merged")]
pub struct Merge {
    /// The shards' folders. For a config, each job is merged with those of the same name
    #[arg(value_name = "DIR", required = true)]
    shards: Vec<PathBuf>,
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Exit 1 unless there is no violation and nothing undecided, or unless there is some finding
    #[arg(long, value_name = "none|some", value_parser = Expect::parse)]
    expect: Option<Expect>,
}

impl Merge {
    pub fn run(self, out: Output) -> Result<()> {
        let mut jobs: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for shard in &self.shards {
            // A task that was killed as it began leaves a folder with nothing saved in it.
            if self.shards.len() > 1
                && shard.is_dir()
                && jobs_under(shard).is_err()
                && Folder::peek(shard)?.is_none()
            {
                tracing::warn!("{} holds no campaign", shard.display());
                continue;
            }
            for (name, path) in jobs_under(shard)? {
                jobs.entry(name).or_default().push(path);
            }
        }
        if jobs.is_empty() {
            return Err(Error::input("none of the folders holds a campaign"));
        }
        let mut failures = Vec::new();
        for (name, shards) in jobs {
            let path = name.map_or(self.out.clone(), |name| self.out.join(name));
            let state = campaign::merge(&shards, &path)?;
            if let (missing @ 1.., _) = state.missing_units() {
                let shards = &state.missing_shards;
                tracing::warn!(
                    "{} is incomplete: {missing} units are missing; missing shards: {shards:?}",
                    path.display()
                );
            }
            even_if_unread(out.show(|| state.summary(), || summary::text(&state, &path, false) + "\n"))?;
            failures.extend(self.expect.and_then(|expect| expect.failure(&state)));
        }
        expect_all(failures)
    }
}
