//! Eight xoshiro256++ streams side by side, so that a whole rung is drawn at once.

use crate::number::lanes::LANES;
use fearless_simd::prelude::*;
use rand::Rng;

#[derive(Clone)]
pub struct Streams([[u64; LANES]; 4]);

/// As many of the streams as one register holds. All eight at once would spill AVX2's registers.
pub struct Part<S: Simd>([S::u64s; 4]);

impl Streams {
    pub fn seeded(rng: &mut impl Rng) -> Self {
        Self(std::array::from_fn(|_| std::array::from_fn(|_| rng.next_u64())))
    }

    /// Takes out the streams from lane `first` on.
    #[inline(always)]
    pub fn take<S: Simd>(&self, simd: S, first: usize) -> Part<S> {
        let (lanes, [a, b, c, d]) = (first..first + S::u64s::LEN, &self.0);
        Part([
            S::u64s::from_slice(simd, &a[lanes.clone()]),
            S::u64s::from_slice(simd, &b[lanes.clone()]),
            S::u64s::from_slice(simd, &c[lanes.clone()]),
            S::u64s::from_slice(simd, &d[lanes]),
        ])
    }

    #[inline(always)]
    pub fn put_back<S: Simd>(&mut self, part: Part<S>, first: usize) {
        for (word, lanes) in self.0.iter_mut().zip(part.0) {
            lanes.store_slice(&mut word[first..first + S::u64s::LEN]);
        }
    }
}

impl<S: Simd> Part<S> {
    #[inline(always)]
    pub fn draw(&mut self) -> S::u64s {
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
        let mut streams = Streams::seeded(&mut Xoshiro256PlusPlus::seed_from_u64(3));
        let seed: Vec<u8> = streams.0.iter().flat_map(|word| word[5].to_le_bytes()).collect();
        let mut reference = Xoshiro256PlusPlus::from_seed(seed.try_into().unwrap());
        for _ in 0..100 {
            let mut part = streams.take(fearless_simd::Fallback::new(), 4);
            assert_eq!(part.draw()[1], reference.next_u64());
            streams.put_back(part, 4);
        }
    }
}
