//! What a climb maximises. An objective brings its own gradient, or is recorded on a tape that gives one.

use super::shape::{Mark, Shape, Step};
use crate::model::{Folded, Rung};
use crate::number::tape::{Recorded, Recording, Tape};
use crate::number::{Number, Real};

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

/// Records an objective of the shapes with one layout, which is given the profile and [`NOISE`]. The
/// report is a site whose count is a further input, the last, and that is always 0.
pub fn record(
    shape: &Shape,
    objective: impl for<'t> FnOnce(&Folded<Recorded<'t>>, Recorded<'t>) -> Recorded<'t>,
) -> Recording {
    let (steps, at_report) = (shape.steps.len(), shape.steps.len() + shape.sites());
    let tape = Tape::new(at_report + 1);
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
    let rungs = shape.steps.iter().enumerate().map(rung).collect();
    objective(&Folded { crowd, rungs, anchor: shape.marked(Mark::Anchor) }, zero.float(NOISE)).compile()
}

impl Objective for Recording {
    fn cost(&self) -> usize {
        Recording::cost(self)
    }

    fn setup_cost(&self) -> usize {
        RECORDING * Recording::cost(self)
    }

    fn value(&mut self, inputs: &[f64]) -> f64 {
        Recording::value(self, inputs)
    }

    fn gradient(&mut self, by_input: &mut [f64]) {
        by_input.copy_from_slice(&Recording::gradient(self)[..by_input.len()]);
    }
}
