//! Arithmetic on long vectors, eight numbers at a time.
//!
//! Nothing here fuses a multiplication, and every sum is taken in one order, so all SIMD levels give
//! the same bits.

use crate::number::lanes::{LANES, LaneWork, Lanes, SimdLevel};
use aligned_vec::{AVec, ConstAlign};
use fearless_simd::{f64x8, prelude::*};

/// The bytes in a cache line, and in a group of eight numbers.
const LINE: usize = 64;

/// A vector that is filled up with zeros to whole groups. The functions here take only such slices.
pub type Padded = AVec<f64, ConstAlign<LINE>>;

pub fn zeros(size: usize) -> Padded {
    let mut vector = AVec::new(LINE);
    vector.resize(size.next_multiple_of(LANES), 0.0);
    vector
}

#[inline(always)]
pub fn groups(vector: &[f64]) -> std::slice::Iter<'_, [f64; LANES]> {
    vector.as_chunks().0.iter()
}

#[inline(always)]
pub fn groups_mut(vector: &mut [f64]) -> std::slice::IterMut<'_, [f64; LANES]> {
    vector.as_chunks_mut().0.iter_mut()
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, group: &[f64; LANES]) -> f64x8<S> {
    f64x8::load_array_ref(simd, group)
}

/// Adds up the lanes.
#[inline(always)]
pub fn total<S: Simd>(values: f64x8<S>) -> f64 {
    let [a, b, c, d, e, f, g, h] = values.to_array();
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

#[inline(always)]
pub fn dot<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let mut sums = f64x8::splat(simd, 0.0);
    for (a, b) in groups(a).zip(groups(b)) {
        sums += load(simd, a) * load(simd, b);
    }
    total(sums)
}

/// `target += factor · other`.
#[inline(always)]
pub fn add_scaled<S: Simd>(simd: S, target: &mut [f64], factor: f64, other: &[f64]) {
    for (target, other) in groups_mut(target).zip(groups(other)) {
        (load(simd, target) + load(simd, other) * factor).store_array(target);
    }
}

#[inline(always)]
pub fn scale<S: Simd>(simd: S, target: &mut [f64], factor: f64) {
    for target in groups_mut(target) {
        (load(simd, target) * factor).store_array(target);
    }
}

/// The largest absolute value. No number may be NaN.
#[inline(always)]
pub fn longest<S: Simd>(simd: S, vector: &[f64]) -> f64 {
    let mut most = f64x8::splat(simd, 0.0);
    for values in groups(vector) {
        most = most.max(load(simd, values).abs());
    }
    most.reduce_max()
}

/// Writes eˣ and e⁻ˣ for each x in `logs`, and gives the largest |x|.
pub fn exponentials(simd: SimdLevel, logs: &[f64], powers: &mut [Padded; 2]) -> f64 {
    struct Raise<'a>(&'a [f64], &'a mut [Padded; 2]);

    impl LaneWork for Raise<'_> {
        type Output = f64;

        fn run<S: Simd, L: Lanes>(self, simd: S, _: L) -> f64 {
            let Self(logs, [powers, inverses]) = self;
            simd.vectorize(
                #[inline(always)]
                || {
                    for ((logs, powers), inverses) in
                        groups(logs).zip(groups_mut(powers)).zip(groups_mut(inverses))
                    {
                        let raised = exp(load(simd, logs));
                        raised.store_array(powers);
                        (f64x8::splat(simd, 1.0) / raised).store_array(inverses);
                    }
                    longest(simd, logs)
                },
            )
        }
    }
    simd.run(Raise(logs, powers))
}

/// eˣ to within a few roundings, for |x| ≤ 700. Beyond that it stays at the value there.
#[inline(always)]
fn exp<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    /// Adding this rounds to a whole number, and leaves its biased exponent in the last bits.
    const ROUNDER: f64 = (3u64 << 51) as f64 + 1023.0;
    /// ln 2 in two parts. The first is short, so its multiples are exact.
    const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    /// The Taylor series is cut off here, where the next term is below a twentieth of a rounding.
    const DEGREE: usize = 13;
    const TAYLOR: [f64; DEGREE + 1] = {
        let (mut terms, mut power) = ([1.0; DEGREE + 1], 1);
        while power <= DEGREE {
            terms[power] = terms[power - 1] / power as f64;
            power += 1;
        }
        terms
    };
    let splat = std::convert::identity(
        #[inline(always)]
        |value: f64| f64x8::splat(x.token(), value),
    );
    let x = x.max(splat(-700.0)).min(splat(700.0));
    let biased = x * std::f64::consts::LOG2_E + ROUNDER;
    let doublings = biased - ROUNDER;
    let rest = x - doublings * LN_2[0] - doublings * LN_2[1];
    // The even and the odd terms are two short chains of operations instead of a long one.
    let (square, mut even, mut odd) = (rest * rest, splat(TAYLOR[DEGREE - 1]), splat(TAYLOR[DEGREE]));
    for pair in (0..DEGREE / 2).rev() {
        (even, odd) = (even * square + TAYLOR[2 * pair], odd * square + TAYLOR[2 * pair + 1]);
    }
    (even + odd * rest) * f64x8::from_bits(biased.to_bits() << 52)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_is_within_four_roundings_of_the_librarys() {
        for step in -2000..2000 {
            let x = f64x8::from_fn(fearless_simd::Fallback::new(), |lane| {
                f64::from(step) * 0.35 / (1 << (3 * lane)) as f64
            });
            for (x, ours) in x.to_array().into_iter().zip(exp(x).to_array()) {
                assert!((ours / libm::exp(x) - 1.0).abs() <= 2.0 * f64::EPSILON, "{x}");
            }
        }
    }
}
