//! `status` and `merge`: the commands that work on campaign folders.

use super::output::{Output, even_if_unread, expect_all};
use super::progress::watched;
use super::rules::Rules;
use crate::api::Campaign;
use crate::campaign::Expect;
use crate::failure::Result;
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
            for campaign in Campaign::open(root, &[])? {
                let json = || {
                    let mut summary = campaign.summary();
                    summary.insert("running".into(), campaign.is_running().into());
                    summary
                };
                out.show(json, || format!("{campaign}\n"))?;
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
    #[command(flatten)]
    rules: Rules,
}

impl Merge {
    pub fn run(self, out: Output) -> Result<()> {
        let (mut failures, own) = (Vec::new(), self.rules.load()?);
        for campaign in watched(|control| Campaign::merge(&self.shards, &self.out, &own, control))? {
            if let Some(cause) = campaign.incomplete() {
                if self.check { failures.push(cause) } else { tracing::warn!("{cause}") }
            }
            even_if_unread(out.show(|| campaign.summary(), || format!("{campaign}\n")))?;
            if self.check || self.expect.is_some() {
                failures.extend(campaign.unmet(self.expect));
            }
            failures.extend(campaign.alarm());
        }
        expect_all(failures)
    }
}
