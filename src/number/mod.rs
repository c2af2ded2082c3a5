//! The kinds of number that the recurrences run on, behind a few small traits.

mod bounded;
mod chance;
pub mod columns;
mod double;
mod dual;
mod elementary;
mod enclosure;
pub mod exact;
mod field;
mod interval;
pub mod lanes;
mod long;
mod product_sum;
mod rough;
mod scalar;
mod singles;
pub mod stand_ins;
pub mod tape;
mod unreduced;
pub mod wide;

pub use bounded::{Bounded, Whole};
pub use chance::choose_by_weight;
pub use double::Double;
pub use dual::Dual;
pub use elementary::Elementary;
pub use enclosure::Enclosure;
pub use exact::{Count, Integer, Rational};
pub use field::{Ball, Field, NoQuotient};
pub use interval::Interval;
pub use long::Long;
pub use product_sum::ProductSum;
pub use rough::Rough;
pub use scalar::Scalar;
pub(crate) use scalar::scalar_operators;
pub use singles::{Singles, SinglesPack};
pub use unreduced::Unreduced;

/// Ring arithmetic, by reference so that big integers are not copied.
pub trait Number: Clone {
    /// Whether each operation is a call. Copies of a loop for special cases would then gain nothing.
    #[doc(hidden)]
    const IS_CALLED: bool = false;

    /// A small integer of the same kind as `self`, which carries the SIMD token if there is one.
    fn constant(&self, value: u32) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;

    /// `self += a · b`. Floats round once, on every processor.
    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        *self = self.plus(&a.times(b));
    }
}

/// An approximation to the reals, which can also divide and take minima.
pub trait Real: Number + Copy {
    /// The float `value`, as a number of the same kind as `self`.
    fn float(&self, value: f64) -> Self;
    fn over(&self, other: &Self) -> Self;
    /// If either is NaN, it gives one of the two.
    fn smaller(&self, other: &Self) -> Self;
    #[inline(always)]
    fn larger(&self, other: &Self) -> Self {
        let zero = self.constant(0);
        zero.minus(&zero.minus(self).smaller(&zero.minus(other)))
    }
    /// It is NaN on the kinds of number that no rule's tape runs on.
    fn through(&self, _function: Elementary) -> Self {
        self.float(f64::NAN)
    }
    /// Whether it is surely at least 0, in every lane.
    fn is_never_negative(&self) -> bool;
}

impl Number for f64 {
    #[inline(always)]
    fn constant(&self, value: u32) -> Self {
        value.into()
    }
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }
    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        self - other
    }
    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        self * other
    }
    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        *self = a.mul_add(*b, *self);
    }
}

/// The caller sees to it that nothing overflows.
impl Number for i128 {
    #[inline(always)]
    fn constant(&self, value: u32) -> Self {
        value.into()
    }
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }
    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        self - other
    }
    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        self * other
    }
}

impl Real for f64 {
    #[inline(always)]
    fn float(&self, value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn over(&self, other: &Self) -> Self {
        self / other
    }
    #[inline(always)]
    fn smaller(&self, other: &Self) -> Self {
        if self < other { *self } else { *other }
    }
    #[inline(always)]
    fn larger(&self, other: &Self) -> Self {
        if self > other { *self } else { *other }
    }
    fn through(&self, function: Elementary) -> Self {
        function.of_float(*self)
    }
    #[inline(always)]
    fn is_never_negative(&self) -> bool {
        *self >= 0.0
    }
}

/// 2^`exponent`, exactly, for exponents of normal floats; clamped to that range.
pub const fn power_of_two(exponent: i32) -> f64 {
    let biased = match exponent {
        ..-1022 => 1,
        1024.. => 2046,
        _ => exponent + 1023,
    };
    f64::from_bits((biased as u64) << 52)
}

/// ⌊log₂ x⌋ for a positive normal float.
pub const fn binade(x: f64) -> i32 {
    (x.to_bits() >> 52) as i32 - 1023
}
