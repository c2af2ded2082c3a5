//! The settings of a search, from flags or from the jobs of a config.

use super::options::{Options, duration, keys};
use super::{config, mechanism};
use crate::api::files::instances_of;
use crate::api::search::Search;
use crate::campaign::{Expect, MAX_UNIT, Shard};
use crate::edit::order::Goal;
use crate::failure::{Failure, Result, quote, suggest};
use crate::instance::{Instance, read_profiles};
use crate::mechanism::Mechanism;
use crate::model::text::Source;
use crate::number::exact::parse_count;
use crate::strategy::agents::{parse_agents, range_text};
use crate::strategy::{Job, Strategy, parse_sites};
use serde::Serialize;
use std::path::Path;
use std::time::{Duration, SystemTime};

#[derive(clap::Args, Serialize, Default)]
#[serde(rename_all = "kebab-case")]
pub struct Flags {
    #[command(flatten)]
    #[serde(flatten)]
    mechanism: mechanism::Flags,
    #[command(flatten)]
    #[serde(flatten)]
    deviation: mechanism::DeviationFlags,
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
    /// Draw only profiles of this many agents, the liar included
    #[arg(long, value_name = "N|LO..HI")]
    agents: Option<String>,
    /// Report only findings of at most N agents
    #[arg(long, value_name = "N")]
    max_agents: Option<String>,
    /// After N findings, keep only those that beat all before at the goal [default: 1000, or
    /// 20 for the gain]
    #[arg(long, value_name = "N")]
    max_findings: Option<String>,
    /// Try the profiles of the findings in this file first, whatever their mechanism, and start hunts from them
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

/// The settings of each job of a config, or of the `only` one named, with the `flags` over them.
pub fn jobs(flags: Options, config: Option<&Path>, only: Option<&str>) -> Result<Vec<Options>> {
    let Some(path) = config else { return Ok(vec![flags]) };
    let mut jobs = config::jobs(&config::load(path)?, &keys::<Flags>())?;
    if let Some(name) = only {
        let names: Vec<_> = jobs.iter().filter_map(|job| job.text("name")).collect();
        if !names.contains(&name) {
            let hint = suggest(name, &names);
            return Err(Failure::input(format!("the config has no job {}; {hint}", quote(name))));
        }
        jobs.retain(|job| job.text("name") == Some(name));
    }
    Ok(jobs.into_iter().map(|job| job.overridden_by(&flags)).collect())
}

/// The [`checked`] search of each job. Those that name no folder share a fresh one.
pub fn in_folders(jobs: Vec<Options>) -> Result<Vec<Search>> {
    let stamp = humantime::format_rfc3339_seconds(SystemTime::now()).to_string().replace([':', 'Z'], "");
    let out = format!("results/runs/{stamp}-{:06x}", rand::random::<u32>() >> 8);
    let fresh = Options::of(&serde_json::json!({"out": out}));
    jobs.iter()
        .map(|job| checked(&Options { place: job.place.clone(), ..fresh.clone().overridden_by(job) }))
        .collect()
}

/// A job's search, checked against its folder. A setting that is wrong is named by its place.
pub fn checked(options: &Options) -> Result<Search> {
    let search = parse(options)?;
    search.plan().map(|_| search).map_err(|refusal| options.refused(refusal))
}

pub fn parse(options: &Options) -> Result<Search> {
    let defaults = Search::new(options.mechanism()?);
    let goal = options.get("goal", Goal::parse)?.unwrap_or_default();
    // `Search::new` keeps the larger number for either goal, as it was released so.
    let max_findings = if goal == Goal::Gain { Job::MAX_GAIN_FINDINGS } else { defaults.max_findings };
    Ok(Search {
        anchored: options.switch("anchored")?,
        strategy: options.get("strategy", Strategy::parse)?.unwrap_or(defaults.strategy),
        goal,
        sites: options.get("sites", parse_sites)?,
        agents: options.get("agents", parse_agents)?,
        max_agents: options.get("max-agents", parse_count)?,
        max_findings: options.whole("max-findings", 1..=10_000_000)?.unwrap_or(max_findings),
        from: options.get("from", |path| starts(path, &defaults.mechanism))?.unwrap_or_default(),
        seed: options.seed()?,
        time: options.time()?,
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

/// The instances in `path`, of any mechanism, for a search of this `mechanism` to start from.
fn starts(path: &str, mechanism: &Mechanism) -> Result<Vec<Instance>> {
    let records = read_profiles(&Source::read(Path::new(path))?, mechanism)?;
    if records.is_empty() {
        return Err(Failure::input(format!("{path} holds no finding")));
    }
    instances_of(&records)
}

/// A search's settings by the names of their flags, but for those that a task decides.
pub fn texts(search: &Search) -> Vec<(String, String)> {
    let time = |time: Duration| time.as_secs_f64().to_string();
    let switch = |is_set: bool| is_set.then(|| "true".to_owned());
    let own = [
        ("mechanism", Some(search.mechanism.name().to_owned())),
        ("k", Some(search.mechanism.k().to_string())),
        ("named", switch(search.mechanism.arguments().named)),
        ("anchored", switch(search.anchored)),
        ("strategy", Some(search.strategy.name().to_owned())),
        ("goal", search.goal.unless_default().map(str::to_owned)),
        ("sites", search.sites.as_ref().map(range_text)),
        ("agents", search.agents.as_ref().map(range_text)),
        ("max-agents", search.max_agents.as_ref().map(ToString::to_string)),
        ("max-findings", Some(search.max_findings.to_string())),
        ("seed", search.seed.map(|seed| seed.to_string())),
        ("time", search.time.map(time)),
        ("units", search.units.map(|units| units.to_string())),
        ("first", switch(search.first)),
        ("simd", search.simd.clone()),
        ("save-every", Some(time(search.save_every))),
        (
            "expect",
            search.expect.map(|expect| if expect == Expect::None { "none" } else { "some" }.to_owned()),
        ),
    ];
    let given = own
        .into_iter()
        .filter_map(|(key, text)| Some((key, text?)))
        .chain(search.mechanism.parameters().given())
        .chain(search.mechanism.setting().given());
    given.map(|(key, text)| (key.to_owned(), text)).collect()
}
