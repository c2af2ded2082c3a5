//! The variables that a climb moves, and the gaps and counts that they stand for.
//!
//! A gap's variable is its logarithm. A free count's is θ in 1 + s·(cosh θ − 1): logarithmic when
//! the count is large, and never below 1. The common factor s keeps the agents at their total.

use super::objective::Objective;
use super::vectors::{Padded, exponentials, zeros};
use crate::number::lanes::SimdLevel;

/// A soft wall stands at this share of the range of logarithms that floats can bear.
const WALL: f64 = 0.7;
const WALL_STIFFNESS: f64 = 1e-6;

/// What may change in a climb, apart from the gaps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Freedom {
    /// Every count, with no limit on their total. It suits the limit of an endless crowd.
    CrowdLimit,
    /// The counts above `fixed`, with this `total` of agents.
    Agents { total: f64, fixed: f64 },
    /// No count. The logarithm of the gaps' spread costs this much.
    Gaps { spread_price: f64 },
}

impl Freedom {
    pub const GAPS: Self = Self::Gaps { spread_price: 0.0 };
}

/// Where a climb has ended.
#[derive(Clone, Copy, Debug)]
pub struct Summit {
    pub height: f64,
    /// The height's derivative by the logarithm of the total of agents.
    pub slope: f64,
}

impl Summit {
    pub const UNDEFINED: Self = Self { height: f64::NEG_INFINITY, slope: 0.0 };
}

pub struct Variables {
    simd: SimdLevel,
    gaps: usize,
    /// The indices of the free counts among the inputs.
    free: Vec<usize>,
    /// The total of agents, and those that are spare once each free site has one.
    total: Option<(f64, f64)>,
    spread_price: f64,
    wall: f64,
    /// The gaps and counts at the last point whose height was taken.
    pub inputs: Vec<f64>,
    by_input: Vec<f64>,
    /// For each variable x, eˣ and e⁻ˣ.
    powers: [Padded; 2],
    /// What the last point reached, without the wall and the price of spread.
    pub reached: Summit,
}

impl Variables {
    /// Also gives the point that stands for the `inputs`, of which the first are `gaps` and the rest counts.
    pub fn new(
        inputs: &[f64],
        gaps: usize,
        freedom: Freedom,
        log_reach: f64,
        simd: SimdLevel,
    ) -> (Self, Vec<f64>) {
        let (fixed, agents, spread_price) = match freedom {
            Freedom::CrowdLimit => (0.0, None, 0.0),
            Freedom::Agents { total, fixed } => (fixed, Some(total), 0.0),
            Freedom::Gaps { spread_price } => (f64::INFINITY, None, spread_price),
        };
        let free: Vec<usize> = (gaps..inputs.len()).filter(|&input| inputs[input] > fixed).collect();
        let spoken_for: f64 =
            inputs[gaps..].iter().map(|&count| if count > fixed { 1.0 } else { count }).sum();
        let mut point: Vec<f64> = inputs[..gaps].iter().map(|&gap| libm::log(gap)).collect();
        point.extend(free.iter().map(|&input| libm::acosh(inputs[input].max(1.001))));
        let variables = Self {
            simd,
            gaps,
            free,
            total: agents.map(|agents| (agents, (agents - 1.0 - spoken_for).max(1e-9))),
            spread_price,
            wall: WALL * log_reach,
            by_input: inputs.to_vec(),
            inputs: inputs.to_vec(),
            powers: [zeros(point.len()), zeros(point.len())],
            reached: Summit::UNDEFINED,
        };
        (variables, point)
    }

    /// The operations of going from a point to the inputs, and back with the gradient.
    pub fn cost(&self) -> usize {
        20 + 2 * (self.gaps + self.free.len())
    }

    /// Gives what is climbed at `point`, and writes its gradient.
    pub fn height(
        &mut self,
        objective: &mut (impl Objective + ?Sized),
        point: &[f64],
        gradient: &mut [f64],
    ) -> f64 {
        let Self { gaps, free, inputs, by_input, .. } = self;
        let farthest = exponentials(self.simd, point, &mut self.powers);
        let [(lengths, rising), (inverses, falling)] =
            self.powers.each_ref().map(|powers| powers.split_at(*gaps));
        let halves = || rising.iter().zip(falling).take(free.len()).map(|(up, down)| (0.5 * up, 0.5 * down));
        let factor = self
            .total
            .map_or(1.0, |(_, spare)| spare / halves().map(|(up, down)| up + down - 1.0).sum::<f64>());
        inputs[..*gaps].copy_from_slice(lengths);
        for (&input, (up, down)) in free.iter().zip(halves()) {
            inputs[input] = 1.0 + factor * (up + down - 1.0);
        }
        let mut value = objective.value(inputs);
        objective.gradient(by_input);
        // What one more agent in the total is worth.
        let (agents, price) = self.total.map_or((0.0, 0.0), |(agents, spare)| {
            (agents, free.iter().map(|&input| by_input[input] * (inputs[input] - 1.0)).sum::<f64>() / spare)
        });
        self.reached = Summit { height: value, slope: price * agents };
        let (by_gap, by_count) = gradient.split_at_mut(*gaps);
        for ((slope, by_input), length) in by_gap.iter_mut().zip(&*by_input).zip(lengths) {
            *slope = by_input * length;
        }
        for ((slope, &input), (up, down)) in by_count.iter_mut().zip(&*free).zip(halves()) {
            *slope = (by_input[input] - price) * factor * (up - down);
        }
        if self.spread_price > 0.0 {
            let [sum, inverse_sum] = [lengths, inverses].map(|numbers| numbers.iter().sum::<f64>());
            value -= self.spread_price * libm::log(sum * inverse_sum);
            for ((slope, length), inverse) in by_gap.iter_mut().zip(lengths).zip(inverses) {
                *slope -= self.spread_price * (length / sum - inverse / inverse_sum);
            }
        }
        if farthest > self.wall {
            for (slope, &log) in gradient.iter_mut().zip(point) {
                let beyond = (log.abs() - self.wall).max(0.0);
                value -= WALL_STIFFNESS * beyond * beyond;
                *slope -= 2.0 * WALL_STIFFNESS * beyond.copysign(log);
            }
        }
        value
    }
}
