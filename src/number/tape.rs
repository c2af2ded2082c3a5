//! Numbers that record what is done to them, to give derivatives.
//!
//! The kernel never branches on its data, so one recording serves every profile of the same
//! layout, and replaying it is far quicker than recording again.

use super::Number;
use std::cell::RefCell;

/// Slots hold these three constants, then the inputs, then one result for each step.
const CONSTANTS: [f64; 3] = [0.0, 1.0, -1.0];
const ZERO: u32 = 0;
const ONE: u32 = 1;
const MINUS_ONE: u32 = 2;

#[derive(Clone, Copy)]
enum Step {
    /// The sum a + b·c of the three slots.
    Fused([u32; 3]),
    /// The quotient a/b of the two slots.
    Quotient([u32; 2]),
}

impl Step {
    fn operands(&mut self) -> &mut [u32] {
        match self {
            Self::Fused(slots) => slots,
            Self::Quotient(slots) => slots,
        }
    }
}

pub struct Tape {
    leaves: usize,
    steps: RefCell<Vec<Step>>,
}

#[derive(Clone, Copy)]
pub struct Recorded<'t> {
    tape: &'t Tape,
    slot: u32,
}

impl Tape {
    pub fn new(inputs: usize) -> Self {
        Self { leaves: CONSTANTS.len() + inputs, steps: RefCell::default() }
    }

    pub fn input(&self, index: usize) -> Recorded<'_> {
        Recorded { tape: self, slot: (CONSTANTS.len() + index) as u32 }
    }

    fn push(&self, step: Step) -> u32 {
        let mut steps = self.steps.borrow_mut();
        steps.push(step);
        (self.leaves + steps.len() - 1) as u32
    }

    fn fused(&self, a: u32, b: u32, c: u32) -> u32 {
        match [a, b, c] {
            [_, ZERO, _] | [_, _, ZERO] => a,
            [ZERO, ONE, other] | [ZERO, other, ONE] => other,
            slots => self.push(Step::Fused(slots)),
        }
    }
}

impl<'t> Recorded<'t> {
    fn at(self, slot: u32) -> Self {
        Self { slot, ..self }
    }

    /// Gives an input of the tape that this number is on.
    pub fn input(self, index: usize) -> Self {
        self.tape.input(index)
    }

    pub fn over(self, other: Self) -> Self {
        self.at(self.tape.push(Step::Quotient([self.slot, other.slot])))
    }

    /// This number's derivative by each input, itself recorded. It must be a polynomial in them.
    pub fn derivatives(self) -> Vec<Self> {
        let tape = self.tape;
        let mut adjoint = vec![ZERO; tape.leaves.max(self.slot as usize + 1)];
        adjoint[self.slot as usize] = ONE;
        for slot in (tape.leaves..adjoint.len()).rev() {
            let (step, weight) = (tape.steps.borrow()[slot - tape.leaves], adjoint[slot]);
            if let Step::Fused([a, b, c]) = step {
                for (operand, factor) in
                    [(a, ONE), (b, c), (c, b)].into_iter().filter(|pair| pair.0 > MINUS_ONE)
                {
                    adjoint[operand as usize] = tape.fused(adjoint[operand as usize], weight, factor);
                }
            }
        }
        adjoint[CONSTANTS.len()..tape.leaves].iter().map(|&slot| self.at(slot)).collect()
    }

    /// Just the steps that this number depends on.
    pub fn compile(self) -> Recording {
        let (leaves, mut steps) = (self.tape.leaves, self.tape.steps.borrow().clone());
        let mut needed = vec![false; leaves + steps.len()];
        needed[self.slot as usize] = true;
        for (index, step) in steps.iter_mut().enumerate().rev() {
            if needed[leaves + index] {
                step.operands().iter().for_each(|&operand| needed[operand as usize] = true);
            }
        }
        let (mut moved, mut kept): (Vec<u32>, _) = ((0..needed.len() as u32).collect(), Vec::new());
        for (index, mut step) in steps.into_iter().enumerate().filter(|(index, _)| needed[leaves + index]) {
            step.operands().iter_mut().for_each(|operand| *operand = moved[*operand as usize]);
            moved[leaves + index] = (leaves + kept.len()) as u32;
            kept.push(step);
        }
        let mut values = CONSTANTS.to_vec();
        values.resize(leaves + kept.len(), 0.0);
        Recording {
            leaves,
            output: moved[self.slot as usize] as usize,
            steps: kept,
            adjoints: values.clone(),
            values,
        }
    }
}

impl Number for Recorded<'_> {
    fn constant(&self, value: u32) -> Self {
        self.at((0..value).fold(ZERO, |sum, _| self.tape.fused(sum, ONE, ONE)))
    }
    fn plus(&self, other: &Self) -> Self {
        self.at(self.tape.fused(self.slot, ONE, other.slot))
    }
    fn minus(&self, other: &Self) -> Self {
        self.at(self.tape.fused(self.slot, MINUS_ONE, other.slot))
    }
    fn times(&self, other: &Self) -> Self {
        self.at(self.tape.fused(ZERO, self.slot, other.slot))
    }
    fn add_product(&mut self, a: &Self, b: &Self) {
        self.slot = self.tape.fused(self.slot, a.slot, b.slot);
    }
}

/// A recorded function of some floats. It never fuses a multiplication, on any processor.
pub struct Recording {
    leaves: usize,
    output: usize,
    steps: Vec<Step>,
    values: Vec<f64>,
    adjoints: Vec<f64>,
}

impl Recording {
    /// How long one run takes, in steps.
    pub fn cost(&self) -> usize {
        self.values.len()
    }

    pub fn value(&mut self, inputs: &[f64]) -> f64 {
        let values = &mut self.values[..];
        values[CONSTANTS.len()..self.leaves].copy_from_slice(inputs);
        for (slot, step) in (self.leaves..).zip(&self.steps) {
            values[slot] = match *step {
                Step::Fused([a, b, c]) => values[a as usize] + values[b as usize] * values[c as usize],
                Step::Quotient([a, b]) => values[a as usize] / values[b as usize],
            };
        }
        values[self.output]
    }

    /// The gradient where [`Recording::value`] was last taken.
    pub fn gradient(&mut self) -> &[f64] {
        let (values, adjoints) = (&self.values[..], &mut self.adjoints[..]);
        adjoints.fill(0.0);
        adjoints[self.output] = 1.0;
        for (slot, step) in (self.leaves..values.len()).zip(&self.steps).rev() {
            let weight = adjoints[slot];
            match *step {
                Step::Fused([a, b, c]) => {
                    adjoints[a as usize] += weight;
                    adjoints[b as usize] += weight * values[c as usize];
                    adjoints[c as usize] += weight * values[b as usize];
                }
                Step::Quotient([a, b]) => {
                    adjoints[a as usize] += weight / values[b as usize];
                    adjoints[b as usize] -= weight * values[slot] / values[b as usize];
                }
            }
        }
        &adjoints[CONSTANTS.len()..self.leaves]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_derivative_can_be_differentiated_again() {
        // f = x²y − y, g = (∂f/∂x)/(x + 2) = 2xy/(x + 2).
        let tape = Tape::new(2);
        let (x, y) = (tape.input(0), tape.input(1));
        let mut g = x.times(&x).times(&y).minus(&y).derivatives()[0].over(x.plus(&x.constant(2))).compile();
        assert_eq!(g.value(&[2.0, 3.0]), 3.0);
        assert_eq!(g.gradient(), [0.75, 1.0]);
    }
}
