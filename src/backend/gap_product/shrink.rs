//! Climbers work on a finding side by side, in rounds.

use super::hunt::confirmed;
use super::surplus::Target;
use crate::backend::{Backend, Shrinking};
use crate::budget::Budget;
use crate::climb::{AgentsClimber, Shape};
use crate::edit::order::Minimise;
use crate::failure::Result;
use crate::instance::Instance;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

/// For every hundred sites, the seconds that one climber has in one round, and those for rounding its result.
const CLIMBING: f64 = 0.6;
const ROUNDING: f64 = 0.3;

pub fn climb(
    backend: &dyn Backend,
    target: Target,
    start: &Instance,
    mut best: Instance,
    settings: Shrinking,
) -> Result<Instance> {
    let Shrinking { order, wind_up, stop, watch, .. } = settings;
    let mut seeds = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(settings.seed);
    // The best shape before rounding: starting from the rounded one would lose ground each time.
    let mut shape = Shape::near(start);
    for round in (0..settings.rounds).take_while(|_| !wind_up()) {
        let seeds: Vec<u64> = (0..settings.climbers).map(|_| seeds.next_u64()).collect();
        let work = |(index, seed): (usize, u64)| {
            let sites = match order.minimise {
                // Climbers take turns to try for a site fewer.
                Minimise::Sites => {
                    order.max_sites.min(shape.sites() - usize::from((round as usize + index) % 3 != 2))
                }
                Minimise::Agents => order.max_sites,
            };
            let mut climber = AgentsClimber::new(&target, best.case.anchor.is_some(), 1..=sites.max(1), seed);
            let scale = (shape.sites() as f64 / 100.0).max(1.0);
            let budget = Budget::of_seconds(CLIMBING * scale, &wind_up);
            if order.minimise == Minimise::Sites && sites < shape.sites() {
                climber.drop_sites(shape.clone(), &budget);
            } else {
                climber.improve(shape.clone(), &budget);
            }
            let reached = if order.minimise == Minimise::Sites {
                climber.best.values().next()
            } else {
                climber.fewest_agents()
            };
            let Some(reached) = reached else { return Ok(None) };
            let rounded = climber.rounded(reached, &Budget::of_seconds(ROUNDING * scale, &stop));
            let Some(folded) = rounded else { return Ok(None) };
            Ok(confirmed(backend, &folded)?.map(|paying| (reached.clone(), paying)))
        };
        let results: Vec<_> = seeds.into_par_iter().enumerate().map(work).collect::<Result<_>>()?;
        let size = |shape: &Shape| match order.minimise {
            Minimise::Agents => (shape.sites().max(order.max_sites), shape.agents()),
            Minimise::Sites => (shape.sites(), shape.agents()),
        };
        for (reached, instance) in results.into_iter().flatten() {
            if size(&reached) <= size(&shape) {
                shape = reached;
            }
            if order.size(&instance) < order.size(&best) {
                best = instance;
            }
        }
        watch(&best);
    }
    Ok(best)
}
