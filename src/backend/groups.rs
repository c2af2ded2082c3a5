//! The back end for groups, which are found or sampled, and never cleared. Its annealing also hunts one liar in a
//! setting that has no tapes.

use super::{Ask, Backend, Settlement, Verdict};
use crate::budget::Budget;
use crate::coalition::annealing::{self, Freedom};
use crate::coalition::{Draft, Gauge, grid, small_lies};
use crate::failure::Result;
use crate::instance::{Ally, Case, Instance};
use crate::mechanism::evaluator::Agents;
use crate::mechanism::setting::By;
use crate::mechanism::{Mechanism, Setting};
use crate::number::exact::{fraction, to_float};
use crate::number::{Count, Rational};
use crate::strategy::agents::defined_agents;
use crate::strategy::{Candidate, Halt, Job, Strategy, Unit};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use std::ops::RangeInclusive;

/// The revision of what [`Groups::explore`] and [`hunt`] draw.
pub const REVISION: u32 = 1;
/// A unit's work, and that of looking for one agent's group on a given profile, in steps of about a nanosecond.
const UNIT_STEPS: f64 = 2e8;
const CASE_STEPS: f64 = 3e8;
/// A unit tries this often in a row to take one more agent away from what it has found.
const PATIENCE: usize = 4;
/// Unless a job says otherwise, a profile has up to this many agents more than k, or with crowds this many in all.
const EXTRA_AGENTS: usize = 9;
const CROWDED_AGENTS: usize = 1_000_000;
/// A profile has at most this many sites more than k and its members.
const EXTRA_SITES: usize = 2;
/// The first grids, by their steps and their agents beyond the fewest. Later ones are drawn.
const FIRST_GRIDS: [(usize, usize); Strategy::FIRST_GRIDS] =
    [(6, 0), (6, 1), (12, 0), (12, 1), (8, 1), (6, 2), (8, 0)];
/// A grid has at most this many profiles and this many steps.
const MAX_PROFILES: f64 = 2_500.0;
const MAX_STEPS: usize = 24;
const MAX_AUDIT_SITES: usize = 100;

pub struct Groups<'a> {
    pub mechanism: &'a Mechanism,
}

/// The numbers of agents that a job draws. `most` is the top where it names none.
fn agents_of(job: &Job, most: usize) -> Result<RangeInclusive<usize>> {
    let fewest = job.mechanism.k() + 1;
    let limit = job.max_agents.as_ref().and_then(|most| usize::try_from(most).ok()).unwrap_or(most);
    job.agents
        .clone()
        .map_or_else(|| defined_agents(&job.mechanism, &(fewest..=most.min(limit).max(fewest))), Ok)
}

/// A truthful profile for the job, and how much annealing may change it.
fn start(unit: &mut Unit, members: usize) -> Result<(Draft, Freedom)> {
    let (job, rng, k) = (unit.job, &mut unit.rng, unit.job.mechanism.k());
    // One liar's lies often need a crowd, and a group's seldom do.
    let has_crowds =
        job.mechanism.traits().agents == Agents::Any && rng.random_ratio(if members == 1 { 4 } else { 1 }, 8);
    let range = agents_of(job, if has_crowds { CROWDED_AGENTS } else { k + EXTRA_AGENTS })?;
    let agents = rng.random_range(*range.start()..=(*range.end()).min(range.start() + EXTRA_AGENTS));
    let sites = rng.random_range(job.sites_or(k + 1..=k + members + EXTRA_SITES)).clamp(1, agents);
    let freedom = if has_crowds { Freedom::Agents(*range.end()) } else { Freedom::Profile };
    Ok((Draft::random(&job.mechanism.setting().space, agents, sites, rng), freedom))
}

/// Counts a case, and leaves its deviation as a candidate. Says whether it had one.
fn count(unit: &mut Unit, found: Option<Instance>, agents: f64, family: &'static str) -> bool {
    unit.job.mechanism.note_agents_searched(&Count::from(agents as u64));
    unit.tally.cases += 1;
    *if found.is_some() { &mut unit.tally.violations } else { &mut unit.tally.sampled } += 1;
    let candidate =
        |lie: Instance| Candidate { is_polished: true, ..Candidate::new(lie.case, Some(lie.report), family) };
    unit.candidates.extend(found.map(candidate));
    !unit.candidates.is_empty()
}

/// Tries random profiles with `seek` until the unit's work is done, or one has given a deviation.
fn on_random_profiles(
    unit: &mut Unit,
    family: &'static str,
    seek: impl Fn(Gauge, Draft, usize, Freedom, &mut Rng) -> Result<Option<Draft>>,
) -> Result<(), Halt> {
    let (job, stopped) = (unit.job, unit.stop_signal());
    let budget = Budget::of_seconds(UNIT_STEPS / 1e9, &stopped);
    let (gauge, setting) = (Gauge { mechanism: &job.mechanism, budget: &budget }, job.mechanism.setting());
    let (most, fewest) = (
        if setting.by.is_group() { setting.most_members() } else { 1 },
        *agents_of(job, Agents::MAX)?.start(),
    );
    while budget.remains() {
        let members = unit.rng.random_range(1..=most).max(unit.rng.random_range(1..=most));
        let (draft, freedom) = start(unit, members)?;
        let agents = draft.agents();
        let found = seek(gauge, draft, members.min(agents as usize), freedom, &mut unit.rng)?;
        let found = found.filter(|found| found.agents() >= fewest as f64);
        let shrunk = found
            .map(|found| annealing::shrunk(gauge, found, fewest, PATIENCE, &mut unit.rng))
            .transpose()?;
        if count(unit, shrunk.flatten(), agents, family) {
            break;
        }
    }
    unit.go_on()
}

/// Anneals from random profiles.
pub fn hunt(unit: &mut Unit) -> Result<(), Halt> {
    on_random_profiles(unit, "annealing", |gauge, draft, members, freedom, rng| {
        annealing::run(gauge, annealing::with_members(draft, members, rng), freedom, rng)
    })
}

fn on_a_grid(unit: &mut Unit) -> Result<(), Halt> {
    let (job, stopped) = (unit.job, unit.stop_signal());
    let (range, budget) =
        (agents_of(job, job.mechanism.k() + EXTRA_AGENTS)?, Budget::of_seconds(f64::INFINITY, &stopped));
    let turn = unit.index / if job.strategy == Strategy::All { 2 } else { 1 };
    let first = usize::try_from(turn).ok().and_then(|turn| FIRST_GRIDS.get(turn)).copied();
    let (mut steps, extra) =
        first.unwrap_or_else(|| (unit.rng.random_range(2..=MAX_STEPS), unit.rng.random_range(0..5)));
    let agents = (range.start() + extra).min(*range.end());
    let most_profiles =
        MAX_PROFILES.min(UNIT_STEPS / 2.0 / job.mechanism.evaluator().effort(job.mechanism.k(), agents));
    while steps > 0 && (agents > u8::MAX.into() || grid::size(steps + 1, agents) > most_profiles) {
        steps -= 1;
    }
    if steps == 0 {
        return hunt(unit);
    }
    // On the line, a rule may have fixed points in the unit interval.
    let is_scaled = first.is_none() && job.mechanism.traits().feels_scale && unit.rng.random();
    let points =
        grid::points(&job.mechanism.setting().space, steps, &fraction(1, if is_scaled { steps } else { 1 }));
    let found = grid::search(Gauge { mechanism: &job.mechanism, budget: &budget }, &points, agents)?;
    if !count(unit, found, agents as f64, "grid") {
        let further = grid::size(points.len(), agents) as u64 - 1;
        unit.tally.cases += further;
        unit.tally.sampled += further;
    }
    unit.go_on()
}

impl Groups<'_> {
    /// The exact instance of a draft on the case's own profile. Reports that are nobody's location are rounded.
    fn on_profile(&self, gauge: Gauge, case: &Case, draft: &Draft) -> Result<Option<Instance>> {
        let sites = Vec::from_iter(case.others.with(&case.truth).pairs().map(|site| site.0));
        let points = draft.points();
        let gap = points.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::MAX, f64::min);
        for digits in 0..12 {
            let rounded = |at: f64| {
                let [low, high] = [-1.0, 1.0].map(|side| {
                    Rational::try_from(at + side * gap / 4f64.powi(digits + 1)).unwrap_or_default()
                });
                Rational::simplest_in(low, high)
            };
            let place = |at: f64| {
                sites.iter().find(|site| to_float(site) == at).cloned().unwrap_or_else(|| rounded(at))
            };
            let instance = draft.placed(self.mechanism, place);
            let is_the_profile = instance.both_profiles()[0].1 == case.others.with(&case.truth);
            if let Some(confirmed) = is_the_profile.then(|| gauge.confirmed(instance)).transpose()?.flatten()
            {
                return Ok(Some(confirmed));
            }
        }
        Ok(None)
    }

    /// A group with her in it, on the case's profile.
    fn her_group(&self, case: &Case, budget: &Budget) -> Result<Option<Instance>> {
        let (gauge, all) = (Gauge { mechanism: self.mechanism, budget }, case.others.with(&case.truth));
        if let Some(found) = budget.lend(0.4, |budget| grid::search_on(Gauge { budget, ..gauge }, case))? {
            return Ok(Some(found));
        }
        let others = all.pairs().map(|(at, count)| (to_float(&at), count.to_f64().value())).collect();
        let (truthful, hers) = (Draft { others, members: Vec::new() }, all.index_of(&case.truth));
        let mut found =
            budget.lend(0.3, |budget| small_lies::search(Gauge { budget, ..gauge }, &truthful, hers))?;
        let (mut rng, most) =
            (Rng::seed_from_u64(0), self.mechanism.setting().most_members().min(truthful.agents() as usize));
        loop {
            if let Some(instance) =
                found.map(|draft| self.on_profile(gauge, case, &draft)).transpose()?.flatten()
            {
                return Ok(Some(instance));
            } else if !budget.remains() {
                return Ok(None);
            }
            let mut draft = truthful.clone();
            let at = draft.take(hers.unwrap_or(0));
            draft.members.push([at, at]);
            let draft = annealing::with_members(draft, rng.random_range(most.min(2)..=most), &mut rng);
            budget.spend(CASE_STEPS / 1e3);
            found = annealing::run(gauge, draft, Freedom::Reports, &mut rng)?;
        }
    }
}

impl Backend for Groups<'_> {
    fn mechanism(&self) -> &Mechanism {
        self.mechanism
    }

    fn settle(&self, case: &Case, ask: Ask) -> Result<Settlement> {
        let alone = self.mechanism.asked(&Setting {
            by: By::One,
            members: None,
            ..self.mechanism.setting().clone()
        })?;
        let single = super::of(&alone).settle(&Case { mechanism: alone.clone(), ..case.clone() }, ask)?;
        let found = match single.verdict {
            Verdict::Pays(report) => Some(Instance::of_group(
                self.mechanism,
                case.others.clone(),
                vec![Ally { truth: case.truth.clone(), report }],
            )),
            _ => self.her_group(case, &Budget::new(CASE_STEPS))?,
        };
        Ok(Settlement::of_joint(found, Verdict::Sampled))
    }

    fn max_audit_sites(&self) -> usize {
        MAX_AUDIT_SITES
    }

    fn explore(&self, unit: &mut Unit) -> Result<(), Halt> {
        match unit.strategy {
            Strategy::Random => on_a_grid(unit),
            Strategy::Adversarial => on_random_profiles(unit, "small lies", |gauge, draft, _, _, _| {
                small_lies::search(gauge, &draft, None)
            }),
            _ => hunt(unit),
        }
    }

    fn revision(&self) -> u32 {
        REVISION + super::of(self.mechanism.standard()).revision()
    }
}
