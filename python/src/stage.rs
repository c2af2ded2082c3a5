//! The run of a rule that this thread is in, and the symbols that belong to it.
//!
//! A Python object may outlive its run, or reach another thread. So a number holds only its run's
//! stamp and a slot, and the symbols themselves stay here.

use misreport::{Rational, Scalar};
use std::any::Any;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::sync::atomic::{self, AtomicU64};

/// A number in a run.
#[derive(Clone)]
pub enum Value {
    Constant(Rational),
    /// It depends on a symbol, and is kept in this slot.
    Varying(usize),
}

#[derive(Clone, Copy)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Operation {
    /// `None` is a division by zero.
    pub fn apply<N: Scalar>(self, left: N, right: &N) -> Option<N> {
        match self {
            Self::Add => Some(left + right),
            Self::Subtract => Some(left - right),
            Self::Multiply => Some(left * right),
            Self::Divide => left.divided_by(right).ok(),
        }
    }
}

/// The symbols of a run, whatever their kind.
pub trait Symbols: Any {
    fn apply(&mut self, operation: Operation, left: &Value, right: &Value) -> Option<Value>;
    fn compare(&self, left: &Value, right: &Value) -> Ordering;
    fn release(&mut self, slot: usize);
}

pub struct Slots<N> {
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
            return Value::Varying(self.slots.len() - 1);
        };
        self.slots[slot] = number;
        Value::Varying(slot)
    }

    pub fn get(&self, value: &Value) -> N {
        match value {
            Value::Constant(value) => value.clone().into(),
            Value::Varying(slot) => self.slots[*slot].clone(),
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

    fn release(&mut self, slot: usize) {
        self.free.push(slot);
    }
}

pub struct Stage {
    pub stamp: u64,
    /// Whether any of the rule's arguments is a symbol.
    pub is_symbolic: bool,
    pub symbols: Box<dyn Symbols>,
    /// The operations so far, which measure the run's work.
    pub operations: u64,
}

impl Stage {
    pub fn slots<N: Scalar>(&mut self) -> &mut Slots<N> {
        (&mut *self.symbols as &mut dyn Any).downcast_mut().expect("a run has one kind of symbol")
    }
}

thread_local! {
    static STAGE: RefCell<Option<Stage>> = const { RefCell::new(None) };
}

/// Uses the run with this stamp, or gives `None` if the thread is not in it. `action` must not call
/// into Python.
pub fn within<T>(stamp: u64, action: impl FnOnce(&mut Stage) -> T) -> Option<T> {
    let act = |stage: &RefCell<Option<Stage>>| {
        stage.try_borrow_mut().ok()?.as_mut().filter(|stage| stage.stamp == stamp).map(action)
    };
    STAGE.try_with(act).ok().flatten()
}

/// Runs `body` in a new run, whose stamp it gets. Gives its result, and the operations that it took.
pub fn in_new_run<N: Scalar, T>(is_symbolic: bool, body: impl FnOnce(u64) -> T) -> (T, u64) {
    static RUNS: AtomicU64 = AtomicU64::new(0);
    let stamp = RUNS.fetch_add(1, atomic::Ordering::Relaxed);
    let symbols = Box::new(Slots::<N> { slots: Vec::new(), free: Vec::new() });
    let outer = STAGE.replace(Some(Stage { stamp, is_symbolic, symbols, operations: 0 }));
    let result = body(stamp);
    (result, STAGE.replace(outer).map_or(0, |stage| stage.operations))
}
