//! Numbers that record what is done to them, as a straight-line program with a reverse pass.
//!
//! What is recorded never branches on its data, so one recording serves every profile of the same
//! layout, and replaying it is far quicker than recording again. A [`Recording`] runs on any kind of
//! real number, and [`Columns`](super::columns::Columns) runs it on many rows of inputs at once.

use super::{Elementary, Number, Real};
use crate::number::stand_ins::cold_path;
use foldhash::HashMap;
use std::cell::RefCell;

/// Slots hold these three constants, then the inputs, then one result for each step.
const CONSTANTS: [f64; 3] = [0.0, 1.0, -1.0];
pub(super) const ZERO: u32 = 0;
pub(super) const ONE: u32 = 1;
pub(super) const MINUS_ONE: u32 = 2;
pub(super) const FIRST_INPUT: usize = CONSTANTS.len();

/// It is as wide as a slot, so that a [`Step`] is four words that are copied as one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(u32)]
pub(super) enum Operation {
    Quotient,
    Smaller,
    Larger,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Step {
    /// The sum a + b·c of the three slots. Nearly all steps are of this kind.
    Fused([u32; 3]),
    Binary(Operation, [u32; 2]),
    Function(Elementary, u32),
    /// The bytes of a float.
    Constant([u8; 8]),
}

impl Step {
    /// Makes a `match` that follows test for the usual step first, which is quicker than a table of jumps.
    #[inline(always)]
    fn expect_fused(&self) {
        if !matches!(self, Self::Fused(_)) {
            cold_path();
        }
    }

    fn operands(&self) -> &[u32] {
        match self {
            Self::Fused(slots) => slots,
            Self::Binary(_, slots) => slots,
            Self::Function(_, slot) => std::slice::from_ref(slot),
            Self::Constant(_) => &[],
        }
    }
}

pub struct Tape {
    leaves: usize,
    steps: RefCell<Vec<Step>>,
    /// The slot of each step so far, if steps are shared.
    known: Option<RefCell<HashMap<Step, u32>>>,
}

#[derive(Clone, Copy)]
pub struct Recorded<'t> {
    tape: &'t Tape,
    slot: u32,
}

impl Tape {
    pub fn new(inputs: usize) -> Self {
        Self { leaves: FIRST_INPUT + inputs, steps: RefCell::default(), known: None }
    }

    /// A tape that records a step only once, however often it is taken. Recording is slower for it.
    pub fn sharing_steps(inputs: usize) -> Self {
        Self { known: Some(RefCell::default()), ..Self::new(inputs) }
    }

    pub fn input(&self, index: usize) -> Recorded<'_> {
        Recorded { tape: self, slot: (FIRST_INPUT + index) as u32 }
    }

    #[inline(always)]
    fn push(&self, step: Step) -> u32 {
        self.known.as_ref().map_or_else(|| self.append(step), |known| self.shared(known, step))
    }

    #[inline(always)]
    fn append(&self, step: Step) -> u32 {
        let mut steps = self.steps.borrow_mut();
        steps.push(step);
        (self.leaves + steps.len() - 1) as u32
    }

    #[inline(never)]
    fn shared(&self, known: &RefCell<HashMap<Step, u32>>, step: Step) -> u32 {
        *known.borrow_mut().entry(step).or_insert_with(|| self.append(step))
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

    fn binary(self, operation: Operation, other: &Self) -> Self {
        self.at(self.tape.push(Step::Binary(operation, [self.slot, other.slot])))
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
        adjoint[FIRST_INPUT..tape.leaves].iter().map(|&slot| self.at(slot)).collect()
    }

    /// The recording of this number. Sums and products that it does not need are dropped. The other
    /// steps all stay, so that a division by zero can be seen even where its result is not used.
    pub fn compile(self) -> Recording {
        self.compile_with(&[])
    }

    /// The same with more results, which [`Recording::results`] gives.
    pub fn compile_with(self, results: &[Self]) -> Recording {
        let (leaves, mut steps) = (self.tape.leaves, self.tape.steps.borrow().clone());
        let mut needed = vec![false; leaves + steps.len()];
        results.iter().chain([&self]).for_each(|result| needed[result.slot as usize] = true);
        for (index, step) in steps.iter().enumerate().rev() {
            needed[leaves + index] |= !matches!(step, Step::Fused(_));
            if needed[leaves + index] {
                step.operands().iter().for_each(|&operand| needed[operand as usize] = true);
            }
        }
        // The steps that stay move down in place, and their operands follow them.
        let (mut moved, mut kept) = (Vec::from_iter(0..needed.len() as u32), 0);
        for index in (0..steps.len()).filter(|index| needed[leaves + index]) {
            let to = |slot: u32| moved[slot as usize];
            steps[kept] = match steps[index] {
                Step::Fused(slots) => Step::Fused(slots.map(to)),
                Step::Binary(operation, slots) => Step::Binary(operation, slots.map(to)),
                Step::Function(function, slot) => Step::Function(function, to(slot)),
                constant => constant,
            };
            moved[leaves + index] = (leaves + kept) as u32;
            kept += 1;
        }
        steps.truncate(kept);
        let mut values = CONSTANTS.to_vec();
        values.resize(leaves + kept, 0.0);
        Recording {
            leaves,
            output: moved[self.slot as usize] as usize,
            results: results.iter().map(|result| moved[result.slot as usize] as usize).collect(),
            steps,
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

impl Real for Recorded<'_> {
    fn float(&self, value: f64) -> Self {
        self.at(self.tape.push(Step::Constant(value.to_ne_bytes())))
    }
    fn over(&self, other: &Self) -> Self {
        self.binary(Operation::Quotient, other)
    }
    fn smaller(&self, other: &Self) -> Self {
        self.binary(Operation::Smaller, other)
    }
    fn larger(&self, other: &Self) -> Self {
        self.binary(Operation::Larger, other)
    }
    fn through(&self, function: Elementary) -> Self {
        self.at(self.tape.push(Step::Function(function, self.slot)))
    }
    fn is_never_negative(&self) -> bool {
        false
    }
}

/// A recorded function of some numbers. It never fuses a multiplication, on any processor.
#[derive(Clone)]
pub struct Recording {
    pub(super) leaves: usize,
    pub(super) output: usize,
    results: Vec<usize>,
    pub(super) steps: Vec<Step>,
    pub(super) values: Vec<f64>,
    adjoints: Vec<f64>,
}

impl Recording {
    /// The operations that one run takes.
    pub fn cost(&self) -> usize {
        self.values.len()
    }

    /// The slots that some step divides by.
    pub fn divisors(&self) -> impl Iterator<Item = usize> {
        self.steps.iter().filter_map(|step| match *step {
            Step::Binary(Operation::Quotient, [_, divisor]) => Some(divisor as usize),
            _ => None,
        })
    }

    /// Room for [`Recording::run`] on numbers of the same kind as `zero`.
    pub fn slots<T: Real>(&self, zero: T) -> Vec<T> {
        let mut slots = vec![zero, zero.constant(1), zero.minus(&zero.constant(1))];
        slots.resize(self.cost(), zero);
        slots
    }

    /// Fills the `slots`, and gives the result. Inputs past those that are given stay 0.
    #[inline(always)]
    pub fn run<T: Real>(&self, inputs: &[T], slots: &mut [T]) -> T {
        slots[FIRST_INPUT..self.leaves][..inputs.len()].copy_from_slice(inputs);
        for (slot, step) in (self.leaves..).zip(&self.steps) {
            let at = |slot: u32| &slots[slot as usize];
            step.expect_fused();
            slots[slot] = match *step {
                Step::Fused([a, b, c]) => at(a).plus(&at(b).times(at(c))),
                Step::Binary(Operation::Quotient, [a, b]) => at(a).over(at(b)),
                Step::Binary(Operation::Smaller, [a, b]) => at(a).smaller(at(b)),
                Step::Binary(Operation::Larger, [a, b]) => at(a).larger(at(b)),
                Step::Function(function, a) => at(a).through(function),
                Step::Constant(bytes) => at(ZERO).float(f64::from_ne_bytes(bytes)),
            };
        }
        slots[self.output]
    }

    /// Runs on floats, and keeps what the gradient needs.
    pub fn value(&mut self, inputs: &[f64]) -> f64 {
        let mut values = std::mem::take(&mut self.values);
        let value = self.run(inputs, &mut values);
        self.values = values;
        value
    }

    /// The further results, from the `slots` of a run.
    #[inline(always)]
    pub fn results<'a, T: Copy>(&'a self, slots: &'a [T]) -> impl Iterator<Item = T> {
        self.results.iter().map(|&slot| slots[slot])
    }

    /// The gradient where [`Recording::value`] was last taken.
    pub fn gradient(&mut self) -> &[f64] {
        let mut adjoints = std::mem::take(&mut self.adjoints);
        self.pull_back(&self.values, 1.0, &[], &mut adjoints);
        self.adjoints = adjoints;
        &self.adjoints[FIRST_INPUT..self.leaves]
    }

    /// The gradient of a weighted sum of the result and the further results, given the `values` of a
    /// run. `adjoints` is room of the same size.
    pub fn pull_back<'a>(
        &self,
        values: &[f64],
        weight: f64,
        further: &[f64],
        adjoints: &'a mut [f64],
    ) -> &'a [f64] {
        let adjoints = &mut adjoints[..values.len()];
        adjoints.fill(0.0);
        adjoints[self.output] = weight;
        self.results.iter().zip(further).for_each(|(&slot, weight)| adjoints[slot] += weight);
        for (slot, step) in (self.leaves..values.len()).zip(&self.steps).rev() {
            let weight = adjoints[slot];
            step.expect_fused();
            match *step {
                Step::Fused([a, b, c]) => {
                    adjoints[a as usize] += weight;
                    adjoints[b as usize] += weight * values[c as usize];
                    adjoints[c as usize] += weight * values[b as usize];
                }
                Step::Binary(Operation::Quotient, [a, b]) => {
                    adjoints[a as usize] += weight / values[b as usize];
                    adjoints[b as usize] -= weight * values[slot] / values[b as usize];
                }
                Step::Binary(Operation::Smaller | Operation::Larger, [a, b]) => {
                    adjoints[if values[slot] == values[a as usize] { a } else { b } as usize] += weight;
                }
                Step::Function(function, a) => {
                    adjoints[a as usize] += weight * function.slope(values[a as usize], values[slot]);
                }
                Step::Constant(_) => {}
            }
        }
        &adjoints[FIRST_INPUT..self.leaves]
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
        let mut g = x.times(&x).times(&y).minus(&y).derivatives()[0].over(&x.plus(&x.constant(2))).compile();
        assert_eq!(g.value(&[2.0, 3.0]), 3.0);
        assert_eq!(g.gradient(), [0.75, 1.0]);
    }
}
