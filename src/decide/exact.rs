//! The exact tier: the kernel on integers, and the sign of a cubic on an interval.

use crate::kernel::{Folded, Piece, Side, Trace, Visitor, Weights, inward, outward};
use crate::model::limits::MAX_K;
use crate::number::Integer;

/// Reports on one side of the truth: those between `rung` and the rung before it, or, where there
/// is no such rung, all beyond the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stretch {
    pub rung: usize,
    pub side: Side,
}

/// The stretches that hold a report with a negative numerator. None: the case is cleared.
pub fn paying_stretches(k: usize, case: &Folded<Integer>) -> Vec<Stretch> {
    let (load, mut trace) = (Integer::clone, Trace::default());
    let totals = inward::<_, _, MAX_K>(k, case, &load, &mut trace);
    let weights =
        Weights { cost: Some(totals.volume.clone()), gained: totals.cost.clone(), lost: totals.cost.clone() };
    let mut paying = Vec::new();
    if !totals.cost.is_zero() {
        for side in [Side::Left, Side::Right] {
            let mut signs =
                Signs { side, rungs: case.rungs.len(), start: Integer::ZERO, paying: &mut paying };
            outward(k, side, (case, &load, &trace), &totals, &weights, &mut signs);
        }
    }
    paying
}

struct Signs<'a> {
    side: Side,
    rungs: usize,
    start: Integer,
    paying: &'a mut Vec<Stretch>,
}

impl Visitor<Integer> for Signs<'_> {
    const WANTS_BEND: bool = true;

    fn piece(&mut self, rung: usize, Piece { middle, end, bend }: Piece<Integer>) {
        let start = &self.start;
        let plainly = [start, &middle, &end].into_iter().all(|value| *value >= Integer::ZERO);
        // With y = x/(1 − x), N/(1 − x)³ is this cubic in y.
        if !plainly && !never_negative([start, &(start + &middle), &(&middle + &end + bend), &end]) {
            self.paying.push(Stretch { rung, side: self.side });
        }
        self.start = end;
    }

    fn ray(&mut self, slope: Integer) {
        if slope < Integer::ZERO || self.start < Integer::ZERO {
            self.paying.push(Stretch { rung: self.rungs, side: self.side });
        }
    }
}

/// Whether a + by + cy² + dy³ ≥ 0 for all y ≥ 0.
pub(super) fn never_negative([a, b, c, d]: [&Integer; 4]) -> bool {
    let negative = |value: &Integer| *value < Integer::ZERO;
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
        // cubic dips below 0 just when its other two are real and distinct.
        let (bc, ad) = (b * c, a * d);
        let discriminant = &bc * &bc + 18 * &bc * &ad - 27 * &ad * &ad - 4 * (a * c.pow(3) + d * b.pow(3));
        discriminant <= Integer::ZERO
    }
}
