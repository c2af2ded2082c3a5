//! `ratio`: the worst welfare that can be found, for one mechanism, a config, or every share of a mix.

use super::options::{DEFAULT_TIME, MechanismFlags, Options, duration, fresh_seed, keys};
use super::output::{Output, even_if_unread};
use super::search::{JobFlags, expect_all};
use super::{config, signals};
use crate::campaign::replace;
use crate::error::{Error, Result};
use crate::mechanism::Mechanism;
use crate::number::Rational;
use crate::number::exact::{approximate, fraction, to_float};
use crate::ratio::{Found, Hunt, SCALES, Witness, alarm};
use crate::report::progress::Progress;
use crate::report::words::{counted, table, with_decimal};
use crate::report::{finding, plots};
use crate::strategy::Job;
use serde::Serialize;
use serde_json::{Map, Value, json};
use std::path::PathBuf;
use std::time::Instant;

const MAX_RATIO_SITES: usize = 200;
/// A sweep's shares are multiples of one over this.
const STEPS: u32 = 20;

/// Hunt the worst ratio of expected social cost to the optimum; the result is a lower bound
#[derive(clap::Args)]
#[command(after_help = "Examples:
  misreport ratio --mechanism rav -k 3 --time 8s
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

#[derive(clap::Args, Serialize)]
struct Flags {
    #[command(flatten)]
    #[serde(flatten)]
    mechanism: MechanismFlags,
    /// Distinct locations in the profiles tried [default: k + 1 to k + 4]
    #[arg(long, value_name = "N|LO..HI")]
    sites: Option<String>,
    /// [default: 10s, unless --units is given]
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// Stop after N walks. With --seed and no --time, the result is reproducible
    #[arg(long, value_name = "N")]
    units: Option<String>,
    /// [default: a fresh one]
    #[arg(long, value_name = "S")]
    seed: Option<String>,
    /// [default: all cores allowed]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
}

/// Hunts for `parts`⁻¹ of the time.
fn hunt(options: &Options, mechanism: &Mechanism, seed: u64, parts: u32) -> Result<Found> {
    let least = mechanism.k() + 1;
    let most = if mechanism.has_fixed_agents() { least } else { MAX_RATIO_SITES };
    let sites = options.get("sites", Job::parse_sites)?.unwrap_or(least..=least + 3);
    if *sites.end() < least || *sites.start() > most || *sites.end() > MAX_RATIO_SITES {
        return Err(options.blame(
            "sites",
            Error::input(format!("a ratio hunt for {mechanism} takes {least} to {most} sites")),
        ));
    }
    let units = options.whole("units", 1..=u64::MAX)?;
    let time =
        options.get("time", duration)?.or(units.is_none().then_some(DEFAULT_TIME)).map(|time| time / parts);
    let hunt = Hunt {
        mechanism,
        sites: least.max(*sites.start())..=most.min(*sites.end()),
        seed,
        units: units.unwrap_or(u64::MAX),
    };
    let (began, mut progress) = (Instant::now(), Progress::new());
    let stop = || signals::received() || time.is_some_and(|time| began.elapsed() > time);
    let watch = |found: &Found| {
        progress.update(|elapsed| {
            let worst = found.overall().map_or("1".to_owned(), |witness| approximate(&witness.ratio, 6));
            (
                time.map(|time| elapsed.div_duration_f64(time)),
                format!("{mechanism}: worst ratio so far {worst}"),
            )
        });
    };
    options.pool()?.install(|| hunt.run(&stop, watch))
}

fn fields(mechanism: &Mechanism, witness: &Witness, seed: u64) -> Map<String, Value> {
    let mut fields = mechanism.to_json();
    fields.extend(witness.welfare.to_json());
    fields.extend([
        ("bound".into(), "lower".into()),
        ("profile".into(), json!(witness.profile)),
        ("seed".into(), seed.into()),
    ]);
    fields
}

impl Ratio {
    pub fn run(self, out: Output) -> Result<()> {
        let config = signals::catch_after(|| self.config.as_deref().map(config::load).transpose())?;
        let flags = Options::of(&self.flags);
        if self.sweep_share {
            return self.sweep(&flags, out);
        }
        let jobs = match &config {
            Some(config) => config::jobs(config, &keys::<JobFlags>())?,
            None => vec![Options::default()],
        };
        // A search's sizes and units mean something else.
        let own = |mut job: Options| {
            job.settings.retain(|key, _| key != "sites" && key != "units");
            let job = job.overridden_by(&flags);
            job.mechanism().map(|mechanism| (job, mechanism))
        };
        let mut alarms = Vec::new();
        for (job, mechanism) in jobs.into_iter().map(own).collect::<Result<Vec<_>>>()? {
            let seed = job.seed()?.unwrap_or_else(fresh_seed);
            let found = hunt(&job, &mechanism, seed, 1)?;
            let Some(witness) = found.overall() else { continue };
            let scales: Vec<_> = SCALES
                .iter()
                .enumerate()
                .filter_map(|(index, scale)| Some((scale, &found.up_to(index)?.ratio)))
                .collect();
            let json = || {
                let mut fields = fields(&mechanism, witness, seed);
                fields.extend(job.text("name").map(|name| ("name".into(), name.into())));
                let by_scale = scales
                    .iter()
                    .map(|(scale, ratio)| json!({"scale": format!("1e{scale}"), "ratio": ratio.to_string()}));
                fields.extend([
                    ("by_scale".into(), by_scale.collect()),
                    ("profiles".into(), found.profiles.into()),
                    ("units".into(), found.units.into()),
                ]);
                fields.extend(found.grows().map(|grows| ("grows".into(), grows.into())));
                fields
            };
            even_if_unread(out.show(json, || {
                let by_scale: Vec<_> = scales.iter().map(|(scale, ratio)| format!("{} up to 1e{scale}", approximate(ratio, 6))).collect();
                format!(
                    "The worst ratio of {mechanism} is at least {}.\nThat is a lower bound, from {} with seed {seed}; a worse one may exist.\nBy the size of counts and gaps: {}{}.\n{}",
                    with_decimal(&witness.ratio),
                    counted(found.profiles, "profile"),
                    by_scale.join(", "),
                    if found.grows() == Some(true) { ". It grows" } else { "" },
                    finding::profile_table(&witness.profile)
                )
            }))?;
            alarms.extend(alarm(&mechanism, witness));
            if signals::received() {
                break;
            }
        }
        expect_all(alarms)
    }

    /// A profile found at one share is tried at all the others too.
    fn sweep(&self, flags: &Options, out: Output) -> Result<()> {
        if flags.text("mechanism").is_some_and(|name| !name.eq_ignore_ascii_case("mix")) {
            return Err(Error::input("--sweep-share traces the mechanism mix"));
        }
        let mix = |step: u32| {
            flags
                .clone()
                .overridden_by(&Options::of(
                    &json!({"mechanism": "mix", "share": fraction(step, STEPS).to_string()}),
                ))
                .mechanism()
        };
        let (mixes, seed) =
            ((0..=STEPS).map(mix).collect::<Result<Vec<_>>>()?, flags.seed()?.unwrap_or_else(fresh_seed));
        let mut profiles = Vec::new();
        for mechanism in &mixes {
            profiles.extend(
                hunt(flags, mechanism, seed, STEPS + 1)?.overall().map(|witness| witness.profile.clone()),
            );
        }
        let (mut points, mut alarms): (Vec<(Rational, Rational)>, _) = (Vec::new(), Vec::new());
        for mechanism in &mixes {
            let witnesses = profiles
                .iter()
                .map(|profile| Witness::of(mechanism, profile.clone()))
                .collect::<Result<Vec<_>>>()?;
            let Some(worst) = witnesses.into_iter().flatten().max_by(|a, b| a.ratio.cmp(&b.ratio)) else {
                continue;
            };
            even_if_unread(out.show(|| fields(mechanism, &worst, seed), String::new))?;
            alarms.extend(alarm(mechanism, &worst));
            points.push((mechanism.share().cloned().unwrap_or_default(), worst.ratio));
        }
        let floats: Vec<_> = points.iter().map(|(share, ratio)| (to_float(share), to_float(ratio))).collect();
        if let Some(path) = &self.out {
            replace(path, plots::sweep(mixes[0].k(), &floats)?.as_bytes())?;
        }
        if let Some((share, least)) = points.iter().min_by_key(|point| &point.1).filter(|_| !out.json) {
            let highest = floats.iter().map(|point| point.1).fold(1.0, f64::max);
            let row = |((share, ratio), (_, height)): (&(Rational, Rational), &(f64, f64))| {
                vec![
                    share.to_string(),
                    format!("{height:.4}"),
                    format!("{:<50}", "█".repeat((to_float(ratio) / highest * 50.0) as usize)),
                ]
            };
            let rows: Vec<_> = [vec!["share".into(), "ratio".into()]]
                .into_iter()
                .chain(points.iter().zip(&floats).map(row))
                .collect();
            let least = approximate(least, 5);
            out.text(&format!(
                "{}Each ratio is a lower bound (seed {seed}). The least is {least}, at share {share}.\n",
                table(&rows)
            ))?;
        }
        expect_all(alarms)
    }
}
