//! One unit of a ratio hunt: a random start, and a walk that never goes down.

use super::placement::{Placement, whole};
use super::records::{SCALES, Walk, Witness};
use crate::failure::{Failure, Result, within_limits};
use crate::mechanism::{Mechanism, Objective, Welfare};
use crate::model::Profile;
use crate::number::{Count, Rational, choose_by_weight};
use crate::strategy::agents::apportion;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use std::cell::Cell;
use std::ops::RangeInclusive;

/// A walk ends after this many steps, for each site, without a gain of a part in [`NOTICEABLE`].
const PATIENCE: usize = 60;
const NOTICEABLE: u32 = 100_000;
/// A ratio that is unbounded never stops gaining, so a walk also ends here.
const MAX_STEPS: u64 = 5_000;

/// Where the profile's place may matter, another is tried after every this many steps.
const STEPS_A_PLACEMENT: u64 = 4;

/// A walk stops moving its profile once the rule has failed this often on a moved one.
const MAX_FAILURES: u32 = 20;

/// Which scale each unit takes, in turn. Most effort goes to the largest.
const TURNS: [usize; 5] = [2, 1, 0, 2, 2];

/// A kind of step, which changes a random site's gap or its count.
#[derive(Clone, Copy)]
enum Move {
    AddSite,
    DropSite,
    Redraw,
    Copy,
    /// All that are at least as large move together, which pulls scales apart.
    ShiftLarge,
    ShakeAll,
    Shift,
}

/// The moves, each with its weight.
const MOVES: [(Move, u32); 7] = [
    (Move::AddSite, 1),
    (Move::DropSite, 1),
    (Move::Redraw, 2),
    (Move::Copy, 1),
    (Move::ShiftLarge, 4),
    (Move::ShakeAll, 2),
    (Move::Shift, 5),
];

/// The settings that decide what a hunt's units do.
#[derive(Clone, Debug)]
pub struct Hunt {
    pub mechanism: Mechanism,
    pub objective: Objective,
    pub sites: RangeInclusive<usize>,
    /// Without it, each count is bounded only by the scale.
    pub agents: Option<RangeInclusive<usize>>,
    pub seed: u64,
}

impl Hunt {
    /// Whether the rule may have fixed points, so that profiles must be moved and scaled too.
    pub fn moves_profiles(&self) -> bool {
        self.mechanism.traits().feels_scale || !self.mechanism.is_built_in()
    }

    /// Runs one unit, or as much of it as there is time for.
    pub fn walk(&self, unit: u64, stop: &dyn Fn() -> bool) -> Result<Walk> {
        let scale = TURNS[(unit % TURNS.len() as u64) as usize];
        let (walked, remarks) = self.mechanism.remarking(|mechanism| {
            walk(&Self { mechanism: mechanism.clone(), ..self.clone() }, unit, SCALES[scale], stop)
        });
        let (worst, profiles) = walked?;
        if let Some(worst) = worst.as_ref().filter(|_| self.mechanism.traits().may_have_own_cost)
            && Welfare::compute(self.objective, &self.mechanism, &worst.profile)?.has_own_cost
        {
            let mechanism = &self.mechanism;
            return Err(Failure::input(format!(
                "the optimum is known only for distances, and {mechanism} has a cost of its own"
            )));
        }
        Ok(Walk { scale, worst, profiles, is_whole: !stop(), remarks })
    }
}

/// Decimal logarithms of each site's gap to the one before, and of its count.
#[derive(Clone)]
struct Logs(Vec<[f64; 2]>);

impl Logs {
    fn profile(&self, hunt: &Hunt, reach: f64) -> Profile {
        let counts = match &hunt.agents {
            _ if hunt.mechanism.has_fixed_agents() => vec![Count::ONE; self.0.len()],
            Some(agents) => self.counts_within(agents, reach),
            None => self.0.iter().map(|logs| whole(logs[1])).collect(),
        };
        let mut at = Rational::ZERO;
        Profile::new(self.0.iter().zip(counts).enumerate().map(|(site, (&[gap, _], count))| {
            at += Rational::from(if site == 0 { Count::ZERO } else { whole(gap) });
            (at.clone(), count)
        }))
    }

    /// Counts that add up to this many `agents`. A logarithm at `reach` stands for the most of them.
    fn counts_within(&self, agents: &RangeInclusive<usize>, reach: f64) -> Vec<Count> {
        let (fewest, most) = (*agents.start() as f64, *agents.end() as f64);
        let mut counts = Vec::from_iter(self.0.iter().map(|logs| libm::pow(most, logs[1] / reach)));
        let total = counts.iter().sum::<f64>().round().clamp(fewest, most);
        apportion(&mut Vec::from_iter(&mut counts), total);
        counts.into_iter().map(|count| Count::from(count as u64)).collect()
    }

    /// Swaps two sites' gaps or counts, or makes them alike on the run between the two. With the
    /// agents fixed, the worst profiles are mostly even, and single steps are slow to even them out.
    fn rearrange(&mut self, rng: &mut Rng) {
        let (from, to, part) =
            (rng.random_range(0..self.0.len()), rng.random_range(0..self.0.len()), rng.random_range(0..2));
        let value = self.0[from][part];
        if rng.random() {
            self.0[from][part] = std::mem::replace(&mut self.0[to][part], value);
        } else {
            self.0[from.min(to)..=from.max(to)].iter_mut().for_each(|logs| logs[part] = value);
        }
    }

    fn step(&mut self, hunt: &Hunt, reach: f64, rng: &mut Rng) {
        if hunt.agents.is_some() && rng.random_ratio(1, 3) {
            return self.rearrange(rng);
        }
        let (sites, width) = (self.0.len(), libm::exp10(rng.random_range(-2.5..0.7)));
        let (site, part, shift) =
            (rng.random_range(0..sites), rng.random_range(0..2), width * rng.random_range(-1.0..1.0));
        match choose_by_weight(&MOVES, rng) {
            Move::AddSite if hunt.sites.contains(&(sites + 1)) => {
                self.0.insert(site, [fresh(rng, reach), fresh(rng, reach)])
            }
            Move::DropSite if hunt.sites.contains(&(sites - 1)) => drop(self.0.remove(site)),
            Move::Redraw => self.0[site][part] = fresh(rng, reach),
            Move::Copy => self.0[site][part] = self.0[rng.random_range(0..sites)][part],
            Move::ShiftLarge => {
                let from = self.0[site][part] - 0.5;
                self.0.iter_mut().filter(|logs| logs[part] >= from).for_each(|logs| logs[part] += shift);
            }
            Move::ShakeAll => {
                self.0.iter_mut().flatten().for_each(|log| *log += width * rng.random_range(-0.3..0.3))
            }
            Move::Shift | Move::AddSite | Move::DropSite => self.0[site][part] += shift,
        }
        self.0.iter_mut().flatten().for_each(|log| *log = log.clamp(0.0, reach));
    }
}

/// Often an end of the range, or a simple fraction of it.
fn fresh(rng: &mut Rng, reach: f64) -> f64 {
    if rng.random() { reach * f64::from(rng.random_range(0..=3)) / 3.0 } else { rng.random_range(0.0..reach) }
}

/// The worst profile met with counts and gaps up to 10^`scale`, and how many were tried.
fn walk(hunt: &Hunt, unit: u64, scale: u32, stop: &dyn Fn() -> bool) -> Result<(Option<Witness>, u64)> {
    let (mut rng, reach) = (Rng::from_seed(crate::strategy::stream_key(hunt.seed, unit)), f64::from(scale));
    let evaluate = |profile| Witness::of(hunt.objective, &hunt.mechanism, profile);
    let sites = rng.random_range(hunt.sites.clone()).min(rng.random_range(hunt.sites.clone()));
    let mut logs = Logs((0..sites).map(|_| [fresh(&mut rng, reach), fresh(&mut rng, reach)]).collect());
    let space = &hunt.mechanism.setting().space;
    let first = evaluate(Placement::default().apply(logs.profile(hunt, reach), space));
    // The limits of a hosted rule show only when it runs.
    let first = if hunt.mechanism.hosted().is_some() { within_limits(first)?.flatten() } else { first? };
    let Some(mut worst) = first else { return Ok((None, 1)) };
    let (mut tried, mut idle, mut placement, mut placements) = (1, 0, Placement::default(), 0);
    // Placements have a stream of their own, so a rule that feels none of them is walked just as without them.
    let mut placing = Rng::from_seed(crate::strategy::stream_key(!hunt.seed, unit));
    let is_noticeable =
        |new: &Witness, old: &Witness| (&new.ratio - &old.ratio) * Count::from(NOTICEABLE) > old.ratio;
    // A rule may be meant only for a part of the line, such as the positive one. So it may fail on a moved profile.
    let failures = Cell::new(0);
    let attempt = |profile, placement: Placement| {
        let reached = evaluate(profile);
        let is_moved = placement != Placement::default();
        failures.set(failures.get() + u32::from(matches!(reached, Err(Failure::Rule(_)))));
        if is_moved { hunt.mechanism.tried(reached) } else { within_limits(reached) }.map(Option::flatten)
    };
    while idle < PATIENCE * sites && tried < MAX_STEPS && !stop() {
        if hunt.moves_profiles() && failures.get() < MAX_FAILURES && tried % STEPS_A_PLACEMENT == 0 {
            let next = placement.varied(scale, space, &mut placing);
            placements += 1;
            let reached = attempt(next.apply(logs.profile(hunt, reach), space), next)?;
            if let Some(witness) = reached.filter(|witness| is_noticeable(witness, &worst)) {
                (placement, worst, idle) = (next, witness, 0);
            }
        }
        let mut next = logs.clone();
        next.step(hunt, reach, &mut rng);
        if rng.random_ratio(1, 4) {
            next.step(hunt, reach, &mut rng);
        }
        (tried, idle) = (tried + 1, idle + 1);
        let profile = placement.apply(next.profile(hunt, reach), space);
        // Rounding undoes many steps, and one that meets a limit on size is merely not taken.
        let reached =
            if profile == worst.profile { Some(worst.clone()) } else { attempt(profile, placement)? };
        if let Some(witness) = reached.filter(|witness| witness.ratio >= worst.ratio) {
            if is_noticeable(&witness, &worst) {
                idle = 0;
            }
            (logs, worst) = (next, witness);
        }
    }
    Ok((Some(worst), tried + placements))
}
