//! What a climb maximises. An objective brings its own gradient, or is recorded on a tape that gives one.

use super::shape::{Mark, Shape, Step};
use crate::model::{Folded, Rung};
use crate::number::Number;
use crate::number::tape::{Recorded, Recording, Tape};

/// Each gain is discounted by this share, so that rounding noise is never worth climbing.
pub const NOISE: f64 = 1e-13;
/// Recording takes as long as this many runs.
const RECORDING: usize = 8;

/// A smooth function of the shapes with one layout. Its inputs are the gaps and then the counts.
pub trait Objective {
    /// The operations that one value takes, with its gradient.
    fn cost(&self) -> usize;

    /// The operations that it took to make it.
    fn setup_cost(&self) -> usize {
        self.cost() + 600
    }

    fn value(&mut self, inputs: &[f64]) -> f64;

    /// Writes the gradient where the value was last taken.
    fn gradient(&mut self, by_input: &mut [f64]);
}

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
    let rung = |(index, step): (usize, &Step)| {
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
