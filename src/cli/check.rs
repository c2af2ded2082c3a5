//! `check`: all the questions about a mechanism in one command.

use super::output::{Output, even_if_unread, expect_all};
use super::progress::watched;
use super::signals;
use crate::api::settings::{self, Options};
use crate::failure::Result;

/// Prove for as many agents as can be, search for a lie, and hunt the worst ratio
#[derive(clap::Args)]
#[command(after_help = "Examples:
  misreport check --mechanism sequential -k 3
  misreport check --rule mine.py:rule -k 2 --time 1m --expect none")]
pub struct Check {
    #[command(flatten)]
    flags: settings::check::Flags,
}

impl Check {
    pub fn run(self, out: Output) -> Result<()> {
        let (check, expect) = signals::catch_after(|| settings::check::parse(&Options::of(&self.flags)))?;
        let checked = watched(|control| check.run(control))?;
        even_if_unread(
            out.show(|| checked.summary(), || checked.to_string() + &out.why(checked.finding.as_ref())),
        )?;
        expect_all(Vec::from_iter(
            expect.filter(|_| !signals::received()).and_then(|expect| checked.unmet(expect)),
        ))
    }
}
