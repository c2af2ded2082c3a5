//! A number of a run, with what plain Python would hold in its place.
//!
//! In a rule a float is a real number. Python's own float travels beside the exact value, so that
//! the engine notices where rounding would decide something.

use crate::convert::nearest_float;
use crate::stage::{Operation, Value};
use misreport::Rational;
use std::cmp::Ordering;

/// A few roundings move a float by less than this share, or near 0 by less than this amount.
const DRIFT: (f64, f64) = (1e-9, 1e-13);

#[derive(Clone)]
pub struct Term {
    pub value: Value,
    /// Python's own value, if Python would hold a float. It is NaN where a symbol hides it.
    pub float: Option<f64>,
    /// Whether it was computed from the reports.
    pub is_reported: bool,
    /// Whether it would be one of NumPy's numbers, whose comparisons give NumPy's booleans.
    pub is_numpy: bool,
}

impl Term {
    /// An integer or a fraction of the rule's own.
    pub fn exact(value: Rational) -> Self {
        Self { value: Value::Constant(value), float: None, is_reported: false, is_numpy: false }
    }

    /// A float of the rule's own, and the real number that it stands for.
    pub fn float(value: Rational, own: f64) -> Self {
        Self { float: Some(own), ..Self::exact(value) }
    }

    /// An agent's report, which Python would hold as a fraction.
    pub fn report(value: Value) -> Self {
        Self { value, float: None, is_reported: true, is_numpy: false }
    }

    pub fn constant(&self) -> Option<&Rational> {
        if let Value::Constant(value) = &self.value { Some(value) } else { None }
    }

    /// What `float` would make of it.
    pub fn as_float(&self) -> f64 {
        self.float.unwrap_or_else(|| self.constant().map_or(f64::NAN, nearest_float))
    }

    /// Whether it is a float of the rule's own that is further from its real value than rounding would explain.
    pub fn has_drifted(&self) -> bool {
        let Some((own, value)) = self.float.filter(|_| !self.is_reported).zip(self.constant()) else {
            return false;
        };
        let real = nearest_float(value);
        !own.is_finite() || (own - real).abs() > DRIFT.0 * real.abs() + DRIFT.1
    }

    /// The result of an operation on `self` and `other`, given its exact value.
    pub fn combined(&self, operation: Operation, other: &Self, value: Value) -> Self {
        let own = || {
            let (left, right) = (self.as_float(), other.as_float());
            match operation {
                Operation::Add => left + right,
                Operation::Subtract => left - right,
                Operation::Multiply => left * right,
                Operation::Divide => left / right,
                Operation::Smaller | Operation::Larger => f64::NAN,
            }
        };
        Self {
            value,
            float: self.float.or(other.float).map(|_| own()),
            is_reported: self.is_reported || other.is_reported,
            is_numpy: self.float.or(other.float).is_some() && (self.is_numpy || other.is_numpy),
        }
    }

    /// How Python's own values compare, if they are known. Python compares a float with a fraction exactly.
    pub fn own_order(&self, other: &Self) -> Option<Ordering> {
        match (self.float, other.float) {
            (Some(own), Some(theirs)) => own.partial_cmp(&theirs),
            (Some(own), None) if own.is_infinite() => own.partial_cmp(&0.0),
            (Some(own), None) => Some(Rational::try_from(own).ok()?.cmp(other.constant()?)),
            (None, Some(_)) => other.own_order(self).map(Ordering::reverse),
            (None, None) => Some(self.constant()?.cmp(other.constant()?)),
        }
    }
}
