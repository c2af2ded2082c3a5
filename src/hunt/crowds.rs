//! The hunt with fixed counts, for a rule that is handed a list of all the agents. Each list of counts has
//! traces of its own, so only the gaps are climbed, and the agents grow until a trace is too slow.

use super::hunter::{Hunter, LOST};
use super::objective::Aim;
use super::starts;
use crate::budget::Budget;
use crate::climb::{Mark, Shape};
use crate::failure::Result;
use crate::strategy::agents::apportion;
use rand::{Rng, RngExt};

/// Each number of agents is at least this many times the one before.
const GROWTH: f64 = 1.12;
/// The most agents, unless the job says otherwise.
const MAX_AGENTS: f64 = 2000.0;
/// At each number of agents, random lists of counts are tried for this many steps, of about a nanosecond.
const RANDOM_STEPS: f64 = 2e7;
/// Such a list has at most this many sites more than k.
const RANDOM_SITES: usize = 4;
/// In the layout that is always tried, this share of the others stand with her, and the rest stand alone.
const CROWD_SHARE: f64 = 0.45;
/// The climbs on one layout. Their work is otherwise this share of what its traces took.
const CLIMBS: std::ops::RangeInclusive<usize> = 3..=64;
const CLIMBING_SHARE: f64 = 0.3;

/// The others at her true location, and those on her left and on her right, the nearest first.
struct Crowds {
    crowd: f64,
    sides: [Vec<f64>; 2],
}

impl Crowds {
    /// A crowd between single agents. The smallest lies that are known for the gap product look so.
    fn between_singles(others: usize, most_sites: usize) -> Self {
        let singles =
            (others - (CROWD_SHARE * others as f64) as usize).min(most_sites.saturating_sub(1).max(1));
        Self {
            crowd: (others - singles) as f64,
            sides: [singles / 2, singles.div_ceil(2)].map(|count| vec![1.0; count]),
        }
    }

    fn random(others: usize, sites: usize, rng: &mut impl Rng) -> Self {
        let mut counts = Vec::from_iter((0..sites).map(|_| 1.0 + starts::factor(rng, 2.0)));
        apportion(&mut Vec::from_iter(&mut counts), others as f64);
        let crowd = counts.pop_if(|_| sites > 1 && rng.random()).unwrap_or(0.0);
        let right = counts.split_off(rng.random_range(0..=counts.len()));
        Self { crowd, sides: [counts, right] }
    }

    fn shape(&self, rng: &mut impl Rng) -> Shape {
        starts::with_counts(self.crowd, [&self.sides[0], &self.sides[1]], rng)
    }
}

/// Climbs from several starts that share their traces, and gives the highest summit.
fn climb_layout(hunter: &mut Hunter, crowds: &Crowds, aim: Aim, budget: &Budget) -> Result<f64> {
    let (began, mut best, mut allowed) = (budget.spent(), LOST, 0.0);
    for turn in 0..*CLIMBS.end() {
        if !hunter.goes_on(budget) || (turn >= *CLIMBS.start() && budget.spent() > allowed) {
            break;
        }
        let mut start = crowds.shape(&mut hunter.unit.rng);
        // A lean to the other side would need another trace.
        if aim == Aim::Leaning {
            start.place_report(&mut hunter.unit.rng)
        } else {
            starts::place_report(&mut start, aim, &mut hunter.unit.rng)
        }
        if turn == 0 {
            if start.marked(Mark::Report).is_none() || hunter.lie(&start, aim, budget)?.is_none() {
                break;
            }
            allowed = budget.spent() + CLIMBING_SHARE * (budget.spent() - began);
        }
        best = best.max(hunter.try_start(start, aim, best, budget)?.height);
    }
    Ok(best)
}

/// Goes through ever more agents. Once the `usual` steps of the budget are spent, it goes on only while
/// its pace would reach a lie with twice as many.
pub fn grow(hunter: &mut Hunter, usual: f64, budget: &Budget) -> Result<()> {
    let (k, job) = (hunter.k(), hunter.unit.job);
    let fewest = job.agents.as_ref().map_or(0, |agents| *agents.start());
    let most = hunter.agents.unwrap_or(MAX_AGENTS).min(u32::MAX.into()) as usize;
    let most = if job.mechanism.has_fixed_agents() { k + 1 } else { most };
    let (mut agents, mut heights) = ((k + 1).max(fewest).min(most), Vec::new());
    while (2..=most).contains(&agents) && hunter.goes_on(budget) {
        let (others, began) = (agents - 1, budget.spent());
        let singles = Crowds::between_singles(others, *job.sites_or(1..=usize::MAX).end());
        let height = climb_layout(hunter, &singles, Aim::Leaning, budget)?;
        while budget.spent() < began + RANDOM_STEPS && hunter.goes_on(budget) {
            let rng = &mut hunter.unit.rng;
            let sites = rng.random_range(job.sites_or(k..=k + RANDOM_SITES)).min(others);
            let (crowds, aim) =
                (Crowds::random(others, sites, rng), if rng.random() { Aim::Leaning } else { Aim::Joining });
            budget.compute(1000);
            climb_layout(hunter, &crowds, aim, budget)?;
        }
        heights.push((agents as f64, height));
        if let [.., earlier, _, _, latest] = heights[..]
            && budget.spent() > usual
        {
            let doubled = latest.1 + (latest.1 - earlier.1) / (latest.0 - earlier.0) * latest.0;
            if doubled.is_nan() || doubled < 0.0 {
                break;
            }
        }
        agents = (agents + 1).max((agents as f64 * GROWTH) as usize);
    }
    Ok(())
}
