//! The kinds of work that the one runner can run: a search, and a hunt for the worst ratio.

use crate::backend;
use crate::decide::{UnitFindings, run_unit};
use crate::edit::order::Goal;
use crate::number::lanes::SimdLevel;
use crate::ratio::{Hunt, Walk};
use crate::strategy::agents::range_text;
use crate::strategy::{Halt, Job, Strategy};
use serde_json::{Map, Value};
use std::sync::atomic::{AtomicBool, Ordering};

/// What a unit hands back.
#[derive(Clone, Debug)]
pub enum UnitResult {
    Search(Box<UnitFindings>),
    Ratio(Box<Walk>),
}

/// Numbered units, each a pure function of the settings and its number.
pub trait Work: Send + Sync {
    /// Everything that decides the results. Only work with the same can resume a folder.
    fn settings(&self) -> Map<String, Value>;

    /// The revision of the generator.
    fn revision(&self) -> u32;

    /// The earliest revision in which a unit drew what it draws now.
    fn first_revision_of(&self, _unit: u64) -> u32 {
        self.revision()
    }

    /// Runs one unit, unless `stop` is raised first.
    fn run(&self, unit: u64, simd: SimdLevel, stop: &AtomicBool) -> Result<UnitResult, Halt>;

    /// Whether a unit that is stopped hands back something at once, which is worth waiting for.
    fn has_partial_results(&self) -> bool {
        false
    }
}

impl Work for Job {
    fn settings(&self) -> Map<String, Value> {
        self.to_json()
    }

    fn revision(&self) -> u32 {
        backend::of(&self.mechanism).revision()
    }

    fn first_revision_of(&self, unit: u64) -> u32 {
        let climbs = self.goal == Goal::Gain || self.strategy.of_unit(unit, self) == Strategy::Hunt;
        if climbs { self.revision() } else { backend::of(&self.mechanism).revision_of_draws() }
    }

    fn run(&self, unit: u64, simd: SimdLevel, stop: &AtomicBool) -> Result<UnitResult, Halt> {
        run_unit(self, unit, simd, stop).map(|found| UnitResult::Search(Box::new(found)))
    }
}

impl Work for Hunt {
    fn settings(&self) -> Map<String, Value> {
        let mut fields = self.mechanism.to_json();
        fields.insert("command".into(), "ratio".into());
        fields.extend(self.objective.field());
        fields.insert("sites".into(), range_text(&self.sites).into());
        fields.extend(self.agents.as_ref().map(|agents| ("agents".into(), range_text(agents).into())));
        fields.insert("seed".into(), self.seed.into());
        fields
    }

    fn revision(&self) -> u32 {
        if self.moves_profiles() { 2 } else { 1 }
    }

    fn run(&self, unit: u64, _: SimdLevel, stop: &AtomicBool) -> Result<UnitResult, Halt> {
        Ok(UnitResult::Ratio(Box::new(self.walk(unit, &|| stop.load(Ordering::Relaxed))?)))
    }

    fn has_partial_results(&self) -> bool {
        true
    }
}

/// Ready-made units in place of a job's own, to test and to time the runner.
#[cfg(any(test, feature = "probe"))]
pub struct Staged<F>(pub Job, pub F);

#[cfg(any(test, feature = "probe"))]
impl<F: Fn(u64, &AtomicBool) -> Result<UnitFindings, Halt> + Send + Sync> Work for Staged<F> {
    fn settings(&self) -> Map<String, Value> {
        self.0.settings()
    }

    fn revision(&self) -> u32 {
        self.0.revision()
    }

    fn run(&self, unit: u64, _: SimdLevel, stop: &AtomicBool) -> Result<UnitResult, Halt> {
        self.1(unit, stop).map(|found| UnitResult::Search(Box::new(found)))
    }
}
