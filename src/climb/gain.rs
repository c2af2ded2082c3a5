//! Climbs the gain with a fixed total of agents: first with fractional counts, then with whole ones.

use super::hopping::{Hop, Scored, hop_between_basins, tolerated_loss};
use super::landscape::Landscape;
use super::quasi_newton::Ending;
use super::shape::{Mark, Shape};
use super::variables::Freedom;
use crate::budget::Budget;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use std::ops::RangeInclusive;

/// The logarithm of the most that a gap or a count may differ from 1. It need not fall with k, since
/// on a ladder the large counts go with short gaps, and their products stay in range.
pub const GAIN_LOG_REACH: f64 = 450.0;
/// The share of what the starts leave of the budget that goes to hops with fractional counts.
const HOPPING: f64 = 0.5;
/// With more agents than this, moving single ones changes too little to be worth the time.
const MAX_HOPPING_AGENTS: f64 = 2e3;
/// Rounding a count above this changes too little to be worth another climb.
const LARGE_COUNT: f64 = 100.0;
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

/// The mechanism that a [`GainClimber`] climbs against. Each objective is for the shapes with one
/// layout, in which a step is marked as the report.
pub trait GainTarget {
    /// Her truthful cost over her cost for the lie, less 1.
    fn gain(&self, shape: &Shape) -> Landscape;

    /// An objective that is positive if and only if the lie pays, and that leads towards lies that do.
    fn surplus(&self, shape: &Shape) -> Landscape;
}

pub struct GainClimber<'t> {
    pub target: &'t dyn GainTarget,
    pub anchored: bool,
    pub sites: RangeInclusive<usize>,
    /// Every shape has this many agents, since more of them never hurt.
    pub agents: f64,
    pub rng: Xoshiro256PlusPlus,
    /// The best shape that pays by floats, with its gain less 1.
    best: Option<Scored>,
}

impl<'t> GainClimber<'t> {
    pub fn new(
        target: &'t dyn GainTarget,
        anchored: bool,
        sites: &RangeInclusive<usize>,
        agents: f64,
        seed: u64,
    ) -> Self {
        let sites = *sites.start()..=(*sites.end()).min((agents - 1.0) as usize);
        Self { target, anchored, sites, agents, rng: Xoshiro256PlusPlus::seed_from_u64(seed), best: None }
    }

    pub fn best_shape(&self) -> Option<&Shape> {
        self.best.as_ref().map(|best| &best.shape)
    }

    fn best_gain(&self) -> f64 {
        self.best.as_ref().map_or(0.0, |best| best.height)
    }

    fn fits(&self, shape: &Shape) -> bool {
        self.sites.contains(&shape.sites()) && shape.marked(Mark::Anchor).is_some() == self.anchored
    }

    fn offer(&mut self, gain: f64, shape: &Shape) {
        if gain > self.best_gain() {
            self.best = Some(Scored { height: gain, shape: shape.clone() });
        }
    }

    /// Moves `shape` uphill, and gives its gain less 1. It gives up once `to_beat` is out of reach.
    fn ascend(&self, shape: &mut Shape, freedom: Freedom, to_beat: f64, budget: &Budget) -> f64 {
        let mut gain = self.target.gain(shape);
        let tolerance = TOLERANCE * gain.at(shape).max(to_beat).max(1e-9);
        gain.climb(
            shape,
            freedom,
            &Ending { steps: MAX_STEPS, window: Ending::WINDOW, tolerance, enough: f64::MAX, to_beat },
            budget,
        )
        .height
    }

    /// Climbs from a lie that somebody else found. Scaling its counts up to the total can spoil it,
    /// so it is also tried with all the spare agents at the one site where they do most good.
    pub fn try_given(&mut self, shape: Shape, budget: &Budget) {
        let (spare, mut gain) = ((self.agents - shape.agents()).max(0.0), self.target.gain(&shape));
        budget.compute(shape.sites() * gain.objective.cost() / 2);
        let crowded = shape.counts().enumerate().map(|(site, count)| shape.with_count(site, count + spare));
        let best = crowded.map(|crowded| (gain.at(&crowded), crowded)).max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, crowded)) = best.filter(|_| spare >= 1.0) {
            budget.lend(0.5, |budget| self.try_start(crowded, budget));
        }
        self.try_start(shape, budget);
    }

    /// Brings a shape to the agents and the sites that are asked for, and climbs from it.
    pub fn try_start(&mut self, mut shape: Shape, budget: &Budget) {
        for _ in 0..shape.sites().saturating_sub(*self.sites.end()) {
            shape.drop_site(&mut self.rng);
        }
        budget.compute(100 * shape.steps.len() + 100);
        if !self.fits(&shape) {
            return;
        }
        let freedom = Freedom::Agents { total: self.agents, fixed: 0.0 };
        let ending = |steps| Ending {
            steps,
            window: Ending::WINDOW,
            tolerance: 1e-6,
            enough: SURPLUS_ENOUGH,
            to_beat: f64::MIN,
        };
        // The gain of a lie that does not pay would only rise towards 1, as the lie shrinks to nothing.
        if self.target.gain(&shape).climb(&mut shape, freedom, &ending(0), budget).height <= 0.0 {
            let mut surplus = self.target.surplus(&shape);
            if surplus.climb(&mut shape, freedom, &ending(MAX_STEPS), budget).height <= 0.0 {
                return;
            }
        }
        let gain = self.ascend(&mut shape, freedom, self.best_gain(), budget);
        self.offer(gain, &shape);
    }

    /// Hops from the best shape until the budget is spent. With `whole`, counts stay whole.
    fn hop(&mut self, whole: bool, budget: &Budget) {
        let Some(best) = self.best.clone() else { return };
        let freedom = if whole { Freedom::GAPS } else { Freedom::Agents { total: self.agents, fixed: 0.0 } };
        hop_between_basins(best, |current, _| {
            if !budget.remains() {
                return Hop::Stop;
            }
            let mut shape = current.shape.neighbour(whole, &mut self.rng, budget);
            shape.place_report(&mut self.rng);
            if !self.fits(&shape) || shape == current.shape {
                return Hop::Rejected;
            }
            let to_beat = current.height * (1.0 - tolerated_loss(TEMPERATURE, &mut self.rng));
            let height = self.ascend(&mut shape, freedom, to_beat, budget);
            self.offer(height, &shape);
            Hop::to(Scored { height, shape }, height > to_beat, height > current.height)
        });
    }

    /// Goes on from the best of the starts, and gives the best shape with whole counts, if one pays.
    pub fn finish(&mut self, budget: &Budget) -> Option<Shape> {
        budget.lend(HOPPING, |budget| self.hop(false, budget));
        let mut shape = self.best.take()?.shape;
        shape.round_counts_in_stages(LARGE_COUNT, |shape, limit| {
            let freedom = Freedom::Agents { total: self.agents, fixed: limit.floor() };
            budget.lend(0.2, |budget| self.ascend(shape, freedom, 0.0, budget));
        });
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
    fn drawn_together(&self, Scored { height: gain, shape }: Scored, budget: &Budget) -> Shape {
        let (mut compact, freedom) = (shape.clone(), Freedom::Gaps { spread_price: SPREAD_PRICE * gain });
        let reached = self.ascend(&mut compact, freedom, f64::MIN, budget);
        if reached > gain * (1.0 - 10.0 * SPREAD_PRICE) { compact } else { shape }
    }
}
