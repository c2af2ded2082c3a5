//! The one limit on work, for climbs, symbolic sweeps and work units alike. It counts steps rather
//! than seconds, so that the work ends at the same point on every machine.

use std::cell::Cell;
use std::fmt;

/// The steps that an operation on big integers takes beside its products of words, mostly to allocate.
const ALLOCATION_STEPS: usize = 30;
/// The steps that one operation of a climb takes, with its share of the gradient.
const OPERATION_STEPS: f64 = 3.0;

/// The work that is allowed, in steps of about a nanosecond.
///
/// Every loop that refines a symbolic result ends once the budget is spent. What such a loop returns
/// then means nothing, so a caller must ask [`Budget::is_spent`] before it believes anything.
pub struct Budget<'a> {
    allowed: Cell<f64>,
    spent: Cell<f64>,
    interrupted: &'a dyn Fn() -> bool,
}

impl<'a> Budget<'a> {
    /// One core does about this many operations of a climb in a second.
    pub const OPERATIONS_A_SECOND: f64 = 3e8;

    pub fn new(steps: f64) -> Self {
        Self { allowed: Cell::new(steps), spent: Cell::new(0.0), interrupted: &|| false }
    }

    /// Allows about this many `seconds` of climbing, which ends early once `interrupted` says so.
    pub fn of_seconds(seconds: f64, interrupted: &'a dyn Fn() -> bool) -> Self {
        Self { interrupted, ..Self::new((seconds * Self::OPERATIONS_A_SECOND).floor() * OPERATION_STEPS) }
    }

    pub fn spend(&self, steps: f64) {
        self.spent.set(self.spent.get() + steps);
    }

    /// Charges for operations of a climb.
    pub fn compute(&self, operations: usize) {
        self.spend(operations as f64 * OPERATION_STEPS);
    }

    /// The operations of a climb that take as long as these steps.
    pub fn operations_in(steps: f64) -> usize {
        (steps / OPERATION_STEPS) as usize
    }

    /// Charges for products of integers that have these lengths in words.
    pub fn multiply(&self, products: usize, words: usize, other_words: usize) {
        self.spend(products as f64 * (ALLOCATION_STEPS + words * other_words) as f64);
    }

    pub fn spent(&self) -> f64 {
        self.spent.get()
    }

    /// The seconds of climbing that are left.
    pub fn seconds_left(&self) -> f64 {
        (self.allowed.get() - self.spent()).max(0.0) / OPERATION_STEPS / Self::OPERATIONS_A_SECOND
    }

    pub fn is_spent(&self) -> bool {
        self.spent.get() >= self.allowed.get()
    }

    pub fn is_interrupted(&self) -> bool {
        (self.interrupted)()
    }

    /// Whether work may go on, because the budget is neither spent nor interrupted.
    pub fn remains(&self) -> bool {
        !self.is_spent() && !self.is_interrupted()
    }

    /// Allows more work, unless the budget has been spent already.
    pub fn extend(&self, steps: f64) {
        if !self.is_spent() {
            self.allowed.set(self.allowed.get() + steps);
        }
    }

    /// Lends `work` a share of what is left, in whole operations, and charges for what it uses.
    pub fn lend<T>(&self, share: f64, work: impl FnOnce(&Self) -> T) -> T {
        let left = (self.allowed.get() - self.spent()).max(0.0) / OPERATION_STEPS;
        let part =
            Self { interrupted: self.interrupted, ..Self::new((left * share).floor() * OPERATION_STEPS) };
        let result = work(&part);
        self.spend(part.spent());
        result
    }
}

impl fmt::Debug for Budget<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} steps", self.spent(), self.allowed.get())
    }
}
