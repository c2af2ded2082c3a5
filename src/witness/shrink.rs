//! Shrinks a finding in rounds: climbers work on it side by side, and exact edits finish it.

use super::edits::Editor;
use super::order::{Minimise, Order};
use crate::climb::{Climber, Effort, Shape, Target, round_and_confirm};
use crate::error::Result;
use crate::instance::{Finding, Instance};
use crate::mechanism::Volume;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

/// The effort of one climber in one round, and for every hundred sites, of rounding its result.
const CLIMBING: f64 = 1.5;
const ROUNDING: f64 = 0.6;

/// Exact checks between rounds. The last pass has no such limit.
const CHECKS: usize = 400;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub order: Order,
    pub seed: u64,
    pub rounds: u64,
    pub climbers: usize,
}

/// The smallest finding reached before the rounds end or `stop` says so. Climbing ends early, when
/// `wind_up` says so, to leave time for the last edits. `watch` sees the best after each round.
pub fn shrink(
    finding: Finding,
    settings: Settings,
    (wind_up, stop): (&(dyn Fn() -> bool + Sync), &(dyn Fn() -> bool + Sync)),
    mut watch: impl FnMut(&Instance),
) -> Result<Finding> {
    let order = settings.order;
    let edit = |instance: Instance, mut checks: usize| {
        let mut go_on = || checks.checked_sub(1).inspect(|&left| checks = left).is_some() && !stop();
        Editor::edit(instance, order, &mut go_on)
    };
    let mut best = edit(finding.instance().clone(), CHECKS);
    let mechanism = best.case.mechanism.clone();
    if let Some(volume @ (Volume::Rav | Volume::Glob)) = mechanism.volume() {
        let target = Target { k: mechanism.k(), rav: volume == Volume::Rav };
        let mut seeds = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(settings.seed);
        // The best shape before rounding: starting from the rounded one would lose ground each time.
        let mut shape = Shape::near(finding.instance());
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
                let mut climber = Climber::new(target, best.case.anchor.is_some(), 1..=sites.max(1), seed);
                let scale = (shape.sites() as f64 / 100.0).max(1.0);
                let mut effort = Effort::new(CLIMBING * scale, &wind_up);
                if order.minimise == Minimise::Sites && sites < shape.sites() {
                    climber.drop_sites(shape.clone(), &mut effort);
                } else {
                    climber.improve(shape.clone(), &mut effort);
                }
                let reached = if order.minimise == Minimise::Sites {
                    climber.best.values().next()
                } else {
                    climber.fewest_agents()
                };
                let Some(reached) = reached else { return Ok(None) };
                let found = round_and_confirm(
                    &climber,
                    &mechanism,
                    reached,
                    &mut Effort::new(ROUNDING * scale, &stop),
                )?;
                Ok(found.map(|(finding, _)| (reached.clone(), finding.instance().clone())))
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
    }
    Finding::expect(edit(best, usize::MAX))
}
