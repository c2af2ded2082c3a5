//! One work unit: its random stream, its sieve, and what it hands back.

use super::{Job, Strategy};
use crate::decide::{Disagreement, Precision, Response, Sieve, Tally, respond_with};
use crate::error::{Error, within_limits};
use crate::instance::{Case, Costs, Finding, Origin};
use crate::kernel::Folded;
use crate::number::lanes::SimdLevel;
use crate::number::{Count, Rational};
use crate::witness::lift;
use dashu_base::Abs;
use ordered_float::NotNan;
use rand::{Rng, SeedableRng};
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
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// A cleared case that came near to a violation.
#[derive(Clone, Debug)]
pub struct Closest {
    /// What a very small lie gains over what it loses: at most 1.
    pub closeness: NotNan<f64>,
    pub case: Folded<f64>,
}

impl Closest {
    /// The case with the better of two small lies, and its exact costs.
    pub fn to_json(&self, job: &Job) -> Result<Map<String, Value>, Error> {
        let case = job.case(&self.case);
        let distances = case.others.sites().iter().map(|site| site.at.clone().abs());
        let step = distances.filter(|distance| !distance.is_zero()).min().unwrap_or(Rational::ONE)
            / Count::from(1024u16);
        let (right, left) = ((case.cost(&step)?, step.clone()), (case.cost(&-&step)?, -step));
        let (misreport, report) = right.min(left);
        let costs = Costs { truthful: case.cost(&case.truth)?, misreport };
        let mut fields = Map::from_iter([("closeness".into(), self.closeness.into_inner().into())]);
        fields.extend(case.reporting(report).to_json().into_iter().chain(costs.to_json()));
        Ok(fields)
    }
}

#[derive(Clone, Debug, Default)]
pub struct UnitResult {
    pub tally: Tally,
    pub findings: Vec<Finding>,
    /// A case that met a limit before it could become a finding.
    pub oversized: Option<Case>,
    pub closest: Option<Closest>,
    /// The highest crowd limit ρ that a hunt reached. A manipulation exists above 1.
    pub peak_rho: Option<f64>,
}

pub struct Unit<'a> {
    pub job: &'a Job,
    pub index: u64,
    /// Never `All`.
    pub strategy: Strategy,
    pub simd: SimdLevel,
    /// The unit's only source of chance.
    pub rng: Xoshiro256PlusPlus,
    pub sieve: Sieve,
    pub peak_rho: Option<f64>,
    pub oversized: Option<Case>,
    findings: Vec<Finding>,
    /// The smallest violation that the sieve has met, and its family.
    smallest: Option<(Folded<f64>, &'static str)>,
    stop: &'a AtomicBool,
}

impl Job {
    /// The exact case that a generated profile stands for, with the true location at 0.
    pub fn case(&self, folded: &Folded<f64>) -> Case {
        let (others, anchor) = folded.exact().unfold();
        Case { mechanism: self.mechanism.clone(), others, truth: Rational::ZERO, anchor }
    }
}

/// The state that starts a unit's random stream. Hashing keeps the streams of all seeds and units apart.
pub fn stream_key(seed: u64, unit: u64) -> [u8; 32] {
    Sha256::digest([seed.to_le_bytes(), unit.to_le_bytes()].concat()).into()
}

impl<'a> Unit<'a> {
    pub fn new(job: &'a Job, index: u64, simd: SimdLevel, stop: &'a AtomicBool) -> Self {
        let mut rng = Xoshiro256PlusPlus::from_seed(stream_key(job.seed, index));
        let sieve = Sieve::new(job.mechanism.k(), simd, rng.next_u64());
        let strategy = job.strategy.of_unit(index);
        Self {
            job,
            index,
            strategy,
            simd,
            rng,
            sieve,
            peak_rho: None,
            oversized: None,
            findings: Vec::new(),
            smallest: None,
            stop,
        }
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

    /// Whether generated cases need an anchor.
    pub fn has_anchor(&self) -> bool {
        self.job.mechanism.rule().takes_anchor()
    }

    /// Turns the sieve's complaint into the unit's.
    pub fn halt(&self, disagreement: Disagreement) -> Halt {
        Halt::Disagreement(Box::new(self.job.case(&disagreement.case)), disagreement.reason.to_owned())
    }

    /// Sends one generated case through the tiers.
    pub fn feed(&mut self, case: Folded<f64>) -> Result<(), Halt> {
        self.go_on()?;
        self.sieve.feed(case).map_err(|disagreement| self.halt(disagreement))
    }

    /// Settles all that was fed, and credits the violations among it to `family`. When the unit
    /// ends, the one with the fewest agents becomes a finding.
    pub fn drain(&mut self, family: &'static str) -> Result<(), Halt> {
        self.sieve.drain().map_err(|disagreement| self.halt(disagreement))?;
        let agents =
            |case: &Folded<f64>| case.rungs.iter().fold(case.crowd, |sum, rung| sum + rung.left + rung.right);
        let met = self
            .smallest
            .take()
            .into_iter()
            .chain(self.sieve.violations.drain(..).map(|case| (case, family)));
        self.smallest = met.min_by(|a, b| agents(&a.0).total_cmp(&agents(&b.0)));
        self.go_on()
    }

    /// Reports a finding, unless it has too many agents or the unit has enough. One with an anchor
    /// is lifted first, unless the job asks for anchored ones.
    pub fn keep(&mut self, mut finding: Finding, family: &str) -> Result<(), Halt> {
        let too_many =
            |finding: &Finding| self.job.max_agents.as_ref().is_some_and(|most| finding.agents() > *most);
        if self.findings.len() == FINDINGS_PER_UNIT || too_many(&finding) {
            return Ok(());
        }
        if !self.job.anchored && finding.instance().case.anchor.is_some() {
            let lifted = lift::to_full(finding.instance(), 4)
                .and_then(|lifted| lifted.map(Finding::expect).transpose());
            self.go_on()?;
            let Some(lifted) = within_limits(lifted)?.flatten() else {
                self.oversized = Some(finding.instance().case.clone());
                return Ok(());
            };
            finding = lifted;
        }
        if !too_many(&finding) {
            self.findings.push(finding.with_origin(Origin {
                seed: Some(self.job.seed),
                unit: Some(self.index),
                revision: Some(self.job.revision()),
                strategy: Some(self.strategy.name().to_owned()),
                family: Some(family.to_owned()),
            }));
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<UnitResult, Halt> {
        if let Some((folded, family)) = self.smallest.take().filter(|_| self.findings.is_empty()) {
            let case = self.job.case(&folded);
            let disagree = |reason: String| Halt::Disagreement(Box::new(case.clone()), reason);
            if self.job.max_agents.as_ref().is_none_or(|most| case.agents() <= *most) {
                match respond_with(&case, self.simd, Precision::Rough) {
                    Ok(Response::Manipulable(finding)) => self.keep(*finding, family)?,
                    Ok(Response::Cleared(_)) => {
                        return Err(disagree("a violation was not found again on its exact profile".into()));
                    }
                    Err(Error::Check(reason)) => return Err(disagree(reason)),
                    _ => self.oversized = Some(case),
                }
            }
        }
        let closest = self
            .sieve
            .closest
            .and_then(|(score, case)| Some(Closest { closeness: NotNan::new(score).ok()?, case }));
        Ok(UnitResult {
            tally: self.sieve.tally,
            findings: self.findings,
            oversized: self.oversized,
            closest,
            peak_rho: self.peak_rho,
        })
    }
}
