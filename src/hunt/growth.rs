//! The hunt with free counts. It grows the best profiles a site at a time, since a lie that needs twenty
//! sites is out of reach of any random start, but looks much like the near miss with nineteen.

use super::hunter::{Hunter, LOST};
use super::objective::Aim;
use super::starts;
use crate::budget::Budget;
use crate::climb::{Scored, Shape};
use crate::failure::Result;
use rand::RngExt;

/// The most sites, unless the job says otherwise.
const MAX_SITES: usize = 32;
/// She joins another's site in profiles of at most this many sites more than k.
const JOINING_SITES: usize = 3;
/// At each size there are this many climbs from children of smaller summits, and this many from neighbours
/// of its own summits.
const CHILDREN: usize = 16;
const HOPS: usize = 16;
/// There are also this many random starts, up to this many sites more than k.
const RANDOM_STARTS: usize = 32;
const RANDOM_SITES: usize = 4;
/// The best summits of one size that are kept.
const KEPT: usize = 3;
/// Two summits whose heights differ by less than this are taken to be one.
const SAME_HEIGHT: f64 = 1e-4;

/// The best summits of one size, the highest first.
#[derive(Default)]
struct Best(Vec<Scored>);

impl Best {
    fn height(&self) -> f64 {
        self.0.first().map_or(LOST, |best| best.height)
    }

    fn to_beat(&self) -> f64 {
        self.0.get(KEPT - 1).map_or(LOST, |last| last.height)
    }

    fn offer(&mut self, summit: Scored) {
        let is_alike = |kept: &Scored| (kept.height - summit.height).abs() < SAME_HEIGHT;
        if summit.height > self.to_beat()
            && !self.0.iter().any(|kept| is_alike(kept) && kept.height >= summit.height)
        {
            self.0.retain(|kept| !is_alike(kept));
            self.0.insert(self.0.partition_point(|kept| kept.height > summit.height), summit);
            self.0.truncate(KEPT);
        }
    }

    /// One of the shapes. The higher ones are drawn more often.
    fn draw(&self, hunter: &mut Hunter) -> Option<&Shape> {
        let mut index = || hunter.unit.rng.random_range(0..self.0.len().max(1));
        self.0.get(index().min(index())).map(|summit| &summit.shape)
    }
}

/// Grows profiles from k sites on. Once the `usual` steps of the budget are spent, it goes on only while
/// its pace would reach a lie.
pub fn grow(hunter: &mut Hunter, aim: Aim, usual: f64, budget: &Budget) -> Result<()> {
    let (k, job) = (hunter.k(), hunter.unit.job);
    let asked = job.sites_or(k..=if aim == Aim::Joining { k + JOINING_SITES } else { MAX_SITES });
    let most =
        (*asked.end()).min(hunter.agents.map_or(usize::MAX, |agents| (agents as usize).saturating_sub(1)));
    let (mut smaller, mut heights) = (Best::default(), Vec::new());
    for sites in k.min(most).max(1)..=most {
        let mut best = Best::default();
        let random = if sites <= k + RANDOM_SITES { RANDOM_STARTS } else { 0 };
        for turn in 0..CHILDREN + random + HOPS {
            if !hunter.goes_on(budget) {
                return Ok(());
            }
            let start = if turn < CHILDREN {
                smaller.draw(hunter).map(|parent| starts::child(parent, &mut hunter.unit.rng))
            } else if turn < CHILDREN + random {
                Some(starts::random(sites, aim, &mut hunter.unit.rng))
            } else {
                best.draw(hunter).map(|summit| starts::neighbour(summit, aim, &mut hunter.unit.rng))
            };
            if let Some(start) = start {
                best.offer(hunter.try_start(start, aim, best.to_beat(), budget)?);
            }
        }
        heights.push(best.height());
        smaller = best;
        let [.., earlier, _, latest] = heights[..] else { continue };
        let pace = (latest - earlier) / 2.0;
        let is_promising = latest + pace * (most - sites) as f64 > 0.0;
        let has_stalled =
            sites >= (k + RANDOM_SITES).max(*asked.start()) && (pace.is_nan() || pace < SAME_HEIGHT);
        if has_stalled || (budget.spent() > usual && !is_promising) {
            break;
        }
    }
    Ok(())
}
