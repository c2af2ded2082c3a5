//! The kernel in single precision, on two batches at once. It is a short cut past the f64 tier.
//!
//! It has the same error bound, with a rounding that is 2²⁹ times as large. So whatever it clears the
//! f64 tier would clear too, and no result depends on whether it is used.

use super::filter::error_inflation;
use super::kernel::{Piece, Trace, Visitor, Weights, inward, outward};
use crate::model::Side;
use crate::number::lanes::{LANES, LaneWork, Lanes, SimdLevel};
use crate::number::{Number, Singles, SinglesPack};
use crate::tiers::{CACHE, Pair, Preview};
use fearless_simd::prelude::*;

/// With more facilities the products leave the range of single precision.
pub const K: usize = 3;

/// One number at a time is no quicker in single precision, so that level has none.
pub fn new(simd: SimdLevel) -> Option<Box<dyn Preview>> {
    struct Make;

    impl LaneWork for Make {
        type Output = Option<Box<dyn Preview>>;

        fn run<S: Simd, L: Lanes>(self, simd: S, _: L) -> Self::Output {
            if const { L::WIDTH == 1 } {
                return None;
            }
            Some(Box::new(InSingles { simd, trace: Trace::within(CACHE) }))
        }
    }
    simd.run(Make)
}

struct InSingles<S: Simd> {
    simd: S,
    trace: Trace<Singles<S>>,
}

/// Keeps the sign bits of all coefficients, joined by "or".
struct Signs<S: Simd>(S::u32s);

impl<S: Simd> Visitor<Singles<S>> for Signs<S> {
    #[inline(always)]
    fn piece(&mut self, _: Side, _: usize, piece: Piece<Singles<S>>) {
        self.0 |= piece.middle.0.to_bits() | piece.end.0.to_bits();
    }

    #[inline(always)]
    fn ray(&mut self, _: Side, slope: Singles<S>) {
        self.0 |= slope.0.to_bits();
    }
}

impl<S: Simd> InSingles<S> {
    /// For each lane that is cleared, a bound on its closeness; for the others, infinity.
    #[inline(always)]
    fn closeness(&mut self, case: &Pair, first: usize, least_cost: f32) -> S::f32s {
        let Self { simd, trace } = self;
        let load = &std::convert::identity(
            #[inline(always)]
            |pack: &SinglesPack| Singles::load(*simd, pack, first),
        );
        let inflation = error_inflation(K, case.rungs.len(), Singles::<S>::ROUNDING) as f32;
        let totals = inward::<_, _, K>(K, case, load, trace);
        let cost = Singles(totals.cost.0 / totals.volume.0);
        let weights = Weights { cost: None, gained: Singles(cost.0 * (1.0 + inflation)), lost: cost };
        let mut signs = Signs(S::u32s::splat(*simd, 0));
        outward(K, (case, load, trace), &totals, &weights, &mut signs);

        let [lift, rising, falling] = totals.parts_of_slopes(K, &load(&case.crowd), case.anchor.is_some());
        let steeper = lift.0 + rising.minus(&falling).0.abs() + (lift.0 + rising.0 + falling.0) * inflation;
        let splat = std::convert::identity(
            #[inline(always)]
            |value: f32| S::f32s::splat(*simd, value),
        );
        let is_cleared = signs.0.simd_lt(S::u32s::splat(*simd, 1 << 31)) & cost.0.simd_ge(splat(least_cost));
        is_cleared.select(cost.0 * steeper / totals.volume_with_truth.0, splat(f32::INFINITY))
    }
}

impl<S: Simd> Preview for InSingles<S> {
    fn clears(&mut self, pair: &Pair, least_cost: f32, closest: f64) -> [bool; 2] {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let mut closeness = [0.0; 2 * LANES];
                for (part, lanes) in closeness.chunks_exact_mut(S::f32s::LEN).enumerate() {
                    self.closeness(pair, part * S::f32s::LEN, least_cost).store_slice(lanes);
                }
                let is_plain =
                    |lanes: &[f32]| lanes.iter().fold(true, |all, &lane| all & (f64::from(lane) <= closest));
                [is_plain(&closeness[..LANES]), is_plain(&closeness[LANES..])]
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::gap_product::{exact::is_violated, filter};
    use crate::model::Folded;
    use crate::strategy::families::{FAMILIES, Request};
    use crate::tiers::{Batch, Range, Reading};
    use rand::{RngExt, SeedableRng};

    /// Whether the preview clears a case, if it fits in single precision, and finds it no closer than `closest`.
    fn clears(preview: &mut dyn Preview, case: &Folded<f64>, closest: f64) -> Option<bool> {
        let fit = Range::of(case).in_singles(K)?;
        let everywhere = |value: f64| SinglesPack([value as f32; 2 * LANES]);
        let pair = case.map(|gap| everywhere(gap * fit.scale), |&count| everywhere(count));
        let [first, second] = preview.clears(&pair, fit.least_cost, closest);
        assert_eq!(first, second);
        Some(first)
    }

    #[test]
    fn it_clears_only_what_doubles_clear_and_never_hides_a_closer_call() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(8);
        for (simd, mut preview) in
            SimdLevel::available().into_iter().filter_map(|simd| Some((simd, new(simd)?)))
        {
            let (mut floats, mut batch, mut reading) =
                (filter::new(K, simd), Batch::default(), Reading::default());
            let mut outcomes = [0; 2];
            for (family, turn) in FAMILIES.iter().flat_map(|family| (0..400).map(move |turn| (family, turn)))
            {
                let request = Request { k: K, sites: rng.random_range(2..20), anchored: turn % 2 == 0 };
                let mut case = family.draw(&mut rng, request);
                let Some(is_cleared) = clears(&mut *preview, &case, 1.0) else { continue };
                outcomes[usize::from(is_cleared)] += 1;
                if is_cleared {
                    let least_cost = Range::fit(&mut case, K).unwrap();
                    batch.pack([(&case, case.anchor)].into_iter());
                    floats.floats(&batch, &mut reading);
                    assert_eq!(reading.cleared(least_cost) & 1, 1, "{case:?}");
                    assert!(!is_violated(K, &case.exact()));
                    let just_below = reading.closeness.0[0].next_down();
                    assert_eq!(clears(&mut *preview, &case, just_below), Some(false), "{case:?}");
                }
            }
            assert!(outcomes[0] > 100 && outcomes[1] > 500, "{outcomes:?}");
        }
    }
}
