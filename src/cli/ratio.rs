//! `ratio`: the worst welfare that can be found, for one mechanism, a config, or every share of a mix.

use super::output::{Output, even_if_unread, expect_all};
use super::progress::watched;
use super::search::show;
use super::signals;
use crate::api::settings::{self, Options, config};
use crate::campaign::replace;
use crate::failure::{Failure, Result};
use serde_json::{Value, json};
use std::path::PathBuf;

/// Hunt the worst ratio of expected cost to the optimum; the result is a lower bound
#[derive(clap::Args)]
#[command(after_help = "Examples:
  misreport ratio --mechanism rav -k 3 --time 8s
  misreport ratio --mechanism glob -k 2 --agents 4 --objective max
  misreport ratio -k 3 --sweep-share --time 1m --out sweep.svg")]
pub struct Ratio {
    /// Hunt for the mechanism of each job in this config, for that job's time
    #[arg(conflicts_with = "sweep_share")]
    config: Option<PathBuf>,
    #[command(flatten)]
    flags: settings::ratio::Flags,
    /// Trace mix over the shares 0, 1/20, … 1
    #[arg(long, conflicts_with_all = ["share", "weight"])]
    sweep_share: bool,
    /// Write the sweep's plot as SVG
    #[arg(long, alias = "plot", value_name = "FILE", requires = "sweep_share")]
    out: Option<PathBuf>,
}

impl Ratio {
    pub fn run(self, out: Output) -> Result<()> {
        let config = signals::catch_after(|| self.config.as_deref().map(config::load).transpose())?;
        let flags = Options::of(&self.flags);
        if self.sweep_share {
            return self.sweep(flags, out);
        }
        let mut alarms = Vec::new();
        for hunt in settings::ratio::jobs(&flags, config.as_ref())? {
            let campaign = watched(|control| hunt.run(control))?;
            show(out, &campaign)?;
            alarms.extend(campaign.alarm());
            if signals::received() {
                break;
            }
        }
        expect_all(alarms)
    }

    fn sweep(&self, flags: Options, out: Output) -> Result<()> {
        if flags.text("mechanism").is_some_and(|name| !name.eq_ignore_ascii_case("mix")) {
            return Err(Failure::input("--sweep-share traces the mechanism mix"));
        }
        let hunt = settings::ratio::parse(
            &flags.overridden_by(&Options::of(&json!({"mechanism": "mix", "share": "0"}))),
        )?;
        let sweep = watched(|control| hunt.sweep_share(control))?;
        if let Some(path) = &self.out {
            replace(path, sweep.plot()?.as_bytes())?;
        }
        let lines = || sweep.fields().into_iter().map(|point| format!("{}\n", Value::from(point))).collect();
        even_if_unread(out.text(&if out.json { lines() } else { sweep.text() }))?;
        expect_all(sweep.alarms())
    }
}
