//! The two steps of the proof that no weight is truthful (`docs/theory/no-weight.md`), as families
//! of sketches. A weight with a bounded ratio fails one or the other somewhere.

use super::sketch::{Role, Sketch};
use crate::mechanism::formula::Weight;
use crate::number::exact::to_float;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

pub const MOVING_AWAY: &str = "moving away";
pub const GEOMETRIC_LADDER: &str = "geometric ladder";

/// The numbers of rungs that are tried, shortest first. The gap product itself needs 18.
pub const LADDER_LENGTHS: [usize; 9] = [2, 3, 4, 5, 8, 12, 18, 22, 26];

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices.choose(rng).copied().unwrap_or(choices[0])
}

pub fn ten_to_between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    libm::exp10(rng.random_range(low..high))
}

/// A power of ten. A weight can behave well on one side of a threshold only, and the formula's own
/// constants hint at where that lies.
pub fn scale(rng: &mut Rng, weight: &Weight) -> f64 {
    let mut hint = || {
        let size = weight.constants.choose(rng).map_or(1.0, |constant| to_float(constant).abs());
        if size.is_normal() { libm::log10(size).round() * f64::from(rng.random_range(-1..=1)) } else { 0.0 }
    };
    let hinted = (hint() + hint()).clamp(-100.0, 100.0);
    let exponent = match rng.random_range(0..8) {
        0 | 1 => 0.0,
        2..5 => hinted + f64::from(rng.random_range(-3..=3)),
        5 => f64::from(rng.random_range(-8..=8)),
        _ => f64::from(rng.random_range(-32..=16) * 3),
    };
    libm::exp10(exponent)
}

/// Step 2: all but one facility are heavy, and she moves a little. The last opens at her report
/// or at a crowd that is no nearer than the nearest heavy site.
pub fn moving_away(rng: &mut Rng, k: usize, scale: f64) -> Sketch {
    let (mut points, mut reach, mut nearest) = (vec![(Role::Truth, 0.0, 0.0)], [0.0; 2], f64::MAX);
    for _ in 1..k {
        let side = rng.random_range(0..2);
        reach[side] += scale * ten_to_between(rng, -2.0, 2.0);
        nearest = nearest.min(reach[side]);
        points.push((Role::Heavy, [-1.0, 1.0][side] * reach[side], 0.0));
    }
    let nearest = if k > 1 { nearest } else { scale };
    points.push((Role::Report, nearest * pick(rng, &[0.5, 0.1, 0.001]) * pick(rng, &[-1.0, 1.0]), 0.0));
    // The crowd must outweigh her, whatever the formula makes of their two places.
    points.push((Role::Others, (reach[0] + reach[1] + scale) * pick(rng, &[-2.0, 2.0]), 1e20));
    Sketch::at(
        points,
        if rng.random() { 0.0 } else { scale * ten_to_between(rng, -2.0, 2.0) * pick(rng, &[-1.0, 1.0]) },
    )
}

/// Step 4: a crowd at her true location, a heavy site on one side, and on the other, rungs whose
/// distances rise by a constant ratio as their counts fall by it. It needs k ≥ 4.
pub struct Ladder {
    ratio: f64,
    /// What the first rung holds beyond its share, or `None` for the amount that suits the length.
    first_rung: Option<f64>,
    lie: f64,
    /// The first rung's place, which sets the scale and the side.
    unit: f64,
}

impl Ladder {
    pub fn draw(rng: &mut Rng, scale: f64) -> Self {
        let first_rung = match rng.random_range(0..8) {
            0 => Some(1e6),
            1 | 2 => Some(f64::from(rng.random_range(1..=10))),
            _ => None,
        };
        let (ratio, lie) = (pick(rng, &[10.0, 100.0, 100.0, 1000.0]), pick(rng, &[1e-4, 1e-4, 1e-4, 0.5]));
        Self { ratio, first_rung, lie, unit: scale * pick(rng, &[-1.0, 1.0]) }
    }

    /// A ladder with gentle steps, for a hunt to improve.
    pub fn gentle(rng: &mut Rng, scale: f64) -> Self {
        Self { ratio: rng.random_range(2.0..8.0), first_rung: None, lie: 1e-4, ..Self::draw(rng, scale) }
    }

    /// The ladder with this many rungs after the first. It has k − 1 more sites than that.
    pub fn sketch(&self, k: usize, rungs: usize) -> Sketch {
        let power = |exponent: usize| (0..exponent).fold(1.0, |power, _| power * self.ratio);
        // The proof takes 1.4 times the length, and a little less is best for short ladders.
        let first = self.first_rung.unwrap_or((1.3 * rungs as f64).round()) * power(rungs);
        let mut points = vec![
            (Role::Heavy, -self.unit, 0.0),
            (Role::Truth, 0.0, 1e8 * first),
            (Role::Report, self.lie * self.unit, 0.0),
            (Role::Others, self.unit, first),
        ];
        points.extend((1..=rungs).map(|rung| (Role::Others, power(rung) * self.unit, power(rungs - rung))));
        points.extend((4..k).map(|far| (Role::Heavy, power(rungs + far - 3) * self.unit, 0.0)));
        Sketch::at(points, 0.0)
    }
}
