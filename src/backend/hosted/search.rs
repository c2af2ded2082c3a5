//! Searching a rule whose speed is unknown. Its host counts the work of each case, so a unit ends
//! after as much work on every machine.

use super::super::case_by_case::{self, Drawn, Sampler};
use super::super::{Ask, Backend, Verdict};
use super::AtHost;
use crate::error::Result;
use crate::instance::Case;
use crate::model::Profile;
use crate::number::exact::fraction;
use crate::number::lanes::SimdLevel;
use crate::number::{Count, Rational};
use crate::strategy::{Halt, Lead, Unit};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

/// The revision of what [`explore`] draws.
pub const REVISION: u32 = 1;

/// A unit's work, in steps of about a nanosecond.
const UNIT_STEPS: f64 = 1e8;
/// A unit that only tries joining others finds the most for its work, and so gets more.
const JOINING_STEPS: f64 = 5.0 * UNIT_STEPS;
/// A case that takes more than this to settle is sampled.
const CASE_CAP: f64 = 3.0 * UNIT_STEPS;
/// Handing a case to the host and back takes about this long.
const ASKING_STEPS: f64 = 2e5;
/// Unless a job says otherwise, there are at most so many agents more than k + 1.
const EXTRA_AGENTS: usize = 8;
/// The chance of going on to one more agent.
const ONE_MORE: f64 = 0.6;

/// Draws one location.
type Placing = fn(&mut Rng) -> Rational;

const FAMILIES: [(&str, Placing); 5] = [
    ("small integers", |rng| rng.random_range(0..8).into()),
    ("integers", |rng| rng.random_range(0..100).into()),
    ("both signs", |rng| rng.random_range(-20..=20).into()),
    ("unit interval", |rng| fraction(rng.random_range(0..=100), 100)),
    ("log-scale", |rng| {
        let size = fraction(rng.random_range(1..10), 100) * Count::from(10u8).pow(rng.random_range(0..7));
        if rng.random() { size } else { -size }
    }),
];

/// A rule that takes counts gives a third of its units to a few agents, and the rest to crowds.
pub fn explore(backend: AtHost, unit: &mut Unit) -> Result<(), Halt> {
    let turn = if backend.rule.takes_counts { unit.index % 3 } else { 0 };
    if turn == 0 {
        few_agents(backend, unit)?;
    } else {
        let (most_sites, joins_only) = (unit.job.mechanism.k() + 1 + extra_size(unit), turn == 1);
        let steps = if joins_only { JOINING_STEPS } else { UNIT_STEPS };
        case_by_case::explore(&mut Crowds { backend, most_sites, joins_only }, unit, steps)?;
    }
    unit.leads.iter_mut().for_each(|lead| lead.is_polished = true);
    Ok(())
}

/// How much larger than the least a unit's cases are. Each unit keeps to one size, so that the small
/// ones get their share of the time however slow the large ones are. The first units take the least.
fn extra_size(unit: &mut Unit) -> usize {
    (0..unit.index).take_while(|_| unit.rng.random_bool(ONE_MORE)).count()
}

fn number_of_agents(unit: &mut Unit) -> usize {
    let job = unit.job;
    let usual = job.mechanism.k().max(job.sites.as_ref().map_or(0, |sites| *sites.start())) + 1;
    let (fewest, most) =
        job.agents.as_ref().map_or((usual, usual + EXTRA_AGENTS), |asked| (*asked.start(), *asked.end()));
    let wanted = job.max_agents.as_ref().and_then(|most| usize::try_from(most).ok()).unwrap_or(usize::MAX);
    let most = most.min(wanted).max(job.agents.as_ref().map_or(2, |_| fewest));
    let extra = extra_size(unit);
    // Past the first few, the steps grow, so that a wide range is reached.
    let step = 1 << extra.saturating_sub(EXTRA_AGENTS).min(40);
    (fewest + extra * step).min(most)
}

/// Settles whole cases until one pays. After a case that is past the cap, it only samples.
fn few_agents(backend: AtHost, unit: &mut Unit) -> Result<(), Halt> {
    let (agents, mut spent, mut can_settle) = (number_of_agents(unit), 0.0, true);
    while spent < UNIT_STEPS {
        unit.go_on()?;
        let (family, case) = draw(backend, unit, agents);
        let settled = if can_settle {
            backend.settle(&case, Ask { cap: CASE_CAP, ..Ask::rough(unit.simd) })?
        } else {
            backend.sample_case(&case, false)?
        };
        spent += settled.steps + ASKING_STEPS;
        unit.tally.cases += 1;
        match settled.verdict {
            Verdict::Cleared(tier) => *unit.tally.cleared_by(tier) += 1,
            Verdict::Undecided => unit.tally.undecided += 1,
            Verdict::Sampled => (unit.tally.sampled, can_settle) = (unit.tally.sampled + 1, false),
            Verdict::Pays(report) => {
                unit.tally.violations += 1;
                unit.leads.push(Lead::new(case, Some(report), family));
                break;
            }
        }
    }
    Ok(())
}

/// A case of so many agents. Without a wish for sites, they stand wherever they fall.
fn draw(backend: AtHost, unit: &mut Unit, agents: usize) -> (&'static str, Case) {
    let (job, rng, others) = (unit.job, &mut unit.rng, agents - 1);
    let &(family, place) = FAMILIES.choose(rng).unwrap_or(&FAMILIES[0]);
    let own = others.min(job.mechanism.k() + EXTRA_AGENTS);
    let sites = rng.random_range(job.sites_or(own..=own)).min(others);
    let mut at: Vec<Rational> = Vec::new();
    while at.len() < sites {
        let mut location = place(rng);
        while job.sites.is_some() && at.contains(&location) {
            location += Rational::ONE;
        }
        at.push(location);
    }
    let mut spare = others - sites;
    let counts = (1..=sites).map(|site| {
        let taken = if site == sites { spare } else { rng.random_range(0..=spare) };
        spare -= taken;
        Count::from(taken + 1)
    });
    let others = Profile::new(at.into_iter().zip(counts));
    (family, Case { mechanism: backend.mechanism.clone(), others, truth: place(rng), anchor: None })
}

/// Samples the engine's own families, which have crowds.
struct Crowds<'a> {
    backend: AtHost<'a>,
    most_sites: usize,
    /// Whether she only tries to join each of the others. It is ten times as quick, and lies that
    /// need a crowd are mostly of that kind.
    joins_only: bool,
}

impl Sampler for Crowds<'_> {
    fn backend(&self) -> &dyn Backend {
        &self.backend
    }

    fn sampling_steps(&self, sites: usize) -> f64 {
        // The host counts the real work, so this only keeps the profiles within their size.
        if sites > self.most_sites { UNIT_STEPS / 4.0 } else { ASKING_STEPS }
    }

    fn settling_steps(&self, _: &Drawn) -> Option<f64> {
        None
    }

    fn sample(&mut self, drawn: &Drawn, _: SimdLevel) -> Result<(Verdict, f64)> {
        let sampled = self.backend.sample_case(&drawn.case(self.backend.mechanism), self.joins_only)?;
        Ok((sampled.verdict, sampled.steps))
    }
}
