//! `search`: flags or a config become searches, which all are checked before any of them runs.

use super::options::{MechanismFlags, Options, duration, keys};
use super::output::{Output, even_if_unread, expect_all};
use super::progress::watched;
use super::{config, signals};
use crate::api::{self, Campaign, read_all};
use crate::campaign::{Expect, MAX_UNIT, Shard};
use crate::edit::order::Goal;
use crate::failure::{Failure, Result, quote, suggest};
use crate::instance::Instance;
use crate::mechanism::Mechanism;
use crate::number::exact::parse_count;
use crate::strategy::agents::parse_agents;
use crate::strategy::{Job, Strategy, parse_sites};
use serde::Serialize;
use serde_json::json;
use std::path::PathBuf;
use std::time::SystemTime;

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
    pub flags: JobFlags,
}

#[derive(clap::Args, Serialize, Default)]
#[serde(rename_all = "kebab-case")]
pub struct JobFlags {
    #[command(flatten)]
    #[serde(flatten)]
    mechanism: MechanismFlags,
    /// Report violations given one anchor, instead of lifting them to the full mechanism
    #[arg(long)]
    anchored: bool,
    /// random, adversarial, hunt or all [default: all]
    #[arg(long, value_name = "S")]
    strategy: Option<String>,
    /// Seek the fewest agents, or the largest ratio of truthful cost to misreport cost [default: agents]
    #[arg(long, value_name = "agents|gain")]
    goal: Option<String>,
    /// Occupied locations of the others in generated profiles, ends included
    #[arg(long, value_name = "N|LO..HI")]
    sites: Option<String>,
    /// Draw only profiles of so many agents, the liar included
    #[arg(long, value_name = "N|LO..HI")]
    agents: Option<String>,
    /// Report only findings of at most N agents
    #[arg(long, value_name = "N")]
    max_agents: Option<String>,
    /// After N findings, keep only those that beat all before at the goal [default: 1000, or
    /// 20 for the gain]
    #[arg(long, value_name = "N")]
    max_findings: Option<String>,
    /// Start hunts from the findings in this file
    #[arg(long, value_name = "FILE")]
    from: Option<String>,
    /// [default: the one stored in --out, or a fresh one]
    #[arg(long, value_name = "S")]
    seed: Option<String>,
    /// Stop this run after a time such as 30s, 5m or 2h [default: 10s, if no budget is given]
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// Stop when the work units below N are done, over all runs and shards
    #[arg(long, value_name = "N")]
    units: Option<String>,
    /// Stop at the first finding
    #[arg(long)]
    first: bool,
    /// [default: all cores allowed]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
    /// auto, scalar, avx2, avx512 or neon [default: auto]
    #[arg(long, value_name = "LEVEL")]
    simd: Option<String>,
    /// The campaign folder; one that exists is resumed [default: a new one under results/runs/]
    #[arg(long, value_name = "DIR")]
    out: Option<String>,
    /// Run only the units whose index is I modulo N, from 0. Needs a seed
    #[arg(long, value_name = "I/N")]
    shard: Option<String>,
    /// Run only this unit, as named in a finding. Needs a seed
    #[arg(long, value_name = "UNIT")]
    replay: Option<String>,
    /// With --replay: the finding's revision of the generator, or 1 if it states none. One that
    /// drew other cases is refused
    #[arg(long, value_name = "R")]
    revision: Option<String>,
    /// How often the checkpoint and summary are replaced [default: 2s]
    #[arg(long, value_name = "TIME")]
    save_every: Option<String>,
    /// none: exit 1 on a violation, an undecided case, or no case at all. some: exit 1 on no finding
    #[arg(long, value_name = "none|some")]
    expect: Option<String>,
}

impl Search {
    /// The settings of each job to run.
    pub fn jobs(&self) -> Result<Vec<Options>> {
        let flags = Options::of(&self.flags);
        let Some(path) = &self.config else { return Ok(vec![flags]) };
        let mut jobs = config::jobs(&config::load(path)?, &keys::<JobFlags>())?;
        if let Some(name) = &self.job {
            let names: Vec<_> = jobs.iter().filter_map(|job| job.text("name")).collect();
            if !names.contains(&name.as_str()) {
                return Err(Failure::input(format!(
                    "the config has no job {}; {}",
                    quote(name),
                    suggest(name, &names)
                )));
            }
            jobs.retain(|job| job.text("name") == Some(name));
        }
        Ok(jobs.into_iter().map(|job| job.overridden_by(&flags)).collect())
    }

    pub fn run(self, out: Output) -> Result<()> {
        let stamp = humantime::format_rfc3339_seconds(SystemTime::now()).to_string().replace([':', 'Z'], "");
        let fresh =
            Options::of(&json!({"out": format!("results/runs/{stamp}-{:06x}", rand::random::<u32>() >> 8)}));
        let in_a_folder =
            |job: Options| Options { place: job.place.clone(), ..fresh.clone().overridden_by(&job) };
        let searches = signals::catch_after(|| {
            self.jobs()?.into_iter().map(|job| checked(&in_a_folder(job))).collect::<Result<Vec<_>>>()
        })?;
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

/// A job's search, checked against its folder. A setting that is wrong is named by its place.
pub fn checked(options: &Options) -> Result<api::Search> {
    let search = parse(options)?;
    search.plan().map(|_| search).map_err(|refusal| options.refused(refusal))
}

pub fn parse(options: &Options) -> Result<api::Search> {
    let defaults = api::Search::new(options.mechanism()?);
    let goal = options.get("goal", Goal::parse)?.unwrap_or_default();
    let max_findings = if goal == Goal::Gain { Job::MAX_GAIN_FINDINGS } else { defaults.max_findings };
    Ok(api::Search {
        anchored: options.switch("anchored")?,
        strategy: options.get("strategy", Strategy::parse)?.unwrap_or(defaults.strategy),
        goal,
        sites: options.get("sites", parse_sites)?,
        agents: options.get("agents", parse_agents)?,
        max_agents: options.get("max-agents", parse_count)?,
        max_findings: options.whole("max-findings", 1..=10_000_000)?.unwrap_or(max_findings),
        from: options.get("from", |path| starts(path, &defaults.mechanism))?.unwrap_or_default(),
        seed: options.seed()?,
        time: options.get("time", duration)?,
        units: options.whole("units", 0..=MAX_UNIT)?,
        first: options.switch("first")?,
        threads: options.threads()?,
        simd: options.text("simd").map(str::to_owned),
        out: options.folder("out"),
        name: options.text("name").map(str::to_owned),
        shard: options.get("shard", Shard::parse)?,
        replay: options.whole("replay", 0..=MAX_UNIT)?,
        revision: options.whole("revision", 1..=u32::MAX.into())?.map(|revision| revision as u32),
        save_every: options.get("save-every", duration)?.unwrap_or(defaults.save_every),
        expect: options.get("expect", Expect::parse)?,
        ..defaults
    })
}

/// The instances in `path` that are for `mechanism`, for a hunt to start from.
fn starts(path: &str, mechanism: &Mechanism) -> Result<Vec<Instance>> {
    let mut records = read_all(&[path], std::slice::from_ref(mechanism))?;
    records.retain(|record| record.case.mechanism.to_json() == mechanism.to_json());
    if records.is_empty() {
        return Err(Failure::input(format!("{path} holds no finding for {mechanism}")));
    }
    api::instances_of(&records)
}
