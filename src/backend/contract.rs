//! What the engine asks of a back end, and the answers that it can get.

use crate::budget::Budget;
use crate::climb::AgentsTarget;
use crate::control::Control;
use crate::edit::gain::Bounds;
use crate::edit::order::Order;
use crate::failure::{Failure, Result, within_limits};
use crate::hunt::TapeTarget;
use crate::instance::{Case, Instance};
use crate::mechanism::Mechanism;
use crate::model::{Folded, Profile};
use crate::number::Rational;
use crate::number::lanes::SimdLevel;
use crate::prove::{Attempt, Costs};
use crate::strategy::{Halt, Unit};
use crate::symbolic::PayingReports;
use crate::tiers::Tier;

/// How near the best gain a finding's must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// Within a factor of 1.3, for a report with few digits.
    Rough = 3,
    /// Within one part in 10⁹.
    Fine = 32,
}

/// How thoroughly a case is to be settled.
#[derive(Clone, Copy, Debug)]
pub struct Ask {
    pub simd: SimdLevel,
    pub precision: Precision,
    /// Whether all the paying reports are wanted, even where that is extra work.
    pub list: bool,
    /// The most steps, of about a nanosecond, to spend on symbols.
    pub cap: f64,
}

impl Ask {
    /// The cap for one agent. The slowest rules need under a tenth of it at 8 sites and k = 4.
    pub const CAP: f64 = 1e11;
    /// The cap where a search only wants a paying report.
    pub const SEARCH_CAP: f64 = 1e9;

    pub fn fine(simd: SimdLevel) -> Self {
        Self { simd, precision: Precision::Fine, list: false, cap: Self::CAP }
    }

    pub fn rough(simd: SimdLevel) -> Self {
        Self { simd, precision: Precision::Rough, list: false, cap: Self::SEARCH_CAP }
    }
}

/// How a case ends.
#[derive(Clone, Debug)]
pub enum Verdict {
    Cleared(Tier),
    /// This report pays, by exact arithmetic or by sound bounds.
    Pays(Rational),
    Undecided,
    Sampled,
}

/// A verdict, with all else that was learned on the way.
#[derive(Clone, Debug)]
pub struct Settlement {
    pub verdict: Verdict,
    /// All the reports that pay, where they are known.
    pub paying: Option<Vec<PayingReports>>,
    /// A fraction very near each irrational report that pays although none around it does.
    pub irrational: Vec<Rational>,
    /// The steps that were spent on symbols.
    pub steps: f64,
    /// The deviation that pays, where that is more than her report.
    pub joint: Option<Instance>,
}

impl Settlement {
    /// That of a deviation if one was found, and otherwise that of the `verdict`.
    pub fn of_joint(found: Option<Instance>, verdict: Verdict) -> Self {
        let verdict = found.as_ref().map_or(verdict, |found| Verdict::Pays(found.report.clone()));
        Self { joint: found, ..verdict.into() }
    }
}

impl From<Verdict> for Settlement {
    fn from(verdict: Verdict) -> Self {
        let paying = matches!(verdict, Verdict::Cleared(_)).then(Vec::new);
        Self { verdict, paying, irrational: Vec::new(), steps: 0.0, joint: None }
    }
}

/// The settings of a shrink.
#[derive(Clone, Copy)]
pub struct Shrinking<'a> {
    pub order: Order,
    pub seed: u64,
    pub rounds: u64,
    pub climbers: usize,
    /// Says when climbing is to end, to leave time for the last edits.
    pub wind_up: &'a (dyn Fn() -> bool + Sync),
    pub stop: &'a (dyn Fn() -> bool + Sync),
    /// Sees the best after each round.
    pub watch: &'a (dyn Fn(&Instance) + Sync),
}

/// The settings of one climb towards a larger gain.
#[derive(Clone, Copy)]
pub struct GainClimb<'a> {
    /// A lie to climb from, which pays.
    pub start: Option<&'a Instance>,
    /// Whether it also starts from profiles of its own.
    pub tries_fresh_starts: bool,
    /// Whether costs are given an anchor. A start has one if and only if they are.
    pub anchored: bool,
    pub bounds: &'a Bounds,
    pub seed: u64,
}

/// Says of a site, by its index, whether it is sure that no report pays for the agents there.
pub type AuditScreen<'a> = Box<dyn Fn(usize) -> bool + Sync + 'a>;

impl dyn Backend + '_ {
    /// The case with a report that pays, if one is found within `cap` steps.
    pub fn paying_lie(&self, case: Case, cap: f64) -> Result<Option<Instance>> {
        let verdict = self.settle(&case, Ask { cap, ..Ask::rough(SimdLevel::best()) })?.verdict;
        Ok(if let Verdict::Pays(report) = verdict { Some(case.reporting(report)) } else { None })
    }

    /// The profile that a climb proposes, with a lie that pays exactly, if it has one.
    pub fn confirmed(&self, folded: &Folded<f64>) -> Result<Option<Instance>> {
        Ok(within_limits(self.paying_lie(Case::unfolded(self.mechanism(), folded), Ask::SEARCH_CAP))?
            .flatten())
    }
}

/// What can be done with one mechanism's cases.
pub trait Backend: Sync {
    fn mechanism(&self) -> &Mechanism;

    /// Settles all real reports of the case's agent, as far as that can be done.
    fn settle(&self, case: &Case, ask: Ask) -> Result<Settlement>;

    /// The most distinct locations in an audit.
    fn max_audit_sites(&self) -> usize;

    /// A way to clear the agents of an audit that is quicker than settling each.
    fn audit_screen(&self, _reports: &Profile) -> Option<AuditScreen<'_>> {
        None
    }

    /// Runs one work unit: it counts its cases, and leaves candidates for the search to follow.
    fn explore(&self, unit: &mut Unit) -> Result<(), Halt>;

    /// The revision of [`Backend::explore`]. It goes up whenever a release changes what a unit draws.
    fn revision(&self) -> u32;

    /// The earliest revision whose random and adversarial units drew what they draw now.
    fn revision_of_draws(&self) -> u32 {
        self.revision()
    }

    /// Whether its hunts improve on a user's findings of this very mechanism, so that those need not be tried as they are.
    fn starts_from_findings(&self) -> bool {
        false
    }

    /// What one climber of a shrink climbs against: by default, the rule's tapes. Without it, a finding is
    /// shrunk by exact edits alone.
    fn agents_target(&self) -> Result<Option<Box<dyn AgentsTarget + '_>>> {
        Ok(TapeTarget::new(self.mechanism())?.map(|target| Box::new(target) as _))
    }

    /// Whether it has its own [`Backend::climb_gain`]. If not, gains are raised on the rule's tapes, where
    /// it has some, and by a walk in exact costs.
    fn climbs_gain(&self) -> bool {
        false
    }

    /// Proposes a lie with a large gain. The caller checks that it pays and is within the bounds.
    fn climb_gain(&self, _request: &GainClimb, _budget: &Budget) -> Option<Instance> {
        None
    }

    /// A proved bound on an agent's truthful cost over her cost for any report.
    fn gain_bound(&self) -> Option<Rational> {
        None
    }

    /// Tries to prove the mechanism strategyproof for every number of agents.
    fn prove(&self, _costs: Costs, _control: Control) -> Result<Attempt> {
        Err(Failure::input(format!(
            "for every number of agents, prove serves rav and glob with the gap product, and tilted; \
             not {}. Give a number of agents to prove that one",
            self.mechanism()
        )))
    }

    /// Tries the same at every tilt from the mechanism's own to another.
    fn prove_up_to_tilt(&self, _tilt: &Rational, _costs: Costs, _control: Control) -> Result<Attempt> {
        Err(Failure::input(format!("{} has no tilt", self.mechanism())))
    }
}
