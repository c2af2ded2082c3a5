//! The run of a rule that this thread is in, and the symbols that belong to it.
//!
//! A Python object may outlive its run, or reach another thread. So a symbol is held as its
//! run's stamp and a slot, and its value stays here.

use crate::convert::nearest_float;
use misreport::embed::{Elementary, Mode, outcomes_of_part};
use misreport::{Outcomes, Rational, Result, Scalar};
use std::any::Any;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::sync::atomic::{self, AtomicU64};

/// A number in a run.
#[derive(Clone)]
pub enum Value {
    Constant(Rational),
    /// It depends on a symbol, and is kept in a slot of the run with this stamp.
    Varying {
        stamp: u64,
        slot: usize,
    },
}

#[derive(Clone, Copy)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Only a traced run takes these two. In any other, a minimum is found by a comparison.
    Smaller,
    Larger,
}

impl Operation {
    /// `None` is a division by zero.
    pub fn apply<N: Scalar>(self, left: N, right: &N) -> Option<N> {
        match self {
            Self::Add => Some(left + right),
            Self::Subtract => Some(left - right),
            Self::Multiply => Some(left * right),
            Self::Divide => left.divided_by(right).ok(),
            Self::Smaller => Some(left.min(right.clone())),
            Self::Larger => Some(left.max(right.clone())),
        }
    }
}

/// The symbols of a run, whatever their kind.
pub trait Symbols: Any {
    fn apply(&mut self, operation: Operation, left: &Value, right: &Value) -> Option<Value>;
    fn compare(&self, left: &Value, right: &Value) -> Ordering;
    fn duplicate(&mut self, value: &Value) -> Value;
    fn release(&mut self, slot: usize);
    /// What a symbol hashes by, if the run is traced.
    fn traced_identity(&self, slot: usize) -> Option<u32>;
    fn elementary(&mut self, function: Elementary, value: &Value) -> Option<Value>;
    fn estimate(&self, slot: usize) -> Option<f64>;
    /// Runs a built-in mechanism on these locations and counts.
    fn part(&mut self, request: &str, sites: &[[Value; 2]], anchor: Option<usize>)
    -> Result<Outcomes<Value>>;
}

pub struct Slots<N> {
    stamp: u64,
    slots: Vec<N>,
    free: Vec<usize>,
}

impl<N: Scalar> Slots<N> {
    pub fn keep(&mut self, number: N) -> Value {
        if let Some(value) = number.as_constant() {
            return Value::Constant(value.clone());
        }
        let Some(slot) = self.free.pop() else {
            self.slots.push(number);
            return Value::Varying { stamp: self.stamp, slot: self.slots.len() - 1 };
        };
        self.slots[slot] = number;
        Value::Varying { stamp: self.stamp, slot }
    }

    pub fn get(&self, value: &Value) -> N {
        match value {
            Value::Constant(value) => value.clone().into(),
            Value::Varying { slot, .. } => self.slots[*slot].clone(),
        }
    }
}

impl<N: Scalar> Symbols for Slots<N> {
    fn apply(&mut self, operation: Operation, left: &Value, right: &Value) -> Option<Value> {
        operation.apply(self.get(left), &self.get(right)).map(|result| self.keep(result))
    }

    fn compare(&self, left: &Value, right: &Value) -> Ordering {
        self.get(left).cmp(&self.get(right))
    }

    fn duplicate(&mut self, value: &Value) -> Value {
        if let Value::Constant(_) = value { value.clone() } else { self.keep(self.get(value)) }
    }

    fn release(&mut self, slot: usize) {
        self.free.push(slot);
    }

    fn traced_identity(&self, slot: usize) -> Option<u32> {
        self.slots[slot].traced_identity()
    }

    fn elementary(&mut self, function: Elementary, value: &Value) -> Option<Value> {
        self.get(value).elementary(function).map(|result| self.keep(result))
    }

    fn estimate(&self, slot: usize) -> Option<f64> {
        self.slots[slot].estimate()
    }

    fn part(
        &mut self,
        request: &str,
        sites: &[[Value; 2]],
        anchor: Option<usize>,
    ) -> Result<Outcomes<Value>> {
        let sites = sites.iter().map(|[at, count]| (self.get(at), self.get(count))).collect();
        let outcome = |(chance, open): (N, Vec<N>)| {
            (self.keep(chance), open.into_iter().map(|at| self.keep(at)).collect())
        };
        Ok(outcomes_of_part(request, sites, anchor)?.into_iter().map(outcome).collect())
    }
}

pub struct Stage {
    pub stamp: u64,
    /// Whether any of the rule's arguments is a symbol.
    pub is_symbolic: bool,
    /// Whether the symbols are traced. Such a run only proposes lies, and may ignore chance ties.
    pub is_traced: bool,
    /// Whether its numbers can take roots and the like, and whether they have.
    pub takes_irrationals: bool,
    pub met_irrationals: bool,
    pub symbols: Box<dyn Symbols>,
    /// The operations so far, which measure the run's work. Those that are recorded are a check, and do not count.
    pub operations: u64,
    /// Whether Python would have computed or compared with a float.
    pub met_floats: bool,
    /// Whether a comparison with a float was a tie, or came out otherwise in Python's own floats.
    pub met_close_call: bool,
    /// Whether a float was made a fraction again, which would have kept its rounding.
    pub met_cast_back: bool,
    /// While they are recorded, the values that have been computed or compared, as floats.
    pub values: Option<Vec<f64>>,
}

impl Stage {
    pub fn record(&mut self, value: &Value) {
        if let (Some(values), Value::Constant(value)) = (&mut self.values, value) {
            values.push(nearest_float(value));
        }
    }

    pub fn slots<N: Scalar>(&mut self) -> &mut Slots<N> {
        (&mut *self.symbols as &mut dyn Any).downcast_mut().expect("a run has one kind of symbol")
    }
}

thread_local! {
    static STAGE: RefCell<Option<Stage>> = const { RefCell::new(None) };
}

/// Uses the run that the thread is in, if there is one. `action` must not call into Python.
pub fn within<T>(action: impl FnOnce(&mut Stage) -> T) -> Option<T> {
    STAGE.try_with(|stage| stage.try_borrow_mut().ok()?.as_mut().map(action)).ok().flatten()
}

/// Says whether the thread is in a traced run.
#[pyo3::pyfunction]
pub fn is_traced() -> bool {
    within(|stage| stage.is_traced) == Some(true)
}

/// What a value hashes by, if it is a symbol of the traced run that the thread is in.
pub fn traced_identity(value: &Value) -> Option<u32> {
    let &Value::Varying { stamp, slot } = value else { return None };
    within(|stage| (stage.stamp == stamp).then(|| stage.symbols.traced_identity(slot))).flatten().flatten()
}

/// A float near a value that is no symbol, in the run that the thread is in.
pub fn estimate(value: &Value) -> Option<f64> {
    match *value {
        Value::Constant(ref value) => Some(nearest_float(value)),
        Value::Varying { stamp, slot } => {
            within(|stage| (stage.stamp == stamp).then(|| stage.symbols.estimate(slot)))??
        }
    }
}

/// Runs `body` in a new run. Gives its result, and the operations that it took.
pub fn in_new_run<N: Scalar, T>(is_symbolic: bool, mode: Mode, body: impl FnOnce() -> T) -> (T, u64) {
    static RUNS: AtomicU64 = AtomicU64::new(0);
    let stamp = RUNS.fetch_add(1, atomic::Ordering::Relaxed);
    let symbols = Box::new(Slots::<N> { stamp, slots: Vec::new(), free: Vec::new() });
    let stage = Stage {
        stamp,
        is_symbolic,
        is_traced: mode == Mode::Tracing,
        takes_irrationals: matches!(mode, Mode::Tracing | Mode::Enclosing),
        met_irrationals: false,
        symbols,
        operations: 0,
        met_floats: false,
        met_close_call: false,
        met_cast_back: false,
        values: None,
    };
    let outer = STAGE.replace(Some(stage));
    let result = body();
    (result, STAGE.replace(outer).map_or(0, |stage| stage.operations))
}
