//! From a start to the fewest agents that still pay.
//!
//! First ρ is climbed past 1. Then counts are fractional and the total of agents is lowered until
//! the best surplus is 0. Once there are few agents, counts are whole and are annealed instead.

use super::hopping::{Hop, Scored, hop_between_basins, tolerated_loss};
use super::landscape::Landscape;
use super::quasi_newton::Ending;
use super::shape::{Mark, Shape, Step};
use super::variables::{Freedom, Summit};
use crate::budget::Budget;
use crate::number::{binade, power_of_two};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// Up to this many agents, counts are whole throughout.
pub const FEW: f64 = 150.0;

/// Newton's step on the agents is scaled so that it lands on the side that pays: a little short
/// on the way down, and a little long on the way back up.
const DESCENT: f64 = 0.98;
const RECOVERY: f64 = 1.1;
/// The logarithm of the agents is left this much higher, so that the surplus ends above 0, not at it.
const MARGIN: f64 = 2e-5;

/// If there are other starts, one is dropped when it does not pay after this many hops, or when its
/// annealing has gone the second number of hops without progress.
const HOPS_IN_VAIN: usize = 100;
const STALE_HOPS: usize = 2000;
/// An annealing that does not pay yet gets more agents after this many hops without progress.
const HOPS_BEFORE_ADDING: usize = 20;
/// Each annealing draws its temperature, from 3·10⁻⁵ to 6·10⁻⁴. One agent is worth about 0.003.
const LOG_TEMPERATURES: RangeInclusive<f64> = -10.4..=-7.4;

/// The surplus of a shape that cannot be evaluated, and so a height that any climb beats.
const LOST: f64 = f64::NEG_INFINITY;

/// The mechanism that an [`AgentsClimber`] climbs against.
pub trait AgentsTarget {
    /// For the shapes with this layout, an objective that is positive if and only if the lie pays. With
    /// `crowd_limit` it is ρ − 1, its limit for an endless crowd and a very small lie.
    fn surplus(&self, shape: &Shape, crowd_limit: bool) -> Landscape;

    /// Whether the mechanism begins by drawing an anchor, unless the shape has one.
    fn draws_anchor(&self) -> bool;

    /// Whether its objectives need a step for the report. If so, they know no limit of an endless crowd,
    /// and give the surplus of the shape as it is.
    fn needs_report(&self) -> bool {
        false
    }
}

pub struct AgentsClimber<'t> {
    pub target: &'t dyn AgentsTarget,
    /// Whether findings keep their anchor.
    anchored: bool,
    sites: RangeInclusive<usize>,
    rng: Xoshiro256PlusPlus,
    /// For each number of sites, the shape with the fewest agents that pays, by floats.
    pub best: BTreeMap<usize, Shape>,
    /// Whether a start that leads nowhere is dropped, rather than given all the budget that is left.
    pub has_other_starts: bool,
    /// Whether a good result soon counts for more than the last part in a thousand.
    pub is_hasty: bool,
    /// The highest ρ so far.
    pub peak: Option<f64>,
}

impl<'t> AgentsClimber<'t> {
    pub fn new(
        target: &'t dyn AgentsTarget,
        anchored: bool,
        sites: RangeInclusive<usize>,
        seed: u64,
    ) -> Self {
        Self {
            target,
            anchored,
            sites,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            best: BTreeMap::new(),
            has_other_starts: false,
            is_hasty: false,
            peak: None,
        }
    }

    pub fn fewest_agents(&self) -> Option<&Shape> {
        self.best.values().min_by(|a, b| a.agents().total_cmp(&b.agents()))
    }

    /// Climbs for at most `steps` steps, and gives up once it is clear that `to_beat` is too high.
    pub fn climb(
        &self,
        shape: &mut Shape,
        freedom: Freedom,
        steps: usize,
        to_beat: f64,
        budget: &Budget,
    ) -> Summit {
        let is_hop = to_beat > f64::MIN;
        let (window, tolerance, enough) = match freedom {
            // ρ can grow without end, and the counts with it.
            Freedom::CrowdLimit => (Ending::WINDOW, 1e-7, 0.02),
            Freedom::Agents { .. } if self.is_hasty => (6, 1e-6, f64::MAX),
            Freedom::Agents { .. } => (Ending::WINDOW, 2e-8, f64::MAX),
            // Moving one agent changes little, so a few steps show whether it was worth it.
            Freedom::Gaps { .. } if is_hop => (3, 1e-5, f64::MAX),
            Freedom::Gaps { .. } => (Ending::WINDOW, 1e-5, f64::MAX),
        };
        let ending = Ending { steps, window, tolerance, enough, to_beat };
        self.target.surplus(shape, freedom == Freedom::CrowdLimit).climb(shape, freedom, &ending, budget)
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
            let mut next = shape.neighbour(whole, &mut self.rng, budget);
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
        let is_wanted = self.target.draws_anchor() || self.target.needs_report();
        let Some(first) = shape.steps.first().map(|step| step.gap).filter(|_| is_wanted && plain) else {
            return;
        };
        shape.steps.insert(0, Step { mark: Mark::Report, ..Step::default() });
        let mut surplus = self.target.surplus(shape, false);
        budget.compute(20 * surplus.objective.cost());
        let reach = binade(shape.crowd + 1.0) + 12;
        let mut place = |halvings: i32| {
            shape.steps[0].gap = first * power_of_two(-halvings);
            shape.steps[1].gap = first - shape.steps[0].gap;
            surplus.at(shape)
        };
        let best = (1..=reach)
            .step_by(2)
            .map(|halvings| (place(halvings), halvings))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        place(best.map_or(1, |best| best.1));
    }

    /// Brings `shape` into the range of sites, a site at a time, each time the least harmful way.
    fn fit_sites(&mut self, shape: &mut Shape, freedom: impl Fn(&Shape) -> Freedom, budget: &Budget) {
        while shape.sites() > *self.sites.end() && !budget.is_interrupted() {
            let (crowd_limit, excess) =
                (freedom(shape) == Freedom::CrowdLimit, shape.sites() - self.sites.end());
            let tries = (0..8).map(|_| {
                let mut next = shape.clone();
                (0..=excess / 16).for_each(|_| next.drop_site(&mut self.rng));
                (self.target.surplus(&next, crowd_limit).at(&next), next)
            });
            match tries.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((_, next)) if next.sites() < shape.sites() => *shape = next,
                _ => return,
            }
            let freedom = freedom(shape);
            self.climb(shape, freedom, 24, LOST, budget);
        }
    }

    /// Climbs ρ, with hops, until it passes 1 or `patience` hops in a row fail. Then it gives the
    /// shape a crowd, and its anchor the agents, that make it pay. Says whether it does.
    pub fn reach_profit(&mut self, shape: &mut Shape, patience: usize, budget: &Budget) -> bool {
        if !self.target.needs_report() {
            shape.move_report(false, &mut self.rng);
            shape.crowd = 1.0;
        }
        if self.target.draws_anchor() && shape.marked(Mark::Anchor).is_none() {
            shape.anchor_at_heaviest();
        }
        self.fit_sites(shape, |_| Freedom::CrowdLimit, budget);
        let height = self.climb(shape, Freedom::CrowdLimit, 1000, LOST, budget).height;
        let best = hop_between_basins(Scored { height, shape: shape.clone() }, |best, failures| {
            if best.height >= 1e-5 || failures >= patience || !budget.remains() {
                return Hop::Stop;
            }
            let mut shape = self.neighbour(&best.shape, false, budget);
            let height = self.climb(&mut shape, Freedom::CrowdLimit, 600, best.height, budget).height;
            Hop::to(Scored { height, shape }, height > best.height, height > best.height + 1e-5)
        });
        let surplus = best.height;
        *shape = best.shape;
        if surplus.is_finite() {
            self.peak = Some(self.peak.unwrap_or(f64::MIN).max(1.0 + surplus));
        }
        if surplus <= 0.0 || self.target.needs_report() {
            return surplus > 0.0;
        }
        let grow = |shape: &mut Shape, enough: f64, count: &dyn Fn(&mut Shape) -> &mut f64| {
            let mut surplus = self.target.surplus(shape, false);
            budget.compute(1000 * shape.steps.len());
            (0..200).any(|_| {
                *count(shape) *= 4.0;
                surplus.at(shape) > enough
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
        let pays = fits && self.target.surplus(&shape, false).at(&shape) > -1e-6;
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

    /// Lowers the agents of a shape that pays, or nearly does, until the budget is spent.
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
        let same_agents = |shape: &Shape| Freedom::Agents { total: shape.agents(), fixed: 0.0 };
        self.fit_sites(shape, same_agents, budget);
        let summit = self.settle(shape, 0.0, budget);
        // A failure counts for more in a large shape, whose hops take longer.
        let (mut failures, patience) = (0, if self.is_hasty { 3 } else { 40 });
        (*shape, _) = hop_between_basins((shape.clone(), summit), |(shape, summit), _| {
            let pays = summit.height > 0.0;
            if pays {
                self.record(shape);
            }
            let is_in_vain = !pays && self.has_other_starts && failures > HOPS_IN_VAIN;
            if !budget.remains() || shape.agents() <= FEW || is_in_vain {
                return Hop::Stop;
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
            let to_beat = if refining { LOST } else { summit.height };
            let reached = self.climb(&mut next, same_agents(shape), 600, to_beat, budget);
            let saved = (reached.height - summit.height) / summit.slope.max(1e-9);
            failures += if saved > 0.01 { 0 } else { 1 + shape.sites() / 32 };
            let reached = if saved > 0.002 { self.settle(&mut next, 0.0, budget) } else { reached };
            Hop::to((next, reached), saved > 0.0, saved > 0.01)
        });
    }

    /// Newton's method on the total of agents, until the best surplus is barely positive. Counts up to
    /// `fixed` stay as they are.
    pub fn settle(&self, shape: &mut Shape, fixed: f64, budget: &Budget) -> Summit {
        let climb = |shape: &mut Shape, total: f64| {
            self.climb(shape, Freedom::Agents { total, fixed }, 600, LOST, budget)
        };
        let mut summit = climb(shape, shape.agents());
        let mut stride = 2.0f64;
        for _ in 0..200 {
            let excess = summit.height / summit.slope.max(1e-12);
            let pays = summit.height > 0.0;
            if (pays && (excess < 1e-4 || shape.agents() <= FEW || !budget.remains()))
                || stride < 1e-3
                || budget.is_interrupted()
            {
                break;
            }
            let step = (DESCENT * excess.max(0.0) + RECOVERY * excess.min(0.0) - MARGIN).clamp(-2.0, stride);
            let mut next = shape.clone();
            let floor = (shape.sites() as f64 + 2.0).max(FEW / 2.0);
            let reached = climb(&mut next, (shape.agents() * libm::exp(-step)).max(floor));
            if reached.height > 0.0 || (!pays && reached.height > summit.height) {
                (*shape, summit, stride) = (next, reached, (1.5 * stride).min(8.0));
            } else {
                stride = step.min(stride) / 2.0;
            }
        }
        summit
    }

    /// Moves agents one at a time and climbs only the gaps. Whenever the shape pays, one leaves.
    fn anneal(&mut self, shape: &mut Shape, budget: &Budget) {
        let surplus = self.climb(shape, Freedom::GAPS, 200, LOST, budget).height;
        let temperature = libm::exp(self.rng.random_range(LOG_TEMPERATURES));
        let (mut hops, mut has_paid) = (0, false);
        (*shape, _) = hop_between_basins((shape.clone(), surplus), |&(ref shape, surplus), failures| {
            let pays = surplus > 1e-9;
            has_paid |= pays;
            let is_in_vain = if has_paid { failures > STALE_HOPS } else { hops > HOPS_IN_VAIN };
            if !budget.remains() || (self.has_other_starts && is_in_vain) {
                return Hop::Stop;
            }
            hops += 1;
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
                surplus - tolerated_loss(temperature, &mut self.rng)
            };
            let reached = self.climb(&mut next, Freedom::GAPS, 120, to_beat, budget).height;
            let allowed = next.sites() <= shape.sites().max(*self.sites.end());
            let is_taken = allowed && (reached >= to_beat || reached > 1e-9);
            Hop::to((next, reached), is_taken, pays || stuck || reached > surplus + 0.01)
        });
    }
}
