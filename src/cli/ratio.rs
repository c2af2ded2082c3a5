//! `ratio`: the worst welfare that can be found, for one mechanism, a config, or every share of a mix.

use super::options::{MechanismFlags, Options, duration, keys};
use super::output::{Output, even_if_unread, expect_all};
use super::progress::watched;
use super::search::{JobFlags, show};
use super::{config, signals};
use crate::api::{self, ShareSweep};
use crate::campaign::{Shard, replace};
use crate::failure::{Failure, Result};
use crate::mechanism::Objective;
use crate::number::Rational;
use crate::number::exact::{approximate, json_fields, spelled, to_float};
use crate::report::words::table;
use crate::strategy::agents::parse_agents;
use crate::strategy::parse_sites;
use serde::Serialize;
use serde_json::json;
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
    flags: Flags,
    /// Trace mix over the shares 0, 1/20, … 1
    #[arg(long, conflicts_with_all = ["share", "weight"])]
    sweep_share: bool,
    /// Write the sweep's plot as SVG
    #[arg(long, alias = "plot", value_name = "FILE", requires = "sweep_share")]
    out: Option<PathBuf>,
}

#[derive(clap::Args, Serialize, Default)]
pub struct Flags {
    #[command(flatten)]
    #[serde(flatten)]
    mechanism: MechanismFlags,
    /// The expected sum of the agents' costs, or their expected maximum [default: social]
    #[arg(long, value_name = "social|max")]
    objective: Option<String>,
    /// Distinct locations in the profiles tried [default: k + 1 to k + 4]
    #[arg(long, value_name = "N|LO..HI")]
    sites: Option<String>,
    /// Try only profiles of so many agents [default: any number; up to 100 if the rule lists them]
    #[arg(long, value_name = "N|LO..HI")]
    agents: Option<String>,
    /// [default: 10s, unless --units is given]
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// Stop after N walks. With --seed and no --time, the result is reproducible
    #[arg(long, value_name = "N")]
    units: Option<String>,
    /// [default: the one stored in --folder, or a fresh one]
    #[arg(long, value_name = "S")]
    seed: Option<String>,
    /// [default: all cores allowed]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
    /// A campaign folder; one that exists is resumed, and `status` and `merge` read it [default: none]
    #[arg(long, value_name = "DIR")]
    folder: Option<String>,
    /// Run only the walks whose index is I modulo N, from 0. Needs a seed
    #[arg(long, value_name = "I/N", requires = "folder")]
    shard: Option<String>,
}

/// Reads a hunt's settings, without checking them against each other.
pub fn parse(options: &Options) -> Result<api::Ratio> {
    Ok(api::Ratio {
        mechanism: options.mechanism()?,
        objective: options.get("objective", Objective::parse)?.unwrap_or_default(),
        sites: options.get("sites", parse_sites)?,
        agents: options.get("agents", parse_agents)?,
        seed: options.seed()?,
        time: options.get("time", duration)?,
        units: options.whole("units", 1..=u64::MAX)?,
        threads: options.threads()?,
        folder: options.folder("folder"),
        name: options.text("name").map(str::to_owned),
        shard: options.get("shard", Shard::parse)?,
    })
}

impl Ratio {
    pub fn run(self, out: Output) -> Result<()> {
        let config = signals::catch_after(|| self.config.as_deref().map(config::load).transpose())?;
        let flags = Options::of(&self.flags);
        if self.sweep_share {
            return self.sweep(flags, out);
        }
        let keys = [keys::<JobFlags>(), vec!["objective".to_owned()]].concat();
        let jobs = config.map_or(Ok(vec![Options::default()]), |config| config::jobs(&config, &keys))?;
        let checked = |mut job: Options| {
            // A search's sizes, units and shards mean something else.
            job.settings.retain(|key, _| !["sites", "units", "shard"].contains(&key.as_str()));
            let job = job.overridden_by(&flags);
            let hunt = parse(&job)?;
            hunt.plan().map(|_| hunt).map_err(|refusal| job.refused(refusal))
        };
        let mut alarms = Vec::new();
        for hunt in jobs.into_iter().map(checked).collect::<Result<Vec<_>>>()? {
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
        let hunt = parse(&flags.overridden_by(&Options::of(&json!({"mechanism": "mix", "share": "0"}))))?;
        let sweep = watched(|control| hunt.sweep_share(control))?;
        if let Some(path) = &self.out {
            replace(path, sweep.plot()?.as_bytes())?;
        }
        for (mechanism, worst) in sweep.points.iter().filter(|_| out.json) {
            let mut fields = mechanism.to_json();
            fields.extend(worst.to_json().into_iter().chain([("seed".into(), sweep.seed.into())]));
            let proved = mechanism.parameters().share.as_ref().and_then(|share| sweep.proved(share));
            fields.extend(proved.iter().flat_map(|proved| json_fields("proved_bound", proved)));
            even_if_unread(out.show(|| fields, String::new))?;
        }
        if !out.json {
            out.text(&bars(&sweep))?;
        }
        expect_all(sweep.alarms())
    }
}

/// A sweep as a chart in text.
fn bars(sweep: &ShareSweep) -> String {
    let ratios = sweep.ratios();
    let Some((share, least)) = ratios.iter().min_by_key(|point| &point.1) else { return String::new() };
    let highest = ratios.iter().map(|point| to_float(&point.1)).fold(1.0, f64::max);
    let row = |(share, ratio): &(Rational, Rational)| {
        let bar = "█".repeat((to_float(ratio) / highest * 50.0) as usize);
        let numbers = [ratio.clone()].into_iter().chain(sweep.proved(share));
        let numbers = numbers.map(|number| format!("{:.4}", to_float(&number)));
        [spelled(share)].into_iter().chain(numbers).chain([format!("{bar:<50}")]).collect()
    };
    let is_proved = sweep.proved(share).is_some();
    let heading = ["share", "found"].into_iter().chain(is_proved.then_some("proved")).map(str::to_owned);
    let rows: Vec<_> = [heading.collect()].into_iter().chain(ratios.iter().map(row)).collect();
    let (seed, least, share) = (sweep.seed, approximate(least, 5), spelled(share));
    let theorem = if is_proved {
        "The proved ratio is the worst over all numbers of agents (docs/theory/mixture.md, not peer reviewed).\n"
    } else {
        ""
    };
    format!(
        "{}Each ratio that was found is a lower bound (seed {seed}). The least is {least}, at share {share}.\n{theorem}",
        table(&rows)
    )
}
