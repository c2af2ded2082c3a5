//! The exact tier: the kernel on integers, and the sign of a cubic on an interval.

use super::kernel::{Piece, Trace, Visitor, Weights, inward, outward};
use crate::model::limits::MAX_K;
use crate::model::{Folded, Side};
use crate::number::wrapping::{Signed, Wrapping};
use crate::number::{Integer, exact::bits};

/// Reports on one side of the truth: those between `rung` and the rung before it, or, where there
/// is no such rung, all beyond the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stretch {
    pub rung: usize,
    pub side: Side,
}

/// Whether some real report has a negative numerator.
pub fn is_violated(k: usize, case: &Folded<Integer>) -> bool {
    // Z + U(t) and A are at most (agents·width)ᵏ/width and (agents·width)ᵏ; U and B lack a factor of
    // each. So |N| ≤ 3(agents·width)²ᵏ⁻¹, and no coefficient of a cubic passes 16 times its bound.
    let agents = case.rungs.iter().fold(&case.crowd + 1, |sum, rung| sum + &rung.left + &rung.right);
    let reach: Integer = case.rungs.iter().map(|rung| &rung.gap).sum();
    let quick = match (2 * k - 1) * bits(&(2 * reach.max(Integer::ONE) * agents)) + 8 {
        ..=256 => by_signs(k, &case.map(Wrapping::<256, 4>::of, Wrapping::of)),
        _ => by_signs(k, case),
    };
    quick.unwrap_or_else(|| !paying_stretches(k, case).is_empty())
}

/// The verdict, where the signs of the coefficients alone give it.
fn by_signs<T: Signed>(k: usize, case: &Folded<T>) -> Option<bool> {
    let mut trace = Trace::default();
    let totals = inward::<_, _, MAX_K>(k, case, &T::clone, &mut trace);
    // Most lies that pay do so from the very start, and that needs no outward sweep.
    let loss = totals.volume.times(&totals.volume_with_truth);
    let slopes = totals.volume_slopes(k, &case.crowd, case.anchor.is_some());
    if slopes.iter().any(|slope| loss.minus(&totals.cost.times(slope)).is_negative()) {
        return Some(true);
    }
    let mut negative = Negative::default();
    outward(k, (case, &T::clone, &mut trace), &totals, &Weights::exact(&totals), &mut negative);
    (negative.end || !negative.middle).then_some(negative.end)
}

/// Which kinds of coefficient were negative anywhere.
#[derive(Default)]
struct Negative {
    middle: bool,
    end: bool,
}

impl<T: Signed> Visitor<T> for Negative {
    fn piece(&mut self, _: Side, _: usize, piece: Piece<T>) {
        self.middle |= piece.middle.is_negative();
        self.end |= piece.end.is_negative();
    }

    fn ray(&mut self, _: Side, slope: T) {
        self.end |= slope.is_negative();
    }
}

/// The stretches that hold a report with a negative numerator. None: the case is cleared.
pub fn paying_stretches(k: usize, case: &Folded<Integer>) -> Vec<Stretch> {
    let mut trace = Trace::default();
    let totals = inward::<_, _, MAX_K>(k, case, &Integer::clone, &mut trace);
    let mut signs = Signs { rungs: case.rungs.len(), starts: Default::default(), paying: Vec::new() };
    outward(k, (case, &Integer::clone, &mut trace), &totals, &Weights::exact(&totals), &mut signs);
    signs.paying
}

struct Signs {
    rungs: usize,
    /// N where the next piece on each side begins.
    starts: [Integer; 2],
    paying: Vec<Stretch>,
}

impl Visitor<Integer> for Signs {
    const WANTS_BEND: bool = true;

    fn piece(&mut self, side: Side, rung: usize, Piece { middle, end, bend }: Piece<Integer>) {
        debug_assert!(!bend.is_negative(), "the approximate tiers leave out the bend as never negative");
        let start = &self.starts[side as usize];
        let plainly = [start, &middle, &end].into_iter().all(|value| *value >= Integer::ZERO);
        // With y = x/(1 − x), N/(1 − x)³ is this cubic in y.
        if !plainly && !never_negative([start, &(start + &middle), &(&middle + &end + bend), &end]) {
            self.paying.push(Stretch { rung, side });
        }
        self.starts[side as usize] = end;
    }

    fn ray(&mut self, side: Side, slope: Integer) {
        if slope < Integer::ZERO || self.starts[side as usize] < Integer::ZERO {
            self.paying.push(Stretch { rung: self.rungs, side });
        }
    }
}

/// Whether a + by + cy² + dy³ ≥ 0 for all y ≥ 0.
pub(super) fn never_negative([a, b, c, d]: [&Integer; 4]) -> bool {
    let negative = Integer::is_negative;
    let quadratic = |p: &Integer, q: &Integer, r: &Integer| {
        !negative(p) && !negative(r) && (!negative(q) || q * q <= 4 * p * r)
    };
    if a.is_zero() {
        quadratic(b, c, d)
    } else if d.is_zero() {
        quadratic(a, b, c)
    } else if negative(a) || negative(d) {
        false
    } else if !negative(b) && !negative(c) {
        true
    } else {
        // One root is negative, and a negative coefficient rules out that all three are. So the
        // cubic dips below 0 if and only if its other two are real and distinct.
        let (bc, ad) = (b * c, a * d);
        let discriminant = &bc * &bc + 18 * &bc * &ad - 27 * &ad * &ad - 4 * (a * c.pow(3) + d * b.pow(3));
        discriminant <= Integer::ZERO
    }
}
