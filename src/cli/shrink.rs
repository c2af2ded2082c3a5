//! `shrink`: any finding in, a smaller one out.

use super::instances::Files;
use super::options::{Options, duration};
use super::output::{Output, expect_all};
use super::progress::watched;
use super::signals;
use crate::api;
use crate::edit::gain::Gain;
use crate::edit::order::{Goal, Minimise};
use crate::edit::paying_range::paying_range;
use crate::failure::{Failure, Result, quote};
use crate::instance::{Finding, Record};
use crate::model::limits::MAX_SITES;
use crate::number::exact::parse_count;
use crate::report::finding;
use crate::report::summary::gain_phrase;
use crate::strategy::parse_sites;
use serde::Serialize;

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
    flags: Flags,
}

#[derive(clap::Args, Serialize, Default)]
#[serde(rename_all = "kebab-case")]
pub struct Flags {
    /// Seek the fewest agents, or the largest ratio of truthful cost to misreport cost [default: agents]
    #[arg(long, value_name = "agents|gain")]
    goal: Option<String>,
    /// Add agents only up to N, and come down to N first [default: no limit]
    #[arg(long, value_name = "N")]
    max_agents: Option<String>,
    /// The time for all findings together [default: 10s, unless --rounds is given]
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// Stop after N rounds. With --seed and --threads, and no --time, the result is reproducible
    #[arg(long, value_name = "N")]
    rounds: Option<String>,
    /// Add sites only up to N, and come down to N first [default: 64, or the finding's own]
    #[arg(long, value_name = "N")]
    max_sites: Option<String>,
    /// Keep the others at so many sites, in place of --max-sites
    #[arg(long, value_name = "N|LO..HI", conflicts_with = "max_sites")]
    sites: Option<String>,
    /// Which size comes first [default: agents]
    #[arg(long, alias = "minimize", value_name = "agents|sites")]
    minimise: Option<String>,
    /// [default: a fresh one]
    #[arg(long, value_name = "S")]
    seed: Option<String>,
    /// Climbers that work side by side [default: all cores allowed]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
}

/// Reads the settings of a shrink.
pub fn parse(options: &Options) -> Result<api::Shrink> {
    let minimise = options.get("minimise", |text| match text {
        "agents" => Ok(Minimise::Agents),
        "sites" => Ok(Minimise::Sites),
        _ => Err(Failure::input(format!("{} is not agents or sites", quote(text)))),
    })?;
    let sites = options.get("sites", parse_sites)?;
    Ok(api::Shrink {
        goal: options.get("goal", Goal::parse)?.unwrap_or_default(),
        max_agents: options.get("max-agents", parse_count)?,
        time: options.get("time", duration)?,
        rounds: options.whole("rounds", 0..=u64::MAX)?,
        max_sites: options
            .whole("max-sites", 1..=MAX_SITES as u64)?
            .map(|sites| sites as usize)
            .or(sites.as_ref().map(|sites| *sites.end())),
        min_sites: sites.map(|sites| *sites.start()),
        minimise: minimise.unwrap_or(Minimise::Agents),
        seed: options.seed()?,
        threads: options.threads()?,
    })
}

impl Shrink {
    pub fn run(self, out: Output) -> Result<()> {
        let shrink = parse(&Options::of(&self.flags))?;
        let starts = signals::catch_after(|| starts(&shrink, &self.files.read()?))?;
        let mut alarms = Vec::new();
        let mut show = |best: Finding| {
            alarms.extend(best.alarm());
            let range =
                (!out.json && !signals::received()).then(|| paying_range(best.instance())).transpose()?;
            let range = range.map(|range| finding::range_sentence(best.instance(), &range));
            out.show(
                || best.to_json(),
                || {
                    let gain = (shrink.goal == Goal::Gain).then(|| {
                        format!("The largest gain reached is {}.\n", gain_phrase(Gain::of(best.costs())))
                    });
                    finding::text(&best, range) + &gain.unwrap_or_default()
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
