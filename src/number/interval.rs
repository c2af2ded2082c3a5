//! Intervals of floats, rounded outwards. They stay sound through underflow and overflow.

use super::{Number, Rational, Real, exact::to_float};

/// Holds some real number between `low` and `high`, ends included. Never NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const WHOLE: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// Holds every real that rounds to `value`.
    pub fn around(value: f64) -> Self {
        Self::widened(value, value)
    }

    /// Holds one number of a case. If that was `rounded`, `value` is only the nearest float, but 0 is exact.
    pub fn of_input(value: f64, rounded: bool) -> Self {
        if rounded && value != 0.0 { Self::around(value) } else { Self::point(value) }
    }

    /// Holds an exact number. Only 0 itself gives exactly 0.
    pub fn of(value: &Rational) -> Self {
        if value.is_zero() { Self::point(0.0) } else { Self::around(to_float(value)) }
    }

    fn widened(low: f64, high: f64) -> Self {
        if low.is_nan() || high.is_nan() {
            return Self::WHOLE;
        }
        debug_assert!(low <= high, "an interval from {low} down to {high}");
        Self { low: low.next_down(), high: high.next_up() }
    }

    fn hull(corners: [f64; 4]) -> Self {
        if corners.iter().any(|corner| corner.is_nan()) {
            return Self::WHOLE;
        }
        let [a, b, c, d] = corners;
        Self::widened(a.min(b).min(c.min(d)), a.max(b).max(c.max(d)))
    }

    /// Exact zeros are kept exact: a sum that no set contributes to must still test as ≥ 0.
    pub fn is_zero(&self) -> bool {
        self.low == 0.0 && self.high == 0.0
    }
}

impl Number for Interval {
    fn constant(&self, value: u32) -> Self {
        Self::point(value.into())
    }

    #[inline(never)]
    fn plus(&self, other: &Self) -> Self {
        match (self.is_zero(), other.is_zero()) {
            (true, _) => *other,
            (_, true) => *self,
            _ => Self::widened(self.low + other.low, self.high + other.high),
        }
    }

    #[inline(never)]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&Self { low: -other.high, high: -other.low })
    }

    #[inline(never)]
    fn times(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return Self::point(0.0);
        }
        let (Self { low: a, high: b }, Self { low: c, high: d }) = (self, other);
        if *a >= 0.0 && *c >= 0.0 {
            return Self::widened(a * c, b * d);
        }
        Self::hull([a * c, a * d, b * c, b * d])
    }
}

impl Real for Interval {
    fn float(&self, value: f64) -> Self {
        Self::point(value)
    }

    #[inline(never)]
    fn over(&self, other: &Self) -> Self {
        let (Self { low: a, high: b }, Self { low: c, high: d }) = (self, other);
        if self.is_zero() {
            *self
        } else if *c <= 0.0 && *d >= 0.0 {
            Self::WHOLE
        } else {
            Self::hull([a / c, a / d, b / c, b / d])
        }
    }

    fn smaller(&self, other: &Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.min(other.high) }
    }

    fn is_never_negative(&self) -> bool {
        debug_assert!(self.low <= self.high, "{self:?} is out of order, or not a number");
        self.low >= 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use maryada::IntervalOps;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn holds_the_tightest_interval_of_an_ieee_1788_library() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let mut draw = || {
            let reach = if rng.random() { 4 } else { 1020 };
            let mut end = || rng.random_range(-1.0..1.0) * 2f64.powi(rng.random_range(-reach..reach));
            let (a, b): (f64, f64) = (end(), end());
            (Interval { low: a.min(b), high: a.max(b) }, maryada::Interval::new(a.min(b), a.max(b)))
        };
        for _ in 0..20_000 {
            let ((a, x), (b, y)) = (draw(), draw());
            let pairs =
                [(a.plus(&b), x + y), (a.minus(&b), x - y), (a.times(&b), x * y), (a.over(&b), x / y)];
            for (ours, theirs) in pairs {
                let (low, high) = theirs.bounds();
                assert!(ours.low <= low && high <= ours.high, "{a:?} {b:?}");
            }
            let (low, high) = (x * y).bounds();
            assert!(a.times(&b).low >= low.next_down() && a.times(&b).high <= high.next_up());
        }
    }
}
