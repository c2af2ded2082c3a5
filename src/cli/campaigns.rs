//! `status` and `merge`: the commands that work on campaign folders.

use super::output::{Output, even_if_unread};
use super::search::expect_all;
use crate::campaign::{self, Expect, Folder, jobs_under};
use crate::error::{Error, Result};
use crate::report::{shortfall, summary};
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
    /// As for search; none also fails if work is missing, or if a shard met a disagreement or an error
    #[arg(long, value_name = "none|some", value_parser = Expect::parse)]
    expect: Option<Expect>,
    /// Exit 1 unless every shard of every job has spent its budget, and each job's own expectation is met
    #[arg(long)]
    check: bool,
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
            if let Some(cause) = shortfall::incomplete(&state) {
                if self.check { failures.push(cause) } else { tracing::warn!("{cause}") }
            }
            even_if_unread(out.show(|| state.summary(), || summary::text(&state, &path, false) + "\n"))?;
            let expect = self.expect.or(state.expect.filter(|_| self.check));
            failures.extend(expect.and_then(|expect| shortfall::unmet(expect, &state)));
        }
        expect_all(failures)
    }
}
