//! L-BFGS with a backtracking line search.

use super::Effort;

/// Pairs of steps and gradient changes to remember.
const MEMORY: usize = 24;
/// Variables are logarithms, and no step changes one by more.
const LONGEST_STEP: f64 = 2.0;
/// Progress is judged over this many steps.
const WINDOW: usize = 12;

/// When a climb ends.
pub struct Ending {
    pub steps: usize,
    /// Stop when a window of steps gains less.
    pub tolerance: f64,
    /// Stop at this value.
    pub enough: f64,
    /// Stop when the present pace will not reach this value.
    pub to_beat: f64,
}

/// Maximises `function`, which writes its gradient and returns its value, from `point`. A value
/// that is not finite marks a point to avoid. `cost` is the effort of one call.
pub fn maximise(
    point: &mut Vec<f64>,
    mut function: impl FnMut(&[f64], &mut [f64]) -> f64,
    cost: usize,
    ending: &Ending,
    effort: &mut Effort,
) -> f64 {
    let size = point.len();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut evaluate = |point: &[f64], effort: &mut Effort| {
        effort.spend(cost + 20 * size);
        let mut gradient = vec![0.0; size];
        let value = function(point, &mut gradient);
        let usable = value.is_finite() && gradient.iter().all(|slope| slope.is_finite());
        (if usable { value } else { f64::NEG_INFINITY }, gradient)
    };
    let (mut value, mut gradient) = evaluate(point, effort);
    if size == 0 || !value.is_finite() {
        return value;
    }
    let mut curvature = lbfgs::Lbfgs::new(size, MEMORY).with_sy_epsilon(0.0);
    let (mut earlier, mut fresh) = (value, true);
    for step in 1..=ending.steps {
        // The library minimises. Its inverse Hessian, applied to our gradient, points uphill.
        curvature.update_hessian(&gradient.iter().map(|slope| -slope).collect::<Vec<_>>(), point);
        let mut direction = gradient.clone();
        curvature.apply_hessian(&mut direction);
        let (rate, longest) =
            (dot(&direction, &gradient), direction.iter().fold(0.0, |most, d| d.abs().max(most)));
        let mut length = if fresh { 0.3 / longest } else { (LONGEST_STEP / longest).min(1.0) };
        let mut next = None;
        for _ in (0..12).take_while(|_| rate > 0.0) {
            let trial: Vec<f64> = point.iter().zip(&direction).map(|(x, d)| x + length * d).collect();
            let reached = evaluate(&trial, effort);
            if reached.0 > value + 1e-4 * length * rate {
                next = Some((trial, reached));
                break;
            }
            length *= 0.3;
        }
        match next {
            Some((trial, reached)) => {
                // Where the function curves upwards the library learns nothing, and would crawl.
                let moved: Vec<f64> = trial.iter().zip(&*point).map(|(new, old)| new - old).collect();
                fresh = dot(&moved, &reached.1) >= dot(&moved, &gradient);
                (*point, (value, gradient)) = (trial, reached);
            }
            None if fresh => break,
            None => fresh = true,
        }
        if fresh {
            curvature.reset();
        }
        if step % WINDOW == 0 {
            let gained = value - std::mem::replace(&mut earlier, value);
            if gained < ending.tolerance || value + 8.0 * gained < ending.to_beat {
                break;
            }
        }
        if value >= ending.enough || !effort.remains() {
            break;
        }
    }
    value
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_top_of_rosenbrocks_ridge() {
        let ridge = |point: &[f64], gradient: &mut [f64]| {
            let (x, off) = (point[0], point[1] - point[0] * point[0]);
            gradient.copy_from_slice(&[2.0 * (1.0 - x) + 400.0 * x * off, -200.0 * off]);
            -(1.0 - x).powi(2) - 100.0 * off * off
        };
        let (mut point, ending) =
            (vec![-1.2, 1.0], Ending { steps: 200, tolerance: 1e-14, enough: 1.0, to_beat: f64::MIN });
        maximise(&mut point, ridge, 1, &ending, &mut Effort::new(1.0, &|| false));
        assert!(point.iter().all(|x| (x - 1.0).abs() < 1e-4), "{point:?}");
    }
}
