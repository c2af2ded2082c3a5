//! All the questions about a mechanism in one call.

use super::checked::Checked;
use super::machine::{self, DEFAULT_TIME};
use super::{Campaign, Prove, Ratio, Search, Shrink};
use crate::control::Control;
use crate::failure::{Failure, Result};
use crate::mechanism::setting::Cost;
use crate::mechanism::{Mechanism, Objective, Setting};
use crate::prove::fixed::{self, Prover, bracket};
use crate::strategy::agents::{MAX_AGENTS, defined_agents};
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

/// The first proofs, the search and the further proofs end when these shares of the time have passed.
/// A stage that ends early leaves more to the next.
const FIRST_PROOFS: f64 = 0.15;
const SEARCH: f64 = 0.5;
const MORE_PROOFS: f64 = 0.85;
/// A finding is shrunk for this share of the time.
const SHRINKING: f64 = 0.1;
/// The ratio is hunted for at most this share of the time.
const RATIO: f64 = 0.3;
/// Bounds on the ratio are proved for at most this share of the time that the ratio has.
const RATIO_BOUNDS: f64 = 0.4;

/// A check, which proves a mechanism truthful for as many agents as it can, searches for a lie,
/// shrinks one that it finds, and bounds the worst ratio from both sides.
///
/// ```
/// use misreport::{Check, Control, Mechanism};
///
/// let mut check = Check::new(Mechanism::named("glob", 3)?);
/// check.ratio_time = Some(std::time::Duration::ZERO);
/// assert_eq!(check.run(Control::default())?.manipulable(), Some(false));
/// # Ok::<(), misreport::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The mechanism to check.
    pub mechanism: Mechanism,
    /// The time for all the stages together. The default is 10 s.
    pub time: Duration,
    /// The time for the ratio hunt, in place of its share of `time`. With 0 there is no hunt.
    pub ratio_time: Option<Duration>,
    /// The numbers of agents to consider, for a rule that is meant only for some.
    pub agents: Option<RangeInclusive<usize>>,
    /// The cost that the ratio compares with the optimum.
    pub objective: Objective,
    /// Without one, a fresh seed is used.
    pub seed: Option<u64>,
    /// Without a number, every core that the process may use is used.
    pub threads: Option<usize>,
}

impl Check {
    /// Makes a check with every setting at its default.
    pub fn new(mechanism: Mechanism) -> Self {
        let (ratio_time, agents, objective, seed, threads) = Default::default();
        Self { mechanism, time: DEFAULT_TIME, ratio_time, agents, objective, seed, threads }
    }

    /// Runs it. If it is cancelled, it gives what it has shown by then.
    pub fn run(&self, control: Control) -> crate::Result<Checked> {
        let asked = self.agents.clone().unwrap_or(2..=MAX_AGENTS);
        let unproved = defined_agents(&self.mechanism, &asked).map_err(|failure| failure.at("agents"))?;
        // Starting a rule's workers counts against no stage.
        if let Some(rule) = self.mechanism.hosted() {
            rule.host.prepare(machine::threads(self.threads)?)?;
        }
        let (result, seed) =
            (Checked::new(self.mechanism.clone()), self.seed.unwrap_or_else(machine::fresh_seed));
        let mut stages = Stages { check: self, control, seed, began: Instant::now(), unproved, result };
        match stages.run() {
            Ok(()) | Err(Failure::Cancelled) => Ok(stages.result),
            Err(Failure::Rule(fault))
                if self.agents.is_none() && stages.result.proved_for.last() > Some(&self.mechanism.k()) =>
            {
                let advice =
                    "If it is meant only for some numbers of agents, give those as agents= or --agents";
                Err(Failure::Rule(format!("{fault}. {advice}")).into())
            }
            Err(failure) => Err(failure.into()),
        }
    }
}

/// A check that is under way.
struct Stages<'a> {
    check: &'a Check,
    control: Control<'a>,
    seed: u64,
    began: Instant,
    /// The numbers of agents for which a proof is still to be tried.
    unproved: RangeInclusive<usize>,
    result: Checked,
}

/// A result that is above a proved bound is a failure.
fn without_alarm(alarm: Option<String>) -> Result<()> {
    alarm.map_or(Ok(()), |alarm| Err(Failure::Check(alarm)))
}

impl Stages<'_> {
    fn run(&mut self) -> Result<()> {
        let k = self.check.mechanism.k();
        // With no more agents than facilities, the optimum is 0.
        let has_ratio = *self.unproved.end() > k;
        self.prove_for_all_agents()?;
        self.prove_until(FIRST_PROOFS, k + 2)?;
        self.search()?;
        self.prove_until(MORE_PROOFS, fixed::MAX_AGENTS)?;
        self.shrink()?;
        if has_ratio { self.hunt_ratio() } else { Ok(()) }
    }

    /// The time until this share of the whole has passed. It fails once the call is cancelled.
    fn time_until(&self, share: f64) -> Result<Duration> {
        self.control.go_on()?;
        Ok(self.check.time.mul_f64(share).saturating_sub(self.began.elapsed()))
    }

    fn prove(&self) -> Prove {
        Prove { threads: self.check.threads, ..Prove::new(self.check.mechanism.clone()) }
    }

    fn prove_for_all_agents(&mut self) -> Result<()> {
        let (mechanism, setting) = (self.check.mechanism.standard(), self.check.mechanism.setting());
        let caps = if setting.is_concave() { 2 * mechanism.k() + 1 } else { 1 };
        let seconds = mechanism.traits().proof_seconds.filter(|_| setting.follows_from_the_line());
        let seconds = seconds.map(|seconds| seconds * caps as f64);
        if seconds.is_some_and(|seconds| 2.0 * seconds <= self.check.time.as_secs_f64())
            && self.prove().attempt(self.control)?.is_proved()
        {
            self.result.proved_for_all = true;
            self.result.notes.push("Proved for every number of agents.".into());
        }
        Ok(())
    }

    /// Proves one number of agents after another, up to `most`, until one is refuted or too hard.
    fn prove_until(&mut self, share: f64, most: usize) -> Result<()> {
        let Check { mechanism, agents: asked, .. } = self.check;
        let is_provable = !mechanism.traits().is_only_sampled && !mechanism.setting().by.is_group();
        while is_provable && self.result.manipulable().is_none() && !self.unproved.is_empty() {
            let (agents, time) = (*self.unproved.start(), self.time_until(share)?);
            if agents > most.min(fixed::max_agents(mechanism)) || time.is_zero() {
                break;
            }
            match (Prove { agents: Some(agents), time: Some(time), ..self.prove() }).attempt(self.control) {
                // Many rules are written only for more agents than facilities.
                Err(Failure::Rule(_)) if agents <= mechanism.k() && asked.is_none() => {
                    self.result.notes.push(format!(
                        "The rule fails on some profiles of {agents} agents, which were left out."
                    ));
                }
                proof => {
                    if !self.result.take_proof(agents, proof?) {
                        break;
                    }
                    self.result.proved_for_all =
                        agents == *self.unproved.end() && self.result.undecided.is_none();
                }
            }
            self.unproved.next();
        }
        Ok(())
    }

    fn search(&mut self) -> Result<()> {
        if self.result.manipulable().is_some() {
            return Ok(());
        }
        let Check { mechanism, agents, threads, .. } = self.check.clone();
        let (time, seed) = (Some(self.time_until(SEARCH)?), Some(self.seed));
        let search = Search { time, first: true, agents, seed, threads, ..Search::new(mechanism) };
        let campaign =
            Campaign::run(&search.plan().map_err(machine::refused)?, &search.mechanism, self.control)?;
        without_alarm(campaign.alarm())?;
        self.result.finding = machine::pool(threads)?.install(|| campaign.findings())?.into_iter().next();
        self.result.take_search(campaign);
        Ok(())
    }

    fn shrink(&mut self) -> Result<()> {
        self.control.go_on()?;
        // Shrinking could leave the numbers of agents that were asked for.
        if let Some(finding) = self.result.finding.as_mut().filter(|_| self.check.agents.is_none()) {
            let (time, threads) = (Some(self.check.time.mul_f64(SHRINKING)), self.check.threads);
            *finding = Shrink { time, seed: Some(self.seed), threads, ..Shrink::default() }
                .run(finding, self.control)?;
            without_alarm(finding.alarm())?;
        }
        Ok(())
    }

    /// Closes in on the ratio for one number of agents after another, until one is too hard.
    fn bound_ratio(&mut self, mechanism: &Mechanism, deadline: Instant) -> Result<()> {
        let Check { agents: asked, objective, threads, .. } = self.check;
        let defined = defined_agents(mechanism, &asked.clone().unwrap_or(2..=MAX_AGENTS))?;
        let (pool, control) = (machine::pool(*threads)?, self.control);
        for agents in
            (mechanism.k() + 1).max(*defined.start())..=fixed::max_agents(mechanism).min(*defined.end())
        {
            let time = deadline.saturating_duration_since(Instant::now());
            let attempt = |mechanism: &Mechanism| {
                bracket(&mut Prover::new(mechanism, agents, Some(time), control)?, *objective)
            };
            match mechanism.remarking(|mechanism| pool.install(|| attempt(mechanism))).0 {
                Ok(Some(range)) => self.result.ratio_ranges.push(range),
                // The hunt says why a rule can have no ratio.
                Ok(None) | Err(Failure::Input(_) | Failure::Limit(_)) => break,
                // What has been shown so far still holds, so it is not lost to a profile that only this stage runs.
                Err(Failure::Rule(fault)) => {
                    self.result
                        .notes
                        .push(format!("No bound on the ratio was proved for {agents} agents: {fault}."));
                    break;
                }
                Err(failure) => return Err(failure),
            }
        }
        Ok(())
    }

    fn hunt_ratio(&mut self) -> Result<()> {
        let Check { mechanism, time, ratio_time, agents, objective, threads, .. } = self.check.clone();
        let share = self.time_until(1.0)?.clamp(time.mul_f64(1.0 - MORE_PROOFS), time.mul_f64(RATIO));
        if ratio_time == Some(Duration::ZERO) {
            return Ok(());
        }
        let setting = mechanism.setting();
        if !setting.has_optimum() {
            self.result
                .notes
                .push("There is no ratio, since no exact optimum is known under this cost.".into());
            return Ok(());
        }
        // All tell the truth here, and the distance stands for the concave costs.
        let cost = if setting.is_concave() { Cost::Distance } else { setting.cost.clone() };
        let mechanism =
            mechanism.asked(&Setting { space: setting.space.clone(), cost, ..Setting::default() })?;
        let began = Instant::now();
        self.bound_ratio(&mechanism, began + share.mul_f64(RATIO_BOUNDS))?;
        let rest = share.saturating_sub(began.elapsed()).max(share.mul_f64(1.0 - RATIO_BOUNDS));
        let (time, seed) = (ratio_time.or(Some(rest)), Some(self.seed));
        let hunt = Ratio { time, agents, objective, seed, threads, ..Ratio::new(mechanism) };
        match Campaign::run(&hunt.plan().map_err(machine::refused)?, &hunt.mechanism, self.control) {
            Err(Failure::Input(refusal)) if hunt.mechanism.traits().may_have_own_cost => {
                self.result.notes.push(format!("There is no ratio: {refusal}."));
            }
            campaign => without_alarm(self.result.hunt.insert(campaign?).alarm())?,
        }
        Ok(())
    }
}
