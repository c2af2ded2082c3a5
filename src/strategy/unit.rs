//! One work unit: its random stream, and what its back end has met.

use super::{Job, Strategy};
use crate::failure::Failure;
use crate::instance::{Case, Costs};
use crate::mechanism::Mechanism;
use crate::model::Folded;
use crate::number::lanes::SimdLevel;
use crate::number::{Count, Rational};
use crate::tiers::Tally;
use dashu_base::Abs;
use ordered_float::NotNan;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};
use std::sync::atomic::{AtomicBool, Ordering};

/// The most findings that one unit keeps. Violations are all counted.
pub const FINDINGS_PER_UNIT: usize = 4;

/// Why a unit did not finish. Nothing of it counts.
#[derive(Debug)]
pub enum Halt {
    Stopped,
    /// Two tiers contradict each other on this case.
    Disagreement(Box<Case>, String),
    Failed(Failure),
}

impl From<Failure> for Halt {
    fn from(error: Failure) -> Self {
        Self::Failed(error)
    }
}

/// A cleared case that came near to a violation.
#[derive(Clone, Debug)]
pub struct Closest {
    /// What a very small lie gains over what it loses: at most 1.
    pub closeness: NotNan<f64>,
    pub mechanism: Mechanism,
    pub case: Folded<f64>,
}

impl Closest {
    /// The case with the better of two small lies, and its exact costs.
    pub fn to_json(&self) -> Result<Map<String, Value>, Failure> {
        let case = Case::unfolded(&self.mechanism, &self.case);
        let distances = case.others.sites().iter().map(|site| site.at.clone().abs());
        let step = distances.filter(|distance| !distance.is_zero()).min().unwrap_or(Rational::ONE)
            / Count::from(1024u16);
        let (right, left) = ((case.cost_of(&step)?, step.clone()), (case.cost_of(&-&step)?, -step));
        let (misreport, report) = right.min(left);
        let costs = Costs { truthful: case.cost_of(&case.truth)?, misreport };
        let mut fields = Map::from_iter([("closeness".into(), self.closeness.into_inner().into())]);
        fields.extend(case.reporting(report).to_json().into_iter().chain(costs.to_json()));
        Ok(fields)
    }
}

/// A violation, or the promise of one, that the search is to turn into a finding.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// If it has an anchor that the job did not ask for, agents are added there.
    pub case: Case,
    /// Without one, the case must be known to be violated, and its best report is sought.
    pub report: Option<Rational>,
    /// Locations at which agents are added until the lie pays.
    pub heavy: Vec<Rational>,
    pub family: &'static str,
    /// Whether the tally has it as a violation already. If not, it counts by how it ends.
    pub is_counted: bool,
    /// Whether it is followed only if the candidates before it gave no finding.
    pub is_spare: bool,
    /// Whether its finding is shrunk by a few exact edits.
    pub is_polished: bool,
}

impl Candidate {
    /// A violation that has been counted.
    pub fn new(case: Case, report: Option<Rational>, family: &'static str) -> Self {
        Self {
            case,
            report,
            heavy: Vec::new(),
            family,
            is_counted: true,
            is_spare: false,
            is_polished: false,
        }
    }
}

/// A unit at work.
pub struct Unit<'a> {
    pub job: &'a Job,
    pub index: u64,
    /// Never `All`.
    pub strategy: Strategy,
    pub simd: SimdLevel,
    /// The unit's only source of chance.
    pub rng: Xoshiro256PlusPlus,
    pub tally: Tally,
    pub candidates: Vec<Candidate>,
    /// A case that met a limit before it could be settled.
    pub oversized: Option<Case>,
    pub closest: Option<Closest>,
    /// The highest crowd limit ρ that a hunt reached. A manipulation exists above 1.
    pub peak_rho: Option<f64>,
    stop: &'a AtomicBool,
}

/// The state that starts a unit's random stream. Hashing keeps the streams of all seeds and units apart.
pub fn stream_key(seed: u64, unit: u64) -> [u8; 32] {
    Sha256::digest([seed.to_le_bytes(), unit.to_le_bytes()].concat()).into()
}

impl<'a> Unit<'a> {
    pub fn new(job: &'a Job, index: u64, simd: SimdLevel, stop: &'a AtomicBool) -> Self {
        Self {
            job,
            index,
            strategy: job.strategy.of_unit(index, job),
            simd,
            rng: Xoshiro256PlusPlus::from_seed(stream_key(job.seed, index)),
            tally: Tally::default(),
            candidates: Vec::new(),
            oversized: None,
            closest: None,
            peak_rho: None,
            stop,
        }
    }

    /// A unit with this one's strategy, which does another job's work with this index.
    pub fn on_behalf_of<'b>(&self, job: &'b Job, index: u64) -> Unit<'b>
    where
        'a: 'b,
    {
        Unit { strategy: self.strategy, ..Unit::new(job, index, self.simd, self.stop) }
    }

    /// Call this often: a search must stop within moments.
    pub fn go_on(&self) -> Result<(), Halt> {
        if self.stop.load(Ordering::Relaxed) { Err(Halt::Stopped) } else { Ok(()) }
    }

    /// [`Unit::go_on`] for code that knows nothing of units.
    pub fn stop_signal(&self) -> impl Fn() -> bool + use<'a> {
        let stop = self.stop;
        || stop.load(Ordering::Relaxed)
    }

    /// Keeps the highest ρ, given the `surplus` ρ − 1 that a climb has reached under an endless crowd.
    pub fn note_crowd_limit(&mut self, surplus: f64) {
        if surplus.is_finite() {
            self.peak_rho = Some(self.peak_rho.unwrap_or(0.0).max(1.0 + surplus));
        }
    }

    /// Whether generated cases can have an anchor.
    pub fn has_anchor(&self) -> bool {
        self.job.mechanism.traits().takes_anchor
    }
}
