//! What a hunt maximises, from one tape for the truth and one for the lie.
//!
//! Let F(u) be the chance that no facility is within u of her, so that her cost is the integral of F.
//! *Help* is the integral of F's fall under the lie, where it falls, and *harm* that of its rise. The lie
//! pays if and only if help exceeds harm. Their ratio leads towards a lie, where their difference would
//! lead to a lie that does nothing.

use super::tracer::Tracer;
use super::wiring::Wiring;
use crate::budget::Budget;
use crate::climb::{Mark, Objective, Shape};
use crate::failure::Result;
use crate::number::{Double, Number, Real};
use crate::trace::CostTape;
use std::sync::Arc;

/// This share of her truthful cost is added to the harm, so that rounding noise never pays.
const NOISE: f64 = 1e-14;
/// This share is added to the help, so that its logarithm is finite.
const LEAST_HELP: f64 = 1e-18;
/// This is added to the chance of a facility at her true location, which some rules never open.
const LEAST_SERVED: f64 = 1e-30;
/// Each outcome takes about as long to sort and to integrate as this many steps of a tape.
const OPERATIONS_AN_OUTCOME: usize = 5;

/// Each is positive if and only if the lie pays. C is her truthful cost, s the chance of a facility at her
/// true location, M the crowd there, and r the size of the lie. Without s, a climb would stall where she
/// is never served.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// For a small lie: asinh(log(help / harm) / s).
    Leaning,
    /// For a report at another's site: asinh((help − harm) · (M + 1) / s · (1/r + 1/C)).
    Joining,
    /// log(help / harm).
    Surplus,
    /// Her truthful cost over her cost for the lie, less 1.
    Gain,
}

/// The truth or the lie, on its tape.
struct Run {
    wiring: Wiring,
    tape: Arc<CostTape>,
    inputs: Vec<f64>,
    values: Vec<f64>,
    /// The weights of the tape's further results in the gradient.
    weights: Vec<f64>,
}

/// A group of outcomes of either run.
#[derive(Clone, Copy)]
struct Outcome {
    distance: f64,
    /// It is negated for the lie.
    chance: f64,
    /// Which run it is of, and where its chance is among that run's results.
    place: (usize, usize),
    /// F's fall just below this distance.
    fall: f64,
}

/// What an aim is made of, or its derivatives by those.
#[derive(Clone, Copy, Default)]
struct Parts {
    help: f64,
    harm: f64,
    cost: f64,
    served: f64,
    crowd: f64,
    lie: f64,
}

/// One lie on all the shapes of one layout.
pub struct Lie {
    pub aim: Aim,
    runs: [Run; 2],
    origin: f64,
    /// The number of gaps up to the report, and where the crowd is among the numbers.
    report: usize,
    crowd: Option<usize>,
    /// The farthest first. The order is kept from one value to the next, since it seldom changes.
    outcomes: Vec<Outcome>,
    slopes: Parts,
    adjoints: Vec<f64>,
    /// Whether the lie has helped her at all, by more than rounding, where the value was last taken.
    pub has_helped: bool,
}

impl Lie {
    /// The lie of a shape whose true location is `origin`, on tapes whose guards hold there. It is `None` if
    /// the shape has no report, or if the rule cannot be traced.
    pub fn new(
        tracer: &mut Tracer,
        shape: &Shape,
        origin: f64,
        aim: Aim,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let Some(report) = shape.marked(Mark::Report) else { return Ok(None) };
        let (numbers, mut runs) = (shape.numbers(), Vec::new());
        for is_lying in [false, true] {
            let (wiring, mut inputs) = (Wiring::new(shape, is_lying), Vec::new());
            wiring.fill(origin, &numbers, &mut inputs);
            let layout = tracer.layout(&inputs[inputs.len() - wiring.sites()..]);
            let tape = match tracer.tape(layout, wiring.standpoint, budget)? {
                Some(tape) if tape.has_guards() && !tape.holds_at(&inputs) => {
                    tracer.tape_at(wiring.sites(), wiring.standpoint, &inputs, budget)?
                }
                shared => shared,
            };
            let Some(tape) = tape else { return Ok(None) };
            let values = tape.outcomes.slots(0.0);
            let weights = tape.outcomes.results(&values).collect();
            runs.push(Run { wiring, tape, inputs, values, weights });
        }
        let Ok(runs) = <[Run; 2]>::try_from(runs) else { return Ok(None) };
        let places =
            (0..2).flat_map(|run| (0..runs[run].weights.len()).step_by(2).map(move |result| (run, result)));
        Ok(Some(Self {
            aim,
            origin,
            report: report + 1,
            crowd: (shape.crowd > 0.0).then_some(shape.steps.len()),
            outcomes: places.map(|place| Outcome { distance: 0.0, chance: 0.0, place, fall: 0.0 }).collect(),
            slopes: Parts::default(),
            adjoints: vec![0.0; runs[0].values.len().max(runs[1].values.len())],
            has_helped: false,
            runs,
        }))
    }

    pub fn tapes(&self) -> impl Iterator<Item = &CostTape> {
        self.runs.iter().map(|run| &*run.tape)
    }

    /// Whether the guards of both tapes hold where the value was last taken.
    pub fn holds(&self) -> bool {
        self.runs.iter().all(|run| !run.tape.has_guards() || run.tape.holds_at(&run.inputs))
    }

    /// The share of her cost that she saves, to about thirty digits.
    pub fn precise_gain(&self, numbers: &[f64]) -> f64 {
        let (numbers, mut inputs) = (Vec::from_iter(numbers.iter().copied().map(Double::new)), Vec::new());
        let [truthful, lying] = self.runs.each_ref().map(|Run { wiring, tape, .. }| {
            wiring.fill(Double::new(self.origin), &numbers, &mut inputs);
            tape.expected_distance(&inputs, &mut tape.outcomes.slots(Double::new(0.0)))
        });
        truthful.minus(&lying).over(&truthful).high
    }

    /// Runs both tapes, and integrates from the farthest outcome inwards, where small chances keep their digits.
    fn parts(&mut self, numbers: &[f64]) -> Parts {
        let served = self.runs.each_mut().map(|Run { wiring, tape, inputs, values, weights }| {
            wiring.fill(self.origin, numbers, inputs);
            let served = tape.outcomes.run(inputs, values);
            weights.iter_mut().zip(tape.outcomes.results(values)).for_each(|(kept, result)| *kept = result);
            served
        });
        let mut parts = Parts {
            served: served[0] + LEAST_SERVED,
            crowd: self.crowd.map_or(0.0, |index| numbers[index]),
            lie: numbers[..self.report].iter().sum(),
            ..Parts::default()
        };
        for outcome in &mut self.outcomes {
            let (run, result) = outcome.place;
            let [chance, distance] = [0, 1].map(|part| self.runs[run].weights[result + part]);
            (outcome.chance, outcome.distance) = (if run == 0 { chance } else { -chance }, distance);
            parts.cost += if run == 0 { chance * distance } else { 0.0 };
        }
        self.outcomes.sort_by(|a, b| b.distance.total_cmp(&a.distance));
        let mut fall = 0.0;
        for index in 0..self.outcomes.len() {
            let length = self.outcomes[index].distance
                - self.outcomes.get(index + 1).map_or(0.0, |next| next.distance);
            fall += self.outcomes[index].chance;
            self.outcomes[index].fall = fall;
            *(if fall > 0.0 { &mut parts.help } else { &mut parts.harm }) += fall.abs() * length;
        }
        self.has_helped = parts.help > NOISE * parts.cost;
        parts.help += LEAST_HELP * parts.cost;
        parts.harm += NOISE * parts.cost;
        parts
    }
}

impl Aim {
    /// Its value, and its derivatives by the parts.
    fn of(self, Parts { help, harm, cost, served, crowd, lie }: Parts) -> (f64, Parts) {
        let (net, none) = (help - harm, Parts::default());
        // The derivative of asinh.
        let flattening = |value: f64| 1.0 / libm::hypot(1.0, value);
        match self {
            Self::Surplus => (libm::log(help / harm), Parts { help: 1.0 / help, harm: -1.0 / harm, ..none }),
            Self::Gain => {
                let lying = cost - net;
                let by_net = cost / lying / lying;
                (net / lying, Parts { help: by_net, harm: -by_net, cost: -net / lying / lying, ..none })
            }
            Self::Leaning => {
                let value = libm::log(help / harm) / served;
                let rate = flattening(value) / served;
                (
                    libm::asinh(value),
                    Parts { help: rate / help, harm: -rate / harm, served: -rate * value, ..none },
                )
            }
            Self::Joining => {
                let (weight, nearness) = ((crowd + 1.0) / served, 1.0 / lie + 1.0 / cost);
                let value = net * weight * nearness;
                let (rate, by_nearness) = (flattening(value), flattening(value) * net * weight);
                let slopes = Parts {
                    help: rate * weight * nearness,
                    harm: -rate * weight * nearness,
                    cost: -by_nearness / cost / cost,
                    served: -rate * value / served,
                    crowd: rate * value / (crowd + 1.0),
                    lie: -by_nearness / lie / lie,
                };
                (libm::asinh(value), slopes)
            }
        }
    }
}

impl Objective for Lie {
    fn cost(&self) -> usize {
        self.runs.iter().map(|run| run.values.len()).sum::<usize>()
            + OPERATIONS_AN_OUTCOME * self.outcomes.len()
            + 60
    }

    fn value(&mut self, numbers: &[f64]) -> f64 {
        let parts = self.parts(numbers);
        let (value, slopes) = self.aim.of(parts);
        self.slopes = Parts { cost: slopes.cost + LEAST_HELP * slopes.help + NOISE * slopes.harm, ..slopes };
        value
    }

    fn gradient(&mut self, by_number: &mut [f64]) {
        let slopes = self.slopes;
        // What a fall of F is worth along a unit of length.
        let rate = |fall: f64| if fall > 0.0 { slopes.help } else { -slopes.harm };
        let (mut by_chance, mut reached) = (0.0, 0.0);
        for (index, &Outcome { distance, chance, place: (run, result), fall }) in
            self.outcomes.iter().enumerate().rev()
        {
            by_chance += rate(fall) * (distance - std::mem::replace(&mut reached, distance));
            let beyond = index.checked_sub(1).map_or(0.0, |farther| self.outcomes[farther].fall);
            let by_distance = if (fall > 0.0) == (beyond > 0.0) {
                rate(fall) * chance
            } else {
                rate(fall) * fall - rate(beyond) * beyond
            };
            let weights = match run {
                0 => [by_chance + slopes.cost * distance, by_distance + slopes.cost * chance],
                _ => [-by_chance, by_distance],
            };
            self.runs[run].weights[result..result + 2].copy_from_slice(&weights);
        }
        by_number.fill(0.0);
        by_number[..self.report].fill(slopes.lie);
        self.crowd.into_iter().for_each(|index| by_number[index] = slopes.crowd);
        for (run, by_served) in self.runs.iter().zip([slopes.served, 0.0]) {
            run.wiring.pull_back(
                run.tape.outcomes.pull_back(&run.values, by_served, &run.weights, &mut self.adjoints),
                by_number,
            );
        }
    }
}
