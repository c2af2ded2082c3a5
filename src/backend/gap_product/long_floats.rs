//! The kernel on long floats, one case at a time. They have the floats' error bound, with a far smaller
//! rounding, and need no exponent check. They take what would otherwise need integers of thousands of bits.

use super::filter::error_inflation;
use super::kernel::{Piece, Trace, Visitor, Weights, inward, outward};
use crate::model::limits::MAX_K;
use crate::model::{Folded, Side};
use crate::number::Long;

/// The k that is searched most. It has no violations, so this tier sets its pace, and gets shorter arrays.
const MAIN_K: usize = 3;

/// With 123 bits, which is enough for most cases whose only trouble is their range. Other k skip this.
pub fn clears_roughly(k: usize, case: &Folded<f64>) -> bool {
    k == MAIN_K && clears_with::<3, MAIN_K>(MAIN_K, case)
}

/// With 379 bits, and at the main k then with 635. The hard families make terms cancel to about 600.
pub fn clears_finely(k: usize, case: &Folded<f64>) -> bool {
    match k {
        MAIN_K => clears_with::<7, MAIN_K>(MAIN_K, case) || clears_with::<11, MAIN_K>(MAIN_K, case),
        _ => clears_with::<7, MAX_K>(k, case),
    }
}

#[inline(always)]
fn clears_with<const WORDS: usize, const CAP: usize>(k: usize, case: &Folded<f64>) -> bool {
    let (load, mut trace) = (|&value: &f64| Long::<WORDS>::of(value), Trace::default());
    let totals = inward::<_, _, CAP>(k, case, &load, &mut trace);
    // A is computed as 0 if and only if it is 0, and then she has nothing to gain.
    if totals.cost.is_zero() {
        return true;
    }
    let inflation = Long::of(error_inflation(k, case.rungs.len(), Long::<WORDS>::ROUNDING));
    let (weights, mut doubt) =
        (Weights::inflated(totals.cost.over(&totals.volume), &inflation), Doubt(false));
    outward(k, (case, &load, &mut trace), &totals, &weights, &mut doubt);
    !doubt.0
}

/// Whether any coefficient was computed as negative.
struct Doubt(bool);

impl<const WORDS: usize> Visitor<Long<WORDS>> for Doubt {
    fn piece(&mut self, _: Side, _: usize, piece: Piece<Long<WORDS>>) {
        self.0 |= piece.middle.is_negative() || piece.end.is_negative();
    }

    fn ray(&mut self, _: Side, slope: Long<WORDS>) {
        self.0 |= slope.is_negative();
    }

    fn is_content_with(&self, sum: &Long<WORDS>) -> bool {
        self.0 || !sum.is_negative()
    }
}
