//! The cap on a sweep's work. It counts operations, so a verdict is the same on every machine.

use std::cell::Cell;

/// What one operation on big integers costs beside its products of words, mostly for allocation.
const OVERHEAD: usize = 30;

/// Work, in steps of about a nanosecond.
///
/// Every loop that refines ends once it is spent. What such a loop returns then means nothing, so
/// a caller must ask [`Budget::is_spent`] before it believes anything.
#[derive(Debug)]
pub struct Budget {
    allowed: Cell<f64>,
    spent: Cell<f64>,
}

impl Budget {
    pub fn new(steps: f64) -> Self {
        Self { allowed: Cell::new(steps), spent: Cell::new(0.0) }
    }

    pub fn spend(&self, steps: f64) {
        self.spent.set(self.spent.get() + steps);
    }

    pub fn spent(&self) -> f64 {
        self.spent.get()
    }

    /// Charges for so many products of integers with these lengths in words.
    pub fn multiply(&self, products: usize, words: usize, other_words: usize) {
        self.spend(products as f64 * (OVERHEAD + words * other_words) as f64);
    }

    /// Allows more work, unless the budget has been spent already.
    pub fn extend(&self, steps: f64) {
        if !self.is_spent() {
            self.allowed.set(self.allowed.get() + steps);
        }
    }

    pub fn is_spent(&self) -> bool {
        self.spent.get() > self.allowed.get()
    }
}
