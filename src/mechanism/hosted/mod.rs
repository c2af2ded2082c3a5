//! A rule that is written in another language. The engine never sees its code: it puts questions
//! to a host, which may be another process.

pub mod arguments;
pub mod fingerprint;
pub mod remarks;
pub mod seating;
mod slow_costs;

use crate::failure::{Failure, Result, if_exact};
use crate::mechanism::evaluator::{Agents, CostBounds, Evaluator, Situation, Traits};
use crate::mechanism::listing::Listing;
use crate::mechanism::{Lottery, Mechanism, Objective, Outcomes, Reports, Setting, describe, lottery_of};
use crate::model::Profile;
use crate::model::limits::MAX_LISTED_AGENTS;
use crate::number::{Count, Rational, Rough};
use crate::trace::{Trace, TracePoint};
use arguments::{Arguments, Params};
use fingerprint::Fingerprint;
use remarks::{Form, Remarks};
use seating::{Liar, Seating};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use slow_costs::SlowCosts;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Handing a question to the host and back takes about this many nanoseconds.
pub const ASKING_STEPS: f64 = 2e5;

/// Whatever runs the rule's code.
pub trait Host: Send + Sync {
    /// Answers a question. Both are one line of JSON, and several threads may ask at once.
    /// `occasion` says what the rule was run on, for the message if it has died there.
    fn ask(&self, question: &str, occasion: &dyn Fn() -> String) -> crate::Result<String>;

    /// Gets ready for this many threads to ask, so that no question has to wait for a process to start.
    fn prepare(&self, threads: usize) -> crate::Result<()>;

    /// Checks that the rule can be called with these parameters. Gives them in their one spelling, and says
    /// whether the rule then takes counts.
    fn bind(&self, params: &Params) -> crate::Result<(Params, bool)>;
}

/// The files that a rule was loaded from, so that a copy of them can be loaded in its place.
#[derive(Clone, Debug)]
pub struct RuleFiles {
    /// All the files lie under this folder.
    pub folder: PathBuf,
    /// Their paths within it. The first defines the rule.
    pub paths: Vec<PathBuf>,
    /// The first file calls the rule by this name.
    pub function: String,
}

/// A rule with its host.
#[derive(Clone)]
pub struct Hosted {
    /// Findings call it by this name.
    pub name: &'static str,
    /// A hash that tells one version of its code from another.
    pub source_hash: String,
    /// The text of its functions, for people to read.
    pub source: Arc<str>,
    /// The line that defines it.
    pub place: String,
    /// Whether it is handed locations with counts, and not a list of all the agents.
    pub takes_counts: bool,
    /// How it is called.
    pub arguments: Arguments,
    /// The question that its costs answer.
    pub setting: Setting,
    /// Who is who in the case at hand. A named rule cannot be run without that.
    pub seating: Option<Arc<Seating>>,
    /// Its files, if it was named by one.
    pub files: Option<RuleFiles>,
    /// What runs it.
    pub host: Arc<dyn Host>,
    /// What its host has remarked on so far.
    pub remarks: Arc<Mutex<Remarks>>,
    /// The latest exact costs that were slow to get.
    pub slow_costs: Arc<SlowCosts>,
}

/// What a host is asked about a profile, which is that of the others unless a lottery is wanted.
#[derive(Debug, Serialize, Deserialize)]
pub enum Topic {
    /// The outcomes, with any segments cut so that they give the right social cost, or else the right maximum.
    Lottery { is_for_max: bool },
    /// The same where they only propose a lie, so that rounding deserves no remark.
    Outcomes,
    /// The outcomes for people.
    Listing { observer: Option<Rational> },
    /// Her cost for a report.
    Cost { truth: Rational, report: Rational },
    /// Her two costs, if a report pays by the test that a new finding must pass.
    Confirm { truth: Rational, report: Rational },
    /// Its lottery as a straight-line program.
    Trace(TracePoint),
    /// The best paying report of a fixed few, or of the others' locations alone.
    Sample { truth: Rational, joins_only: bool },
    /// All real reports, within a cap on the steps.
    Settle { truth: Rational, is_fine: bool, cap: f64 },
    /// The cases of one order of a proof. With an objective, segments are cut as for a lottery.
    Cases { order: Value, objective: Option<Objective>, time: Option<Duration> },
    /// Whether any lie pays in one order of a proof.
    Prove { order: Value, time: Option<Duration> },
    /// Whether floats in place of this many agents' decimal reports change the lottery.
    TryFloats { agents: usize },
    /// The rule's fingerprint, from profiles of these numbers of agents.
    Fingerprint { agents: RangeInclusive<usize> },
    /// Whether a run ends in time.
    Trial,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Question {
    pub k: usize,
    pub sites: Vec<(Rational, Count)>,
    pub topic: Topic,
    pub params: Params,
    pub setting: serde_json::Map<String, Value>,
    pub seating: Option<Seating>,
}

#[derive(Serialize, Deserialize)]
pub struct Reply<T> {
    pub answer: T,
    /// The work that it took, in steps of about a nanosecond. They are counted, not timed.
    pub steps: f64,
    pub remarks: Remarks,
}

/// The reply to a question whose work is past a limit.
#[derive(Serialize, Deserialize)]
pub struct PastLimit {
    pub past_limit: String,
}

impl Hosted {
    /// Makes the mechanism that runs this rule with `k` facilities.
    pub(crate) fn mechanism(&self, k: usize, arguments: &Arguments) -> Result<Mechanism> {
        let (params, takes_counts) = self.host.bind(&arguments.params)?;
        if arguments.named && takes_counts {
            return Err(Failure::input(format!(
                "{0} takes counts, which do not say who is who; for named agents write it as {0}(x, k)",
                self.name
            )));
        }
        let arguments = Arguments { params, named: arguments.named };
        let slow_costs = if arguments == self.arguments && self.setting.is_standard() {
            self.slow_costs.clone()
        } else {
            Arc::default()
        };
        Ok(Mechanism::of_user(
            Self {
                arguments,
                takes_counts,
                seating: None,
                setting: Setting::default(),
                slow_costs,
                ..self.clone()
            },
            k,
        )?)
    }

    /// The rule for records to be read with. Each gives it a k, and may add to the `arguments`.
    pub(crate) fn for_records(self, arguments: Arguments) -> Result<Mechanism> {
        Ok(Mechanism::of_user(Self { arguments, ..self }, 1)?)
    }

    /// The mechanism of a record that states these arguments. None may contradict one that the user has given.
    pub(super) fn as_recorded(&self, k: usize, stated: &Arguments) -> Result<Mechanism> {
        let recorded = self.mechanism(k, &stated.or(&self.arguments))?;
        let (asked, _) = self.host.bind(&self.arguments.or(stated).params)?;
        let is_other = |(name, value): &(&String, &String)| recorded.arguments().params[*name] != **value;
        match asked.iter().find(is_other) {
            Some((name, value)) => Err(Failure::input(format!(
                "this is about {name} = {}, and not {value}; leave the parameter out, since it is recorded",
                recorded.arguments().params[name]
            ))),
            None => Ok(recorded),
        }
    }

    pub(super) fn asked(&self, setting: &Setting) -> Self {
        Self { setting: setting.clone(), slow_costs: Arc::default(), ..self.clone() }
    }

    pub(crate) fn seated(&self, seating: Seating) -> Self {
        Self { seating: Some(seating.into()), slow_costs: Arc::default(), ..self.clone() }
    }

    /// The seating for a question. A named rule is never run on a profile whose order nobody has chosen.
    fn seating_for(&self, profile: &Profile, topic: &Topic) -> Result<Option<Seating>> {
        let is_a_trial = matches!(topic, Topic::TryFloats { .. } | Topic::Fingerprint { .. } | Topic::Trial);
        if !self.arguments.named || is_a_trial {
            return Ok(None);
        }
        let is_for_all = matches!(topic, Topic::Lottery { .. } | Topic::Outcomes | Topic::Listing { .. });
        let fits = |seating: &&Seating| {
            matches!(topic, Topic::Cases { .. } | Topic::Prove { .. })
                || (seating.liar == Liar::Nobody) == is_for_all
                    && profile.agents() == seating.ranks.len().into()
        };
        match self.seating.as_deref().filter(fits) {
            Some(Seating { liar: Liar::Anywhere, .. }) => Err(Failure::input(
                "the agents are named, so the field \"liar\" must give her index among them",
            )),
            Some(seating) => Ok(Some(seating.clone())),
            None => Err(Failure::Limit(format!("{} needs to know who is who on this profile", self.name))),
        }
    }

    pub(crate) fn ask<T: DeserializeOwned>(
        &self,
        k: usize,
        profile: &Profile,
        topic: Topic,
    ) -> Result<Reply<T>> {
        let (params, seating) = (self.arguments.params.clone(), self.seating_for(profile, &topic)?);
        let question = serde_json::json!(Question {
            k,
            sites: profile.pairs().collect(),
            topic,
            params,
            setting: self.setting.to_json(),
            seating
        });
        let occasion = || match profile.sites() {
            [] => self.name.to_owned(),
            _ => format!("{} near the reports {}", self.name, describe(profile)),
        };
        let answer = self.host.ask(&question.to_string(), &occasion).map_err(Failure::of_rule)?;
        let mut reply: Reply<T> = serde_json::from_str(&answer).map_err(|cause| {
            let Ok(PastLimit { past_limit }) = serde_json::from_str(&answer) else {
                return Failure::System(format!("the answer of {} is garbled: {cause}", self.name));
            };
            self.remark(Remarks { past_limit: Some(past_limit.clone()), ..Remarks::default() });
            Failure::Limit(format!("{}: {past_limit}", occasion()))
        })?;
        self.remark(std::mem::take(&mut reply.remarks));
        Ok(reply)
    }

    fn locked_remarks(&self) -> MutexGuard<'_, Remarks> {
        self.remarks.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn remark(&self, remarks: Remarks) {
        self.locked_remarks().absorb(remarks);
    }

    pub(super) fn with_fresh_remarks(&self) -> Self {
        let form = match self.takes_counts {
            true => Form::Counts,
            false if self.arguments.named => Form::Named,
            false => Form::List,
        };
        Self {
            remarks: Arc::new(Remarks { reports_as: Some(form), ..Remarks::default() }.into()),
            ..self.clone()
        }
    }

    pub(super) fn take_remarks(&self) -> Remarks {
        std::mem::take(&mut self.locked_remarks())
    }

    /// Gives the fingerprint for a job with these numbers of agents, or with the usual few.
    pub(crate) fn fingerprint(&self, k: usize, agents: Option<RangeInclusive<usize>>) -> Result<Fingerprint> {
        let topic = Topic::Fingerprint { agents: agents.unwrap_or(k + 1..=usize::MAX) };
        Ok(self.ask(k, &Profile::default(), topic)?.answer)
    }

    /// Starts the workers, and runs the rule once for each. A rule that never ends is then named however short the job is.
    pub(crate) fn warm_up(&self, k: usize, threads: usize) -> Result<()> {
        self.host.prepare(threads)?;
        let profile = self
            .setting
            .space
            .fitted(Profile::new((0..=k).map(|site| (Rational::from(site * site), Count::ONE))));
        let trial = || self.ask::<()>(k, &profile, Topic::Trial).map(drop);
        std::thread::scope(|scope| {
            let trials = Vec::from_iter((0..threads).map(|_| scope.spawn(trial)));
            trials.into_iter().try_for_each(|trial| trial.join().expect("a question does not panic"))
        })
    }
}

impl Evaluator for Hosted {
    fn name(&self) -> &'static str {
        self.name
    }

    fn traits(&self, _: usize) -> Traits {
        let agents = if self.takes_counts { Agents::Any } else { Agents::UpToALimit };
        Traits {
            agents,
            is_traced: !self.arguments.named && self.setting.is_standard(),
            feels_scale: true,
            ..Traits::default()
        }
    }

    fn setting(&self) -> &Setting {
        &self.setting
    }

    fn check(&self, _: usize, agents: Option<&Count>) -> Result<()> {
        if !self.takes_counts && agents.is_some_and(|agents| *agents > MAX_LISTED_AGENTS.into()) {
            return Err(Failure::Limit(format!(
                "the agents are past the limit of {MAX_LISTED_AGENTS} for a rule that lists them; \
                 write it as {}(sites, counts, k)",
                self.name
            )));
        }
        match self.seating.as_ref().zip(agents) {
            Some((seating, agents)) if *agents != seating.agents().into() => {
                Err(Failure::input("the agents are named, so their number cannot change"))
            }
            _ => Ok(()),
        }
    }

    fn effort(&self, _: usize, sites: usize) -> f64 {
        // Nothing is known of the rule, so this supposes an operation for each pair of sites.
        2e4 + 1e3 * (sites * sites) as f64
    }

    fn lottery(&self, k: usize, reports: &Profile, _: Option<&Rational>) -> Result<Lottery> {
        Ok(lottery_of(self.ask(k, reports, Topic::Lottery { is_for_max: false })?.answer))
    }

    fn rough_lottery(&self, k: usize, reports: &Reports<Rough>) -> Result<Option<(Outcomes<Rough>, f64)>> {
        let Reply { answer, steps, .. } =
            self.ask::<Outcomes<Rational>>(k, &reports.exact(), Topic::Outcomes)?;
        Ok(Some((lottery_of(answer).as_outcomes(), steps + ASKING_STEPS)))
    }

    fn proposing_lottery(&self, k: usize, reports: &Profile) -> Result<Outcomes<Rational>> {
        Ok(self.ask(k, reports, Topic::Outcomes)?.answer)
    }

    fn listing(
        &self,
        k: usize,
        reports: &Profile,
        _: Option<&Rational>,
        observer: Option<&Rational>,
    ) -> Result<Listing> {
        Ok(self.ask(k, reports, Topic::Listing { observer: observer.cloned() })?.answer)
    }

    fn max_cost(&self, k: usize, reports: &Profile) -> Result<Rational> {
        Ok(lottery_of(self.ask(k, reports, Topic::Lottery { is_for_max: true })?.answer).max_cost(reports))
    }

    fn cost(&self, situation: Situation, report: &Rational) -> Result<Rational> {
        let bounds = Some(self.cost_bounds(situation, report)?).filter(|bounds| bounds.width.is_zero());
        Ok(bounds.ok_or_else(|| Failure::Check(format!("a cost under {} is no fraction", self.name)))?.low)
    }

    /// A lie does not count where the rule has neither an exact cost nor bounds on one.
    fn pays(&self, situation: Situation, report: &Rational) -> Result<bool> {
        let pays = || {
            Ok(self.cost_bounds(situation, report)?.high()
                < self.cost_bounds(situation, situation.truth)?.low)
        };
        Ok(if_exact(pays())? == Some(true))
    }

    fn cost_bounds(&self, situation: Situation, report: &Rational) -> Result<CostBounds> {
        if let Some(known) = self.slow_costs.get(situation, report) {
            return Ok(known);
        }
        let topic = Topic::Cost { truth: situation.truth.clone(), report: report.clone() };
        let Reply { answer, steps, .. } = self.ask(situation.k, situation.others, topic)?;
        self.slow_costs.offer(situation, report, &answer, steps);
        Ok(answer)
    }

    fn confirms(&self, situation: Situation, report: &Rational) -> Result<bool> {
        let topic = Topic::Confirm { truth: situation.truth.clone(), report: report.clone() };
        let reply: Reply<Option<[CostBounds; 2]>> = self.ask(situation.k, situation.others, topic)?;
        for (report, cost) in [situation.truth, report].into_iter().zip(reply.answer.iter().flatten()) {
            self.slow_costs.offer(situation, report, cost, reply.steps / 2.0);
        }
        Ok(reply.answer.is_some())
    }

    fn trace(&self, k: usize, point: &TracePoint) -> Result<Option<Trace>> {
        let reply: Reply<Option<Trace>> = self.ask(k, &Profile::default(), Topic::Trace(point.clone()))?;
        Ok(reply.answer.map(|trace| Trace { steps: trace.steps + reply.steps + ASKING_STEPS, ..trace }))
    }
}
