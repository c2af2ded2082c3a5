//! `shrink`: any finding in, a smaller one out.

use super::instances::Files;
use super::options::{DEFAULT_TIME, Options, duration, fresh_seed};
use super::output::Output;
use super::signals;
use crate::error::{Error, Result, quote};
use crate::instance::{Finding, Origin};
use crate::model::limits::MAX_SITES;
use crate::report::finding;
use crate::report::progress::{Progress, note};
use crate::report::words::counted;
use crate::witness::order::{Minimise, Order};
use crate::witness::paying_range::paying_range;
use crate::witness::shrink::{Settings, shrink};
use serde::Serialize;
use std::time::Instant;

const DEFAULT_SITES: usize = 64;

/// Shrink a finding to the fewest agents, then sites, then digits
#[derive(clap::Args)]
#[command(after_help = "Example:
  misreport shrink findings.jsonl --time 30s --max-sites 50

Of several findings for one mechanism, the smallest is shrunk. Ctrl-C prints the best so far.")]
pub struct Shrink {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    flags: Flags,
}

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
struct Flags {
    /// The time for all findings together [default: 10s, unless --rounds is given]
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// Stop after N rounds. With --seed and --threads, and no --time, the result is reproducible
    #[arg(long, value_name = "N")]
    rounds: Option<String>,
    /// Add sites only up to N, and come down to N first [default: 64, or the finding's own]
    #[arg(long, value_name = "N")]
    max_sites: Option<String>,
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

impl Shrink {
    pub fn run(self, out: Output) -> Result<()> {
        let options = Options::of(&self.flags);
        let minimise = options.get("minimise", |text| match text {
            "agents" => Ok(Minimise::Agents),
            "sites" => Ok(Minimise::Sites),
            _ => Err(Error::input(format!("{} is not agents or sites", quote(text)))),
        })?;
        let minimise = minimise.unwrap_or(Minimise::Agents);
        let (rounds, max_sites) =
            (options.whole("rounds", 0..=u64::MAX)?, options.whole("max-sites", 1..=MAX_SITES as u64)?);
        let time = options.get("time", duration)?.or(rounds.is_none().then_some(DEFAULT_TIME));
        let (seed, climbers) = (options.seed()?.unwrap_or_else(fresh_seed), options.threads()?);
        let pool = options.pool()?;
        let order = Order { minimise, max_sites: max_sites.map_or(MAX_SITES, |sites| sites as usize) };
        let findings = signals::catch_after(|| self.smallest_of_each(order))?;
        let time = time.map(|time| time / findings.len() as u32);
        for start in findings {
            let max_sites = max_sites.map_or(start.sites().max(DEFAULT_SITES), |sites| sites as usize);
            note(&format!("Shrinking with seed {seed}: {}.", finding::headline(&start)));
            let settings = Settings {
                order: Order { minimise, max_sites },
                seed,
                rounds: rounds.unwrap_or(u64::MAX),
                climbers,
            };
            let (began, mut progress) = (Instant::now(), Progress::new());
            let past = |share: f64| {
                signals::received() || time.is_some_and(|time| began.elapsed() > time.mul_f64(share))
            };
            let watch = |best: &crate::instance::Instance| {
                progress.update(|elapsed| {
                    let (agents, sites) = (
                        counted(best.case.agents(), "agent"),
                        counted(best.case.others.sites().len(), "site"),
                    );
                    (time.map(|time| elapsed.div_duration_f64(time)), format!("best {agents}, {sites}"))
                });
            };
            let best = pool.install(|| shrink(start, settings, (&|| past(0.8), &|| past(1.0)), watch))?;
            drop(progress);
            if best.sites() > max_sites {
                tracing::warn!("no finding with at most {max_sites} sites was reached");
            }
            let best = best.with_origin(Origin { seed: Some(seed), ..Origin::command("shrink") });
            let range =
                (!out.json && !signals::received()).then(|| paying_range(best.instance())).transpose()?;
            out.show(|| best.to_json(), || finding::text(&best, range.as_ref()))?;
        }
        Ok(())
    }

    /// The smallest profitable instance for each mechanism in the files, anchored or not.
    fn smallest_of_each(&self, order: Order) -> Result<Vec<Finding>> {
        let mut groups: Vec<(_, Vec<_>)> = Vec::new();
        let records = self.files.read()?;
        for record in &records {
            let (key, instance) =
                ((record.case.mechanism.to_json(), record.case.anchor.is_some()), record.instance());
            let entry = (instance.map_err(|error| error.at(&record.place))?, &record.place);
            match groups.iter_mut().find(|group| group.0 == key) {
                Some(group) => group.1.push(entry),
                None => groups.push((key, vec![entry])),
            }
        }
        let mut findings = Vec::new();
        for (_, mut group) in groups {
            group.sort_by_cached_key(|(instance, _)| order.size(instance));
            let mut confirmed = group
                .into_iter()
                .map(|(instance, place)| Finding::confirm(instance).map_err(|error| error.at(place)));
            findings.extend(confirmed.find_map(Result::transpose).transpose()?);
        }
        if findings.is_empty() {
            let cause = "there is no profitable deviation to shrink; `misreport respond` looks for one";
            return Err(Error::input(cause).at(&records[0].place));
        }
        Ok(findings)
    }
}
