//! From a summit that pays, whose numbers may be vast, to an instance that exact arithmetic can check quickly.

use super::hunter::{ENOUGH, Hunter, LOST};
use super::objective::{Aim, Lie};
use crate::budget::Budget;
use crate::climb::{Ending, Objective, Scored, Shape, decimal, in_digits};
use crate::failure::Result;
use crate::instance::Instance;
use crate::strategy::agents::apportion;
use crate::trace::Counts;

/// The most seconds for taming one summit.
pub const SECONDS: f64 = 1.0;
/// The first price of spread, as a share of the summit's height. Each next price is this many times as high.
const FIRST_PRICE: f64 = 1e-3;
const PRICE_GROWTH: f64 = 3.0;
const PRICES: usize = 8;
/// Gaps and counts are rounded to each of these numbers of digits, until the lie pays.
const DIGITS: [usize; 7] = [1, 2, 3, 4, 6, 9, 15];
/// Counts are scaled up until the smallest is each of these.
const LEAST_COUNTS: [f64; 5] = [1.0, 4.0, 20.0, 300.0, 1e5];
/// A gain in double-doubles is believed from this share of her cost on.
const SURE: f64 = 1e-27;

/// A lie's height, which levels off at [`ENOUGH`], less a price on the spread of the gaps and of the counts.
struct Priced {
    lie: Lie,
    price: f64,
    gaps: usize,
    numbers: Vec<f64>,
    height: f64,
}

impl Priced {
    /// For the gaps and for the counts, their sum and that of their reciprocals. She herself is one of the counts.
    fn sums(&self) -> [(f64, f64); 2] {
        let (gaps, counts) = self.numbers.split_at(self.gaps);
        [(gaps, 0.0), (counts, 1.0)].map(|(numbers, start)| {
            numbers.iter().fold((start, start), |sums, number| (sums.0 + number, sums.1 + 1.0 / number))
        })
    }

    fn levelling(&self) -> f64 {
        1.0 / (1.0 + self.height.max(0.0) / ENOUGH)
    }
}

impl Objective for Priced {
    fn cost(&self) -> usize {
        self.lie.cost() + 4 * self.numbers.len()
    }

    fn value(&mut self, numbers: &[f64]) -> f64 {
        (self.numbers, self.height) = (numbers.to_vec(), self.lie.value(numbers));
        let spread: f64 = self.sums().iter().map(|sums| libm::log(sums.0 * sums.1)).sum();
        self.height * self.levelling() - self.price * spread
    }

    fn gradient(&mut self, by_number: &mut [f64]) {
        self.lie.gradient(by_number);
        let (sums, levelling) = (self.sums(), self.levelling());
        for (index, (slope, number)) in by_number.iter_mut().zip(&self.numbers).enumerate() {
            let (sum, reciprocals) = sums[usize::from(index >= self.gaps)];
            *slope = *slope * levelling * levelling
                - self.price * (1.0 / sum - 1.0 / (number * number * reciprocals));
        }
    }
}

/// Raises the price of spread for as long as the lie still pays.
pub fn tamed(hunter: &mut Hunter, summit: &Scored, aim: Aim, budget: &Budget) -> Result<Shape> {
    let (mut shape, mut price) = (summit.shape.clone(), FIRST_PRICE * summit.height.min(ENOUGH));
    for _ in (0..PRICES).take_while(|_| budget.remains()) {
        let Some(lie) = hunter.lie(&shape, aim, budget)? else { break };
        let priced = Priced { lie, price, gaps: shape.steps.len(), numbers: shape.numbers(), height: LOST };
        let ending = Ending {
            steps: 150,
            window: Ending::WINDOW,
            tolerance: price / 10.0,
            enough: f64::MAX,
            to_beat: LOST,
        };
        let mut next = shape.clone();
        hunter.ascend(priced, &mut next, aim, &ending, budget);
        // The climb may have left its guards, so it is judged on tapes that hold.
        let height = hunter.lie(&next, aim, budget)?.map_or(LOST, |mut lie| lie.value(&next.numbers()));
        if height.is_nan() || height <= price {
            break;
        }
        (shape, price) = (next, price * PRICE_GROWTH);
    }
    Ok(shape)
}

/// The shape with whole counts, in a few ways, the fewest agents first.
fn with_whole_counts(hunter: &Hunter, shape: &Shape) -> Vec<Shape> {
    let mut whole = shape.clone();
    if hunter.tracer.counts != Counts::Free {
        return vec![whole];
    }
    if let Some(agents) = hunter.agents {
        apportion(&mut Vec::from_iter(whole.counts_mut()), agents - 1.0);
        return vec![whole];
    }
    let least = shape.counts().fold(f64::MAX, f64::min);
    let mut factors = LEAST_COUNTS.map(|wanted| (wanted / least).max(1.0)).to_vec();
    factors.dedup();
    let scaled = |factor: f64| {
        let mut scaled = shape.clone();
        scaled.counts_mut().for_each(|count| *count = (*count * factor).round());
        scaled
    };
    factors.into_iter().map(scaled).collect()
}

/// The instance with few agents and few digits that pays in double-doubles, with the steps of one trace of it.
pub fn rounded(hunter: &mut Hunter, shape: &Shape, budget: &Budget) -> Result<Option<(Instance, f64)>> {
    let rounds_counts = hunter.tracer.counts == Counts::Free && hunter.agents.is_none();
    let shortest = shape.gaps().fold(f64::MAX, f64::min);
    for whole in with_whole_counts(hunter, shape) {
        for digits in DIGITS {
            // Locations are whole numbers, unless the rule feels the scale.
            for unit in [shortest / libm::exp10(digits as f64 - 1.0), 1.0] {
                let mut short = whole.with_gaps(|gap| in_digits(gap / unit, digits));
                short
                    .counts_mut()
                    .filter(|_| rounds_counts)
                    .for_each(|count| *count = in_digits(*count, digits));
                let Some(lie) = hunter.lie(&short, Aim::Gain, budget)? else { continue };
                if lie.precise_gain(&short.numbers()) > SURE {
                    let steps = lie.tapes().map(|tape| tape.tracing_steps).fold(0.0, f64::max);
                    let exact = short.exact(
                        &hunter.unit.job.mechanism,
                        digits,
                        if rounds_counts { digits } else { 16 },
                    );
                    return Ok(exact.zip(decimal(hunter.origin, 15)).map(
                        |(Instance { case, report }, origin)| {
                            (case.moved(|at| at + &origin).reporting(report + origin), steps)
                        },
                    ));
                }
            }
        }
    }
    Ok(None)
}
