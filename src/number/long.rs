//! Floats of several 64-bit words, with an exponent that never runs out. They need no allocation.
//!
//! The exponent counts whole words, so the leading word may hold a single bit. With ε = 2^(−64(WORDS − 1)),
//! a sum errs by under 2ε(|a| + |b|), a product by under (WORDS + 1)ε|ab|, and a quotient by under
//! 2ε|a/b|. The tier that uses them allows 32ε for each, and for a product and a sum together.

use super::{Count, Number, power_of_two};
use crate::number::stand_ins::{borrowing_sub, carrying_add, carrying_mul_add};
use dashu_base::FloatEncoding;
use std::hint::select_unpredictable;

/// The most words that a number can have.
const MAX_WORDS: usize = 11;

/// ± Σ words[i] · 2^(64(exponent + i)). The last word is 0 only if all are.
#[derive(Clone, Copy, Debug)]
pub struct Long<const WORDS: usize> {
    words: [u64; WORDS],
    exponent: i32,
    is_negative: bool,
}

impl<const WORDS: usize> Long<WORDS> {
    /// A bound on the relative error of one operation.
    pub const ROUNDING: f64 = {
        assert!(2 <= WORDS && WORDS <= MAX_WORDS);
        power_of_two(5 - 64 * (WORDS as i32 - 1))
    };

    const ZERO: Self = Self { words: [0; WORDS], exponent: 0, is_negative: false };

    /// Exactly `value`, which must be finite.
    pub fn of(value: f64) -> Self {
        debug_assert!(value.is_finite());
        let (mantissa, exponent) = value.decode().unwrap_or_default();
        let shifted = u128::from(mantissa.unsigned_abs()) << exponent.rem_euclid(64);
        let (low, high, exponent) = (shifted as u64, (shifted >> 64) as u64, i32::from(exponent >> 6));
        let mut words = [0; WORDS];
        [words[WORDS - 2], words[WORDS - 1]] = select_unpredictable(high == 0, [0, low], [low, high]);
        Self {
            words,
            exponent: exponent + 1 + i32::from(high != 0) - WORDS as i32,
            is_negative: mantissa < 0,
        }
    }

    #[inline(always)]
    pub fn is_zero(&self) -> bool {
        self.words[WORDS - 1] == 0
    }

    #[inline(always)]
    pub fn is_negative(&self) -> bool {
        self.is_negative
    }

    fn mantissa(&self) -> Count {
        Count::from_le_bytes(self.words.map(u64::to_le_bytes).as_flattened())
    }

    /// The divisor must not be 0.
    pub fn over(&self, other: &Self) -> Self {
        // The quotient has one word more than fit, or just enough.
        let bytes = ((self.mantissa() << (64 * WORDS)) / other.mantissa()).to_le_bytes();
        let mut words = [0; MAX_WORDS + 1];
        for (index, &byte) in bytes.iter().enumerate() {
            words[index / 8] |= u64::from(byte) << (8 * (index % 8));
        }
        let exponent = self.exponent - other.exponent - WORDS as i32;
        Self::leading(&words, exponent, self.is_negative != other.is_negative && !self.is_zero())
    }

    /// Keeps the leading words of `WORDS + 1`, of which one of the last two is not 0.
    #[inline(always)]
    fn leading(words: &[u64], exponent: i32, is_negative: bool) -> Self {
        let skipped = usize::from(words[WORDS] != 0);
        let words =
            std::array::from_fn(|index| select_unpredictable(skipped == 1, words[index + 1], words[index]));
        Self { words, exponent: exponent + skipped as i32, is_negative }
    }

    /// Adds `other`, taken with the given sign.
    #[inline(always)]
    fn add(&self, other: &Self, other_is_negative: bool) -> Self {
        if other.is_zero() {
            return *self;
        } else if self.is_zero() {
            return Self { is_negative: other_is_negative, ..*other };
        }
        let (large, small, mut is_negative) = select_unpredictable(
            self.exponent >= other.exponent,
            (self, other, self.is_negative),
            (other, self, other_is_negative),
        );
        let shift = (large.exponent - small.exponent) as usize;
        let aligned: [u64; WORDS] = std::array::from_fn(|index| {
            select_unpredictable(index + shift < WORDS, small.words[(index + shift).min(WORDS - 1)], 0)
        });
        let (mut sum, mut carry) = ([0; MAX_WORDS + 1], false);
        if self.is_negative == other_is_negative {
            for index in 0..WORDS {
                (sum[index], carry) = carrying_add(large.words[index], aligned[index], carry);
            }
            sum[WORDS] = carry.into();
            return Self::leading(&sum, large.exponent, is_negative);
        }
        let mut words = [0; WORDS];
        for index in 0..WORDS {
            (words[index], carry) = borrowing_sub(large.words[index], aligned[index], carry);
        }
        if carry {
            is_negative = !is_negative;
            words.iter_mut().for_each(|word| (*word, carry) = carrying_add(!*word, 0, carry));
        }
        match words.iter().rev().position(|&word| word != 0) {
            None => Self::ZERO,
            Some(0) => Self { words, exponent: large.exponent, is_negative },
            Some(cancelled) => {
                words.rotate_right(cancelled);
                Self { words, exponent: large.exponent - cancelled as i32, is_negative }
            }
        }
    }

    /// Leaves out the products of words that lie more than one place below those that are kept.
    #[inline(always)]
    fn multiply(&self, other: &Self) -> Self {
        // Column c is that of the words whose indices add up to c + WORDS − 2.
        let mut columns = [0; MAX_WORDS + 2];
        // An input has at most two words, and the rows of the others are saved.
        let (short, long) = if self.words[0] == 0 { (self, other) } else { (other, self) };
        for (row, &factor) in short.words.iter().enumerate().filter(|(_, factor)| **factor != 0) {
            let mut carry = 0;
            for index in (WORDS - 2).saturating_sub(row)..WORDS {
                let column = &mut columns[row + index + 2 - WORDS];
                (*column, carry) = carrying_mul_add(factor, long.words[index], *column, carry);
            }
            columns[row + 2] = carry;
        }
        let exponent = self.exponent + other.exponent + WORDS as i32 - 1;
        Self::leading(&columns[1..], exponent, self.is_negative != other.is_negative)
    }
}

impl<const WORDS: usize> Number for Long<WORDS> {
    const IS_CALLED: bool = true;

    #[inline(always)]
    fn constant(&self, value: u32) -> Self {
        if value == 0 { Self::ZERO } else { Self::of(value.into()) }
    }

    #[inline(never)]
    fn plus(&self, other: &Self) -> Self {
        self.add(other, other.is_negative)
    }

    #[inline(never)]
    fn minus(&self, other: &Self) -> Self {
        self.add(other, !other.is_negative)
    }

    #[inline(never)]
    fn times(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() { Self::ZERO } else { self.multiply(other) }
    }

    #[inline(never)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        if !a.is_zero() && !b.is_zero() {
            let product = a.multiply(b);
            *self = self.add(&product, product.is_negative);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::{Rational, exact::from_float};
    use dashu_base::Abs;
    use rand::seq::IndexedRandom;
    use rand::{Rng, RngExt, SeedableRng};

    fn value<const WORDS: usize>(long: Long<WORDS>) -> Rational {
        assert!(!long.is_zero() || (long.words == [0; WORDS] && !long.is_negative), "{long:?}");
        let scale = Count::ONE << (64 * long.exponent.unsigned_abs() as usize);
        let size = Rational::from(long.mantissa());
        let size = if long.exponent < 0 { size / scale } else { size * scale };
        if long.is_negative { -size } else { size }
    }

    /// Words of all ones, of zeros and of a single bit make the longest carries and the worst errors.
    fn draw<const WORDS: usize>(rng: &mut impl Rng) -> Long<WORDS> {
        let mut words = std::array::from_fn(|_| *[0, 1, u64::MAX, rng.next_u64()].choose(rng).unwrap());
        words[WORDS - 1] = words[WORDS - 1].max(1);
        let reach = if rng.random() { 1 } else { WORDS as i32 };
        Long { words, exponent: rng.random_range(-reach..=reach), is_negative: rng.random() }
    }

    fn check_operations<const WORDS: usize>() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(3);
        let epsilon = from_float(Long::<WORDS>::ROUNDING / 32.0).unwrap();
        for round in 0..1500 {
            let (a, mut b) = (draw::<WORDS>(&mut rng), draw::<WORDS>(&mut rng));
            if round % 3 == 0 {
                let shared = rng.random_range(0..WORDS);
                b.words[shared..].copy_from_slice(&a.words[shared..]);
                b.exponent = a.exponent;
            }
            let (x, y) = (value(a), value(b));
            let check = |ours, truth: Rational, size: Rational, epsilons: usize| {
                assert!(
                    (value(ours) - truth).abs() <= size * &epsilon * Count::from(epsilons),
                    "{a:?} {b:?}"
                );
            };
            check(a.plus(&b), &x + &y, x.clone().abs() + y.clone().abs(), 2);
            check(a.minus(&b), &x - &y, x.clone().abs() + y.clone().abs(), 2);
            check(a.times(&b), &x * &y, (&x * &y).abs(), WORDS + 1);
            check(a.over(&b), &x / &y, (&x / &y).abs(), 2);
        }
    }

    #[test]
    fn every_operation_stays_within_its_bound() {
        check_operations::<3>();
        check_operations::<7>();
        check_operations::<MAX_WORDS>();
    }

    #[test]
    fn every_float_is_held_exactly() {
        let floats = (-1074..1020).map(|exponent| libm::scalbn(std::f64::consts::PI, exponent));
        for float in floats.chain([0.0, 1.0, -0.75, f64::MAX]) {
            assert_eq!(value(Long::<3>::of(float)), from_float(float).unwrap());
        }
    }
}
