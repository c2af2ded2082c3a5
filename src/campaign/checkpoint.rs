//! All that a campaign knows apart from its findings: what resuming needs, and what a summary shows.

use super::expect::Expect;
use super::findings::FindingLine;
use super::finished::{FinishedUnits, Shard};
use super::record::Record;
use crate::edit::gain::Gain;
use crate::edit::order::Goal;
use crate::failure::{Failure, Result};
use crate::mechanism::Mechanism;
use crate::mechanism::hosted::fingerprint::Fingerprint;
use crate::mechanism::hosted::remarks::Remarks;
use crate::model::fields::present;
use crate::strategy::Job;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use std::collections::{BTreeMap, BTreeSet};

/// The latest version of the campaign folder's format, in the checkpoint's and summary's `format` field. Only a
/// folder about parameters, named agents, irrational costs or another setting needs it. Any other states 1.
pub const FORMAT: u64 = 2;

/// No count is higher, so that sums of a few cannot overflow. A billion cases a second take 36 years.
const MAX_COUNT: u64 = 1 << 60;

/// How many missing units a merged summary lists by name.
const LISTED: usize = 50;

/// Why a campaign's latest run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// It is still at work, or was killed before it could say.
    Running,
    /// It is one of several jobs, and waits for its first or its next turn.
    Waiting,
    /// Its time was spent.
    Time,
    /// Its units were done.
    Units,
    /// It was to stop at the first finding, and has one.
    First,
    /// It was cancelled, as a signal does on the command line.
    Signal,
    /// A unit or the disk failed.
    Error,
    /// Two tiers contradicted each other.
    Disagreement,
    /// It is the result of a merge.
    Merge,
}

/// The kept finding whose lie gains most.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LargestGain {
    pub gain: Gain,
    pub id: String,
    pub agents: String,
    unit: u64,
}

impl LargestGain {
    /// Of equal gains the earliest unit's stays, so that the order of arrival does not matter.
    pub(super) fn among<'a>(
        known: Option<Self>,
        lines: impl IntoIterator<Item = &'a FindingLine>,
    ) -> Option<Self> {
        let of = |line: &FindingLine| Self {
            gain: line.gain,
            id: line.id.clone(),
            agents: line.agents.to_string(),
            unit: line.unit,
        };
        known
            .into_iter()
            .chain(lines.into_iter().map(of))
            .min_by_key(|best| (std::cmp::Reverse(best.gain), best.unit))
    }
}

/// Runs that share one budget of time, as those of a Slurm task that is requeued do.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Round {
    pub name: String,
    /// The campaign's seconds when the round began.
    pub began: f64,
}

/// The content of `checkpoint.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Checkpoint {
    pub format: u64,
    /// Everything that decides the results. Only a run with the same can resume the folder.
    pub settings: Map<String, Value>,
    pub shard: Shard,
    pub done: FinishedUnits,
    /// The same units, by the revision of the generator that ran them.
    #[serde(default)]
    pub revisions: BTreeMap<u32, FinishedUnits>,
    /// What the finished units have shown, in the terms of their kind of work.
    #[serde(flatten, skip_deserializing)]
    pub record: Record,
    /// Lines of `findings.jsonl` when this was saved. The file may be ahead, but never behind.
    pub findings: u64,
    /// The ids of those that were written out of turn, because the run stopped.
    #[serde(default)]
    pub provisional: BTreeSet<String>,
    pub fewest_agents: Option<String>,
    #[serde(default)]
    pub largest_gain: Option<LargestGain>,
    /// Wall time over all runs, and over all shards once merged.
    pub seconds: f64,
    /// The latest round of runs that share one budget of time.
    #[serde(default)]
    pub round: Option<Round>,
    pub stopped_by: Stop,
    /// These describe the latest run.
    pub name: Option<String>,
    pub unit_budget: Option<u64>,
    pub simd: String,
    pub threads: usize,
    pub version: String,
    /// Shards that the last merge did not get.
    pub missing_shards: Vec<u64>,
    /// Shards that an error had stopped at the last merge.
    #[serde(default)]
    pub failed_shards: Vec<u64>,
    /// Shards that were running, killed or signalled at the last merge.
    #[serde(default)]
    pub unfinished_shards: Vec<u64>,
    /// Shards in which two tiers have ever disagreed. Resuming does not clear it: the machine or
    /// program that erred once has cleared the other cases too.
    #[serde(default)]
    pub disagreed_shards: Vec<u64>,
    /// What the latest run expected.
    #[serde(default)]
    pub expect: Option<Expect>,
    /// What came to light about a hosted rule.
    #[serde(default, skip_serializing_if = "Remarks::is_empty")]
    pub remarks: Remarks,
    /// What a hosted rule holds and does. Only a rule with the same can resume the folder.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fingerprint: Option<Fingerprint>,
}

impl Checkpoint {
    pub fn new(settings: Map<String, Value>, shard: Shard) -> Self {
        Self {
            format: if Mechanism::needs_second_format(&settings) { FORMAT } else { 1 },
            record: Record::new(&settings),
            settings,
            shard,
            done: FinishedUnits::new(shard),
            revisions: BTreeMap::new(),
            findings: 0,
            provisional: BTreeSet::new(),
            fewest_agents: None,
            largest_gain: None,
            seconds: 0.0,
            round: None,
            stopped_by: Stop::Running,
            name: None,
            unit_budget: None,
            simd: String::new(),
            threads: 0,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            missing_shards: Vec::new(),
            failed_shards: Vec::new(),
            unfinished_shards: Vec::new(),
            disagreed_shards: Vec::new(),
            expect: None,
            remarks: Remarks::default(),
            fingerprint: None,
        }
    }

    /// Reads the content of `checkpoint.json`, from this release or an earlier one.
    pub fn parse(text: &[u8]) -> Result<Self> {
        let damaged = |cause: serde_json::Error| Failure::input(format!("it is damaged: {cause}"));
        if serde_json::from_slice::<Value>(text).map_err(damaged)?["format"].as_u64() > Some(FORMAT) {
            return Err(Failure::input(format!(
                "it is from a later release; formats up to {FORMAT} can be read"
            )));
        }
        let mut state: Self = serde_json::from_slice(text).map_err(damaged)?;
        state.record = Record::read(&state.settings, text).map_err(damaged)?;
        if let Some(fault) = state.fault() {
            return Err(Failure::input(format!("it is damaged: {fault}")));
        }
        // The first release did not record revisions, and had only the first.
        if state.revisions.is_empty() && !state.done.is_empty() {
            state.revisions.insert(1, state.done.clone());
        }
        if state.stopped_by == Stop::Disagreement {
            state.note_disagreement();
        }
        // The release that stored no fingerprint could also clear a case of a Python rule wrongly.
        if state.lacks_fingerprint()
            && let Record::Search(record) = &mut state.record
        {
            record.distrust_cleared();
        }
        Ok(state)
    }

    /// Takes in the remarks of a unit or a shard.
    pub fn remark(&mut self, remarks: Remarks) {
        self.remarks.absorb(remarks);
        if self.remarks.by_intervals {
            self.format = FORMAT;
        }
    }

    /// Whether it is about a hosted rule, and does not know what that rule does.
    pub fn lacks_fingerprint(&self) -> bool {
        self.settings.contains_key("source_hash") && self.fingerprint.is_none()
    }

    /// How a rule with this fingerprint differs from the campaign's, if it does.
    pub fn difference_of_rules(&self, other: Option<&Fingerprint>) -> Option<String> {
        self.fingerprint.as_ref()?.difference(other?).map(str::to_owned)
    }

    /// What is wrong with it, if no run could have saved it.
    fn fault(&self) -> Option<&'static str> {
        let (Self { done, shard, seconds, .. }, tally) = (self, self.record.tally());
        let endings = [
            tally.cleared_f64,
            tally.cleared_interval,
            tally.cleared_exact,
            tally.violations,
            tally.undecided,
            tally.sampled,
        ];
        let in_the_split =
            |units: &FinishedUnits| units.is_well_formed() && units.modulus() == done.modulus();
        let time = 0.0..u64::MAX as f64;
        if !self.revisions.values().chain([done]).all(in_the_split) || !done.belongs_to(*shard) {
            Some("its finished units are not those of its shard")
        } else if endings
            .into_iter()
            .chain([tally.cases, tally.double_checked, self.findings])
            .any(|count| count > MAX_COUNT)
        {
            Some("a count is too large")
        } else if !time.contains(seconds)
            || self.round.as_ref().is_some_and(|round| !time.contains(&round.began))
        {
            Some("its time is out of range")
        } else {
            None
        }
    }

    pub fn seed(&self) -> Option<u64> {
        self.settings.get("seed")?.as_u64()
    }

    /// What a search seeks.
    pub fn goal(&self) -> Goal {
        self.settings.get("goal").and_then(|name| Goal::parse(name.as_str()?).ok()).unwrap_or_default()
    }

    /// The largest gain so far, if that is what the search seeks.
    pub fn best_at_gain(&self) -> Option<&LargestGain> {
        self.largest_gain.as_ref().filter(|_| self.goal() == Goal::Gain)
    }

    pub fn max_findings(&self) -> u64 {
        self.settings.get("max_findings").and_then(Value::as_u64).unwrap_or(Job::MAX_FINDINGS)
    }

    /// The seconds spent in the round of this name.
    pub fn seconds_in(&self, round: &str) -> f64 {
        self.round.as_ref().filter(|own| own.name == round).map_or(0.0, |own| self.seconds - own.began)
    }

    /// The finished units of one revision of the generator.
    pub fn done_by(&mut self, revision: u32) -> &mut FinishedUnits {
        let split = Shard { index: 0, of: self.done.modulus() };
        self.revisions.entry(revision).or_insert_with(|| FinishedUnits::new(split))
    }

    pub fn units_by_revision(&self) -> BTreeMap<u32, u64> {
        self.revisions.iter().map(|(&revision, done)| (revision, done.count())).collect()
    }

    /// Whether the folder was made, but stopped before it had done any of its work.
    pub fn never_ran(&self) -> bool {
        self.done.count() == 0 && self.findings == 0 && !matches!(self.stopped_by, Stop::Units | Stop::Merge)
    }

    /// Records that two tiers disagreed in this folder's own shard.
    pub fn note_disagreement(&mut self) {
        if self.disagreed_shards.is_empty() {
            self.disagreed_shards.push(self.shard.index);
        }
    }

    /// After a merge: how many units are missing below the budget, or below the last finished one
    /// where there was no budget, and the first few of them.
    pub fn missing_units(&self) -> (u64, Vec<u64>) {
        if self.stopped_by != Stop::Merge {
            return (0, Vec::new());
        }
        let limit = self.unit_budget.unwrap_or(0).max(self.done.end());
        (limit - self.done.below(limit), self.done.missing(Shard::WHOLE, limit).take(LISTED).collect())
    }

    /// The content of `summary.json`.
    pub fn summary(&self) -> Map<String, Value> {
        let mut fields = Map::from_iter([("format".into(), self.format.into())]);
        fields.extend(self.name.clone().map(|name| ("name".into(), name.into())));
        fields.extend(self.settings.clone());
        fields.extend((self.shard != Shard::WHOLE).then(|| ("shard".into(), json!(self.shard))));
        let best = self.best_at_gain();
        let findings = json!({
            "findings": self.findings,
            "fewest_agents": self.fewest_agents,
            "largest_gain_approx": best.filter(|best| !best.gain.is_unbounded()).map(|best| 1.0 + best.gain.excess()),
            "largest_gain_unbounded": best.map(|best| best.gain.is_unbounded()),
            "largest_gain_id": best.map(|best| &best.id),
            "largest_gain_agents": best.map(|best| &best.agents),
        });
        let [counts, details] = self.record.fields(findings);
        fields.extend(counts);
        fields.extend(self.remarks.to_json());
        let (missing, listed) = self.missing_units();
        let unless_empty = |numbers: &[u64]| (!numbers.is_empty()).then(|| numbers.to_vec());
        let rest = json!({
            "units": self.done.count(),
            "revisions": self.units_by_revision(),
            "missing_shards": unless_empty(&self.missing_shards),
            "failed_shards": unless_empty(&self.failed_shards),
            "unfinished_shards": unless_empty(&self.unfinished_shards),
            "disagreed_shards": unless_empty(&self.disagreed_shards),
            "missing_unit_count": (missing > 0).then_some(missing),
            "missing_units": (missing > 0).then_some(listed),
            "seconds": (self.seconds * 1e3).round() / 1e3,
            "stopped_by": self.stopped_by,
            "simd": self.simd,
            "threads": self.threads,
            "version": self.version,
        });
        fields.into_iter().chain(present(rest)).chain(details).collect()
    }

    /// How `other`'s settings differ from these, if they do.
    pub fn difference(&self, other: &Map<String, Value>) -> Option<String> {
        let show = |value: Option<&Value>| value.map_or("not set".to_owned(), Value::to_string);
        let key =
            self.settings.keys().chain(other.keys()).find(|&key| self.settings.get(key) != other.get(key))?;
        Some(format!(
            "{} is {} there and {} here",
            key.replace('_', "-"),
            show(self.settings.get(key)),
            show(other.get(key))
        ))
    }
}
