//! The outward sweep: the numerator on every piece between two rungs of one side.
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

use super::inward::{filled, stride};
use super::{Folded, Totals, Trace};
use crate::number::Number;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Left,
    Right,
}

/// The factors on the three kinds of term. The paper's N has Z + U(t), A and A.
pub struct Weights<T> {
    /// On B(r). `None` stands for 1.
    pub cost: Option<T>,
    /// On the volume that the lie gains. These are the only negative terms.
    pub gained: T,
    /// On the volume that it loses.
    pub lost: T,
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

    /// The piece that ends at `rung`. Pieces come nearest first.
    fn piece(&mut self, rung: usize, piece: Piece<T>);

    /// Past the last rung N is linear, with this slope.
    fn ray(&mut self, slope: T);
}

/// Which chains count along a stretch of rungs.
#[derive(Clone, Copy)]
struct Stretch {
    /// A set may have no member on the truth's side of the report.
    inner_empty: bool,
    /// A set may have no member beyond the report.
    outer_empty: bool,
    /// The report can still be her nearest facility, so costs grow with it.
    nearest: bool,
}

struct Sweep<'a, T, const CAP: usize> {
    k: usize,
    side: Side,
    weights: &'a Weights<T>,
    /// X for the empty chain, w·r.
    alone: T,
    /// X_a, and its slope with the cost held still.
    value: [T; CAP],
    slope: [T; CAP],
    /// inner_a(t), times each weight.
    gained: [T; CAP],
    lost: [T; CAP],
    /// P.
    shed: T,
}

impl<T: Number, const CAP: usize> Sweep<'_, T, CAP> {
    #[inline(always)]
    fn weigh(&self, value: T) -> T {
        match &self.weights.cost {
            Some(weight) => value.times(weight),
            None => value,
        }
    }

    /// (values, slopes) on the report's side and on the other, from one rung's record.
    #[inline(always)]
    fn split<'r>(&self, record: &'r [T]) -> [(&'r [T], &'r [T]); 2] {
        let (left, right) = record.split_at(2 * (self.k - 1));
        let (left, right) = (left.split_at(self.k - 1), right.split_at(self.k - 1));
        if self.side == Side::Left { [left, right] } else { [right, left] }
    }

    #[inline(always)]
    fn run<I, V: Visitor<T>>(
        &mut self,
        stretch: Stretch,
        rungs: Range<usize>,
        (folded, load, trace): (&Folded<I>, &impl Fn(&I) -> T, &Trace<T>),
        visitor: &mut V,
    ) {
        let (k, zero) = (self.k, self.shed.constant(0));
        if rungs.is_empty() {
            return;
        }
        let records = &trace.chains[rungs.start * stride(k)..rungs.end * stride(k)];
        let mut outer_start: [T; CAP] = filled(&zero);
        let [(outer, outer_slope), _] = self.split(&records[..stride(k)]);
        for b in 0..k - 1 {
            outer_start[b].clone_from(&outer[b]);
            outer_start[b].add_product(&load(&folded.rungs[rungs.start].gap), &outer_slope[b]);
        }
        // Only a stretch that begins at the truth has `nearest`, and only such a one reads this.
        let mut reached = zero.clone();
        let steps = folded.rungs[rungs.clone()].iter().zip(&trace.distance[rungs.clone()]);
        for (((rung, distance), record), index) in steps.zip(records.chunks_exact(stride(k))).zip(rungs) {
            let gap = load(&rung.gap);
            let [(outer, outer_slope), (opposite, opposite_slope)] = self.split(record);
            let mut bend = zero.clone();

            let shed_before = self.shed.clone();
            if k > 2 || (k == 2 && stretch.inner_empty) {
                let mut rate = if stretch.inner_empty {
                    self.weights.lost.times(&outer_slope[k - 2])
                } else {
                    self.lost[0].times(&outer_slope[k - 3])
                };
                for a in usize::from(!stretch.inner_empty)..k - 2 {
                    rate.add_product(&self.lost[a], &outer_slope[k - 3 - a]);
                }
                self.shed.add_product(&gap, &rate);
            }
            let (mut middle, mut end) = (shed_before.plus(&self.shed), self.shed.clone());

            let pull = if stretch.nearest { self.weigh(gap.clone()) } else { zero.clone() };
            if stretch.inner_empty {
                let before = std::mem::replace(&mut self.alone, zero.clone());
                self.alone = before.plus(&pull);
                if k > 1 {
                    middle.add_product(&before, &outer[k - 2]);
                    middle.add_product(&self.alone, &outer_start[k - 2]);
                    end.add_product(&self.alone, &outer[k - 2]);
                } else if stretch.outer_empty {
                    middle = middle.plus(&before).plus(&self.alone);
                    end = end.plus(&self.alone);
                }
            }

            let (across, curve) = (reached.plus(distance), gap.times(&pull));
            for a in 0..k - 1 {
                // `tangent` is X at the piece's end if it kept its first slope.
                let mut tangent = self.value[a].clone();
                let mut after;
                if stretch.nearest {
                    let mut unserved = opposite[a].clone();
                    unserved.add_product(&across, &opposite_slope[a]);
                    tangent.add_product(&gap, &self.slope[a].plus(&self.weigh(unserved)));
                    self.slope[a].add_product(&pull, &opposite_slope[a]);
                    after = tangent.clone();
                    after.add_product(&curve, &opposite_slope[a]);
                } else {
                    tangent.add_product(&gap, &self.slope[a]);
                    after = tangent.clone();
                }
                if a + 2 < k {
                    middle.add_product(&self.value[a], &outer[k - 3 - a]);
                    middle.add_product(&tangent, &outer_start[k - 3 - a]);
                    end.add_product(&after, &outer[k - 3 - a]);
                    if V::WANTS_BEND && stretch.nearest {
                        bend.add_product(&opposite_slope[a], &outer_slope[k - 3 - a]);
                    }
                } else if stretch.outer_empty {
                    middle = middle.plus(&self.value[a].plus(&tangent));
                    end = end.plus(&after);
                }
                self.value[a] = after;
            }
            if V::WANTS_BEND {
                bend = bend.times(&gap).times(&curve);
            }
            visitor.piece(index, Piece { middle, end, bend });

            let count = load(if self.side == Side::Left { &rung.left } else { &rung.right });
            if k > 1 && stretch.inner_empty {
                self.slope[0].add_product(&count, &self.alone.minus(&self.weights.gained));
            }
            for a in 1..k - 1 {
                self.slope[a].add_product(&count, &self.value[a - 1].minus(&self.gained[a - 1]));
            }
            for b in 0..k - 1 {
                outer_start[b].clone_from(&outer[b]);
            }
            reached.clone_from(distance);
        }
    }

    /// The report passes the anchor: from here on, every inner chain ends in it.
    #[inline(always)]
    fn pass_anchor(&mut self) {
        let zero = self.shed.constant(0);
        for a in (0..self.k - 1).rev() {
            self.slope[a] = match a {
                0 => self.alone.minus(&self.weights.gained),
                _ => self.value[a - 1].minus(&self.gained[a - 1]),
            };
            self.value[a] = zero.clone();
            self.gained[a] = zero.clone();
            self.lost[a] = zero.clone();
        }
    }
}

/// Shows `visitor` every piece on one `side`. `totals` and `trace` come from the inward sweep.
#[inline(always)]
pub fn outward<I, T: Number, const CAP: usize>(
    k: usize,
    side: Side,
    (folded, load, trace): (&Folded<I>, &impl Fn(&I) -> T, &Trace<T>),
    totals: &Totals<T, CAP>,
    weights: &Weights<T>,
    visitor: &mut impl Visitor<T>,
) {
    let input = (folded, load, trace);
    let crowd = load(&folded.crowd);
    let zero = crowd.constant(0);
    let mut inner = if side == Side::Left { totals.right.clone() } else { totals.left.clone() };
    inner.pass(k, &crowd, side == Side::Left || folded.anchor.is_none());
    let mut sweep = Sweep::<T, CAP> {
        k,
        side,
        weights,
        alone: zero.clone(),
        value: filled(&zero),
        slope: filled(&zero),
        gained: filled(&zero),
        lost: filled(&zero),
        shed: zero.clone(),
    };
    for a in 0..k - 1 {
        sweep.slope[a] = zero.minus(&weights.gained.times(&inner.slope[a]));
        sweep.gained[a] = weights.gained.times(&inner.value[a]);
        sweep.lost[a] = weights.lost.times(&inner.value[a]);
    }

    let rungs = folded.rungs.len();
    let free = Stretch { inner_empty: true, outer_empty: true, nearest: true };
    if let Some(anchor) = folded.anchor {
        if side == Side::Left {
            sweep.run(Stretch { outer_empty: false, ..free }, 0..anchor + 1, input, visitor);
            sweep.pass_anchor();
        } else {
            sweep.run(Stretch { inner_empty: false, ..free }, 0..anchor + 1, input, visitor);
        }
        sweep.run(Stretch { inner_empty: false, nearest: false, ..free }, anchor + 1..rungs, input, visitor);
    } else {
        sweep.run(free, 0..rungs, input, visitor);
    }
    visitor.ray(match k {
        1 => sweep.weigh(zero.constant(folded.anchor.is_none().into())),
        _ => sweep.slope[k - 2].clone(),
    });
}
