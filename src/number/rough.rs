//! A plain float as a scalar, so that any rule runs quickly where its result only proposes a lie.

use super::exact::to_float;
use super::{Field, Integer, NoQuotient, Number, Rational, Scalar, scalar_operators};
use std::cmp::Ordering;

/// Two floats that differ by at most this share are a tie. A loop that waits for a sum to reach a location then ends.
const GRAIN: f64 = 1e-13;

#[derive(Clone, Copy, Debug)]
pub struct Rough(pub f64);

impl From<Rational> for Rough {
    fn from(value: Rational) -> Self {
        Self(to_float(&value))
    }
}

impl Number for Rough {
    fn constant(&self, value: u32) -> Self {
        Self(value.into())
    }
    fn plus(&self, other: &Self) -> Self {
        Self(self.0 + other.0)
    }
    fn minus(&self, other: &Self) -> Self {
        Self(self.0 - other.0)
    }
    fn times(&self, other: &Self) -> Self {
        Self(self.0 * other.0)
    }
}

impl Field for Rough {
    fn divided(&self, other: &Self) -> Result<Self, NoQuotient> {
        if other.0 == 0.0 { Err(NoQuotient::ByZero) } else { Ok(Self(self.0 / other.0)) }
    }
    fn smaller(&self, other: &Self) -> Self {
        Self(self.0.min(other.0))
    }
    fn may_be_negative(&self) -> bool {
        self.0 < 0.0
    }
}

impl Scalar for Rough {
    fn whole(value: impl Into<Integer>) -> Self {
        Self(value.into().to_f64().value())
    }

    fn as_constant(&self) -> Option<&Rational> {
        None
    }

    fn total(terms: impl IntoIterator<Item = Self>) -> Self {
        Self(terms.into_iter().map(|term| term.0).sum())
    }
}

impl Ord for Rough {
    fn cmp(&self, other: &Self) -> Ordering {
        let is_tie = (self.0 - other.0).abs() <= GRAIN * self.0.abs().max(other.0.abs());
        if is_tie { Ordering::Equal } else { self.0.total_cmp(&other.0) }
    }
}

scalar_operators!(Rough);
