//! The one writer: it puts a unit's findings on disk, and only then counts the unit as done.

use super::checkpoint::{Checkpoint, LargestGain};
use super::findings::FindingLine;
use super::record::{CLOSEST, Call, MAX_OVERSIZED, Record, SearchRecord, rank};
use super::retention::RetentionPolicy;
use super::store::Store;
use super::work::UnitResult;
use crate::decide::UnitFindings;
use crate::edit::gain::Gain;
use crate::failure::{Result, within_limits};
use crate::instance::{Case, Finding};
use crate::sorting;
use crate::strategy::Closest;
use dashmap::DashSet;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A finished unit, with its findings turned to text by the worker that found them.
pub struct Parcel {
    unit: u64,
    /// `None` once the unit has been counted.
    outcome: Option<UnitResult>,
    lines: Vec<FindingLine>,
}

impl Parcel {
    pub fn new(unit: u64, mut outcome: UnitResult, seen: &DashSet<String>) -> Self {
        let line = |finding: Finding| {
            let id = Some(finding.id()).filter(|id| !seen.contains(id))?;
            Some(FindingLine {
                id,
                agents: finding.agents(),
                gain: Gain::of(finding.costs()),
                unit,
                text: serde_json::json!(finding).to_string(),
            })
        };
        let findings = if let UnitResult::Search(found) = &mut outcome {
            std::mem::take(&mut found.findings)
        } else {
            Vec::new()
        };
        Self { unit, lines: findings.into_iter().filter_map(line).collect(), outcome: Some(outcome) }
    }
}

/// A run's state, and all that changes it.
pub struct Writer {
    pub store: Store,
    pub state: Checkpoint,
    /// Of the generator that this run uses.
    revision: u32,
    retention: RetentionPolicy,
    /// Units whose findings cannot be judged until earlier units are in.
    held: BTreeMap<u64, Parcel>,
    /// Closest calls since the last save. Most are displaced before their exact costs are needed.
    calls: Vec<(Closest, u64)>,
}

impl Writer {
    pub fn open(mut store: Store, mut state: Checkpoint, revision: u32) -> Result<Self> {
        let mut retention = RetentionPolicy::new(&state);
        let (mut held, mut provisional) = (BTreeMap::new(), BTreeSet::new());
        store.load(&state, |line| {
            if state.provisional.contains(&line.id) {
                provisional.insert(line.id.clone());
                let unit = line.unit;
                held.entry(unit)
                    .or_insert(Parcel { unit, outcome: None, lines: Vec::new() })
                    .lines
                    .push(line);
            } else {
                retention.note(&line);
            }
        })?;
        state.provisional = provisional;
        let mut writer = Self { store, state, revision, retention, held, calls: Vec::new() };
        writer.count_findings();
        Ok(writer)
    }

    pub fn seen(&self) -> Arc<DashSet<String>> {
        self.retention.seen.clone()
    }

    fn count_findings(&mut self) {
        let provisional = &self.state.provisional;
        let held = self.held.values().filter(|_| !provisional.is_empty()).flat_map(|parcel| &parcel.lines);
        let lines = held.filter(|line| provisional.contains(&line.id));
        self.state.largest_gain = LargestGain::among(self.retention.largest_gain.clone(), lines.clone());
        let agents = lines.map(|line| &line.agents);
        self.state.fewest_agents = agents.chain(&self.retention.fewest_agents).min().map(ToString::to_string);
        self.state.findings = self.retention.lines + provisional.len() as u64;
    }

    pub fn take(&mut self, mut parcel: Parcel) -> Result<()> {
        parcel.lines.retain(|line| self.retention.wants(line));
        if parcel.lines.is_empty() {
            self.commit(parcel)?;
        } else {
            self.held.insert(parcel.unit, parcel);
        }
        while let Some(first) = self.held.first_entry() {
            let unit = *first.key();
            let earlier = self.state.shard.below(unit) - self.state.done.below(unit);
            if !self.retention.can_skip(earlier) && !self.state.settings.contains_key("replay") {
                break;
            }
            let parcel = first.remove();
            self.commit(parcel)?;
        }
        Ok(())
    }

    /// Saves what is still held when a run stops, so that it shows in the verdict. These findings
    /// are provisional: a later run judges them again in their turn.
    pub fn release_held(&mut self) -> Result<()> {
        let (mut trial, mut held) = (self.retention.trial(), std::mem::take(&mut self.held));
        let released = held.values_mut().try_for_each(|parcel| {
            for line in &parcel.lines {
                if trial.wants(line) && !self.state.provisional.contains(&line.id) {
                    self.store.append(line)?;
                    self.state.provisional.insert(line.id.clone());
                }
                trial.offer(line);
            }
            parcel.outcome.take().map_or(Ok(()), |outcome| self.count_unit(parcel.unit, outcome))
        });
        self.held = held;
        self.count_findings();
        released
    }

    fn commit(&mut self, Parcel { unit, outcome, lines }: Parcel) -> Result<()> {
        for line in &lines {
            let on_disk = self.state.provisional.contains(&line.id);
            match (self.retention.wants(line), on_disk) {
                (true, true) => self.retention.note(line),
                (true, false) => self.store.append(line).map(|()| self.retention.note(line))?,
                (false, true) if outcome.is_none() => self.withdraw(line)?,
                (false, _) => continue,
            }
            self.state.provisional.remove(&line.id);
            self.count_findings();
            if on_disk {
                // After a crash it must not be judged again, against findings that came later.
                self.store.save(&self.state)?;
            }
        }
        outcome.map_or(Ok(()), |outcome| self.count_unit(unit, outcome))
    }

    /// Removes a provisional finding whose place under the cap went to earlier units.
    fn withdraw(&mut self, unwanted: &FindingLine) -> Result<()> {
        // The file may be ahead of the checkpoint's count, but never behind it.
        self.state.findings -= 1;
        self.store.save(&self.state)?;
        self.store.remove(unwanted)
    }

    fn count_unit(&mut self, unit: u64, outcome: UnitResult) -> Result<()> {
        let seed = self.state.seed();
        match (outcome, &mut self.state.record) {
            (UnitResult::Search(found), Record::Search(record)) => {
                let UnitFindings { tally, oversized, closest, peak_rho, remarks, .. } = *found;
                oversized
                    .iter()
                    .try_for_each(|case| keep_oversized(&mut self.store, record, case, seed, unit))?;
                record.absorb(&SearchRecord { tally, peak_rho, ..SearchRecord::default() });
                self.state.remark(remarks);
                self.calls.extend(closest.map(|closest| (closest, unit)));
                sorting::by_key(&mut self.calls, |(closest, unit)| rank(closest.closeness, *unit));
                self.calls.truncate(CLOSEST);
                tracing::debug!(unit, cases = tally.cases, violations = tally.violations, "unit done");
            }
            (UnitResult::Ratio(mut walk), Record::Ratio(_, records)) => {
                self.state.remarks.absorb(std::mem::take(&mut walk.remarks));
                let is_whole = walk.is_whole;
                records.add(*walk, unit);
                if !is_whole {
                    return Ok(());
                }
            }
            _ => unreachable!("a folder is resumed only by work with the same settings"),
        }
        self.state.done.insert(unit);
        self.state.done_by(self.revision).insert(unit);
        Ok(())
    }

    pub fn save(&mut self) -> Result<()> {
        if let Record::Search(record) = &mut self.state.record {
            self.calls.drain(..).try_for_each(|(closest, unit)| keep_call(record, &closest, unit))?;
        }
        self.store.save(&self.state)
    }
}

/// Computes a closest call's exact costs if it earns a place. One that is past the limit for those is left out.
fn keep_call(record: &mut SearchRecord, closest: &Closest, unit: u64) -> Result<()> {
    let (closeness, last) = (closest.closeness, record.closest.get(CLOSEST - 1));
    if last.is_none_or(|last| rank(closeness, unit) < rank(last.closeness, last.unit))
        && let Some(instance) = within_limits(closest.to_json())?
    {
        record.absorb(&SearchRecord {
            closest: vec![Call { closeness, unit, instance }],
            ..SearchRecord::default()
        });
    }
    Ok(())
}

/// Keeps the oversized cases of the earliest units, so that their order of arrival does not matter.
fn keep_oversized(
    store: &mut Store,
    record: &mut SearchRecord,
    case: &Case,
    seed: Option<u64>,
    unit: u64,
) -> Result<()> {
    if record.oversized.range(..unit).count() < MAX_OVERSIZED && store.save_oversized(case, seed, unit)? {
        record.oversized.insert(unit);
    }
    if record.oversized.len() > MAX_OVERSIZED {
        record.oversized.pop_last().into_iter().for_each(|last| store.remove_oversized(last));
    }
    Ok(())
}
