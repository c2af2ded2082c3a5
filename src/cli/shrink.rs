//! `shrink`: any finding in, a smaller one out.

use super::instances::Files;
use super::output::{Output, expect_all};
use super::progress::watched;
use super::signals;
use crate::api;
use crate::api::settings::{self, Options};
use crate::decide::paying;
use crate::edit::gain::Gain;
use crate::edit::order::Goal;
use crate::failure::{Failure, Result};
use crate::instance::{Finding, Record};
use crate::report::finding;
use crate::report::search::gain_phrase;

/// Shrink a finding to the fewest agents, then sites, then digits, or raise its gain
#[derive(clap::Args)]
#[command(after_help = "Examples:
  misreport shrink findings.jsonl --time 30s --max-sites 50
  misreport shrink findings.jsonl --goal gain --max-agents 1000

Of several findings for one mechanism, the best is improved. Ctrl-C prints the best so far.")]
pub struct Shrink {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    flags: settings::shrink::Flags,
}

impl Shrink {
    pub fn run(self, out: Output) -> Result<()> {
        let shrink = settings::shrink::parse(&Options::of(&self.flags))?;
        let starts = signals::catch_after(|| starts(&shrink, &self.files.read()?))?;
        let mut alarms = Vec::new();
        let mut show = |best: Finding| {
            alarms.extend(best.alarm());
            let range =
                (!out.json && !signals::received()).then(|| paying(best.instance())).transpose()?.flatten();
            let range = range.as_ref().map(finding::range_sentence);
            out.show(
                || best.to_json(),
                || {
                    let gain = (shrink.goal == Goal::Gain).then(|| {
                        format!("The largest gain reached is {}.\n", gain_phrase(Gain::of(best.costs())))
                    });
                    finding::text(&best, range) + &out.why(Some(&best)) + &gain.unwrap_or_default()
                },
            )
        };
        watched(|control| shrink.run_all(&starts, control, |best| Ok(show(best)?)))?;
        expect_all(alarms)
    }
}

fn starts(shrink: &api::Shrink, records: &[Record]) -> Result<Vec<Finding>> {
    let none =
        || Failure::input("there is no profitable deviation to shrink; `misreport respond` looks for one");
    let findings = shrink.smallest_of_each(api::instances_of(records)?).map_err(Failure::from);
    findings
        .and_then(|found| if found.is_empty() { Err(none()) } else { Ok(found) })
        .map_err(|error| error.at(&records[0].place))
}
