//! The outward sweep: the numerator on every piece between two rungs, one side at a time.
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

use super::inward::{pass, stride};
use super::zone::Zone;
use super::{Totals, Trace};
use crate::model::{Folded, Side};
use crate::number::Number;
use crate::number::stand_ins::{cold_path, filled};
use crate::tiers::Lines;
use std::ops::{ControlFlow, Range};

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
    /// For the paper's N itself.
    pub fn exact<const CAP: usize>(totals: &Totals<T, CAP>) -> Self {
        Self { cost: Some(totals.volume.clone()), gained: totals.cost.clone(), lost: totals.cost.clone() }
    }

    /// For N/(Z + U(t)), with the negative terms larger by the share `inflation`.
    #[inline(always)]
    pub fn inflated(truthful_cost: T, inflation: &T) -> Self {
        let mut gained = truthful_cost.clone();
        gained.add_product(&truthful_cost, inflation);
        Self { cost: None, gained, lost: truthful_cost }
    }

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
#[derive(Debug, PartialEq)]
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

    /// A side's sweep ends once this holds of every running sum that can be negative. If none of them
    /// is, nor is any coefficient to come: from there on, the sweep would only add and multiply.
    #[inline(always)]
    fn is_content_with(&self, _sum: &T) -> bool {
        false
    }

    /// A visitor that must see every piece says no. It is asked apart from the sums, and only when
    /// they look content, which keeps the question out of the sweep's inner loop.
    #[inline(always)]
    fn may_stop_early(&self) -> bool {
        true
    }
}

/// What stays the same throughout a sweep: k, the case, how to load its numbers, and the weights.
type Task<'a, I, F, T> = (usize, &'a Folded<I>, &'a F, &'a Weights<T>);

/// The lengths of one piece.
struct Crossing<'a, T> {
    gap: T,
    weights: &'a Weights<T>,
    /// X for the empty chain, w·r, at the two ends.
    alone: [T; 2],
    /// w·gap and w·gap².
    pull: T,
    curve: T,
    /// From the piece's near end to its far end's mirror image.
    across: T,
    /// outer_b at the piece's near end.
    outer: &'a [T],
}

impl<T: Number> Crossing<'_, T> {
    /// Gives X_a's slope at the piece's near end, from its `slope` with the cost held still, and moves
    /// that on to the far end. The `opposite` value and slope are those of the chains that serve her no better.
    #[inline(always)]
    fn steepen(&self, slope: &mut T, opposite: [&T; 2]) -> T {
        let mut unserved = opposite[0].clone();
        unserved.add_product(&self.across, opposite[1]);
        let whole = slope.plus(&self.weights.on_cost(unserved));
        slope.add_product(&self.pull, opposite[1]);
        whole
    }
}

/// The running sums of one side.
struct Sums<T, const CAP: usize> {
    /// X_a, and its slope with the cost held still. The value for the longest chains is in `base`.
    value: [T; CAP],
    slope: [T; CAP],
    /// inner_a(t), times each weight.
    gained: [T; CAP],
    lost: [T; CAP],
    /// The terms that have no outer chain as a factor: P, and X for the longest chains.
    base: T,
    /// The distance of the last rung passed while the report could be the nearest facility.
    reached: T,
}

impl<T: Number, const CAP: usize> Sums<T, CAP> {
    /// At the truth. `inner` is the other side's chains there, with the crowd.
    #[inline(always)]
    fn new(k: usize, inner: &Lines<T, CAP>, weights: &Weights<T>) -> Self {
        let zero = weights.lost.constant(0);
        let mut sums = Self {
            value: filled(&zero),
            slope: filled(&zero),
            gained: filled(&zero),
            lost: filled(&zero),
            base: zero.clone(),
            reached: zero.clone(),
        };
        for a in 0..k - 1 {
            sums.slope[a] = zero.minus(&weights.gained.times(&inner.slope[a]));
            if a + 2 < k {
                sums.gained[a] = weights.gained.times(&inner.value[a]);
                sums.lost[a] = weights.lost.times(&inner.value[a]);
            }
        }
        sums
    }

    /// Moves `base` across a piece, and gives where it would end if it kept its first slope.
    #[inline(always)]
    fn advance_base(&mut self, k: usize, zone: Zone, at: &Crossing<T>, [own, opposite]: [&[T]; 2]) -> T {
        let (longest, outer_slope) = (k - 2, &own[k - 1..]);
        let opposite = [&opposite[longest], &opposite[k - 1 + longest]];
        let curves = zone.may_end_at_report() && zone.is_within_reach();
        let mut rate = match zone.may_end_at_report() {
            true if curves => at.steepen(&mut self.slope[longest], opposite),
            true => self.slope[longest].clone(),
            false => at.weights.lost.times(&outer_slope[longest]),
        };
        if zone == Zone::Free {
            rate.add_product(&at.weights.lost, &outer_slope[longest]);
        }
        for a in 0..longest {
            rate.add_product(&self.lost[a], &outer_slope[longest - 1 - a]);
        }
        self.base.add_product(&at.gap, &rate);
        let tangent = self.base.clone();
        if curves {
            self.base.add_product(&at.curve, opposite[1]);
        }
        tangent
    }

    /// Crosses one piece. The record's halves hold the values and then the slopes at its far end.
    #[inline(always)]
    fn cross(
        &mut self,
        k: usize,
        zone: Zone,
        at: &Crossing<T>,
        halves: [&[T]; 2],
        wants_bend: bool,
    ) -> Piece<T> {
        let mut bend = at.gap.constant(0);
        if k == 1 {
            let [near, far] =
                if zone == Zone::Free { at.alone.clone() } else { [bend.clone(), bend.clone()] };
            return Piece { middle: near.plus(&far), end: far, bend };
        }
        let mut middle = self.base.clone();
        let tangent = self.advance_base(k, zone, at, halves);
        let mut end = self.base.clone();
        let ((outer, outer_slope), (opposite, opposite_slope)) =
            (halves[0].split_at(k - 1), halves[1].split_at(k - 1));
        if zone.may_begin_at_report() {
            middle.add_product(&at.alone[0], &outer[k - 2]);
            middle.add_product(&at.alone[1], &at.outer[k - 2]);
            end.add_product(&at.alone[1], &outer[k - 2]);
        }
        for a in 0..k - 2 {
            let (value, b) = (&mut self.value[a], k - 3 - a);
            middle.add_product(value, &outer[b]);
            // X at the piece's end, first as if it kept its slope, and then as it is.
            if zone.is_within_reach() {
                value.add_product(
                    &at.gap,
                    &at.steepen(&mut self.slope[a], [&opposite[a], &opposite_slope[a]]),
                );
                middle.add_product(value, &at.outer[b]);
                value.add_product(&at.curve, &opposite_slope[a]);
                if wants_bend {
                    bend.add_product(&opposite_slope[a], &outer_slope[b]);
                }
            } else {
                value.add_product(&at.gap, &self.slope[a]);
                middle.add_product(value, &at.outer[b]);
            }
            end.add_product(value, &outer[b]);
        }
        if wants_bend {
            bend = bend.times(&at.gap).times(&at.curve);
        }
        Piece { middle: middle.plus(&tangent), end, bend }
    }

    /// X less the gain, for the chains of `length` sites.
    #[inline(always)]
    fn net(&self, length: usize, weights: &Weights<T>) -> T {
        match length {
            0 => weights.on_cost(self.reached.clone()).minus(&weights.gained),
            _ => self.value[length - 1].minus(&self.gained[length - 1]),
        }
    }

    /// The report passes a site.
    #[inline(always)]
    fn pass(&mut self, k: usize, zone: Zone, count: &T, weights: &Weights<T>) {
        for a in usize::from(!zone.may_begin_at_report())..zone.chains_in_use(k) {
            let net = self.net(a, weights);
            self.slope[a].add_product(count, &net);
        }
    }

    /// The report passes the anchor: from here on, every inner chain ends in it.
    #[inline(always)]
    fn pass_anchor(&mut self, k: usize, weights: &Weights<T>) {
        let zero = self.base.constant(0);
        for a in (0..k - 1).rev() {
            self.slope[a] = self.net(a, weights);
            (self.value[a], self.gained[a], self.lost[a]) = (zero.clone(), zero.clone(), zero.clone());
        }
    }

    /// Whether the visitor is content with every sum that can be negative.
    #[inline(always)]
    fn contents(&self, k: usize, zone: Zone, weights: &Weights<T>, visitor: &impl Visitor<T>) -> bool {
        let slopes = &self.slope[..zone.chains_in_use(k)];
        // The longest chains' slope is the last to rise above 0, so it mostly decides alone.
        if !visitor.is_content_with(slopes.last().unwrap_or(&self.base)) {
            return false;
        }
        cold_path();
        if !visitor.may_stop_early() {
            return false;
        }
        for length in usize::from(!zone.may_begin_at_report())..k - 1 {
            if !visitor.is_content_with(&self.net(length, weights)) {
                return false;
            }
        }
        let mut is_content = visitor.is_content_with(&self.base);
        for slope in slopes {
            is_content &= visitor.is_content_with(slope);
        }
        is_content
    }

    /// Goes outward over `rungs`, whose records begin `records`, or until the visitor is content.
    #[inline(always)]
    fn run<I, V: Visitor<T>>(
        &mut self,
        (k, folded, load, weights): Task<I, impl Fn(&I) -> T, T>,
        (side, zone): (Side, Zone),
        (rungs, records): (Range<usize>, &[T]),
        visitor: &mut V,
    ) -> ControlFlow<()> {
        let half = 2 * (k - 1);
        let [own, opposite] = if side == Side::Left { [0, half] } else { [half, 0] };
        let gap = load(&folded.rungs[rungs.start].gap);
        let mut first_outer: [T; CAP] = filled(&gap);
        for b in 0..k - 1 {
            first_outer[b].clone_from(&records[own + b]);
            first_outer[b].add_product(&gap, &records[own + k - 1 + b]);
        }
        let mut outer = &first_outer[..k - 1];
        for ((rung, record), index) in
            folded.rungs[rungs.clone()].iter().zip(records.chunks_exact(stride(k))).zip(rungs)
        {
            let (gap, near) = (load(&rung.gap), self.reached.clone());
            if zone.is_within_reach() {
                self.reached = near.plus(&gap);
            }
            let pull = weights.on_cost(gap.clone());
            let at = Crossing {
                weights,
                outer: std::mem::replace(&mut outer, &record[own..own + k - 1]),
                across: near.plus(&self.reached),
                alone: [weights.on_cost(near), weights.on_cost(self.reached.clone())],
                curve: gap.times(&pull),
                pull,
                gap,
            };
            let halves = [&record[own..own + half], &record[opposite..opposite + half]];
            visitor.piece(side, index, self.cross(k, zone, &at, halves, V::WANTS_BEND));
            self.pass(k, zone, &load(if side == Side::Left { &rung.left } else { &rung.right }), weights);
            if self.contents(k, zone, weights, visitor) {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    }

    /// Does the same over a whole segment, which may hold the anchor.
    #[inline(always)]
    fn run_segment<I>(
        &mut self,
        task: Task<I, impl Fn(&I) -> T, T>,
        side: Side,
        (segment, records): (Range<usize>, &[T]),
        visitor: &mut impl Visitor<T>,
    ) -> ControlFlow<()> {
        let (k, Folded { anchor, .. }, _, weights) = task;
        for (zone, rungs) in Zone::split(segment.clone(), *anchor, side) {
            if rungs.is_empty() {
                continue;
            }
            let records = &records[(rungs.start - segment.start) * stride(k)..];
            zone.specialise::<T, CAP, _>(
                #[inline(always)]
                |zone| self.run(task, (side, zone), (rungs.clone(), records), visitor),
            )?;
            if zone == Zone::UpToAnchor && *anchor == Some(rungs.end - 1) {
                self.pass_anchor(k, weights);
            }
        }
        ControlFlow::Continue(())
    }
}

/// Shows `visitor` every piece, until it is content. `totals` and `trace` come from the inward sweep.
#[inline(always)]
pub fn outward<I, T: Number, const CAP: usize>(
    k: usize,
    (folded, load, trace): (&Folded<I>, &impl Fn(&I) -> T, &mut Trace<T>),
    totals: &Totals<T, CAP>,
    weights: &Weights<T>,
    visitor: &mut impl Visitor<T>,
) {
    let (crowd, rungs) = (load(&folded.crowd), folded.rungs.len());
    // A side waits here for the next segment, unless the visitor is content with it.
    let mut waiting: [Option<Sums<T, CAP>>; 2] = [None, None];
    let mut first = 0;
    loop {
        let end = rungs.min(first + trace.segment);
        for (side, waiting) in [Side::Left, Side::Right].into_iter().zip(&mut waiting) {
            let mut sums = if first == 0 {
                let mut inner = if side == Side::Left { &totals.right } else { &totals.left }.clone();
                pass(&mut inner, k, &crowd, side == Side::Left || folded.anchor.is_none());
                Sums::new(k, &inner, weights)
            } else {
                let Some(sums) = waiting.take() else { continue };
                sums
            };
            if sums
                .run_segment((k, folded, load, weights), side, (first..end, &trace.records), visitor)
                .is_break()
            {
                continue;
            } else if end < rungs {
                *waiting = Some(sums);
            } else {
                let alone = || weights.on_cost(crowd.constant(folded.anchor.is_none().into()));
                visitor.ray(side, if k == 1 { alone() } else { sums.slope[k - 2].clone() });
            }
        }
        if waiting.iter().all(Option::is_none) {
            return;
        }
        first = end;
        trace.recall::<I, CAP>(k, first, (folded, load));
    }
}
