//! Eight xoshiro256++ streams side by side, so that a whole rung is drawn at once.

use fearless_simd::{prelude::*, u64x8};
use rand::Rng;

#[derive(Clone, Copy)]
pub struct Streams<S: Simd>([u64x8<S>; 4]);

impl<S: Simd> Streams<S> {
    pub fn seeded(simd: S, rng: &mut impl Rng) -> Self {
        Self(std::array::from_fn(|_| u64x8::from_fn(simd, |_| rng.next_u64())))
    }

    #[inline(always)]
    pub fn draw(&mut self) -> u64x8<S> {
        let [a, b, c, d] = self.0;
        let (sum, mixed_c, mixed_d) = (a + d, c ^ a, d ^ b);
        self.0 = [a ^ mixed_d, b ^ mixed_c, mixed_c ^ (b << 17), (mixed_d << 45) | (mixed_d >> 19)];
        ((sum << 23) | (sum >> 41)) + a
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    #[test]
    fn each_lane_is_the_reference_generator() {
        let mut streams =
            Streams::seeded(fearless_simd::Fallback::new(), &mut Xoshiro256PlusPlus::seed_from_u64(3));
        let seed: Vec<u8> = streams.0.iter().flat_map(|word| word[5].to_le_bytes()).collect();
        let mut reference = Xoshiro256PlusPlus::from_seed(seed.try_into().unwrap());
        for _ in 0..100 {
            assert_eq!(streams.draw()[5], reference.next_u64());
        }
    }
}
