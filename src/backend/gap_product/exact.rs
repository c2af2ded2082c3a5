//! The exact tier: the kernel on integers, and the sign of a cubic on an interval.

use super::kernel::{Piece, Trace, Visitor, Weights, inward, outward};
use crate::model::limits::MAX_K;
use crate::model::{Folded, Side};
use crate::number::{Bounded, Integer, Whole, exact::bits};

/// Reports on one side of the truth: those between `rung` and the rung before it, or, where there
/// is no such rung, all beyond the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stretch {
    pub rung: usize,
    pub side: Side,
}

/// Whether some real report has a negative numerator.
pub fn is_violated(k: usize, case: &Folded<Integer>) -> bool {
    !stretches_of(k, case, Wanted::Any).is_empty()
}

/// The stretches that hold a report with a negative numerator. None: the case is cleared.
pub fn paying_stretches(k: usize, case: &Folded<Integer>) -> Vec<Stretch> {
    stretches_of(k, case, Wanted::All)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    /// Only whether there is one.
    Any,
    All,
}

fn stretches_of(k: usize, case: &Folded<Integer>, wanted: Wanted) -> Vec<Stretch> {
    // Every number on the way is a sum of products of at most 2k lengths and 2k counts, so it is at most a small
    // multiple of (agents·width)²ᵏ. A word is left for that multiple.
    let agents = case.rungs.iter().fold(&case.crowd + 1, |sum, rung| sum + &rung.left + &rung.right);
    let reach: Integer = case.rungs.iter().map(|rung| &rung.gap).sum();
    if 2 * k * bits(&(2 * reach.max(Integer::ONE) * agents)) + 64 <= Bounded::BITS {
        sweep(k, &case.map(Bounded::of, Bounded::of), wanted)
    } else {
        sweep(k, case, wanted)
    }
}

fn sweep<T: Whole>(k: usize, case: &Folded<T>, wanted: Wanted) -> Vec<Stretch> {
    let mut trace = Trace::default();
    let totals = inward::<_, _, MAX_K>(k, case, &T::clone, &mut trace);
    if wanted == Wanted::Any {
        // Most lies that pay do so from the very start, and that needs no outward sweep.
        let loss = totals.volume.times(&totals.volume_with_truth);
        let slopes = totals.volume_slopes(k, &case.crowd, case.anchor.is_some());
        let pays = |side: &Side| loss.minus(&totals.cost.times(&slopes[*side as usize])).is_negative();
        if let Some(side) = [Side::Left, Side::Right].into_iter().find(pays) {
            return vec![Stretch { rung: 0, side }];
        }
    }
    let starts = [(); 2].map(|()| case.crowd.constant(0));
    let mut signs = Signs { rungs: case.rungs.len(), wanted, starts, paying: Vec::new() };
    outward(k, (case, &T::clone, &mut trace), &totals, &Weights::exact(&totals), &mut signs);
    signs.paying
}

struct Signs<T> {
    rungs: usize,
    wanted: Wanted,
    /// N where the next piece on each side begins.
    starts: [T; 2],
    paying: Vec<Stretch>,
}

impl<T: Whole> Visitor<T> for Signs<T> {
    const WANTS_BEND: bool = true;

    fn piece(&mut self, side: Side, rung: usize, Piece { middle, end, bend }: Piece<T>) {
        debug_assert!(!bend.is_negative(), "the approximate tiers leave out the bend as never negative");
        let start = &self.starts[side as usize];
        if [start, &middle, &end].into_iter().any(T::is_negative) {
            // With y = x/(1 − x), N/(1 − x)³ is this cubic in y.
            let cubic =
                [start, &start.plus(&middle), &middle.plus(&end).plus(&bend), &end].map(T::to_integer);
            self.paying.extend((!never_negative(cubic.each_ref())).then_some(Stretch { rung, side }));
        }
        self.starts[side as usize] = end;
    }

    fn ray(&mut self, side: Side, slope: T) {
        if slope.is_negative() || self.starts[side as usize].is_negative() {
            self.paying.push(Stretch { rung: self.rungs, side });
        }
    }

    fn is_content_with(&self, _: &T) -> bool {
        self.wanted == Wanted::Any && !self.paying.is_empty()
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
