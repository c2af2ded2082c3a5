//! Searching a rule whose speed is unknown. Its host counts the work of each case, so a unit ends
//! after as much work on every machine.

use super::super::drawn::{self, Drawn, EXTRA_AGENTS, number_of_agents};
use super::super::{Ask, Backend, Settlement, Verdict, on_tape};
use super::HostedBackend;
use crate::budget::Budget;
use crate::failure::{Result, within_limits};
use crate::hunt;
use crate::instance::Case;
use crate::mechanism::hosted::{ASKING_STEPS, Topic};
use crate::model::Profile;
use crate::number::exact::fraction;
use crate::number::{Count, Rational};
use crate::strategy::{Candidate, Halt, Strategy, Unit};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

/// The revision of what [`explore`] draws.
pub const REVISION: u32 = 3;

/// A unit's work, in steps of about a nanosecond.
const UNIT_STEPS: f64 = 1e8;
/// In some units she only tries to join each of the others. That is ten times as quick, and lies that
/// need a crowd are mostly of that kind, so those units get more work.
const JOINING_STEPS: f64 = 10.0 * UNIT_STEPS;
/// A case that takes more than this to settle is sampled.
const CASE_CAP: f64 = 3.0 * UNIT_STEPS;
/// The chance of going on to one more agent.
const ONE_MORE: f64 = 0.6;
/// This share of the cases of few agents comes from the engine's own families, which repeat reports.
const REPEATING_SHARE: f64 = 0.3;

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

/// Hunts or samples on the rule's tapes. Then it runs the rule itself on cases until one pays, unless the
/// tapes have made that needless. A rule that takes counts gives a third of its units to a few agents,
/// whose cases are settled, and the rest to crowds, whose cases are sampled.
pub fn explore(backend: HostedBackend, unit: &mut Unit) -> Result<(), Halt> {
    let turn = if backend.rule.takes_counts { unit.index % 3 } else { 0 };
    let is_done = match unit.strategy {
        Strategy::Hunt => hunt::run(unit)?,
        _ => on_tape::sample(unit)? && turn != 0,
    };
    if is_done || !unit.candidates.is_empty() {
        return Ok(());
    }
    let (extra, joins_only, mut can_settle) = (extra_size(unit), turn == 1, turn == 0);
    let budget = Budget::new(if joins_only { JOINING_STEPS } else { UNIT_STEPS });
    while budget.remains() {
        unit.go_on()?;
        let exact = |drawn: Drawn| (drawn.family, drawn.case(backend.mechanism));
        let (family, case) = match turn {
            0 if unit.rng.random_bool(REPEATING_SHARE) => {
                exact(drawn::with_agents(unit, number_of_agents(unit.job, extra)))
            }
            0 => few_agents(backend, unit, extra),
            _ => exact(drawn::with_crowds(unit, extra)),
        };
        let case = case.shuffled(&mut unit.rng);
        let settled = if can_settle {
            backend.settle(&case, Ask { cap: CASE_CAP, ..Ask::rough(unit.simd) })
        } else {
            backend.ask(&case, Topic::Sample { truth: case.truth.clone(), joins_only })
        };
        // A case that is too large for the rule to run is undecided, and ends the unit.
        let settled = within_limits(settled)?
            .unwrap_or_else(|| Settlement { steps: f64::MAX, ..Verdict::Undecided.into() });
        budget.spend(settled.steps + ASKING_STEPS);
        unit.tally.cases += 1;
        backend.mechanism.note_agents_searched(&case.agents());
        match settled.verdict {
            Verdict::Cleared(tier) => *unit.tally.cleared_by(tier) += 1,
            Verdict::Undecided => unit.tally.undecided += 1,
            Verdict::Sampled => {
                unit.tally.sampled += 1;
                // After one case that is past the cap, the others of its size would be too.
                can_settle &= settled.steps < CASE_CAP;
            }
            Verdict::Pays(report) => {
                unit.tally.violations += 1;
                unit.candidates
                    .push(Candidate { is_polished: true, ..Candidate::new(case, Some(report), family) });
                break;
            }
        }
    }
    Ok(())
}

/// How much larger than the least a unit's cases are. Each unit keeps to one size, so that the small
/// ones get their share of the time however slow the large ones are. The first units take the least.
fn extra_size(unit: &mut Unit) -> usize {
    (0..(unit.index + 1).ilog2()).take_while(|_| unit.rng.random_bool(ONE_MORE)).count()
}

/// A case of a few agents. Without a wish for sites, they stand wherever they fall.
fn few_agents(backend: HostedBackend, unit: &mut Unit, extra: usize) -> (&'static str, Case) {
    let (job, rng) = (unit.job, &mut unit.rng);
    let others = number_of_agents(job, extra) - 1;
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
    let case = Case {
        mechanism: backend.mechanism.clone(),
        others,
        truth: place(rng),
        anchor: None,
        company: Default::default(),
    };
    (family, case.fitted(job.mechanism.setting().space.random_margins(rng)))
}
