//! Objectives that are written once over recorded numbers, and differentiated by the tape.

use super::lie::NOISE;
use super::objective::Objective;
use super::shape::{Mark, Shape};
use crate::model::{Folded, Rung};
use crate::number::Number;
use crate::number::tape::{Recorded, Recording, Tape};

/// Recording takes as long as so many runs.
const RECORDING: usize = 8;

pub struct Replay {
    program: Recording,
    /// The gaps and the counts, then 0, [`NOISE`] and the parameter.
    inputs: Vec<f64>,
}

/// The shape, with a tape's inputs for its gaps and counts. The report is a site of count 0.
fn on_tape<'t>(tape: &'t Tape, shape: &Shape) -> Folded<Recorded<'t>> {
    let (steps, at_report) = (shape.steps.len(), shape.steps.len() + shape.sites());
    let zero = tape.input(at_report).constant(0);
    let mut inputs = steps..;
    let mut count = |count: f64| {
        if count > 0.0 { inputs.next().map_or(zero, |index| tape.input(index)) } else { zero }
    };
    let crowd = count(shape.crowd);
    let rung = |(index, step): (usize, &super::shape::Step)| {
        let mut counts = step.counts.map(&mut count);
        if step.mark == Mark::Report {
            counts[shape.side as usize] = tape.input(at_report);
        }
        Rung { gap: tape.input(index), left: counts[0], right: counts[1] }
    };
    Folded {
        crowd,
        rungs: shape.steps.iter().enumerate().map(rung).collect(),
        anchor: shape.marked(Mark::Anchor),
    }
}

impl Replay {
    pub fn record(
        shape: &Shape,
        parameter: f64,
        objective: impl for<'t> FnOnce(&Folded<Recorded<'t>>, Recorded<'t>, Recorded<'t>) -> Recorded<'t>,
    ) -> Self {
        let mut inputs = vec![0.0; shape.steps.len() + shape.sites()];
        inputs.extend([0.0, NOISE, parameter]);
        let tape = Tape::new(inputs.len());
        let [noise, parameter] = [2, 1].map(|from_end| tape.input(inputs.len() - from_end));
        Self { program: objective(&on_tape(&tape, shape), parameter, noise).compile(), inputs }
    }
}

impl Objective for Replay {
    fn cost(&self) -> usize {
        self.program.cost()
    }

    fn setup_cost(&self) -> usize {
        RECORDING * self.cost()
    }

    fn value(&mut self, inputs: &[f64]) -> f64 {
        self.inputs[..inputs.len()].copy_from_slice(inputs);
        self.program.value(&self.inputs)
    }

    fn gradient(&mut self, by_input: &mut [f64]) {
        by_input.copy_from_slice(&self.program.gradient()[..by_input.len()]);
    }
}
