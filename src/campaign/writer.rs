//! The one writer: it puts a unit's findings on disk, and only then counts the unit as done.

use super::admission::Admission;
use super::checkpoint::{CLOSEST, Call, Checkpoint, rank};
use super::findings::{Appender, Line, scan};
use super::folder::{FINDINGS, Folder};
use crate::error::{Error, Result};
use crate::instance::Finding;
use crate::strategy::{Closest, Job, Outcome};
use dashmap::DashSet;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A finished unit, with its findings turned to text by the worker that found them.
pub struct Parcel {
    pub unit: u64,
    outcome: Outcome,
    lines: Vec<Line>,
}

impl Parcel {
    pub fn new(unit: u64, mut outcome: Outcome, seen: &DashSet<String>) -> Self {
        let line = |finding: Finding| {
            let id = Some(finding.id()).filter(|id| !seen.contains(id))?;
            Some(Line { id, agents: finding.agents(), unit, text: serde_json::json!(finding).to_string() })
        };
        Self { unit, lines: outcome.findings.drain(..).filter_map(line).collect(), outcome }
    }
}

pub struct Writer {
    pub folder: Folder,
    pub state: Checkpoint,
    admission: Admission,
    file: Appender,
    /// Units whose findings cannot be judged until earlier units are in.
    held: BTreeMap<u64, Parcel>,
    /// Closest calls since the last save. Most are displaced before their exact costs are needed.
    calls: Vec<(Closest, u64)>,
}

impl Writer {
    pub fn open(folder: Folder, state: Checkpoint, cap: u64) -> Result<Self> {
        let (path, mut admission) = (folder.path.join(FINDINGS), Admission::new(cap));
        let length = scan(&path, |_, line| {
            admission.note(&line);
            Ok(())
        })?;
        if admission.lines < state.findings {
            let (place, left, counted) = (path.display(), admission.lines, state.findings);
            return Err(Error::input(format!(
                "{place} holds {left} findings, but the checkpoint counted {counted}"
            )));
        }
        // The checkpoint comes first, so that a folder with findings always has one.
        folder.save(&state)?;
        let file = Appender::open(&path, length)?;
        let mut writer = Self { folder, state, admission, file, held: BTreeMap::new(), calls: Vec::new() };
        writer.count_findings();
        Ok(writer)
    }

    pub fn seen(&self) -> Arc<DashSet<String>> {
        self.admission.seen.clone()
    }

    fn count_findings(&mut self) {
        self.state.findings = self.admission.lines;
        self.state.fewest_agents = self.admission.fewest_agents.as_ref().map(ToString::to_string);
    }

    pub fn take(&mut self, mut parcel: Parcel) -> Result<()> {
        parcel.lines.retain(|line| self.admission.wants(line));
        if parcel.lines.is_empty() {
            self.commit(parcel)?;
        } else {
            self.held.insert(parcel.unit, parcel);
        }
        while let Some(first) = self.held.first_entry() {
            let unit = *first.key();
            let earlier = self.state.shard.below(unit) - self.state.done.below(unit);
            if !self.admission.can_skip(earlier) && !self.state.settings.contains_key("replay") {
                break;
            }
            let parcel = first.remove();
            self.commit(parcel)?;
        }
        Ok(())
    }

    fn commit(&mut self, Parcel { unit, outcome, lines }: Parcel) -> Result<()> {
        for line in &lines {
            if self.admission.wants(line) {
                self.folder.check_lock()?;
                self.file.append(line)?;
                self.admission.note(line);
                self.count_findings();
                tracing::info!(unit, id = line.id, agents = %line.agents, "finding");
            }
        }
        self.state.done.insert(unit);
        self.state.tally.add(&outcome.tally);
        self.state.add_peak(outcome.peak_rho);
        self.calls.extend(outcome.closest.map(|closest| (closest, unit)));
        self.calls.sort_by_key(|(closest, unit)| rank(closest.closeness, *unit));
        self.calls.truncate(CLOSEST);
        tracing::debug!(
            unit,
            cases = outcome.tally.cases,
            violations = outcome.tally.violations,
            "unit done"
        );
        Ok(())
    }

    pub fn save(&mut self, job: &Job) -> Result<()> {
        for (closest, unit) in std::mem::take(&mut self.calls) {
            let last = self.state.closest.get(CLOSEST - 1);
            if last.is_none_or(|last| rank(closest.closeness, unit) < rank(last.closeness, last.unit)) {
                // A profile past the limit for exact costs is left out.
                let call = closest.to_json(job).map(|instance| Call {
                    closeness: closest.closeness,
                    unit,
                    instance,
                });
                self.state.add_calls(call.ok());
            }
        }
        self.folder.save(&self.state)
    }
}
