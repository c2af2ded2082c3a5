//! Exact integers of a bounded length, which need no allocation. Each operation takes time by the words in use.

use super::{Count, Integer, Number};
use crate::number::stand_ins::{borrowing_sub, carrying_add, carrying_mul_add};
use std::cmp::Ordering;

const WORDS: usize = 23;

/// Whole numbers that can be turned into an [`Integer`].
pub trait Whole: Number {
    fn is_negative(&self) -> bool;
    fn to_integer(&self) -> Integer;
}

impl Whole for Integer {
    fn is_negative(&self) -> bool {
        *self < Self::ZERO
    }

    fn to_integer(&self) -> Integer {
        self.clone()
    }
}

/// The caller sees to it that no value passes [`Bounded::BITS`]. One that does is a panic, and never a wrong result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounded {
    /// The least significant comes first. Those from `length` on are 0, and the one before them is not.
    words: [u64; WORDS],
    length: u32,
    is_negative: bool,
}

/// Adds or subtracts `other`, and says whether a carry or a borrow is left over at the end of `words`.
#[inline(always)]
fn add_words(words: &mut [u64], other: &[u64], step: impl Fn(u64, u64, bool) -> (u64, bool)) -> bool {
    let ((overlap, higher), mut carry) = (words.split_at_mut(other.len()), false);
    for (word, &other) in overlap.iter_mut().zip(other) {
        (*word, carry) = step(*word, other, carry);
    }
    for word in higher {
        if !carry {
            break;
        }
        (*word, carry) = step(*word, 0, carry);
    }
    carry
}

impl Bounded {
    /// A product and a carry may each need a word more than their value does.
    pub const BITS: usize = 64 * (WORDS - 2);

    const ZERO: Self = Self { words: [0; WORDS], length: 0, is_negative: false };

    pub fn of(value: &Integer) -> Self {
        const PART: usize = dashu_int::Word::BITS as usize;
        let (mut result, (_, parts)) = (Self::ZERO, value.as_sign_words());
        for (index, &part) in parts.iter().enumerate() {
            result.words[index * PART / 64] |= (u128::from(part) << (index * PART % 64)) as u64;
        }
        (result.length, result.is_negative) = ((parts.len() * PART).div_ceil(64) as u32, value.is_negative());
        result
    }

    #[inline(always)]
    fn used(&self) -> &[u64] {
        &self.words[..self.length as usize]
    }

    /// Finishes a sum in the first `length` words. One that has borrowed is the complement of a number of the other sign.
    #[inline(always)]
    fn settle(&mut self, mut length: usize, has_borrowed: bool) {
        if has_borrowed {
            let mut carry = true;
            self.words[..length].iter_mut().for_each(|word| (*word, carry) = carrying_add(!*word, 0, carry));
            self.is_negative = !self.is_negative;
        }
        while length > 0 && self.words[length - 1] == 0 {
            length -= 1;
        }
        self.length = length as u32;
        self.is_negative &= length > 0;
    }

    /// Adds the number that has these words and this sign.
    #[inline(never)]
    fn add(&mut self, other: &[u64], is_negative: bool) {
        let length = self.used().len().max(other.len()) + 1;
        let has_borrowed = match self.is_negative == is_negative {
            true => add_words(&mut self.words[..length], other, carrying_add),
            false => add_words(&mut self.words[..length], other, borrowing_sub),
        };
        self.settle(length, has_borrowed);
    }
}

impl Number for Bounded {
    #[inline]
    fn constant(&self, value: u32) -> Self {
        let mut result = Self { length: (value > 0).into(), ..Self::ZERO };
        result.words[0] = value.into();
        result
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let mut sum = *self;
        sum.add(other.used(), other.is_negative);
        sum
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        let mut difference = *self;
        difference.add(other.used(), !other.is_negative);
        difference
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        let mut product = Self::ZERO;
        product.add_product(self, other);
        product
    }

    /// Each row of the product is added or subtracted in place.
    #[inline(never)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        let (short, long) = if a.length < b.length { (a.used(), b.used()) } else { (b.used(), a.used()) };
        if short.is_empty() {
            return;
        } else if self.length == 0 {
            self.is_negative = a.is_negative != b.is_negative;
        }
        let length = self.used().len().max(short.len() + long.len()) + 1;
        let (words, mut has_borrowed) = (&mut self.words[..length], false);
        let is_added = self.is_negative == (a.is_negative != b.is_negative);
        for (row, &factor) in short.iter().enumerate().filter(|row| *row.1 != 0) {
            let ((overlap, higher), mut carry) = (words[row..].split_at_mut(long.len()), 0);
            if is_added {
                for (word, &other) in overlap.iter_mut().zip(long) {
                    (*word, carry) = carrying_mul_add(factor, other, *word, carry);
                }
                add_words(higher, &[carry], carrying_add);
            } else {
                for (word, &other) in overlap.iter_mut().zip(long) {
                    let (low, high) = carrying_mul_add(factor, other, carry, 0);
                    let borrows;
                    (*word, borrows) = word.overflowing_sub(low);
                    carry = high + u64::from(borrows);
                }
                // The sum only falls, so at most one row takes it below 0.
                has_borrowed |= add_words(higher, &[carry], borrowing_sub);
            }
        }
        self.settle(length, has_borrowed);
    }
}

impl Whole for Bounded {
    fn is_negative(&self) -> bool {
        self.is_negative
    }

    fn to_integer(&self) -> Integer {
        let bytes = self.words.map(u64::to_le_bytes);
        let size = Integer::from(Count::from_le_bytes(bytes[..self.length as usize].as_flattened()));
        if self.is_negative { -size } else { size }
    }
}

impl Ord for Bounded {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_size = self
            .length
            .cmp(&other.length)
            .then_with(|| self.used().iter().rev().cmp(other.used().iter().rev()));
        other.is_negative.cmp(&self.is_negative).then(if self.is_negative {
            by_size.reverse()
        } else {
            by_size
        })
    }
}

impl PartialOrd for Bounded {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::seq::IndexedRandom;
    use rand::{Rng, RngExt, SeedableRng};

    /// Words of all ones and of zeros make the longest carries and borrows.
    fn draw(rng: &mut impl Rng, most_words: usize) -> Integer {
        let words = rng.random_range(0..=most_words);
        let size = (0..words).fold(Integer::ZERO, |high, _| {
            (high << 64) + *[0, 1, u64::MAX, rng.next_u64()].choose(rng).unwrap()
        });
        if rng.random() { -size } else { size }
    }

    #[test]
    fn every_operation_agrees_with_big_integers_up_to_the_bound() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(5);
        for round in 0..20_000 {
            let [a, b] = [10, 11].map(|most| draw(&mut rng, if round % 2 == 0 { most } else { 2 }));
            // Every third sum cancels, wholly or nearly.
            let sum = if round % 3 == 0 { draw(&mut rng, 1) - &a * &b } else { draw(&mut rng, 20) };
            let [x, y, mut total] = [&a, &b, &sum].map(Bounded::of);
            assert_eq!((x.to_integer(), x.cmp(&y)), (a.clone(), a.cmp(&b)));
            total.add_product(&x, &y);
            let expected = [&a + &b, &a - &b, &a * &b, sum + a * b].map(|value| Bounded::of(&value));
            assert_eq!([x.plus(&y), x.minus(&y), x.times(&y), total], expected);
        }
    }

    #[test]
    #[should_panic = "out of range"]
    fn a_value_past_the_bound_is_never_wrong() {
        let large = Bounded::of(&(Integer::ONE << 1000));
        large.times(&large);
    }
}
