//! One run of some work: its folder, its budgets and its share of the machine.

use super::checkpoint::{Checkpoint, Stop};
use super::expect::Expect;
use super::finished::{FinishedUnits, Shard};
use super::folder::Folder;
use super::work::Work;
use crate::failure::{Failure, Result};
use crate::mechanism::hosted::fingerprint::Fingerprint;
use crate::number::lanes::SimdLevel;
use serde_json::{Map, Value};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// Settings that have been checked, ready for the runner.
#[derive(Clone)]
pub struct Plan {
    pub work: Arc<dyn Work>,
    pub name: Option<String>,
    /// Without a folder, the results stay in memory.
    pub out: Option<PathBuf>,
    pub shard: Shard,
    /// Run this unit alone.
    pub replay: Option<u64>,
    /// For this run, or for all runs of its round.
    pub time: Option<Duration>,
    /// The name of the round that this run belongs to.
    pub round: Option<String>,
    /// After this long no new unit is begun, and the run ends when those under way have.
    pub turn: Option<Duration>,
    /// Over all runs and shards: the units with a smaller index.
    pub units: Option<u64>,
    pub first: bool,
    pub expect: Option<Expect>,
    pub threads: usize,
    pub simd: SimdLevel,
    pub save_every: Duration,
    /// That of a hosted rule, if there is a folder.
    pub fingerprint: Option<Fingerprint>,
}

impl Plan {
    /// A kill then loses little, and saving takes under a thousandth of the time.
    pub const SAVE_EVERY: Duration = Duration::from_secs(2);

    /// A plan with no budget, on one thread.
    pub fn new(work: impl Work + 'static, out: Option<PathBuf>) -> Self {
        Self {
            work: Arc::new(work),
            name: None,
            out,
            shard: Shard::WHOLE,
            replay: None,
            time: None,
            round: None,
            turn: None,
            units: None,
            first: false,
            expect: None,
            threads: 1,
            simd: SimdLevel::best(),
            save_every: Self::SAVE_EVERY,
            fingerprint: None,
        }
    }

    /// Whether a time or a number of units says when it is finished.
    pub fn has_budget(&self) -> bool {
        self.time.is_some() || self.units.is_some()
    }

    fn settings(&self) -> Map<String, Value> {
        let mut settings = self.work.settings();
        settings.extend(self.replay.map(|unit| ("replay".into(), unit.into())));
        settings
    }

    /// The earliest revision of the generator that drew what this plan draws.
    pub fn first_revision(&self) -> u32 {
        self.replay.map_or(self.work.revision(), |unit| self.work.first_revision_of(unit))
    }

    /// Refuses to replay a unit for which the revision that ran it drew other cases.
    pub fn check_revision(&self, revision: u32) -> Result<()> {
        match self.work.revision() {
            own if (self.first_revision()..=own).contains(&revision) => Ok(()),
            own => Err(Failure::input(format!(
                "the unit is from revision {revision} of the generator, but this program has revision {own} for \
                 this mechanism, which draws other cases; replay it with the release that ran it"
            ))),
        }
    }

    /// Where this plan would start: the folder's checkpoint, or a new one. It writes nothing.
    pub fn start(&self) -> Result<Checkpoint> {
        let is_placeholder = |stored: &Checkpoint| stored.stopped_by == Stop::Waiting && stored.never_ran();
        let stored = self
            .out
            .as_deref()
            .map(Folder::peek)
            .transpose()?
            .flatten()
            .filter(|stored| !is_placeholder(stored));
        let latest = |state: Checkpoint| Checkpoint {
            fingerprint: state.fingerprint.or_else(|| self.fingerprint.clone()),
            name: self.name.clone(),
            unit_budget: self.units,
            expect: self.expect,
            ..state
        };
        let Some((stored, out)) = stored.zip(self.out.as_ref()) else {
            return Ok(latest(Checkpoint::new(self.settings(), self.shard)));
        };
        let ran_it = |(_, done): &(&u32, &FinishedUnits)| self.replay.is_some_and(|unit| done.contains(unit));
        if let Some((&revision, _)) = stored.revisions.iter().find(ran_it) {
            self.check_revision(revision).map_err(|error| error.at(out.display()))?;
        }
        let shard = (stored.shard != self.shard)
            .then(|| format!("shard is {} there and {} here", stored.shard, self.shard));
        match stored
            .difference(&self.settings())
            .or(shard)
            .or_else(|| stored.difference_of_rules(self.fingerprint.as_ref()))
        {
            Some(difference) => Err(Failure::input(format!(
                "{} holds a campaign with other settings: {difference}. Choose another folder",
                out.display()
            ))),
            None => Ok(latest(stored)),
        }
    }

    /// Marks a job as waiting for its turn, so that `status` and `merge` know of it even if the turn
    /// never comes. A job that has not run yet is not bound to its settings by this.
    pub fn announce(&self) -> Result<()> {
        match self.out.as_deref().map(Folder::peek).transpose()? {
            Some(None) => self.close(Stop::Waiting).map(drop),
            _ => Ok(()),
        }
    }

    /// Records why a job that is not running has stopped.
    pub fn close(&self, stopped_by: Stop) -> Result<Checkpoint> {
        let folder = self.out.as_deref().map(Folder::lock).transpose()?;
        let state = Checkpoint { stopped_by, ..self.start()? };
        folder.map_or(Ok(()), |folder| folder.save(&state)).map(|()| state)
    }
}
