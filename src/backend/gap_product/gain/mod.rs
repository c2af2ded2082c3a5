//! The hunt for the largest gain, which starts from the ladder of the proof and from two clusters.
//! Nothing here is trusted, since whoever asks computes the result's costs exactly.

mod objective;

use crate::backend::GainClimb;
use crate::budget::Budget;
use crate::climb::{GAIN_LOG_REACH, GainClimber, Shape};
use crate::instance::Instance;
use crate::mechanism::{GapProduct, Mechanism};
use crate::model::Side;
use crate::number::exact::to_float;
use crate::strategy::families::{FAMILIES, Request};
use crate::strategy::gain_ladder::{self, HEAVIEST, MIN_K, OTHER_SITES, STEEPEST};
use objective::Mixture;
use rand::RngExt;

/// The share of the budget that goes to climbs from starts.
const STARTING: f64 = 0.4;
/// There are at most 10 to this power of agents, or products of counts would leave the range of floats.
const MAX_AGENT_DIGITS: f64 = 120.0;
/// A ladder starts from the best of this many draws, which share one recording.
const LADDER_DRAWS: usize = 16;
/// With more agents than this, a start from two clusters is too far from the ladder that it would become.
const MAX_CLUSTERED_AGENTS: f64 = 1e7;

pub fn climb(
    mechanism: &Mechanism,
    rule: &GapProduct,
    request: &GainClimb,
    budget: &Budget,
) -> Option<Instance> {
    let (k, bounds) = (mechanism.k(), request.bounds);
    if k < MIN_K {
        return None;
    }
    let useful = libm::exp10((HEAVIEST + STEEPEST * *bounds.sites.end() as f64).min(MAX_AGENT_DIGITS));
    let agents = bounds.budget().min(useful.max(bounds.min_agents as f64));
    let mixture = Mixture { k, share: to_float(&rule.share()) };
    let mut climber = GainClimber::new(&mixture, request.anchored, &bounds.sites, agents, request.seed);
    budget.lend(STARTING, |budget| {
        if let Some(start) = request.start {
            climber.try_given(Shape::with_report(start, GAIN_LOG_REACH), budget);
        }
        let mut is_first_ladder = true;
        while request.tries_fresh_starts && budget.remains() {
            let start = if agents <= MAX_CLUSTERED_AGENTS && climber.rng.random() {
                clusters(&mut climber, k)
            } else {
                ladder(&mut climber, k, std::mem::take(&mut is_first_ladder), budget)
            };
            climber.try_start(start, budget);
        }
    });
    let shape = climber.finish(budget)?;
    climber.in_few_digits(mechanism, shape, bounds)
}

/// A number of sites from about k up to the `most` that the agents can fill well.
fn some_sites(GainClimber { rng, sites, .. }: &mut GainClimber, k: usize, most: f64) -> usize {
    rng.random_range(k + 2..=(most as usize).max(k + 8))
        .clamp(*sites.start(), *sites.end().max(sites.start()))
}

fn ladder(climber: &mut GainClimber, k: usize, is_first: bool, budget: &Budget) -> Shape {
    // A rung is worth its site if it can have about twice the agents of the one before.
    let (filled, most) = (k as f64 + 2.0 * libm::log2(climber.agents), *climber.sites.end());
    let sites = if is_first && filled > 2.0 * most as f64 {
        most
    } else {
        some_sites(climber, k, filled.min(climber.agents / 2.0))
    };
    let mut draw = || {
        let rungs = sites.saturating_sub(OTHER_SITES);
        let shape = gain_ladder::draw(&mut climber.rng, k, rungs, climber.agents, climber.anchored);
        Shape { crowd: shape.crowd.max(1.0), ..shape }
    };
    let first = draw();
    let mut gain = climber.target.gain(&first);
    budget.compute(LADDER_DRAWS * gain.objective.cost());
    let first = (gain.at(&first), first);
    let others = std::iter::repeat_with(draw).take(LADDER_DRAWS).map(|shape| (gain.at(&shape), shape));
    others.fold(first, |best, other| if other.0 > best.0 { other } else { best }).1
}

/// A crowd between two tight clusters, which is how the smallest lies look.
fn clusters(climber: &mut GainClimber, k: usize) -> Shape {
    let [_, _, far_clusters, ..] = &FAMILIES;
    let sites = some_sites(climber, k, (climber.agents * 0.75).min(k as f64 + 24.0));
    let request = Request { k, sites, anchored: climber.anchored };
    let mut shape = Shape::of(&far_clusters.draw(&mut climber.rng, request), Side::Right);
    shape.crowd = shape.crowd.min(1.0) * (shape.agents() - shape.crowd) / 2.0;
    shape.place_report(&mut climber.rng);
    shape
}
