//! Integers of a fixed width, which need no allocation.
//!
//! They compute modulo 2^BITS. A result is right, sign and all, whenever its true value fits,
//! however large the values on the way to it were.

use super::{Integer, Number};
use ruint::Uint;

/// Whole numbers whose sign can be asked.
pub trait Signed: Number {
    fn is_negative(&self) -> bool;
}

impl Signed for Integer {
    fn is_negative(&self) -> bool {
        *self < Self::ZERO
    }
}

#[derive(Clone, Copy)]
pub struct Wrapping<const BITS: usize, const LIMBS: usize>(Uint<BITS, LIMBS>);

impl<const BITS: usize, const LIMBS: usize> Wrapping<BITS, LIMBS> {
    /// From an integer that is not negative.
    pub fn of(value: &Integer) -> Self {
        debug_assert!(!value.is_negative());
        let (_, words) = value.as_sign_words();
        let word_bits = dashu_int::Word::BITS as usize;
        Self(words.iter().rev().fold(Uint::ZERO, |high, &word| (high << word_bits) | Uint::from(word)))
    }
}

impl<const BITS: usize, const LIMBS: usize> Number for Wrapping<BITS, LIMBS> {
    #[inline]
    fn constant(&self, value: u32) -> Self {
        Self(Uint::from(value))
    }
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        Self(self.0.wrapping_add(other.0))
    }
    #[inline]
    fn minus(&self, other: &Self) -> Self {
        Self(self.0.wrapping_sub(other.0))
    }
    fn times(&self, other: &Self) -> Self {
        Self(self.0.wrapping_mul(other.0))
    }
}

impl<const BITS: usize, const LIMBS: usize> Signed for Wrapping<BITS, LIMBS> {
    fn is_negative(&self) -> bool {
        self.0.bit(BITS - 1)
    }
}
