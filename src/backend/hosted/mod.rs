//! The back end for a rule that a host runs. It hands over whole cases, and [`serve`] settles them
//! on the host's side.

mod guest;
mod judge;
mod search;
mod serve;
mod settle;
mod trials;

pub use guest::{Guest, Mode, SEGMENTS, Setup};
pub use serve::serve;

use super::{Ask, Backend, Precision, Settlement, Verdict};
use crate::failure::Result;
use crate::instance::Case;
use crate::mechanism::Mechanism;
use crate::mechanism::hosted::{Hosted, Reply, Topic};
use crate::number::Rational;
use crate::strategy::{Halt, Unit};
use crate::symbolic::PayingReports;
use crate::tiers::Tier;
use serde::{Deserialize, Serialize};

/// The most distinct locations in an audit. Each is settled by hundreds of runs of the rule.
const MAX_AUDIT_SITES: usize = 500;

#[derive(Clone, Copy)]
pub struct HostedBackend<'a> {
    pub mechanism: &'a Mechanism,
    pub rule: &'a Hosted,
}

/// A range's ends, whether each is included, and whether they are exact.
type PlainRange = ([Option<Rational>; 2], [bool; 3]);

/// A [`Settlement`] as it travels.
#[derive(Serialize, Deserialize)]
struct Settled {
    report: Option<Rational>,
    paying: Option<Vec<PlainRange>>,
    irrational: Vec<Rational>,
    is_cleared: bool,
    is_sampled: bool,
}

impl From<Settlement> for Settled {
    fn from(Settlement { verdict, paying, irrational, .. }: Settlement) -> Self {
        let range = |range: PayingReports| {
            ([range.low, range.high], [range.low_included, range.high_included, range.exact])
        };
        Self {
            is_cleared: matches!(verdict, Verdict::Cleared(_)),
            is_sampled: matches!(verdict, Verdict::Sampled),
            report: if let Verdict::Pays(report) = verdict { Some(report) } else { None },
            paying: paying.map(|paying| paying.into_iter().map(range).collect()),
            irrational,
        }
    }
}

impl From<Reply<Settled>> for Settlement {
    fn from(Reply { answer, steps, .. }: Reply<Settled>) -> Self {
        let range = |([low, high], [low_included, high_included, exact]): PlainRange| PayingReports {
            low,
            high,
            low_included,
            high_included,
            exact,
        };
        let verdict = match answer.report {
            Some(report) => Verdict::Pays(report),
            None if answer.is_cleared => Verdict::Cleared(Tier::Exact),
            None if answer.is_sampled => Verdict::Sampled,
            None => Verdict::Undecided,
        };
        let paying = answer.paying.map(|paying| paying.into_iter().map(range).collect());
        Self { verdict, paying, irrational: answer.irrational, steps, joint: None }
    }
}

impl HostedBackend<'_> {
    fn ask(&self, case: &Case, topic: Topic) -> Result<Settlement> {
        let seated = case.mechanism.seating().map(|seating| self.rule.seated(seating.clone()));
        let rule = seated.as_ref().unwrap_or(self.rule);
        rule.ask::<Settled>(self.mechanism.k(), &case.others, topic).map(Settlement::from)
    }
}

impl Backend for HostedBackend<'_> {
    fn mechanism(&self) -> &Mechanism {
        self.mechanism
    }

    fn settle(&self, case: &Case, ask: Ask) -> Result<Settlement> {
        let is_fine = ask.precision == Precision::Fine;
        self.ask(case, Topic::Settle { truth: case.truth.clone(), is_fine, cap: ask.cap })
    }

    fn max_audit_sites(&self) -> usize {
        MAX_AUDIT_SITES
    }

    fn explore(&self, unit: &mut Unit) -> Result<(), Halt> {
        search::explore(*self, unit)
    }

    fn revision(&self) -> u32 {
        // Some units draw as those two do, so their revisions are this one's too.
        search::REVISION + super::case_by_case::REVISION + super::on_tape::REVISION
    }
}
