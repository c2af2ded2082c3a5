//! Random choices with exactly the probabilities asked for, however large the weights.

use super::Lottery;
use crate::number::exact::bits;
use crate::number::{Count, Integer, Rational};
use rand::Rng;

/// The index of one of `weights`, which add up to `total`, in proportion to its size.
pub fn pick(rng: &mut impl Rng, total: &Integer, mut weights: impl Iterator<Item = Integer>) -> usize {
    let words = bits(total).div_ceil(64);
    let mut draw = || {
        (0..words).fold(Integer::ZERO, |high, _| (high << 64) + rng.next_u64()) >> (64 * words - bits(total))
    };
    let mut left = std::iter::repeat_with(&mut draw).find(|draw| draw < total).unwrap_or_default();
    let lands = |weight| {
        left -= weight;
        left < Integer::ZERO
    };
    weights.position(lands).unwrap_or(0)
}

impl Lottery {
    /// A function that draws outcomes.
    pub(crate) fn into_sampler<R: Rng>(self) -> impl Fn(&mut R) -> Vec<Rational> {
        let outcomes: Vec<_> = self.outcomes().map(|(set, chance)| (set.to_vec(), chance.clone())).collect();
        // Each outcome's chance given that no earlier one came up; a common denominator can be vast.
        let mut rest = Rational::ONE;
        let given: Vec<(Integer, Count)> = (outcomes.iter())
            .map(|(_, chance)| {
                let given = chance / &rest;
                rest -= chance;
                given.into_parts()
            })
            .collect();
        move |rng| {
            let comes_up = |(part, whole): &(Integer, Count)| {
                pick(rng, whole.as_ibig(), [part.clone(), whole - part].into_iter()) == 0
            };
            outcomes[given.iter().position(comes_up).unwrap_or(0)].0.to_vec()
        }
    }
}
