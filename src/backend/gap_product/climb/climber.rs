//! From a start to the fewest agents that still pay.
//!
//! First ρ is climbed past 1. Then counts are fractional and the budget of agents is lowered until
//! the best surplus is 0. Once there are few agents, counts are whole and are annealed instead.

use super::objective::{Summit, Surplus, Target};
use super::shape::{Mark, Shape, Step};
use super::variables::Freedom;
use crate::budget::Budget;
use crate::number::{binade, power_of_two};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// Up to so many agents, counts are whole throughout.
pub const FEW: f64 = 150.0;

/// Newton's step on the budget is scaled so that it lands on the side that pays: a little short
/// on the way down, and a little long on the way back up.
const DESCENT: f64 = 0.98;
const RECOVERY: f64 = 1.1;
/// The logarithm of the budget is left this much higher, so that the surplus ends above 0, not at it.
const MARGIN: f64 = 2e-5;

/// If there are other starts, one is dropped when it does not pay after so many hops, or when its
/// annealing has gone the second number of hops without progress.
const HOPS_IN_VAIN: usize = 100;
const STALE_HOPS: usize = 2000;
/// An annealing that does not pay yet gets more agents after so many hops without progress.
const HOPS_BEFORE_ADDING: usize = 20;
/// Each annealing draws its temperature, from 3·10⁻⁵ to 6·10⁻⁴. One agent is worth about 0.003.
const LOG_TEMPERATURES: RangeInclusive<f64> = -10.4..=-7.4;

/// The surplus of a shape that cannot be evaluated, and a mark that any climb beats.
const LOST: f64 = f64::NEG_INFINITY;

pub struct Climber {
    pub target: Target,
    /// Whether findings keep their anchor.
    pub anchored: bool,
    pub sites: RangeInclusive<usize>,
    pub rng: Xoshiro256PlusPlus,
    /// For each number of sites, the shape with the fewest agents that pays, by floats.
    pub best: BTreeMap<usize, Shape>,
    /// Whether a start that leads nowhere is dropped, rather than given all the effort that is left.
    pub has_other_starts: bool,
    /// The highest ρ so far.
    pub peak: Option<f64>,
}

impl Climber {
    pub fn new(target: Target, anchored: bool, sites: RangeInclusive<usize>, seed: u64) -> Self {
        Self {
            target,
            anchored,
            sites,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            best: BTreeMap::new(),
            has_other_starts: false,
            peak: None,
        }
    }

    pub fn fewest_agents(&self) -> Option<&Shape> {
        self.best.values().min_by(|a, b| a.agents().total_cmp(&b.agents()))
    }

    fn record(&mut self, shape: &Shape) {
        let best = self.best.get(&shape.sites());
        if self.sites.contains(&shape.sites()) && best.is_none_or(|best| shape.agents() < best.agents()) {
            self.best.insert(shape.sites(), shape.clone());
        }
    }

    /// A random neighbour of `shape` that is no further outside the range of sites.
    fn neighbour(&mut self, shape: &Shape, whole: bool, budget: &Budget) -> Shape {
        let outside =
            |sites: usize| sites.saturating_sub(*self.sites.end()) + self.sites.start().saturating_sub(sites);
        for _ in 0..20 {
            budget.compute(100 * shape.steps.len() + 100);
            let mut next = shape.clone();
            next.hop(whole, &mut self.rng);
            while self.rng.random_ratio(1, 3) {
                next.hop(whole, &mut self.rng);
            }
            if outside(next.sites()) <= outside(shape.sites()) && next != *shape {
                self.step_away(&mut next, budget);
                return next;
            }
        }
        shape.clone()
    }

    /// Under the full RAV_k the best lie is not the smallest: as the anchor she pays for the whole of
    /// a small one, but after a larger one the crowd gets a facility too. So the report gets a step.
    fn step_away(&self, shape: &mut Shape, budget: &Budget) {
        let plain = shape.steps.iter().all(|step| step.mark == Mark::None);
        let Some(first) = shape.steps.first().map(|step| step.gap).filter(|_| self.target.rav && plain)
        else {
            return;
        };
        shape.steps.insert(0, Step { mark: Mark::Report, ..Step::default() });
        let mut objective = Surplus::new(self.target, shape, false);
        budget.compute(20 * objective.cost());
        let reach = binade(shape.crowd + 1.0) + 12;
        let mut place = |halvings: i32| {
            shape.steps[0].gap = first * power_of_two(-halvings);
            shape.steps[1].gap = first - shape.steps[0].gap;
            objective.at(shape)
        };
        let best = (1..=reach)
            .step_by(2)
            .map(|halvings| (place(halvings), halvings))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        place(best.map_or(1, |best| best.1));
    }

    /// Brings `shape` into the range of sites, a site at a time, each time the least harmful way.
    pub fn fit_sites(&mut self, shape: &mut Shape, freedom: impl Fn(&Shape) -> Freedom, budget: &Budget) {
        while shape.sites() > *self.sites.end() && !budget.is_interrupted() {
            let (crowd_limit, excess) =
                (freedom(shape) == Freedom::CrowdLimit, shape.sites() - self.sites.end());
            let tries = (0..8).map(|_| {
                let mut next = shape.clone();
                (0..=excess / 16).for_each(|_| next.drop_site(&mut self.rng));
                (Surplus::new(self.target, &next, crowd_limit).at(&next), next)
            });
            match tries.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((_, next)) if next.sites() < shape.sites() => *shape = next,
                _ => return,
            }
            let freedom = freedom(shape);
            self.target.climb(shape, freedom, 24, LOST, budget);
        }
    }

    /// Climbs ρ, with hops, until it passes 1 or `patience` hops in a row fail. Then it gives the
    /// shape a crowd, and its anchor the agents, that make it pay. Says whether it does.
    pub fn reach_profit(&mut self, shape: &mut Shape, patience: usize, budget: &Budget) -> bool {
        shape.move_report(false, &mut self.rng);
        shape.crowd = 1.0;
        if self.target.rav && shape.marked(Mark::Anchor).is_none() {
            shape.anchor_at_heaviest();
        }
        self.fit_sites(shape, |_| Freedom::CrowdLimit, budget);
        let mut surplus = self.target.climb(shape, Freedom::CrowdLimit, 1000, LOST, budget).surplus;
        let mut failures = 0;
        while surplus < 1e-5 && failures < patience && budget.remains() {
            let mut next = self.neighbour(shape, false, budget);
            let reached = self.target.climb(&mut next, Freedom::CrowdLimit, 600, surplus, budget).surplus;
            failures = if reached > surplus + 1e-5 { 0 } else { failures + 1 };
            if reached > surplus {
                (*shape, surplus) = (next, reached);
            }
        }
        self.peak = self
            .peak
            .into_iter()
            .chain([1.0 + surplus].into_iter().filter(|rho| rho.is_finite()))
            .reduce(f64::max);
        if surplus <= 0.0 {
            return false;
        }
        let grow = |shape: &mut Shape, enough: f64, count: &dyn Fn(&mut Shape) -> &mut f64| {
            let mut objective = Surplus::new(self.target, shape, false);
            budget.compute(1000 * shape.steps.len());
            (0..200).any(|_| {
                *count(shape) *= 4.0;
                objective.at(shape) > enough
            })
        };
        let pays = grow(shape, surplus / 2.0, &|shape| &mut shape.crowd);
        match shape.marked(Mark::Anchor).filter(|_| pays && !self.anchored) {
            Some(anchor) => {
                shape.steps[anchor].mark = Mark::None;
                grow(shape, surplus / 4.0, &|shape| &mut shape.steps[anchor].counts[0])
            }
            None => pays,
        }
    }

    /// Goes on from a shape that somebody else found.
    pub fn improve(&mut self, mut shape: Shape, budget: &Budget) {
        match shape.marked(Mark::Anchor) {
            Some(anchor) if !self.anchored && shape.agents() <= FEW => shape.steps[anchor].mark = Mark::None,
            None if self.anchored => shape.anchor_at_heaviest(),
            _ => {}
        }
        self.step_away(&mut shape, budget);
        let fits = shape.marked(Mark::Anchor).is_some() == self.anchored;
        // Rounding leaves a finding so near the edge that floats may put it on the wrong side.
        let pays = fits && Surplus::new(self.target, &shape, false).at(&shape) > -1e-6;
        let ready = shape.agents() <= FEW || (pays && shape.sites() <= *self.sites.end());
        if ready || budget.lend(0.7, |budget| self.reach_profit(&mut shape, usize::MAX, budget)) {
            self.descend(&mut shape, budget);
        }
    }

    /// Drops sites for as long as some number of agents pays, and then lowers that number.
    pub fn drop_sites(&mut self, mut shape: Shape, budget: &Budget) {
        let mut paying = None;
        budget.lend(0.8, |budget| {
            while budget.remains() && self.reach_profit(&mut shape, usize::MAX, budget) {
                self.sites = 1..=shape.sites() - 1 - shape.sites() / 32;
                paying = Some(shape.clone());
            }
        });
        if let Some(mut shape) = paying {
            self.sites = 1..=shape.sites();
            self.descend(&mut shape, budget);
        }
    }

    /// Lowers the agents of a shape that pays, or nearly does, until the effort is spent.
    pub fn descend(&mut self, shape: &mut Shape, budget: &Budget) {
        self.step_away(shape, budget);
        if shape.agents() > FEW {
            self.descend_fractional(shape, budget);
        }
        if shape.agents() <= FEW {
            shape.round_counts(f64::MAX);
            self.anneal(shape, budget);
        }
    }

    fn descend_fractional(&mut self, shape: &mut Shape, budget: &Budget) {
        let same_agents = |shape: &Shape| Freedom::Budget { agents: shape.agents(), fixed: 0.0 };
        self.fit_sites(shape, same_agents, budget);
        let mut summit = self.settle(shape, 0.0, budget);
        let (mut failures, patience) = (0, if self.target.is_hasty { 3 } else { 40 });
        while budget.remains() && shape.agents() > FEW {
            if summit.surplus > 0.0 {
                self.record(shape);
            } else if self.has_other_starts && failures > HOPS_IN_VAIN {
                return;
            }
            // More sites mean fewer agents, but hops are cheaper before the sites are split.
            let refining = failures >= patience && shape.sites() + 2 <= *self.sites.end();
            let mut next = if refining { shape.clone() } else { self.neighbour(shape, false, budget) };
            if refining {
                next.refine((*self.sites.end()).min(2 * shape.sites()), &mut self.rng);
                failures = 0;
            } else if self.rng.random_ratio(1, 16) {
                next.move_report(true, &mut self.rng);
            }
            let to_beat = if refining { LOST } else { summit.surplus };
            let reached = self.target.climb(&mut next, same_agents(shape), 600, to_beat, budget);
            let saved = (reached.surplus - summit.surplus) / summit.slope.max(1e-9);
            failures += if saved > 0.01 { 0 } else { 1 + shape.sites() / 32 };
            if saved > 0.0 {
                *shape = next;
                summit = if saved > 0.002 { self.settle(shape, 0.0, budget) } else { reached };
            }
        }
        if summit.surplus > 0.0 {
            self.record(shape);
        }
    }

    /// Newton's method on the budget, until the best surplus is barely positive. Counts up to
    /// `fixed` stay as they are.
    pub fn settle(&self, shape: &mut Shape, fixed: f64, budget: &Budget) -> Summit {
        let climb = |shape: &mut Shape, agents: f64, budget: &Budget| {
            self.target.climb(shape, Freedom::Budget { agents, fixed }, 600, LOST, budget)
        };
        let mut summit = climb(shape, shape.agents(), budget);
        let mut stride = 2.0f64;
        for _ in 0..200 {
            let excess = summit.surplus / summit.slope.max(1e-12);
            let pays = summit.surplus > 0.0;
            if (pays && (excess < 1e-4 || shape.agents() <= FEW || !budget.remains()))
                || stride < 1e-3
                || budget.is_interrupted()
            {
                break;
            }
            let step = (DESCENT * excess.max(0.0) + RECOVERY * excess.min(0.0) - MARGIN).clamp(-2.0, stride);
            let mut next = shape.clone();
            let floor = (shape.sites() as f64 + 2.0).max(FEW / 2.0);
            let reached = climb(&mut next, (shape.agents() * libm::exp(-step)).max(floor), budget);
            if reached.surplus > 0.0 || (!pays && reached.surplus > summit.surplus) {
                (*shape, summit, stride) = (next, reached, (1.5 * stride).min(8.0));
            } else {
                stride = step.min(stride) / 2.0;
            }
        }
        summit
    }

    /// Moves agents one at a time and climbs only the gaps. Whenever the shape pays, one leaves.
    fn anneal(&mut self, shape: &mut Shape, budget: &Budget) {
        let mut surplus = self.target.climb(shape, Freedom::GAPS, 200, LOST, budget).surplus;
        let temperature = libm::exp(self.rng.random_range(LOG_TEMPERATURES));
        let (mut failures, mut has_paid) = (0, false);
        for hops in 0.. {
            let pays = surplus > 1e-9;
            has_paid |= pays;
            let is_in_vain = if has_paid { failures > STALE_HOPS } else { hops > HOPS_IN_VAIN };
            if !budget.remains() || (self.has_other_starts && is_in_vain) {
                return;
            }
            if pays {
                self.record(shape);
            }
            // Until something pays, agents are added; after that they only leave.
            let stuck = !has_paid && failures > HOPS_BEFORE_ADDING && shape.agents() < FEW;
            let mut next = if pays || stuck { shape.clone() } else { self.neighbour(shape, true, budget) };
            let to_beat = if pays {
                (0..=(surplus.min(0.2) * shape.agents() / 2.0) as usize)
                    .for_each(|_| next.remove_agent(&mut self.rng));
                surplus.min(0.1) - 0.002 * failures as f64
            } else if stuck {
                (0..=shape.agents() as usize / 8).for_each(|_| next.add_agent(&mut self.rng));
                LOST
            } else {
                surplus + temperature * libm::log(self.rng.random_range(1e-9..1.0))
            };
            let reached = self.target.climb(&mut next, Freedom::GAPS, 120, to_beat, budget).surplus;
            let allowed = next.sites() <= shape.sites().max(*self.sites.end());
            failures += 1;
            if allowed && (reached >= to_beat || reached > 1e-9) {
                if pays || stuck || reached > surplus + 0.01 {
                    failures = 0;
                }
                (*shape, surplus) = (next, reached);
            }
        }
    }
}
