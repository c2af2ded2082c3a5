//! A sum of many products of large integers, which allocates only when it grows.

use super::{Count, Integer};
use dashu_int::{DoubleWord, Word};

/// The least significant word comes first.
#[derive(Clone, Default)]
pub struct ProductSum(Vec<Word>);

impl ProductSum {
    /// Adds |a·b|.
    #[inline]
    pub fn add(&mut self, a: &Integer, b: &Integer) {
        let (a, b) = (a.as_sign_words().1, b.as_sign_words().1);
        if self.0.len() < a.len() + b.len() {
            self.0.resize(a.len() + b.len(), 0);
        }
        for (row, &factor) in a.iter().enumerate() {
            let (mut carry, (overlap, higher)) = (0, self.0[row..].split_at_mut(b.len()));
            for (word, &other) in overlap.iter_mut().zip(b) {
                let whole = DoubleWord::from(factor) * DoubleWord::from(other)
                    + DoubleWord::from(*word)
                    + DoubleWord::from(carry);
                (*word, carry) = (whole as Word, (whole >> Word::BITS) as Word);
            }
            for word in higher {
                let overflows;
                (*word, overflows) = word.overflowing_add(carry);
                carry = overflows.into();
            }
            if carry > 0 {
                self.0.push(carry);
            }
        }
    }

    pub fn total(&self) -> Integer {
        Count::from_words(&self.0).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn carries_run_through_every_word() {
        let (mut sum, mut expected) = (ProductSum::default(), Integer::ZERO);
        for (a, b) in (0..300).step_by(16).flat_map(|a| (0..300).step_by(32).map(move |b| (a, b))) {
            let [a, b] = [a, b].map(|bits| (Integer::ONE << bits) - 1);
            sum.add(&a, &b);
            expected += a * b;
            assert_eq!(sum.total(), expected);
        }
    }
}
