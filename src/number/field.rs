//! Numbers for users' formulas, which can divide and compare, and carry their own error.

use super::lanes::{Lanes, Pack};
use super::{Interval, Number, Rational, Real, power_of_two};

/// Why a division has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoQuotient {
    /// The divisor is exactly 0.
    ByZero,
    /// The divisor's enclosure holds 0. No enclosure can stand for the result: if the divisor is 0,
    /// the whole formula is undefined, whatever is done to the quotient afterwards.
    Uncertain,
}

/// Numbers that a weight formula can be evaluated on.
pub trait Field: Number {
    fn divided(&self, other: &Self) -> Result<Self, NoQuotient>;
    fn smaller(&self, other: &Self) -> Self;
    /// False only if it is certainly not negative, in every lane.
    fn may_be_negative(&self) -> bool;

    #[inline(always)]
    fn larger(&self, other: &Self) -> Self {
        let zero = self.constant(0);
        zero.minus(&zero.minus(self).smaller(&zero.minus(other)))
    }
}

impl Number for Rational {
    const IS_CALLED: bool = true;

    fn constant(&self, value: u32) -> Self {
        value.into()
    }
    #[inline(never)]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }
    #[inline(never)]
    fn minus(&self, other: &Self) -> Self {
        self - other
    }
    #[inline(never)]
    fn times(&self, other: &Self) -> Self {
        self * other
    }
}

impl Field for Rational {
    fn divided(&self, other: &Self) -> Result<Self, NoQuotient> {
        if other.is_zero() { Err(NoQuotient::ByZero) } else { Ok(self / other) }
    }
    fn smaller(&self, other: &Self) -> Self {
        self.min(other).clone()
    }
    fn may_be_negative(&self) -> bool {
        *self < Self::ZERO
    }
}

impl Field for Interval {
    fn divided(&self, other: &Self) -> Result<Self, NoQuotient> {
        if other.is_zero() {
            Err(NoQuotient::ByZero)
        } else if other.low <= 0.0 && other.high >= 0.0 {
            Err(NoQuotient::Uncertain)
        } else {
            Ok(self.over(other))
        }
    }
    fn smaller(&self, other: &Self) -> Self {
        Real::smaller(self, other)
    }
    fn may_be_negative(&self) -> bool {
        self.low < 0.0
    }
}

/// Floats in lanes with a running error bound: the true value is within `radius` of `middle`.
/// Where anything overflows or is undefined, the radius is infinite or NaN.
#[derive(Clone, Copy)]
pub struct Ball<L> {
    pub middle: L,
    pub radius: L,
    /// Known to be exactly 0 in every lane, as the gap between coincident reports is.
    zero: bool,
}

impl<L: Lanes> Ball<L> {
    /// From the nearest floats to numbers that are all exactly 0 if `zero`.
    #[inline(always)]
    pub fn rounded(middle: L, zero: bool) -> Self {
        if zero {
            Self { middle, radius: middle, zero }
        } else {
            Self::after_rounding(middle, middle.constant(0))
        }
    }

    /// Adds one rounding of the middle to `radius`. The factor covers the radius's own few
    /// roundings, and the last term covers underflow while it keeps the radii normal floats.
    #[inline(always)]
    fn after_rounding(middle: L, radius: L) -> Self {
        let mut error = middle.float(power_of_two(-500));
        error.add_product(&size(middle), &middle.float(power_of_two(-52)));
        error.add_product(&radius, &middle.float(1.0 + power_of_two(-48)));
        Self { middle, radius: error, zero: false }
    }
}

#[inline(always)]
fn size<L: Lanes>(value: L) -> L {
    let zero = value.constant(0);
    zero.minus(&value.smaller(&zero.minus(&value)))
}

impl<L: Lanes> Number for Ball<L> {
    #[inline(always)]
    fn constant(&self, value: u32) -> Self {
        Self { middle: self.middle.constant(value), radius: self.middle.constant(0), zero: value == 0 }
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        match (self.zero, other.zero) {
            (true, _) => *other,
            (_, true) => *self,
            _ => Self::after_rounding(self.middle.plus(&other.middle), self.radius.plus(&other.radius)),
        }
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&Self { middle: other.middle.constant(0).minus(&other.middle), ..*other })
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        if self.zero || other.zero {
            return self.constant(0);
        }
        let mut radius = size(self.middle).times(&other.radius);
        radius.add_product(&self.radius, &size(other.middle).plus(&other.radius));
        Self::after_rounding(self.middle.times(&other.middle), radius)
    }
}

impl<L: Lanes> Field for Ball<L> {
    #[inline(always)]
    fn divided(&self, other: &Self) -> Result<Self, NoQuotient> {
        if other.zero {
            return Err(NoQuotient::ByZero);
        }
        let clearance = size(other.middle).minus(&other.radius);
        if !in_every_lane(clearance, |clearance| clearance > 0.0) {
            return Err(NoQuotient::Uncertain);
        }
        if self.zero {
            return Ok(*self);
        }
        let middle = self.middle.over(&other.middle);
        let mut radius = self.radius;
        radius.add_product(&size(middle), &other.radius);
        Ok(Self::after_rounding(middle, radius.over(&clearance)))
    }

    #[inline(always)]
    fn smaller(&self, other: &Self) -> Self {
        for (zero, rest) in [(self, other), (other, self)] {
            if zero.zero && !rest.may_be_negative() {
                return *zero;
            }
        }
        let low = self.middle.minus(&self.radius).smaller(&other.middle.minus(&other.radius));
        let high = self.middle.plus(&self.radius).smaller(&other.middle.plus(&other.radius));
        // The term times 0 keeps a NaN, which a minimum would drop.
        let mut radius = high.minus(&low);
        radius.add_product(&self.radius.plus(&other.radius), &low.constant(0));
        let middle = self.middle.smaller(&other.middle);
        Self::after_rounding(middle, radius)
    }

    #[inline(always)]
    fn may_be_negative(&self) -> bool {
        !in_every_lane(self.middle.minus(&self.radius), |low| low >= 0.0)
    }
}

#[inline(always)]
fn in_every_lane<L: Lanes>(value: L, holds: impl Fn(f64) -> bool) -> bool {
    let mut lanes = Pack::default();
    value.store(&mut lanes, 0);
    lanes.0[..L::WIDTH].iter().all(|&lane| holds(lane))
}
