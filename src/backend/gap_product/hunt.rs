//! Hunt units: climbs from structured and random starts, rounded and confirmed exactly.

use super::surplus::Target;
use crate::backend::Backend;
use crate::budget::Budget;
use crate::climb::{AgentsClimber, Shape};
use crate::model::{Folded, Side};
use crate::strategy::families::{FAMILIES, Family, Request};
use crate::strategy::{Candidate, Halt, Sifter, Unit};
use rand::{Rng, RngExt};

/// The seconds of a unit's climbs grow with its index, from the first of these to the last. So a search
/// has a finding at once, and a long one has time for the best.
const FIRST_CLIMBING: f64 = 0.04;
const CLIMBING_GROWTH: f64 = 0.02;
const LONGEST_CLIMBING: f64 = 1.0;
/// A unit with fewer seconds than this climbs hastily.
const THOROUGH_CLIMBING: f64 = 0.5;
/// The seconds for rounding each shape that a unit keeps.
const ROUNDING: f64 = 0.1;

/// From five facilities on, a start has at most this many agents at a site, other than the crowd.
const FEW_AT_A_SITE: f64 = 4.0;

/// The most sites, unless the job says otherwise. `shrink` is the tool for more.
const SITES: usize = 64;

pub fn run(sifter: &mut Sifter, backend: &dyn Backend, target: Target) -> Result<(), Halt> {
    let (job, stopped) = (sifter.unit.job, sifter.unit.stop_signal());
    let starts = job.starts();
    let given =
        (!starts.is_empty()).then(|| Shape::near(starts[sifter.unit.rng.random_range(0..starts.len())]));
    let sites = job.sites_or(1..=given.as_ref().map_or(0, Shape::sites).max(SITES));
    let climbing = (FIRST_CLIMBING + CLIMBING_GROWTH * sifter.unit.index as f64).min(LONGEST_CLIMBING);
    let scale = (*sites.end() as f64 / SITES as f64).max(1.0);
    let target = Target { simd: sifter.unit.simd, ..target };
    let mut climber = AgentsClimber::new(&target, job.anchored, sites, sifter.unit.rng.next_u64());
    climber.is_hasty = climbing < THOROUGH_CLIMBING;
    let budget = Budget::of_seconds(climbing * scale, &stopped);
    let mut family = "given";
    if let Some(shape) = given {
        climber.improve(shape, &budget);
    }
    climber.has_other_starts = true;
    for _ in 0..1000 {
        if !budget.remains() {
            break;
        }
        let (start, mut shape) = start(sifter.unit, target);
        family = if climber.best.is_empty() { start.name } else { family };
        // From five facilities on, a few dozen agents in two clusters beat any ladder.
        if target.k >= 5 && job.sites.is_none() {
            shape.counts_mut().for_each(|count| *count = count.round().min(FEW_AT_A_SITE));
            shape.crowd = 0.0;
            shape.crowd = (shape.agents() / 2.0).ceil();
            shape.move_report(sifter.unit.rng.random_ratio(1, 8), &mut sifter.unit.rng);
            climber.descend(&mut shape, &budget);
        } else if climber.reach_profit(&mut shape, if target.k > 3 { 60 } else { 4 }, &budget) {
            climber.descend(&mut shape, &budget);
        } else {
            // ρ sees only reports next to the truth. The tiers see them all.
            for crowd in [0.0, 1.0, 1e3, 1e9] {
                shape.crowd = crowd;
                test(sifter, &shape.on_whole_numbers(1e6).folded())?;
            }
        }
        // Where the lie needs more agents than the job has, its nearest miss is tried all the same.
        if job.agents.is_some() {
            test(sifter, &shape.on_whole_numbers(1e6).folded())?;
        }
    }
    sifter.unit.go_on()?;
    sifter.unit.peak_rho = climber.peak;

    let mut shapes = Vec::from_iter(climber.fewest_agents().into_iter().chain(climber.best.values().next()));
    shapes.dedup();
    for shape in shapes {
        if let Some(whole) = climber.rounded(shape, &Budget::of_seconds(ROUNDING * scale, &stopped))
            && let Some(paying) = backend.confirmed(&whole.folded())?
        {
            test(sifter, &whole.folded())?;
            let is_counted = job.agents_in_place_of(&paying.case.agents()).is_none();
            sifter
                .unit
                .candidates
                .push(Candidate { is_counted, ..Candidate::new(paying.case, Some(paying.report), family) });
        }
    }
    sifter.drain(family)
}

fn start(unit: &mut Unit, Target { k, rav, .. }: Target) -> (&'static Family, Shape) {
    let [anchor_ladder, mirrored_ladders, far_clusters, ..] = &FAMILIES;
    let rng = &mut unit.rng;
    let family = match rng.random_range(0..8) {
        0 => &FAMILIES[rng.random_range(0..FAMILIES.len())],
        _ if k >= 5 => far_clusters,
        1 | 2 if k < 4 => &FAMILIES[rng.random_range(0..FAMILIES.len())],
        _ if rav => anchor_ladder,
        _ => mirrored_ladders,
    };
    let own = match k {
        4 => 24..=36,
        ..4 => k + 2..=32,
        _ => k + 6..=k + 24,
    };
    let (fewest, most) = unit.job.sites_or(own.clone()).into_inner();
    let sites = (*own.start()).clamp(fewest, most)..=(*own.end()).clamp(fewest, most);
    let request =
        Request { k, sites: rng.random_range(sites), anchored: rav && (k < 5 || unit.job.anchored) };
    (family, Shape::of(&family.draw(rng, request), Side::Right))
}

/// Sends a profile through the tiers, so that it counts. The full RAV_k goes anchor by anchor.
fn test(sifter: &mut Sifter, folded: &Folded<f64>) -> Result<(), Halt> {
    let finite = folded.rungs.iter().all(|rung| (rung.gap + rung.left + rung.right).is_finite());
    if !finite || folded.anchor.is_some() || !sifter.unit.has_anchor() {
        return if finite { sifter.feed(folded.clone()) } else { Ok(()) };
    }
    let mut folded = folded.clone();
    for _ in [Side::Left, Side::Right] {
        for anchor in (0..folded.rungs.len()).filter(|&rung| folded.rungs[rung].left > 0.0) {
            sifter.feed(Folded { anchor: Some(anchor), ..folded.clone() })?;
        }
        folded.reflect();
    }
    Ok(())
}
