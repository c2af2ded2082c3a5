//! What the units of a campaign have shown. Each kind of work has a record of its own.

use crate::failure::Result;
use crate::mechanism::{Mechanism, Objective};
use crate::model::fields::present;
use crate::ratio::Records;
use crate::sorting;
use crate::tiers::Tally;
use ordered_float::NotNan;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use std::collections::BTreeSet;

/// How many closest calls a campaign keeps.
pub const CLOSEST: usize = 5;

/// How many oversized cases a campaign keeps. Each can fill megabytes.
pub const MAX_OVERSIZED: usize = 20;

/// A closest call: a cleared case in which a very small lie came near to paying.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Call {
    pub closeness: NotNan<f64>,
    pub unit: u64,
    /// An instance with its exact costs.
    pub instance: Map<String, Value>,
}

/// Orders closest calls, best first, with ties broken so that the order of arrival does not matter.
pub fn rank(closeness: NotNan<f64>, unit: u64) -> impl Ord {
    (-closeness, unit)
}

/// What a search has shown, beside its findings.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SearchRecord {
    pub tally: Tally,
    /// The units that have a case in the folder `oversized`.
    #[serde(default)]
    pub oversized: BTreeSet<u64>,
    pub closest: Vec<Call>,
    pub peak_rho: Option<f64>,
    /// The sampled cases that a release without fingerprints had counted as cleared.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub formerly_cleared: Option<u64>,
}

impl SearchRecord {
    /// Takes in the record of another unit or shard. Oversized cases are files, so the caller adds those.
    pub fn absorb(&mut self, other: &Self) {
        self.tally.add(&other.tally);
        self.closest.extend(other.closest.iter().cloned());
        sorting::by_key(&mut self.closest, |call| rank(call.closeness, call.unit));
        self.closest.truncate(CLOSEST);
        self.peak_rho =
            self.peak_rho.into_iter().chain(other.peak_rho).filter(|rho| rho.is_finite()).reduce(f64::max);
        self.formerly_cleared =
            self.formerly_cleared.into_iter().chain(other.formerly_cleared).reduce(u64::saturating_add);
    }

    /// Counts the cleared cases as sampled.
    pub fn distrust_cleared(&mut self) {
        let cleared = self.tally.cleared();
        self.tally = Tally { cleared_f64: 0, cleared_interval: 0, cleared_exact: 0, ..self.tally };
        self.tally.sampled += cleared;
        self.absorb(&Self { formerly_cleared: (cleared > 0).then_some(cleared), ..Self::default() });
    }
}

/// The record of one kind of work.
#[derive(Clone, Debug, Serialize)]
#[serde(into = "Stored")]
pub enum Record {
    Search(SearchRecord),
    Ratio(Objective, Box<Records>),
}

/// A checkpoint of format 1 has the fields of both kinds, and leaves those of the other kind empty.
#[derive(Default, Serialize, Deserialize)]
struct Stored {
    #[serde(flatten)]
    search: SearchRecord,
    #[serde(default)]
    ratios: Records,
}

impl From<Record> for Stored {
    fn from(record: Record) -> Self {
        match record {
            Record::Search(search) => Self { search, ..Self::default() },
            Record::Ratio(_, ratios) => Self { ratios: *ratios, ..Self::default() },
        }
    }
}

impl Default for Record {
    fn default() -> Self {
        Self::Search(SearchRecord::default())
    }
}

impl Record {
    /// The part of `stored` that belongs to the work with these settings. Only this tells the kinds apart.
    fn of(settings: &Map<String, Value>, stored: Stored) -> Self {
        if settings.get("command").is_none_or(|command| command != "ratio") {
            return Self::Search(stored.search);
        }
        let objective = settings.get("objective").and_then(|name| Objective::deserialize(name).ok());
        Self::Ratio(objective.unwrap_or_default(), Box::new(stored.ratios))
    }

    pub fn new(settings: &Map<String, Value>) -> Self {
        Self::of(settings, Stored::default())
    }

    /// Reads it from the text of a checkpoint.
    pub fn read(settings: &Map<String, Value>, checkpoint: &[u8]) -> serde_json::Result<Self> {
        serde_json::from_slice(checkpoint).map(|stored| Self::of(settings, stored))
    }

    /// How its cases ended. A ratio hunt settles none.
    pub fn tally(&self) -> Tally {
        if let Self::Search(record) = self { record.tally } else { Tally::default() }
    }

    pub fn ratios(&self) -> Option<&Records> {
        if let Self::Ratio(_, records) = self { Some(records) } else { None }
    }

    /// Takes in the record of another shard of the same job.
    pub fn absorb(&mut self, other: &Self) {
        match (self, other) {
            (Self::Search(own), Self::Search(other)) => own.absorb(other),
            (Self::Ratio(_, own), Self::Ratio(_, other)) => own.absorb(other),
            _ => unreachable!("the same settings give the same kind of record"),
        }
    }

    /// Computes again whatever it states exactly. A search's findings are verified from their own file.
    pub fn verify(&self, mechanism: impl FnOnce() -> Result<Mechanism>) -> Result<()> {
        match self {
            Self::Search(_) => Ok(()),
            Self::Ratio(objective, records) => records.verify(*objective, &mechanism()?),
        }
    }

    /// The fields with which a summary opens, and those with which it ends. `findings` are the fields
    /// about the kept findings, for a kind of work that has any.
    pub fn fields(&self, findings: Value) -> [Map<String, Value>; 2] {
        match self {
            Self::Ratio(_, records) => [records.to_json(), Map::new()],
            Self::Search(record) => {
                let details = json!({
                    "oversized": (!record.oversized.is_empty()).then_some(&record.oversized),
                    "formerly_cleared": record.formerly_cleared,
                    "peak_rho": record.peak_rho,
                    "closest": Vec::from_iter(record.closest.iter().map(|call| &call.instance)),
                });
                [
                    present(json!(record.tally)).into_iter().chain(present(findings)).collect(),
                    present(details),
                ]
            }
        }
    }
}
