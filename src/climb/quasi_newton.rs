//! A quasi-Newton climb with a backtracking line search.

use super::curvature::Curvature;
use super::vectors::{add_scaled, dot, longest, zeros};
use crate::budget::Budget;
use crate::number::lanes::{LaneWork, Lanes, SimdLevel};
use fearless_simd::Simd;

/// Variables are logarithms, and no step changes one by more.
const LONGEST_STEP: f64 = 2.0;
/// While nothing is known of the curvature, a step changes no variable by more than this.
const BLIND_STEP: f64 = 0.3;
/// A step must gain this share of what its slope promises. If not, it is shortened by the second factor,
/// at most this many times.
const ENOUGH_GAIN: f64 = 1e-4;
const SHORTENING: f64 = 0.3;
const TRIES: usize = 12;
/// A climb gives up unless its present pace would reach the value to beat within this many windows.
const HOPE: f64 = 8.0;

/// When a climb ends.
pub struct Ending {
    pub steps: usize,
    /// Progress is judged over windows of this many steps.
    pub window: usize,
    /// Stop when a window gains less.
    pub tolerance: f64,
    /// Stop at this value.
    pub enough: f64,
    /// Stop when the present pace will not reach this value.
    pub to_beat: f64,
}

impl Ending {
    /// The window, where no other has been found better.
    pub const WINDOW: usize = 12;
}

/// A smooth function to climb.
pub struct Hill<'a> {
    /// Gives the value at a point and writes the gradient there. A value that is not finite marks a
    /// point to avoid. Both slices are [padded](super::vectors::Padded).
    pub height: &'a mut dyn FnMut(&[f64], &mut [f64]) -> f64,
    /// The operations of one call of `height`.
    pub cost: usize,
}

/// Moves `point` uphill, and gives the height that it reaches. Every level takes the same path.
pub fn maximise(simd: SimdLevel, hill: Hill, point: &mut [f64], ending: &Ending, budget: &Budget) -> f64 {
    simd.run(Climb { hill, point, ending, budget })
}

struct Climb<'a, 'h> {
    hill: Hill<'h>,
    point: &'a mut [f64],
    ending: &'a Ending,
    budget: &'a Budget<'a>,
}

impl LaneWork for Climb<'_, '_> {
    type Output = f64;

    fn run<S: Simd, L: Lanes>(self, simd: S, _: L) -> f64 {
        simd.vectorize(
            #[inline(always)]
            || self.ascend(simd),
        )
    }
}

impl Hill<'_> {
    /// The height, or −∞ if it or the gradient cannot be used.
    #[inline(always)]
    fn measure<S: Simd>(&mut self, simd: S, point: &[f64], gradient: &mut [f64], budget: &Budget) -> f64 {
        budget.compute(self.cost);
        let value = (self.height)(point, gradient);
        if value.is_finite() && dot(simd, gradient, gradient).is_finite() { value } else { f64::NEG_INFINITY }
    }
}

impl Climb<'_, '_> {
    #[inline(always)]
    fn ascend<S: Simd>(self, simd: S) -> f64 {
        let Self { mut hill, point: start, ending, budget } = self;
        let size = start.len();
        let [mut point, mut gradient, mut trial, mut trial_gradient] = [(); 4].map(|()| zeros(size));
        point[..size].copy_from_slice(start);
        let mut value = hill.measure(simd, &point, &mut gradient, budget);
        if size == 0 || !value.is_finite() {
            return value;
        }
        let (mut curvature, mut direction, mut earlier) = (Curvature::new(size), gradient.clone(), value);
        for step in 1..=ending.steps {
            budget.compute(Curvature::cost(size));
            let (rate, longest) = (dot(simd, &direction, &gradient), longest(simd, &direction));
            let mut length =
                if curvature.is_blank() { BLIND_STEP / longest } else { (LONGEST_STEP / longest).min(1.0) };
            let mut reached = None;
            for _ in (0..TRIES).take_while(|_| rate > 0.0 && rate.is_finite()) {
                trial.copy_from_slice(&point);
                add_scaled(simd, &mut trial, length, &direction);
                let height = hill.measure(simd, &trial, &mut trial_gradient, budget);
                if height > value + ENOUGH_GAIN * length * rate {
                    reached = Some(height);
                    break;
                }
                length *= SHORTENING;
            }
            if let Some(height) = reached {
                // The old point and gradient become the step and the gradient's fall.
                std::mem::swap(&mut point, &mut trial);
                std::mem::swap(&mut gradient, &mut trial_gradient);
                let (moved, fell) = (&mut trial, &mut trial_gradient);
                moved.fill(0.0);
                add_scaled(simd, moved, length, &direction);
                add_scaled(simd, fell, -1.0, &gradient);
                curvature.steer(simd, [moved, fell], &gradient, &mut direction);
                value = height;
            } else if curvature.is_blank() {
                break;
            } else {
                curvature.forget();
                direction.copy_from_slice(&gradient);
            }
            if step % ending.window == 0 {
                let gained = value - std::mem::replace(&mut earlier, value);
                if gained < ending.tolerance || value + HOPE * gained < ending.to_beat {
                    break;
                }
            }
            if value >= ending.enough || !budget.remains() {
                break;
            }
        }
        start.copy_from_slice(&point[..size]);
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Climbs Rosenbrock's ridge in each of this many planes at once.
    fn top_of_ridges(simd: SimdLevel, planes: usize) -> Vec<f64> {
        let height = &mut |point: &[f64], gradient: &mut [f64]| {
            let slopes = gradient.chunks_mut(2);
            let each = point.chunks(2).zip(slopes).take(planes).map(|(point, slopes)| {
                let (x, off) = (point[0], point[1] - point[0] * point[0]);
                slopes.copy_from_slice(&[2.0 * (1.0 - x) + 400.0 * x * off, -200.0 * off]);
                -(1.0 - x).powi(2) - 100.0 * off * off
            });
            each.sum()
        };
        let mut point = Vec::from_iter((0..planes).flat_map(|plane| [-1.2 + plane as f64 / 500.0, 1.0]));
        let ending =
            Ending { steps: 2000, window: Ending::WINDOW, tolerance: 1e-14, enough: 1.0, to_beat: f64::MIN };
        let hill = Hill { height, cost: 1 };
        maximise(simd, hill, &mut point, &ending, &Budget::of_seconds(1.0, &|| false));
        point
    }

    #[test]
    fn every_level_finds_the_top_of_rosenbrocks_ridge_by_the_same_path() {
        // The last size is past that at which the whole matrix is kept.
        for planes in [1, 13, 150] {
            let top = top_of_ridges(SimdLevel::Scalar, planes);
            assert!(top.iter().all(|x| (x - 1.0).abs() < 1e-4), "{top:?}");
            for level in SimdLevel::available() {
                assert_eq!(top_of_ridges(level, planes), top, "{}", level.name());
            }
        }
    }
}
