//! What a search or a ratio hunt has shown, whether it has just run or lies in a folder.

use crate::campaign::{self, Checkpoint, Expect, FINDINGS, Folder, Plan, Stop, jobs_under, whole_lines};
use crate::control::Control;
use crate::decide::gain_alarm;
use crate::edit::gain::Gain;
use crate::edit::order::Goal;
use crate::failure::{Failure, Result};
use crate::instance::{Finding, Record, read_records};
use crate::mechanism::Mechanism;
use crate::model::text::Source;
use crate::number::Count;
use crate::parallel;
use crate::ratio::{Witness, alarm};
use crate::report::{shortfall, summary};
use crate::sorting;
use crate::tiers::Tally;
use serde_json::{Map, Value};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The state of a search or a ratio hunt. It displays as the summary that the command line prints.
#[derive(Clone, Debug)]
pub struct Campaign {
    pub(crate) state: Checkpoint,
    folder: Option<PathBuf>,
    is_running: bool,
    /// The findings, where there is no folder to hold them.
    lines: String,
    own: Vec<Mechanism>,
}

impl Campaign {
    pub(crate) fn stopped(state: Checkpoint, folder: Option<PathBuf>, own: &[Mechanism]) -> Self {
        Self { state, folder, is_running: false, lines: String::new(), own: own.to_vec() }
    }

    pub(crate) fn run(plan: &Plan, mechanism: &Mechanism, control: Control) -> Result<Self> {
        let start = plan.start()?;
        let verb = if start.done.count() > 0 { "Resuming" } else { "Starting" };
        let reporter = control.begin(
            plan.out.as_ref().map(|out| format!("{verb} {} in {}", summary::title(&start), out.display())),
        );
        if let Some(rule) = mechanism.hosted() {
            let units = plan.units.map_or(usize::MAX, |limit| plan.shard.below(limit) as usize);
            rule.warm_up(mechanism.k(), plan.threads.min(units).max(1))?;
            plan.out
                .iter()
                .try_for_each(|folder| Self::vet_before_resuming(folder, mechanism, plan.threads))?;
        }
        let (state, lines) = campaign::run(plan, |state| {
            reporter.update(|elapsed| {
                (share_done(plan, &start, state, elapsed), summary::standing(&start, state, elapsed))
            });
            !control.is_cancelled()
        })?;
        Ok(Self { lines, ..Self::stopped(state, plan.out.clone(), std::slice::from_ref(mechanism)) })
    }

    /// Warns where a fingerprint cannot show that a hosted rule is the one that filled the folder.
    fn vet_before_resuming(folder: &Path, mechanism: &Mechanism, threads: usize) -> Result<()> {
        let Some(state) = Folder::peek(folder)?.filter(|state| !state.never_ran()) else { return Ok(()) };
        let place = folder.display();
        if state.lacks_fingerprint() {
            let stored = Self::stopped(state, Some(folder.to_owned()), std::slice::from_ref(mechanism));
            let findings = campaign::pool(threads)?.install(|| stored.findings());
            let verified = findings
                .map_err(Failure::from)
                .and_then(|_| stored.state.record.verify(|| Ok(mechanism.clone())));
            verified.map_err(|error| match error {
                Failure::Check(cause) => Failure::input(format!(
                    "{place} holds a result that is not true of the rule as it is now: {cause}. Choose another folder"
                )),
                other => other,
            })?;
            tracing::warn!(
                "{place} is from an earlier release, which could clear a case of a Python rule wrongly and miss an \
                 edit of it; its results were verified again, and its cleared cases count as sampled"
            );
        } else if state.remarks.opaque.is_some() {
            tracing::warn!("the rule is opaque, so an edit since the last run in {place} might go unnoticed");
        }
        Ok(())
    }

    /// Opens the campaign in a folder, or those of all the jobs under it, as of their last
    /// checkpoints. To read the findings for a rule of your own, name it in `own`.
    pub fn open(path: impl AsRef<Path>, own: &[Mechanism]) -> crate::Result<Vec<Self>> {
        let open = |(_, folder): (_, PathBuf)| {
            Ok(Self {
                is_running: Folder::is_in_use(&folder),
                ..Self::stopped(Folder::read(&folder)?, Some(folder), own)
            })
        };
        jobs_under(path.as_ref())?.into_iter().map(open).collect()
    }

    /// Joins shards into the folder `out`, job by job, and verifies each finding again.
    pub fn merge(
        shards: &[PathBuf],
        out: impl AsRef<Path>,
        own: &[Mechanism],
        control: Control,
    ) -> crate::Result<Vec<Self>> {
        let mut jobs: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for shard in shards {
            // A task that was killed as it began leaves a folder with nothing saved in it.
            if shards.len() > 1
                && shard.is_dir()
                && jobs_under(shard).is_err()
                && Folder::peek(shard)?.is_none()
            {
                tracing::warn!("{} holds no campaign", shard.display());
                continue;
            }
            jobs_under(shard)?.into_iter().for_each(|(name, path)| jobs.entry(name).or_default().push(path));
        }
        if jobs.is_empty() {
            return Err(Failure::input("none of the folders holds a campaign").into());
        }
        let (reporter, count, out) = (control.begin(None), jobs.len(), out.as_ref());
        let merge = |(done, (name, shards)): (usize, (Option<PathBuf>, Vec<PathBuf>))| {
            control.go_on()?;
            reporter.update(|_| (Some(done as f64 / count as f64), format!("{done} of {count} jobs")));
            let path = name.map_or(out.to_owned(), |name| out.join(name));
            Ok(Self::stopped(campaign::merge(&shards, &path, own)?, Some(path), own))
        };
        jobs.into_iter().enumerate().map(merge).collect()
    }

    /// Gives its folder, if it has one.
    pub fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }

    /// Says whether some process was at work in the folder when it was opened.
    pub fn is_running(&self) -> bool {
        self.is_running
    }

    /// Says why its latest run ended.
    pub fn stopped_by(&self) -> Stop {
        self.state.stopped_by
    }

    /// Gives the counts of how a search's cases ended.
    pub fn tally(&self) -> Tally {
        self.state.record.tally()
    }

    /// The lines of its findings, none of them verified.
    pub(crate) fn lines(&self) -> Result<Source> {
        let in_memory = || Ok(Source { name: "the findings".into(), text: self.lines.clone() });
        self.folder.as_ref().map_or_else(in_memory, |folder| whole_lines(&folder.join(FINDINGS)))
    }

    pub(crate) fn records(&self) -> Result<Vec<Record>> {
        read_records(&self.lines()?, &self.own)
    }

    /// Gives a search's findings, each verified again, with the best first: by the fewest agents, or by
    /// the largest gain if that is its goal.
    pub fn findings(&self) -> crate::Result<Vec<Finding>> {
        let mut findings = parallel::try_map(&self.records()?, Record::finding)?;
        sorting::by_key(&mut findings, |found| {
            rank(self.state.goal(), || Gain::of(found.costs()), found.agents(), found.sites(), found.id())
        });
        Ok(findings)
    }

    /// Gives the worst profile of a ratio hunt.
    pub fn worst(&self) -> Option<&Witness> {
        self.state.record.ratios()?.overall()
    }

    /// Says why the result is an alarm, if a ratio or a gain is above a proved bound.
    pub fn alarm(&self) -> Option<String> {
        let mechanism = Mechanism::from_json(&self.state.settings, &self.own).ok()?;
        match &self.state.largest_gain {
            Some(largest) => gain_alarm(&mechanism, largest.gain),
            None => alarm(&mechanism, self.worst()?),
        }
    }

    /// Gives the fields of `summary.json`.
    pub fn summary(&self) -> Map<String, Value> {
        self.state.summary()
    }

    /// Says why the result is not the expected one, if it is not. Without `expect`, it is held to
    /// the expectation of its latest run.
    pub fn unmet(&self, expect: Option<Expect>) -> Option<String> {
        shortfall::unmet(expect.or(self.state.expect)?, &self.state)
    }

    /// Says why a merge is not the whole of its job, if it is not.
    pub fn incomplete(&self) -> Option<String> {
        shortfall::incomplete(&self.state)
    }
}

impl fmt::Display for Campaign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&summary::text(&self.state, self.folder(), self.is_running))
    }
}

/// The order of a search's findings, with the best for its goal first.
pub fn rank(
    goal: Goal,
    gain: impl FnOnce() -> Gain,
    agents: Count,
    sites: usize,
    id: String,
) -> (Reverse<Option<Gain>>, Count, usize, String) {
    (Reverse((goal == Goal::Gain).then(gain)), agents, sites, id)
}

/// The share of this run that is done, by the budget that is nearest its end.
fn share_done(plan: &Plan, start: &Checkpoint, state: &Checkpoint, elapsed: Duration) -> Option<f64> {
    let spent_before = plan.round.as_ref().map_or(0.0, |round| start.seconds_in(round));
    let by_time = plan.time.map(|time| elapsed.as_secs_f64() / (time.as_secs_f64() - spent_before));
    let by_units = plan.units.map(|limit| {
        let to_do = plan.shard.below(limit) - start.done.below(limit);
        (state.done.count() - start.done.count()) as f64 / to_do.max(1) as f64
    });
    by_time.into_iter().chain(by_units).reduce(f64::max)
}
