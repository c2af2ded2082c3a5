//! A recording run on many rows of inputs at once. Each step runs down a whole column, so the
//! processor's lanes are full and the steps are interpreted once for all the rows.

use super::lanes::LANES;
use super::tape::{FIRST_INPUT, MINUS_ONE, ONE, Operation, Recording, Step, ZERO};
use super::wide::Float;
use aligned_vec::{AVec, ConstAlign};

/// The bytes of a cache line, and of the widest lanes.
const CACHE_LINE: usize = 64;

/// Rows of numbers. Lanes that straddled two cache lines would take twice as long to load and store.
pub type Rows<T> = AVec<T, ConstAlign<CACHE_LINE>>;

pub fn rows_of<T>(values: impl IntoIterator<Item = T>) -> Rows<T> {
    AVec::from_iter(CACHE_LINE, values)
}

/// Sets each of `out` from itself and the same row of `a` and `b`. The compiler puts this in lanes.
#[inline(always)]
pub fn update<T: Copy>(out: &mut [T], a: &[T], b: &[T], operation: impl Fn(T, T, T) -> T) {
    for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
        *out = operation(*out, a, b);
    }
}

/// A column for each slot of a recording.
pub struct Columns<T> {
    recording: Recording,
    rows: usize,
    values: Rows<T>,
    /// Room for the results, which only a division by zero needs.
    results: Vec<T>,
}

impl<T: Float> Columns<T> {
    pub fn new(recording: Recording) -> Self {
        Self { recording, rows: 0, values: rows_of([]), results: Vec::new() }
    }

    /// Makes room for at least this many rows, and gives their number. Every input is 1 until it is set.
    pub fn resize(&mut self, rows: usize) -> usize {
        let rows = rows.next_multiple_of(LANES);
        if rows != self.rows {
            // One run on floats puts every constant in its slot.
            self.recording.value(&vec![1.0; self.recording.leaves - FIRST_INPUT]);
            let columns =
                self.recording.values.iter().map(|&value| std::iter::repeat_n(T::from(value), rows));
            (self.values, self.rows) = (rows_of(columns.flatten()), rows);
        }
        rows
    }

    #[inline(always)]
    pub fn input(&mut self, index: usize) -> &mut [T] {
        &mut self.values[(FIRST_INPUT + index) * self.rows..][..self.rows]
    }

    /// Gives each row's result. For a row that divides by zero, that is what `undefined` makes of its inputs,
    /// which it reads by their index.
    #[inline(always)]
    pub fn run(&mut self, undefined: impl Fn(&dyn Fn(usize) -> T) -> T) -> &[T] {
        let (rows, zero, mut divides_by_zero) = (self.rows, T::from(0.0), false);
        for (slot, step) in (self.recording.leaves..).zip(&self.recording.steps) {
            let (earlier, out) = self.values.split_at_mut(slot * rows);
            let (out, at) = (&mut out[..rows], |slot: u32| &earlier[slot as usize * rows..][..rows]);
            match *step {
                Step::Fused([ZERO, a, b]) => update(out, at(a), at(b), |_, a, b| a.times(&b)),
                Step::Fused([a, ONE, b]) => update(out, at(a), at(b), |_, a, b| a.plus(&b)),
                Step::Fused([a, MINUS_ONE, b]) => update(out, at(a), at(b), |_, a, b| a.minus(&b)),
                Step::Fused([a, b, c]) => {
                    out.copy_from_slice(at(a));
                    update(out, at(b), at(c), |a, b, c| a.plus(&b.times(&c)));
                }
                Step::Binary(Operation::Smaller, [a, b]) => {
                    update(out, at(a), at(b), |_, a, b| a.smaller(&b))
                }
                Step::Binary(Operation::Larger, [a, b]) => update(out, at(a), at(b), |_, a, b| a.larger(&b)),
                Step::Binary(Operation::Quotient, [a, b]) => {
                    update(out, at(a), at(b), |_, a, b| a.over(&b));
                    divides_by_zero |= at(b).iter().fold(false, |any, &divisor| any | (divisor == zero));
                }
                Step::Function(function, a) => update(out, at(a), at(a), |_, a, _| a.through(function)),
                Step::Constant(_) => {}
            }
        }
        if divides_by_zero {
            return self.with_undefined(undefined);
        }
        &self.values[self.recording.output * rows..][..rows]
    }

    fn with_undefined(&mut self, undefined: impl Fn(&dyn Fn(usize) -> T) -> T) -> &[T] {
        let (rows, zero) = (self.rows, T::from(0.0));
        let column = |slot: usize| &self.values[slot * rows..][..rows];
        self.results.clear();
        self.results.extend_from_slice(column(self.recording.output));
        for divisor in self.recording.divisors() {
            for row in (0..rows).filter(|&row| column(divisor)[row] == zero) {
                self.results[row] = undefined(&|input| column(FIRST_INPUT + input)[row]);
            }
        }
        &self.results
    }
}
