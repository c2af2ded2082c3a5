//! Climbs the gain on a fixed budget of agents: first with fractional counts, then with whole ones.

use super::objective::{LOG_REACH, Mixture};
use crate::backend::GainClimb;
use crate::backend::gap_product::climb::{Freedom, Mark, Shape, Surplus, Target};
use crate::budget::Budget;
use crate::climb::Ending;
use crate::model::Side;
use crate::strategy::families::{FAMILIES, Request};
use crate::strategy::gain_ladder::{self, HEAVIEST, OTHER_SITES, STEEPEST};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::ops::RangeInclusive;

/// The budget is at most 10 to this power, or products of counts would leave the range of floats.
const MAX_AGENT_DIGITS: f64 = 120.0;
/// A ladder starts from the best of so many draws, which share one recording.
const LADDER_DRAWS: usize = 16;
/// With more agents than this, a start from two clusters is too far from the ladder that it would become.
const MAX_CLUSTERED_AGENTS: f64 = 1e7;
/// Above this budget, moving single agents changes too little to be worth the time.
const MAX_HOPPING_AGENTS: f64 = 2e3;
/// Counts up to each of these are rounded in turn, and the larger ones climb again.
const ROUNDING_LIMITS: [f64; 6] = [1.25, 1.75, 2.5, 4.5, 9.5, 30.5];
/// A climb ends when a dozen steps add less than this share to what the gain has beyond 1.
const TOLERANCE: f64 = 1e-4;
/// A hop that loses about this share of it is still taken, to get out of shallow basins.
const TEMPERATURE: f64 = 2e-3;
/// A lie that does not pay climbs its surplus to here before it climbs its gain.
const SURPLUS_ENOUGH: f64 = 0.02;
/// At the end the gaps are drawn together, for as long as a factor of e costs less than this share of
/// the gain beyond 1. A climb spreads them by many powers of ten for next to nothing.
const SPREAD_PRICE: f64 = 1e-4;
const MAX_STEPS: usize = 1500;

/// A shape with its gain less 1.
#[derive(Clone)]
struct Scored(f64, Shape);

pub struct Climber {
    mixture: Mixture,
    anchored: bool,
    sites: RangeInclusive<usize>,
    /// Every shape has so many agents, since more of them never hurt.
    agents: f64,
    rng: Xoshiro256PlusPlus,
    /// This is the best shape that pays, by floats.
    best: Option<Scored>,
    ladders_drawn: usize,
}

impl Climber {
    pub fn new(mixture: Mixture, request: &GainClimb) -> Self {
        let bounds = request.bounds;
        let useful = libm::exp10((HEAVIEST + STEEPEST * *bounds.sites.end() as f64).min(MAX_AGENT_DIGITS));
        let agents = bounds.budget().min(useful.max(bounds.min_agents as f64));
        Self {
            mixture,
            anchored: request.anchored,
            sites: *bounds.sites.start()..=(*bounds.sites.end()).min((agents - 1.0) as usize),
            agents,
            rng: Xoshiro256PlusPlus::seed_from_u64(request.seed),
            best: None,
            ladders_drawn: 0,
        }
    }

    fn fits(&self, shape: &Shape) -> bool {
        self.sites.contains(&shape.sites()) && shape.marked(Mark::Anchor).is_some() == self.anchored
    }

    fn offer(&mut self, gain: f64, shape: &Shape) {
        if gain > self.best.as_ref().map_or(0.0, |best| best.0) {
            self.best = Some(Scored(gain, shape.clone()));
        }
    }

    /// Moves `shape` uphill, and gives its gain less 1. It gives up once `to_beat` is out of reach.
    fn ascend(&self, shape: &mut Shape, freedom: Freedom, to_beat: f64, budget: &Budget) -> f64 {
        let mut gain = self.mixture.gain(shape);
        let tolerance = TOLERANCE * gain.at(shape).max(to_beat).max(1e-9);
        gain.climb(
            shape,
            freedom,
            &Ending { steps: MAX_STEPS, window: Ending::WINDOW, tolerance, enough: f64::MAX, to_beat },
            budget,
        )
        .surplus
    }

    /// Climbs from a lie that somebody else found. Scaling its counts up to the budget can spoil it,
    /// so it is also tried with all the spare agents at the one site where they do most good.
    pub fn try_given(&mut self, shape: Shape, budget: &Budget) {
        let (spare, mut gain) = ((self.agents - shape.agents()).max(0.0), self.mixture.gain(&shape));
        budget.compute(shape.sites() * gain.cost() / 2);
        let crowded = (0..shape.sites()).map(|site| {
            let mut crowded = shape.clone();
            crowded.counts_mut().skip(site).take(1).for_each(|count| *count += spare);
            Scored(gain.at(&crowded), crowded)
        });
        if let Some(Scored(_, crowded)) = crowded.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| spare >= 1.0)
        {
            budget.lend(0.5, |budget| self.try_start(crowded, budget));
        }
        self.try_start(shape, budget);
    }

    /// Brings a shape to the budget and the sites, and climbs from it.
    fn try_start(&mut self, mut shape: Shape, budget: &Budget) {
        for _ in 0..shape.sites().saturating_sub(*self.sites.end()) {
            shape.drop_site(&mut self.rng);
        }
        budget.compute(100 * shape.steps.len() + 100);
        if !self.fits(&shape) {
            return;
        }
        let freedom = Freedom::Budget { agents: self.agents, fixed: 0.0 };
        let ending = |steps| Ending {
            steps,
            window: Ending::WINDOW,
            tolerance: 1e-6,
            enough: SURPLUS_ENOUGH,
            to_beat: f64::MIN,
        };
        // The gain of a lie that does not pay would only rise towards 1, as the lie shrinks to nothing.
        if self.mixture.gain(&shape).climb(&mut shape, freedom, &ending(0), budget).surplus <= 0.0 {
            let target = Target::new(self.mixture.k, self.mixture.share > 0.0);
            let mut surplus = Surplus::new(target, &shape, false).within_reach(LOG_REACH);
            if surplus.climb(&mut shape, freedom, &ending(MAX_STEPS), budget).surplus <= 0.0 {
                return;
            }
        }
        let gain = self.ascend(&mut shape, freedom, self.best.as_ref().map_or(0.0, |best| best.0), budget);
        self.offer(gain, &shape);
    }

    pub fn try_fresh_start(&mut self, budget: &Budget) {
        let is_clustered = self.agents <= MAX_CLUSTERED_AGENTS && self.rng.random();
        let shape = if is_clustered { self.clusters() } else { self.ladder(budget) };
        self.try_start(shape, budget);
    }

    /// A number of sites from about k up to what the budget can fill well.
    fn some_sites(&mut self, most: f64) -> usize {
        let k = self.mixture.k;
        self.rng
            .random_range(k + 2..=(most as usize).max(k + 8))
            .clamp(*self.sites.start(), *self.sites.end().max(self.sites.start()))
    }

    fn ladder(&mut self, budget: &Budget) -> Shape {
        // A rung is worth its site if it can have about twice the agents of the one before.
        let filled = self.mixture.k as f64 + 2.0 * libm::log2(self.agents);
        let sites = if self.ladders_drawn == 0 && filled > 2.0 * *self.sites.end() as f64 {
            *self.sites.end()
        } else {
            self.some_sites(filled.min(self.agents / 2.0))
        };
        self.ladders_drawn += 1;
        let mut draw = || {
            let rungs = sites.saturating_sub(OTHER_SITES);
            let lie = gain_ladder::draw(&mut self.rng, self.mixture.k, rungs, self.agents, self.anchored);
            let mut shape = Shape::of(&lie.folded, lie.side);
            shape.steps[lie.rung].mark = Mark::Report;
            shape.crowd = shape.crowd.max(1.0);
            shape
        };
        let first = draw();
        let mut gain = self.mixture.gain(&first);
        budget.compute(LADDER_DRAWS * gain.cost());
        let mut best = Scored(gain.at(&first), first);
        for shape in std::iter::repeat_with(draw).take(LADDER_DRAWS) {
            let scored = Scored(gain.at(&shape), shape);
            if scored.0 > best.0 {
                best = scored;
            }
        }
        best.1
    }

    /// A crowd between two tight clusters, which is how the smallest lies look.
    fn clusters(&mut self) -> Shape {
        let [_, _, far_clusters, ..] = &FAMILIES;
        let sites = self.some_sites((self.agents * 0.75).min(self.mixture.k as f64 + 24.0));
        let request = Request { k: self.mixture.k, sites, anchored: self.anchored };
        let mut shape = Shape::of(&far_clusters.draw(&mut self.rng, request), Side::Right);
        shape.crowd = shape.crowd.min(1.0) * (shape.agents() - shape.crowd) / 2.0;
        shape.place_report(&mut self.rng);
        shape
    }

    /// Hops from the best shape until the effort is spent. With `whole`, counts stay whole.
    pub fn hop(&mut self, whole: bool, budget: &Budget) {
        let Some(mut current) = self.best.clone() else { return };
        let freedom = if whole { Freedom::GAPS } else { Freedom::Budget { agents: self.agents, fixed: 0.0 } };
        while budget.remains() {
            let mut next = current.1.clone();
            budget.compute(100 * next.steps.len() + 100);
            next.hop(whole, &mut self.rng);
            while self.rng.random_ratio(1, 3) {
                next.hop(whole, &mut self.rng);
            }
            next.place_report(&mut self.rng);
            if self.fits(&next) && next != current.1 {
                let to_beat = current.0 * (1.0 + TEMPERATURE * libm::log(self.rng.random_range(1e-9..1.0)));
                let gain = self.ascend(&mut next, freedom, to_beat, budget);
                if gain > to_beat {
                    self.offer(gain, &next);
                    current = Scored(gain, next);
                }
            }
        }
    }

    /// The best shape with whole counts that is reached from the best so far, if it pays.
    pub fn on_whole_counts(&mut self, budget: &Budget) -> Option<Shape> {
        let Scored(_, mut shape) = self.best.take()?;
        for limit in ROUNDING_LIMITS {
            if shape.counts().any(|count| count <= limit && count.fract() != 0.0) {
                shape.round_counts(limit);
                let freedom = Freedom::Budget { agents: self.agents, fixed: limit.floor() };
                budget.lend(0.2, |budget| self.ascend(&mut shape, freedom, 0.0, budget));
            }
        }
        shape.round_counts(f64::MAX);
        let missing = self.agents - shape.agents();
        let heaviest = shape.counts_mut().max_by(|a, b| a.total_cmp(b))?;
        *heaviest = (*heaviest + missing).max(1.0);
        while shape.agents() > self.agents && self.agents <= MAX_HOPPING_AGENTS {
            shape.remove_agent(&mut self.rng);
        }
        let gain = self.ascend(&mut shape, Freedom::GAPS, 0.0, budget);
        self.offer(gain, &shape);
        if self.agents <= MAX_HOPPING_AGENTS {
            budget.lend(0.9, |budget| self.hop(true, budget));
        }
        self.best.take().map(|best| self.drawn_together(best, budget))
    }

    /// The shape with its gaps nearer to each other in size, unless that costs a noticeable gain.
    fn drawn_together(&self, Scored(gain, shape): Scored, budget: &Budget) -> Shape {
        let (mut compact, freedom) = (shape.clone(), Freedom::Gaps { spread_price: SPREAD_PRICE * gain });
        let reached = self.ascend(&mut compact, freedom, f64::MIN, budget);
        if reached > gain * (1.0 - 10.0 * SPREAD_PRICE) { compact } else { shape }
    }
}
