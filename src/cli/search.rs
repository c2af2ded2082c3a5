//! `search`: flags or a config become plans, which all are checked before any of them runs.

use super::options::{DEFAULT_TIME, MechanismFlags, Options, duration, fresh_seed, keys};
use super::output::{Output, even_if_unread};
use super::{config, instances, signals};
use crate::campaign::{self, Checkpoint, Expect, Folder, Plan, Shard};
use crate::error::{Error, Result, quote, suggest};
use crate::model::text::Source;
use crate::number::exact::parse_count;
use crate::number::lanes::SimdLevel;
use crate::report::progress::{Progress, note};
use crate::report::words::{amount, counted, grouped};
use crate::report::{shortfall, summary};
use crate::strategy::{Job, Strategy};
use serde::Serialize;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Search for manipulations: one job from flags, or each job of a config
#[derive(clap::Args)]
#[command(after_help = "Examples:
  misreport search quick
  misreport search --mechanism glob -k 4 --strategy adversarial --first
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
    /// Occupied locations of the others in generated profiles, ends included
    #[arg(long, value_name = "N|LO..HI")]
    sites: Option<String>,
    /// Report only findings of at most N agents
    #[arg(long, value_name = "N")]
    max_agents: Option<String>,
    /// After N findings, keep only those with fewer agents than all before [default: 1000]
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
    /// With --replay: the finding's revision of the generator, or 1 if it states none. Another than
    /// this program's is refused
    #[arg(long, value_name = "R")]
    revision: Option<String>,
    /// How often the checkpoint and summary are replaced [default: 2s]
    #[arg(long, value_name = "TIME")]
    save_every: Option<String>,
    /// none: exit 1 on a violation, an undecided case, or no case at all. some: exit 1 on no finding
    #[arg(long, value_name = "none|some")]
    expect: Option<String>,
}

/// Fails with every one of `failures`, if there are any.
pub fn expect_all(failures: Vec<String>) -> Result<()> {
    if failures.is_empty() { Ok(()) } else { Err(Error::Check(failures.join("; "))) }
}

impl Search {
    /// The settings of each job to run.
    pub fn jobs(&self) -> Result<Vec<Options>> {
        self.jobs_in(self.config.as_deref().map(config::load).transpose()?.as_ref())
    }

    /// The same, from a config that has been read already.
    pub fn jobs_in(&self, config: Option<&Source>) -> Result<Vec<Options>> {
        let flags = Options::of(&self.flags);
        let Some(config) = config else { return Ok(vec![flags]) };
        let mut jobs = config::jobs(config, &keys::<JobFlags>())?;
        if let Some(name) = &self.job {
            let names: Vec<_> = jobs.iter().filter_map(|job| job.text("name")).collect();
            if !names.contains(&name.as_str()) {
                return Err(Error::input(format!(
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
        let (stamp, mut failures) =
            (humantime::format_rfc3339_seconds(SystemTime::now()).to_string(), Vec::new());
        let fresh =
            format!("results/runs/{}-{:06x}", stamp.replace([':', 'Z'], ""), rand::random::<u32>() >> 8);
        let plans = signals::catch_after(|| {
            self.jobs()?.iter().map(|job| plan(job, Path::new(&fresh))).collect::<Result<Vec<_>>>()
        })?;
        plans.iter().skip(1).try_for_each(campaign::announce)?;
        for plan in plans {
            let state = run_with_progress(&plan)?;
            show(out, &plan, &state)?;
            if signals::received() {
                return Ok(());
            }
            failures.extend(plan.expect.and_then(|expect| shortfall::unmet(expect, &state)));
        }
        expect_all(failures)
    }
}

pub fn show(out: Output, plan: &Plan, state: &Checkpoint) -> Result<()> {
    let json = || {
        let mut summary = state.summary();
        summary.insert("out".into(), plan.out.display().to_string().into());
        summary
    };
    even_if_unread(out.show(json, || summary::text(state, &plan.out, false) + "\n"))
}

/// Checks a job's settings, against each other and against the folder. It writes nothing.
pub fn plan(options: &Options, default_out: &Path) -> Result<Plan> {
    let name = options.text("name").map(str::to_owned);
    let root = options.text("out").map_or(default_out, Path::new);
    let out = name.as_ref().map_or(root.to_owned(), |name| root.join(name));
    let mechanism = options.mechanism()?;
    let seed = options.seed()?.or(Folder::peek(&out)?.and_then(|stored| stored.seed()));
    if let Some(key) =
        ["shard", "replay"].into_iter().find(|key| seed.is_none() && options.text(key).is_some())
    {
        return Err(options
            .blame(key, Error::input("this needs a --seed, or its units would belong to no other run")));
    }
    let job = Job {
        anchored: options.switch("anchored")?,
        strategy: options.get("strategy", Strategy::parse)?.unwrap_or(Strategy::All),
        sites: options.get("sites", Job::parse_sites)?,
        max_agents: options.get("max-agents", parse_count)?,
        from: options.get("from", |path| instances::starts(Path::new(path), &mechanism))?.unwrap_or_default(),
        seed: seed.unwrap_or_else(fresh_seed),
        mechanism,
    };
    job.check().map_err(|(key, error)| options.blame(key, error))?;
    let mut plan = Plan {
        name,
        shard: options.get("shard", Shard::parse)?.unwrap_or(Shard::WHOLE),
        replay: options.whole("replay", 0..=1 << 62)?,
        max_findings: options.whole("max-findings", 1..=10_000_000)?.unwrap_or(Plan::MAX_FINDINGS),
        time: options.get("time", duration)?,
        units: options.whole("units", 0..=1 << 62)?,
        first: options.switch("first")?,
        expect: options.get("expect", Expect::parse)?,
        threads: options.threads()?,
        simd: options.get("simd", SimdLevel::named)?.unwrap_or_else(SimdLevel::best),
        save_every: options.get("save-every", duration)?.unwrap_or(Plan::SAVE_EVERY),
        ..Plan::new(job, out)
    };
    if plan.replay.is_some() && plan.shard != Shard::WHOLE {
        return Err(options.blame("replay", Error::input("a unit is replayed without --shard")));
    }
    match options.whole("revision", 1..=u32::MAX.into())? {
        Some(revision) => {
            plan.job.check_revision(revision as u32).map_err(|error| options.blame("revision", error))?
        }
        None if plan.replay.is_some() && plan.job.revision() > 1 => tracing::warn!(
            "replaying with revision {} of the generator; a finding that states another revision, or none, \
             came from other cases (--revision checks it)",
            plan.job.revision()
        ),
        None => {}
    }
    if plan.units.is_none() && plan.replay.is_none() && !plan.first {
        plan.time = plan.time.or(Some(DEFAULT_TIME));
    }
    plan.start()?;
    Ok(plan)
}

pub fn run_with_progress(plan: &Plan) -> Result<Checkpoint> {
    let start = Checkpoint { name: plan.name.clone(), ..plan.start()? };
    let verb = if start.done.count() > 0 { "Resuming" } else { "Starting" };
    note(&format!("{verb} {} in {}", summary::title(&start), plan.out.display()));
    let mut progress = Progress::new();
    campaign::run(plan, |state| {
        progress.update(|elapsed| {
            let spent_before = plan.round.as_ref().map_or(0.0, |round| start.seconds_in(round));
            let by_time = plan.time.map(|time| elapsed.as_secs_f64() / (time.as_secs_f64() - spent_before));
            let by_units = plan.units.map(|limit| {
                let to_do = plan.shard.below(limit) - start.done.below(limit);
                (state.done.count() - start.done.count()) as f64 / to_do.max(1) as f64
            });
            let rate = (state.tally.cases - start.tally.cases) as f64 / elapsed.as_secs_f64();
            let best = match (state.fewest_agents.as_deref().map(parse_count), state.peak_rho) {
                (Some(Ok(agents)), _) => format!(", best {} agents", amount(&agents)),
                (_, Some(rho)) => format!(", best ρ {rho:.4}"),
                _ => String::new(),
            };
            let message =
                format!("{} cases/s, {}{best}", grouped(rate as u64), counted(state.findings, "finding"));
            (by_time.into_iter().chain(by_units).reduce(f64::max), message)
        });
        !signals::received()
    })
}
