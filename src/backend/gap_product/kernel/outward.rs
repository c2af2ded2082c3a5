//! The outward sweep: the numerator on every piece between two rungs, on both sides at once.
//!
//! With *inner* the chains on the truth's side of the report r, and *outer* those beyond it,
//!
//! ```text
//! N(r) = Σ X_a(r)·outer_b(r) + P(r)                       over a + b = k − 1
//! X_a  = w·(inner_a weighted by cost) − c·(inner_a(r) − inner_a(t))
//! P    = c·Σ inner_a(t)·(outer_b(t) − outer_b(r))
//! ```
//!
//! where c/w is the truthful cost. Both differences are running sums, so U(r) − U(t) is never
//! found by subtraction.

use super::inward::{Outer, filled, stride};
use super::{Totals, Trace};
use crate::model::{Folded, Side};
use crate::number::Number;
use std::ops::Range;

/// The factors on the three kinds of term. The paper's N has Z + U(t), A and A.
pub struct Weights<T> {
    /// On B(r). `None` stands for 1.
    pub cost: Option<T>,
    /// On the volume that the lie gains. These are the only negative terms.
    pub gained: T,
    /// On the volume that it loses.
    pub lost: T,
}

impl<T: Number> Weights<T> {
    #[inline(always)]
    fn on_cost(&self, value: T) -> T {
        match &self.cost {
            Some(weight) => value.times(weight),
            None => value,
        }
    }
}

/// With x from 0 to 1 across a piece, and `start` the `end` of the piece before (or 0),
///
/// N = start·(1 − x)² + middle·x(1 − x) + end·x² + bend·x²(1 − x), and bend ≥ 0.
///
/// So no report in it pays if `middle` and both ends are ≥ 0.
pub struct Piece<T> {
    pub middle: T,
    pub end: T,
    /// 0 unless the visitor asks for it.
    pub bend: T,
}

pub trait Visitor<T> {
    const WANTS_BEND: bool = false;

    /// The piece that ends at `rung`. On each side, pieces come nearest first.
    fn piece(&mut self, side: Side, rung: usize, piece: Piece<T>);

    /// Past the last rung N is linear, with this slope.
    fn ray(&mut self, side: Side, slope: T);
}

/// Which chains count on one side, along a stretch of rungs.
#[derive(Clone, Copy)]
struct Counted {
    /// A set may have no member on the truth's side of the report.
    inner_empty: bool,
    /// A set may have no member beyond the report.
    outer_empty: bool,
}

/// What both sides share on one piece.
struct Crossing<'a, T> {
    gap: T,
    weights: &'a Weights<T>,
    /// Whether the report can still be her nearest facility. The rest is used only then.
    nearest: bool,
    /// X for the empty chain, w·r, at the two ends.
    alone: [T; 2],
    /// w·gap and w·gap².
    pull: T,
    curve: T,
    /// From the piece's near end to its far end's mirror image.
    across: T,
}

/// The running sums of one side.
struct Sums<T, const CAP: usize> {
    /// X_a, and its slope with the cost held still.
    value: [T; CAP],
    slope: [T; CAP],
    /// inner_a(t), times each weight.
    gained: [T; CAP],
    lost: [T; CAP],
    /// P: the volume that her truthful sets have lost as the report moved away, times her truthful cost.
    lost_volume: T,
    /// outer_b at the piece's near end.
    outer: [T; CAP],
}

impl<T: Number, const CAP: usize> Sums<T, CAP> {
    /// At the truth. `inner` is the other side's chains there, with the crowd.
    #[inline(always)]
    fn new(k: usize, inner: &Outer<T, CAP>, weights: &Weights<T>) -> Self {
        let zero = weights.lost.constant(0);
        let zeros: [T; CAP] = filled(&zero);
        let mut sums = Self {
            value: zeros.clone(),
            slope: zeros.clone(),
            gained: zeros.clone(),
            lost: zeros.clone(),
            outer: zeros,
            lost_volume: zero,
        };
        for a in 0..k - 1 {
            sums.slope[a] = sums.lost_volume.minus(&weights.gained.times(&inner.slope[a]));
            sums.gained[a] = weights.gained.times(&inner.value[a]);
            sums.lost[a] = weights.lost.times(&inner.value[a]);
        }
        sums
    }

    /// Before the first piece of a stretch. `own` is this side's half of that piece's record.
    #[inline(always)]
    fn begin(&mut self, k: usize, gap: &T, own: &[T]) {
        for b in 0..k - 1 {
            self.outer[b].clone_from(&own[b]);
            self.outer[b].add_product(gap, &own[k - 1 + b]);
        }
    }

    /// Crosses one piece. The record's halves hold the values and then the slopes at its far end.
    #[inline(always)]
    fn cross(
        &mut self,
        k: usize,
        counted: Counted,
        at: &Crossing<T>,
        [own, opposite]: [&[T]; 2],
        wants_bend: bool,
    ) -> Piece<T> {
        let (gap, zero) = (&at.gap, at.gap.constant(0));
        let ((outer, outer_slope), (opposite, opposite_slope)) =
            (own.split_at(k - 1), opposite.split_at(k - 1));

        let lost_before = self.lost_volume.clone();
        if k > 2 || (k == 2 && counted.inner_empty) {
            let mut rate = match counted.inner_empty {
                true => at.weights.lost.times(&outer_slope[k - 2]),
                false => self.lost[0].times(&outer_slope[k - 3]),
            };
            for a in usize::from(!counted.inner_empty)..k - 2 {
                rate.add_product(&self.lost[a], &outer_slope[k - 3 - a]);
            }
            self.lost_volume.add_product(gap, &rate);
        }

        // X at the piece's end: `tangent` if it kept its first slope, and `after` as it is.
        let advance = std::convert::identity(
            #[inline(always)]
            |value: &T, slope: &mut T, a: usize| {
                let mut tangent = value.clone();
                if !at.nearest {
                    tangent.add_product(gap, slope);
                    return (tangent.clone(), tangent);
                }
                let mut unserved = opposite[a].clone();
                unserved.add_product(&at.across, &opposite_slope[a]);
                tangent.add_product(gap, &slope.plus(&at.weights.on_cost(unserved)));
                slope.add_product(&at.pull, &opposite_slope[a]);
                let mut after = tangent.clone();
                after.add_product(&at.curve, &opposite_slope[a]);
                (tangent, after)
            },
        );
        // Two partial sums of `middle` halve the chain of dependent operations.
        let (mut middle, mut end, mut bend) =
            ([lost_before, self.lost_volume.clone()], self.lost_volume.clone(), zero);
        if counted.inner_empty && k > 1 {
            middle[0].add_product(&at.alone[0], &outer[k - 2]);
            middle[1].add_product(&at.alone[1], &self.outer[k - 2]);
            end.add_product(&at.alone[1], &outer[k - 2]);
        } else if counted.inner_empty && counted.outer_empty {
            (middle, end) = (at.alone.clone(), at.alone[1].clone());
        }
        for a in 0..k - 1 {
            let (tangent, after) = advance(&self.value[a], &mut self.slope[a], a);
            if a + 2 < k {
                middle[0].add_product(&self.value[a], &outer[k - 3 - a]);
                middle[1].add_product(&tangent, &self.outer[k - 3 - a]);
                end.add_product(&after, &outer[k - 3 - a]);
                if wants_bend && at.nearest {
                    bend.add_product(&opposite_slope[a], &outer_slope[k - 3 - a]);
                }
            } else if counted.outer_empty {
                middle = [middle[0].plus(&self.value[a]), middle[1].plus(&tangent)];
                end = end.plus(&after);
            }
            self.value[a] = after;
        }
        if wants_bend {
            bend = bend.times(gap).times(&at.curve);
        }
        for (kept, outer) in self.outer.iter_mut().zip(outer) {
            kept.clone_from(outer);
        }
        Piece { middle: middle[0].plus(&middle[1]), end, bend }
    }

    /// The report passes a site. `starts` is X less the gain for the empty chain, if that counts.
    #[inline(always)]
    fn pass(&mut self, k: usize, count: &T, starts: Option<&T>) {
        if let Some(starts) = starts.filter(|_| k > 1) {
            self.slope[0].add_product(count, starts);
        }
        for a in 1..k - 1 {
            self.slope[a].add_product(count, &self.value[a - 1].minus(&self.gained[a - 1]));
        }
    }

    /// The report passes the anchor: from here on, every inner chain ends in it.
    #[inline(always)]
    fn pass_anchor(&mut self, k: usize, starts: &T) {
        let zero = starts.constant(0);
        for a in (0..k - 1).rev() {
            self.slope[a] =
                if a == 0 { starts.clone() } else { self.value[a - 1].minus(&self.gained[a - 1]) };
            (self.value[a], self.gained[a], self.lost[a]) = (zero.clone(), zero.clone(), zero.clone());
        }
    }
}

struct Sweep<T, const CAP: usize> {
    left: Sums<T, CAP>,
    right: Sums<T, CAP>,
    /// The distance of the last rung passed while the report could be the nearest facility.
    reached: T,
}

impl<T: Number, const CAP: usize> Sweep<T, CAP> {
    /// Goes outward over `rungs`, whose records begin `records`.
    #[inline(always)]
    fn run<I, V: Visitor<T>>(
        &mut self,
        (k, folded, load, weights): (usize, &Folded<I>, &impl Fn(&I) -> T, &Weights<T>),
        (rungs, records): (Range<usize>, &[T]),
        nearest: bool,
        [on_left, on_right]: [Counted; 2],
        visitor: &mut V,
    ) {
        if rungs.is_empty() {
            return;
        }
        let (gap, (left, right)) =
            (load(&folded.rungs[rungs.start].gap), records[..stride(k)].split_at(2 * (k - 1)));
        self.left.begin(k, &gap, left);
        self.right.begin(k, &gap, right);
        for ((rung, record), index) in
            folded.rungs[rungs.clone()].iter().zip(records.chunks_exact(stride(k))).zip(rungs)
        {
            let (gap, (left, right)) = (load(&rung.gap), record.split_at(2 * (k - 1)));
            let near = self.reached.clone();
            if nearest {
                self.reached = near.plus(&gap);
            }
            let pull = weights.on_cost(gap.clone());
            let at = Crossing {
                weights,
                nearest,
                across: near.plus(&self.reached),
                alone: [weights.on_cost(near), weights.on_cost(self.reached.clone())],
                curve: gap.times(&pull),
                pull,
                gap,
            };
            let starts = at.alone[1].minus(&weights.gained);
            visitor.piece(Side::Left, index, self.left.cross(k, on_left, &at, [left, right], V::WANTS_BEND));
            self.left.pass(k, &load(&rung.left), on_left.inner_empty.then_some(&starts));
            visitor.piece(
                Side::Right,
                index,
                self.right.cross(k, on_right, &at, [right, left], V::WANTS_BEND),
            );
            self.right.pass(k, &load(&rung.right), on_right.inner_empty.then_some(&starts));
        }
    }
}

/// Shows `visitor` every piece. `totals` and `trace` come from the inward sweep.
#[inline(always)]
pub fn outward<I, T: Number, const CAP: usize>(
    k: usize,
    (folded, load, trace): (&Folded<I>, &impl Fn(&I) -> T, &mut Trace<T>),
    totals: &Totals<T, CAP>,
    weights: &Weights<T>,
    visitor: &mut impl Visitor<T>,
) {
    let (crowd, rungs) = (load(&folded.crowd), folded.rungs.len());
    let (mut from_left, mut from_right) = (totals.left.clone(), totals.right.clone());
    from_left.pass(k, &crowd, folded.anchor.is_none());
    from_right.pass(k, &crowd, true);
    let (left, right) = (Sums::new(k, &from_right, weights), Sums::new(k, &from_left, weights));
    let (mut sweep, input) = (Sweep { left, right, reached: crowd.constant(0) }, (k, folded, load, weights));

    let all = Counted { inner_empty: true, outer_empty: true };
    let (anchor_outside, anchor_inside) =
        (Counted { outer_empty: false, ..all }, Counted { inner_empty: false, ..all });
    let mut first = 0;
    while first < rungs {
        if first > 0 {
            trace.recall::<I, CAP>(k, first, (folded, load));
        }
        let (end, records) = (rungs.min(first + trace.segment), &trace.records[..]);
        if let Some(anchor) = folded.anchor {
            let split = (anchor + 1).clamp(first, end);
            sweep.run(input, (first..split, records), true, [anchor_outside, anchor_inside], visitor);
            if (first..end).contains(&anchor) {
                sweep.left.pass_anchor(k, &weights.on_cost(sweep.reached.clone()).minus(&weights.gained));
            }
            sweep.run(
                input,
                (split..end, &records[(split - first) * stride(k)..]),
                false,
                [anchor_inside; 2],
                visitor,
            );
        } else {
            sweep.run(input, (first..end, records), true, [all; 2], visitor);
        }
        first = end;
    }
    for (side, sums) in [(Side::Left, &sweep.left), (Side::Right, &sweep.right)] {
        let alone = || weights.on_cost(crowd.constant(folded.anchor.is_none().into()));
        visitor.ray(side, if k == 1 { alone() } else { sums.slope[k - 2].clone() });
    }
}
