//! `search`: flags or a config become searches, which all are checked before any of them runs.

use super::output::{Output, even_if_unread, expect_all};
use super::progress::watched;
use super::signals;
use crate::api::settings::{self, Options};
use crate::api::{self, Campaign};
use crate::failure::Result;
use std::path::PathBuf;

/// Search for manipulations: one job from flags, or each job of a config
#[derive(clap::Args)]
#[command(after_help = "Examples:
  misreport search quick
  misreport search --mechanism glob -k 4 --strategy adversarial --first
  misreport search --mechanism rav -k 5 --goal gain --max-agents 1e6
  misreport search --mechanism rav -k 3 --time 2h --out runs/rav3    (run it again to resume)")]
pub struct Search {
    /// A TOML file of [[job]] tables, or the name of a built-in config. Flags override it
    pub config: Option<PathBuf>,
    /// Run only the config's job of this name
    #[arg(long, value_name = "NAME", requires = "config")]
    pub job: Option<String>,
    #[command(flatten)]
    pub flags: settings::search::Flags,
}

impl Search {
    /// The settings of each job to run.
    pub fn jobs(&self) -> Result<Vec<Options>> {
        settings::search::jobs(Options::of(&self.flags), self.config.as_deref(), self.job.as_deref())
    }

    pub fn run(self, out: Output) -> Result<()> {
        let searches = signals::catch_after(|| settings::search::in_folders(self.jobs()?))?;
        let (mut failures, mut alarms) = (Vec::new(), Vec::new());
        watched(|control| {
            api::Search::run_all(&searches, control, |campaign| {
                failures.extend(campaign.unmet(None));
                alarms.extend(campaign.alarm());
                Ok(show(out, &campaign)?)
            })
        })?;
        // A signal excuses an expectation that is not met, but not an alarm.
        expect_all(if signals::received() { alarms } else { [alarms, failures].concat() })
    }
}

/// Prints a campaign that has just run.
pub fn show(out: Output, campaign: &Campaign) -> Result<()> {
    let json = || {
        let mut summary = campaign.summary();
        summary.extend(campaign.folder().map(|folder| ("out".into(), folder.display().to_string().into())));
        summary
    };
    even_if_unread(out.show(json, || format!("{campaign}\n")))
}
