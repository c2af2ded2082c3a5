//! Which findings a campaign keeps, so that a flood cannot fill the disk.
//!
//! Taken in the order of their units, it keeps the first `cap` distinct findings, and after that
//! only those that beat all before at the goal. The rule gives the same set whether it is applied
//! to one run or again to the union of shards.

use super::checkpoint::{Checkpoint, LargestGain};
use super::findings::FindingLine;
use crate::edit::order::Goal;
use crate::number::Count;
use crate::strategy::FINDINGS_PER_UNIT;
use dashmap::DashSet;
use std::sync::Arc;

pub struct RetentionPolicy {
    cap: u64,
    goal: Goal,
    /// The ids on disk. Workers read it to drop duplicates early; it never changes what they do.
    pub seen: Arc<DashSet<String>>,
    pub lines: u64,
    pub fewest_agents: Option<Count>,
    pub largest_gain: Option<LargestGain>,
}

impl RetentionPolicy {
    pub fn new(job: &Checkpoint) -> Self {
        Self {
            cap: job.max_findings(),
            goal: job.goal(),
            seen: Arc::default(),
            lines: 0,
            fewest_agents: None,
            largest_gain: None,
        }
    }

    /// A finding that is not wanted now never will be.
    pub fn wants(&self, line: &FindingLine) -> bool {
        let record = match self.goal {
            Goal::Agents => self.fewest_agents.as_ref().is_none_or(|fewest| line.agents < *fewest),
            Goal::Gain => self.largest_gain.as_ref().is_none_or(|largest| line.gain > largest.gain),
        };
        (self.lines < self.cap || record) && !self.seen.contains(&line.id)
    }

    /// Whether a unit's findings can be judged while `earlier` units before it are unfinished:
    /// only if all of them would fit, whatever those find.
    pub fn can_skip(&self, earlier: u64) -> bool {
        earlier == 0 || self.lines + (earlier + 1) * FINDINGS_PER_UNIT as u64 <= self.cap
    }

    /// A copy, to see what would be kept if no other finding came.
    pub fn trial(&self) -> Self {
        Self {
            seen: Arc::new((*self.seen).clone()),
            fewest_agents: self.fewest_agents.clone(),
            largest_gain: self.largest_gain.clone(),
            ..*self
        }
    }

    /// Notes the finding if it is wanted, and says whether it was.
    pub fn offer(&mut self, line: &FindingLine) -> bool {
        self.wants(line).then(|| self.note(line)).is_some()
    }

    pub fn note(&mut self, line: &FindingLine) {
        self.seen.insert(line.id.clone());
        self.lines += 1;
        self.fewest_agents = self.fewest_agents.take().into_iter().chain([line.agents.clone()]).min();
        self.largest_gain = LargestGain::among(self.largest_gain.take(), [line]);
    }
}
