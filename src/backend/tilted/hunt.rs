//! Hunt units: climbs by gradients from the families. Nothing here is trusted, since every summit
//! goes through the tiers like any other case.

use super::{families, objective};
use crate::budget::Budget;
use crate::climb::{Ending, Freedom, Hop, Mark, Scored, Shape, hop_between_basins};
use crate::model::Side;
use crate::strategy::families::{FAMILIES, Request};
use crate::strategy::{Halt, Sifter};
use rand::RngExt;
use rand::seq::IndexedRandom;

/// A unit climbs for about this many seconds.
const CLIMBING: f64 = 1.0;
/// A climb goes on from a changed shape at most this many times.
const HOPS: usize = 4;
/// A climb ends at this surplus, which survives rounding. Going on would only lengthen the numbers.
const ENOUGH: f64 = 0.005;
/// Gaps are rounded to the shortest over this.
const RESOLUTION: f64 = 1024.0;
/// The crowds that are tried at a summit of ρ, which is for an endless one.
const CROWDS: [f64; 6] = [0.0, 1e3, 1e6, 1e9, 1e12, 1e18];
/// A climb with a report of its own starts from no more sites than this, unless the job says so.
const FEW_SITES: usize = 16;

pub fn run(sifter: &mut Sifter, k: usize, tilt: f64) -> Result<(), Halt> {
    let (job, stopped) = (sifter.unit.job, sifter.unit.stop_signal());
    let budget = Budget::of_seconds(CLIMBING, &stopped);
    let [ladder, ..] = &families::FAMILIES;
    let starts = Vec::from_iter(families::FAMILIES.iter().chain(&FAMILIES));
    // Small lies under a crowd need many sites and long climbs, so they get half of the units.
    let is_small_lie = k > 1 && sifter.unit.rng.random();
    while budget.remains() {
        let rng = &mut sifter.unit.rng;
        let family =
            if is_small_lie && rng.random() { ladder } else { starts.choose(rng).unwrap_or(&ladder) };
        let own = rng.random_range((family.sites)(k));
        let own = if is_small_lie { own } else { own.min(k + FEW_SITES) };
        let allowed = job.sites_or(own..=own);
        let sites = own.clamp(*allowed.start(), *allowed.end());
        let mut shape = Shape::of(&family.draw(rng, Request { k, sites, anchored: true }), Side::Right);
        shape.move_report(!is_small_lie, rng);
        shape.crowd = shape.crowd.max(f64::from(u8::from(is_small_lie)));
        let record = if is_small_lie { objective::crowd_limit } else { objective::at_report };
        let climb = |mut shape: Shape, to_beat: f64| {
            let ending =
                Ending { steps: 1000, window: Ending::WINDOW, tolerance: 1e-6, enough: ENOUGH, to_beat };
            let height =
                record(k, tilt, &shape).climb(&mut shape, Freedom::CrowdLimit, &ending, &budget).height;
            Scored { height, shape }
        };
        let Scored { height, shape } = hop_between_basins(climb(shape, f64::NEG_INFINITY), |best, hops| {
            if hops == HOPS {
                return Hop::Stop;
            }
            let mut next = best.shape.clone();
            next.hop(false, rng);
            if best.height >= ENOUGH || !budget.remains() || next.marked(Mark::Anchor).is_none() {
                return Hop::Rejected;
            }
            let next = climb(next, best.height);
            if next.height > best.height { Hop::Taken(next) } else { Hop::Rejected }
        });
        if is_small_lie {
            sifter.unit.note_crowd_limit(height);
        }
        for crowd in if is_small_lie { CROWDS.to_vec() } else { vec![shape.crowd] } {
            let summit = Shape { crowd, ..shape.clone() }.on_whole_numbers(RESOLUTION).folded();
            if summit.rungs.iter().all(|rung| (rung.gap + rung.left + rung.right).is_finite()) {
                // The tiers take this long if they need exact arithmetic.
                budget.compute(2000 * k * summit.rungs.len());
                sifter.feed(summit)?;
            }
        }
        sifter.drain(family.name)?;
    }
    sifter.unit.go_on()
}
