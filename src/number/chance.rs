//! Draws from a table of weights.

use rand::{Rng, RngExt};

/// Draws one of the `choices`, with a chance in proportion to its weight.
pub fn choose_by_weight<T: Copy>(choices: &[(T, u32)], rng: &mut impl Rng) -> T {
    let drawn = rng.random_range(0..choices.iter().map(|(_, weight)| weight).sum::<u32>());
    let mut repeated = choices.iter().flat_map(|&(choice, weight)| (0..weight).map(move |_| choice));
    repeated.nth(drawn as usize).unwrap_or(choices[0].0)
}
