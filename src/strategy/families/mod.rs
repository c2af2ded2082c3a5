//! Families of hard profiles with random parameters.
//!
//! Only +, ×, ÷ and powers of two are used, so every processor draws the same profiles.

pub mod small;

use crate::model::{Folded, Rung};
use crate::number::power_of_two;
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use std::ops::RangeInclusive;

#[derive(Clone, Copy)]
pub struct Request {
    pub k: usize,
    /// The occupied locations of the others.
    pub sites: usize,
    pub anchored: bool,
}

pub struct Family {
    pub name: &'static str,
    /// The sizes at which it is hardest, for a given k.
    pub sites: fn(usize) -> RangeInclusive<usize>,
    /// Gives at least the sites asked for, and an anchor if the family has a natural one.
    pub build: fn(&mut Rng, Request) -> Folded<f64>,
}

pub const FAMILIES: [Family; 7] = [
    Family { name: "anchor ladder", sites: |k| 40 + k..=100 + k, build: anchor_ladder },
    Family { name: "mirrored ladders", sites: |k| 30 + k..=100 + k, build: mirrored_ladders },
    Family { name: "far clusters", sites: |k| 2 * k + 1..=4 * k + 24, build: far_clusters },
    Family { name: "ties", sites: |k| k + 1..=2 * k + 12, build: ties },
    Family { name: "near-coincident", sites: |k| k + 1..=2 * k + 16, build: near_coincident },
    Family { name: "fallback edge", sites: |k| k.max(2) - 1..=k + 2, build: fallback_edge },
    Family { name: "extreme scales", sites: |k| k + 1..=k + 10, build: extreme_scales },
];

impl Family {
    /// A case with exactly the sites asked for, and an anchor if and only if one is.
    pub fn draw(&self, rng: &mut Rng, request: Request) -> Folded<f64> {
        let mut case = (self.build)(rng, request);
        trim(&mut case, request.sites);
        if !request.anchored {
            case.anchor = None;
        } else if case.anchor.is_none_or(|anchor| anchor >= case.rungs.len()) || rng.random_ratio(1, 8) {
            let anchor = rng.random_range(0..case.rungs.len());
            if case.rungs[anchor].left == 0.0 || (case.rungs[anchor].right > 0.0 && rng.random()) {
                case.reflect();
            }
            case.anchor = Some(anchor);
        }
        case
    }
}

/// Drops the farthest sites beyond the number wanted. A lone site is never the crowd.
fn trim(case: &mut Folded<f64>, sites: usize) {
    if sites == 1 {
        case.crowd = 0.0;
    }
    let mut room = sites - usize::from(case.crowd > 0.0);
    case.rungs.retain_mut(|rung| {
        for count in [&mut rung.left, &mut rung.right] {
            if room == 0 { *count = 0.0 } else { room -= usize::from(*count > 0.0) }
        }
        rung.left + rung.right > 0.0
    });
}

/// Log-uniform on [2^low, 2^high), with a mantissa of a few bits so that findings stay short.
#[inline]
pub fn scale(rng: &mut Rng, low: i32, high: i32) -> f64 {
    f64::from(rng.random_range(8..16)) / 8.0 * power_of_two(rng.random_range(low..high))
}

#[inline]
pub fn count(rng: &mut Rng, bits: i32) -> f64 {
    floor(scale(rng, 0, bits))
}

/// Rounds down a number that is not negative. Without SSE4.1 the library's `floor` is a slow call.
#[inline]
fn floor(value: f64) -> f64 {
    if value < power_of_two(52) { value as i64 as f64 } else { value }
}

fn maybe_crowd(rng: &mut Rng, bits: i32) -> f64 {
    if rng.random() { count(rng, bits) } else { 0.0 }
}

/// `value` cut to eight significant bits.
pub fn short(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & !((1 << 45) - 1))
}

fn on_left(gap: f64, count: f64) -> Rung<f64> {
    Rung { gap, left: count, right: 0.0 }
}

fn on_either(rng: &mut Rng, gap: f64, count: f64) -> Rung<f64> {
    // A branch here would be guessed wrong half of the time.
    let left = count * f64::from(u8::from(rng.random::<bool>()));
    Rung { gap, left, right: count - left }
}

/// (distance, count) for `depth` sites that close on a point from `first` away, in a constant
/// ratio, each with count × distance near `mass`. Farthest first; differences are exact.
pub fn ladder(rng: &mut Rng, depth: usize, first: f64, mass: f64) -> Vec<(f64, f64)> {
    // A deep ladder takes shorter steps, to stay within 2⁻¹⁶⁰.
    let ratio = rng.random_range(2.0..4.0f64).min(1.0 + 110.0 / depth.max(1) as f64);
    let distances = std::iter::successors(Some(first), |distance| Some(distance / ratio));
    let cut = |distance: f64| if ratio < 1.1 { distance } else { short(distance) };
    // With so few bits, adding a half is exact wherever it matters.
    let step = |distance: f64| (cut(distance), floor(short(mass / distance) + 0.5).max(1.0));
    let mut steps = Vec::with_capacity(depth);
    steps.extend(distances.take(depth).map(step));
    steps
}

/// Adds a distant agent for each facility past four, as the paper's second lemma does.
pub fn add_distant(rng: &mut Rng, case: &mut Folded<f64>, agents: usize) {
    for _ in 0..agents {
        let gap = scale(rng, 24, 25);
        case.rungs.push(on_either(rng, gap, 1.0));
    }
}

/// The anchor at −1 with `agents` at its site, one agent at 1, and a [`ladder`] on each side of the anchor.
pub fn ladders_about_anchor(inner: &[(f64, f64)], outer: &[(f64, f64)], agents: f64) -> Folded<f64> {
    let (mut rungs, mut before) = (Vec::with_capacity(inner.len() + 1 + outer.len()), 1.0);
    for &(distance, count) in inner {
        rungs.push(on_left(before - distance, count));
        before = distance;
    }
    rungs.push(Rung { gap: before, left: agents, right: 1.0 });
    before = 0.0;
    for &(distance, count) in outer.iter().rev() {
        rungs.push(on_left(distance - before, count));
        before = distance;
    }
    Folded { crowd: 0.0, rungs, anchor: Some(inner.len()) }
}

/// The paper's example, generalised: a crowd at the truth, one agent as far to the right as the
/// anchor is to the left, and ladders that close on the anchor from both sides. The anchor's site
/// is so heavy that Glob_k all but always opens there too.
fn anchor_ladder(rng: &mut Rng, Request { k, sites, anchored }: Request) -> Folded<f64> {
    let distant = k.saturating_sub(4).min(sites / 4);
    let steps = sites.saturating_sub(3 + distant);
    let mass = rng.random_range(0.5..1.5) / steps.max(2) as f64;
    let inner = ladder(rng, steps / 2, short(mass.min(0.25)), mass);
    let outer = ladder(rng, steps - steps / 2, short(mass.min(0.25)), mass);
    let heaviest = inner.iter().chain(&outer).map(|step| step.1).fold(1.0, f64::max);
    let mut case =
        ladders_about_anchor(&inner, &outer, if anchored { 1.0 } else { heaviest * count(rng, 24) });
    case.crowd = scale(rng, 10, 20).floor();
    add_distant(rng, &mut case, distant);
    case
}

/// Two ladders that close on a crowd at the truth, one the mirror image of the other.
fn mirrored_ladders(rng: &mut Rng, Request { k, sites, .. }: Request) -> Folded<f64> {
    let distant = k.saturating_sub(4).min(sites / 4);
    let mass = scale(rng, 0, 3);
    let steps = ladder(rng, (sites - distant).div_ceil(2), 1.0, mass);
    let mut before = 0.0;
    let rung = |&(distance, count): &(f64, f64)| Rung {
        gap: distance - std::mem::replace(&mut before, distance),
        left: count,
        right: count,
    };
    let mut rungs: Vec<_> = steps.iter().rev().map(rung).collect();
    let crowd = rungs[0].left * count(rng, 24);
    if (sites - distant) % 2 == 0 && rungs.len() > 1 {
        rungs[0].right = 0.0;
    }
    let mut case = Folded { crowd, rungs, anchor: None };
    add_distant(rng, &mut case, distant);
    case
}

/// A crowd at the truth and two tight, far, nearly mirrored clusters.
fn far_clusters(rng: &mut Rng, Request { sites, .. }: Request) -> Folded<f64> {
    let (tightness, bits) = (rng.random_range(-16..-3), rng.random_range(1..4));
    let rung = |index| {
        let gap = if index == 0 { 1.0 } else { scale(rng, tightness - 2, tightness) };
        Rung { gap, left: count(rng, bits), right: count(rng, bits) }
    };
    let rungs = (0..sites.div_ceil(2)).map(rung).collect();
    Folded { crowd: count(rng, 12), rungs, anchor: None }
}

/// Small whole numbers, with many sites at equal distances from the truth.
fn ties(rng: &mut Rng, Request { sites, .. }: Request) -> Folded<f64> {
    let rung = |_| {
        let (gap, agents) = (count(rng, 2), count(rng, 2));
        if rng.random() { Rung { gap, left: agents, right: agents } } else { on_either(rng, gap, agents) }
    };
    let rungs = (0..sites).map(rung).collect();
    Folded { crowd: maybe_crowd(rng, 6), rungs, anchor: None }
}

/// One site a rung, each with the gap and count that `draw` gives.
fn scattered(
    rng: &mut Rng,
    sites: usize,
    crowd_bits: i32,
    draw: impl Fn(&mut Rng) -> (f64, f64),
) -> Folded<f64> {
    let rung = |_| {
        let (gap, agents) = draw(rng);
        on_either(rng, gap, agents)
    };
    let rungs = (0..sites).map(rung).collect();
    Folded { crowd: maybe_crowd(rng, crowd_bits), rungs, anchor: None }
}

/// Half of the gaps are lost in the rounding of the others.
fn near_coincident(rng: &mut Rng, Request { sites, .. }: Request) -> Folded<f64> {
    scattered(rng, sites, 30, |rng| {
        let (low, high) = std::hint::select_unpredictable(rng.random(), (-70, -30), (-1, 2));
        (scale(rng, low, high), count(rng, 6))
    })
}

/// About k locations, where one report decides whether the fallback rule applies.
fn fallback_edge(rng: &mut Rng, Request { sites, .. }: Request) -> Folded<f64> {
    let reach = rng.random_range(1..30);
    scattered(rng, sites, 20, |rng| (scale(rng, -reach, reach), count(rng, reach)))
}

/// Products that leave the range of floats.
fn extreme_scales(rng: &mut Rng, Request { k, sites, .. }: Request) -> Folded<f64> {
    let reach = rng.random_range(30..=(900 / k.max(3) as i32).max(30));
    let bits = rng.random_range(1..=reach);
    scattered(rng, sites, bits, |rng| (scale(rng, -reach, reach), count(rng, bits)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::SeedableRng;

    #[test]
    fn every_family_gives_the_sites_asked_for_at_every_k() {
        let mut rng = Rng::seed_from_u64(4);
        for family in FAMILIES.iter().chain(&small::FAMILIES).chain([&small::PIVOTAL]) {
            for k in [1, 3, 4, 12, 20] {
                for sites in [1, 2, 3, 4, 5, 9, 64, 65, 2000] {
                    let case = family.draw(&mut rng, Request { k, sites, anchored: sites % 2 == 1 });
                    let (others, anchor) = case.exact().unfold();
                    assert_eq!(others.sites().len(), sites, "{} at k = {k}", family.name);
                    assert_eq!(
                        anchor.is_some_and(|anchor| others.index_of(&anchor).is_some()),
                        sites % 2 == 1
                    );
                    assert!(
                        case.rungs
                            .iter()
                            .all(|rung| rung.gap > 0.0 && rung.left.fract() + rung.right.fract() == 0.0)
                    );
                }
            }
        }
    }
}
